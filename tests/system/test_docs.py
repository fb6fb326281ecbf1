"""The manual's examples, as they are printed, and its flags and public names."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

import episweep
from episweep.analysis.study import get_study
from episweep.api.replayed import replayed_keys
from episweep.tui.cli import main
from tests.support.helpers import grid, invoke, write_preset
from tests.verify.presets import paper_figures

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path.read_text() for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def example_commands(pages=("commands", "long-sweeps", "README", "own-data", "tutorial")):
    lines = [line for page in pages for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("episweep ")]


def test_the_examples(tmp_path):
    """A preset of one's own hides a shipped one, which keeps this quick."""
    rough = episweep.load_preset("thresholds", {"phi": [0.1, 0.2, 0.3], "precision": 0.002})
    write_preset(tmp_path / "config/episweep/presets/thresholds.toml", rough.to_document())
    exec(blocks("own-data", "python")[0], {})
    (tmp_path / "own.toml").write_text(blocks("own-data", "toml")[0])
    assert len(episweep.run("own.toml").points) == 6
    village, restyling = blocks("tutorial", "python")
    exec(village, {})
    for arguments in example_commands():
        result = invoke(*arguments)
        assert result.exit_code == 0, (arguments, result.stderr)
    exec(restyling, {})
    for page in ("python-api", "saved-runs", "long-sweeps"):
        for code in blocks(page, "python"):
            exec(code, {})
    (tmp_path / "example.toml").write_text(blocks("presets", "toml")[0])
    assert episweep.load_preset("example.toml").size == 42
    (tmp_path / "mine.toml").write_bytes(invoke("presets", "quick").stdout_bytes)
    assert episweep.load_preset("mine.toml", {"name": "quick"}) == episweep.load_preset("quick")


@pytest.mark.parametrize("command", [main, *main.commands.values()], ids=lambda command: command.name)
def test_every_flag_is_documented(command):
    for option in command.params:
        if isinstance(option, click.Option):
            assert any(name in "".join(PAGES.values()) for name in option.opts), option.opts


def test_the_batch_job_starts_and_then_resumes(tmp_path, monkeypatch):
    write_preset(tmp_path / "config/episweep/presets/paper-full.toml", grid())
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    for _ in range(2):
        subprocess.run(["bash", "-c", blocks("clusters", "sh")[0]], check=True, capture_output=True)
    assert episweep.open_run("campaign").state == "finished"


def test_every_link_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", PAGES[page], re.MULTILINE)
        return ["", *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)]

    for page, text in PAGES.items():
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            assert ((ROOT if page == "README" else ROOT / "docs") / path).exists(), (page, path)
            assert not anchor or anchor in anchors(Path(path).stem or page), (page, anchor)


def test_every_preset_is_described_and_every_figure_of_the_papers_has_its_key():
    """`make verify` runs them all, and draws these figures."""
    assert all(f"| `{name}` |" in PAGES["presets"] for name in episweep.list_presets())
    assert len(paper_figures()) > 30
    for name, key, _ in paper_figures():
        preset = episweep.load_preset(name)
        assert key in (*get_study(preset.model).figures, *replayed_keys(preset))
