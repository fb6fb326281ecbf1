"""No file that episweep did not write is overwritten or removed."""

import shutil

import pytest

import episweep
from episweep.sim.store import files
from tests.support.helpers import command, grid, invoke, wait_until, write_preset

NAMES = [
    "run.log",
    "run-2.log",
    "run.toml.partial",
    "results.npz.partial",
    "run.toml.damaged-notes",
    "notes.txt",
]


@pytest.mark.parametrize("content", ["mine", ""], ids=["text", "empty"])
def test_through_a_detached_run_an_export_and_a_deletion(content, tmp_path):
    out, names = tmp_path / "out", [*NAMES, "r.csv.partial"]
    out.mkdir()
    for name in names:
        (out / name).write_text(content)
    assert command("run", write_preset(tmp_path / "p.toml", grid()), "--out", out, "--detach").returncode == 0
    run = episweep.open_run(out)
    wait_until(lambda: run.refresh().state == "finished" and not run.writer)
    assert {path.name for path in out.iterdir()} == {*names, "run.toml", "results.npz"}
    assert invoke("export", out, "-o", out / "r.csv").exit_code == 0
    (out / "r.csv").unlink()
    run.delete()
    assert {path.name: path.read_text() for path in out.iterdir()} == dict.fromkeys(names, content)


@pytest.mark.parametrize("name", ["run.lock", "run.progress", "run.stop", "run.toml.damaged"])
def test_a_name_that_a_run_needs_is_refused(name, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(episweep.InputError, match=f"{name} is not episweep's"):
        episweep.run(grid(), out=tmp_path)
    assert (tmp_path / name).read_text() == "mine" and not (tmp_path / "run.toml").exists()


def test_deleting_a_run_spares_other_links_among_the_runs(tmp_path):
    run = episweep.run(grid(), out="mine")
    (tmp_path / "runs/data").symlink_to(tmp_path)
    run.delete()
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["data"]


@pytest.mark.parametrize("name", ["episweep-data.npz", "run.toml", "results.npz"])
def test_a_kill_while_a_run_is_being_made_stands_in_nobodys_way(name, tmp_path, monkeypatch):
    preset, plain = episweep.load_preset([(1, 2), (2, 3)], {"T": 0.5, "runs": 9}), files.replace

    def copied_before(path, *arguments, **keywords):
        if path.name == name and not (tmp_path / "killed").exists():
            shutil.copytree(path.parent, tmp_path / "killed")
        plain(path, *arguments, **keywords)

    monkeypatch.setattr(files, "replace", copied_before)
    whole = episweep.run(preset)
    if (tmp_path / "killed/run.toml").exists():
        killed = episweep.open_run("killed")
        assert killed.points == killed.problems == []
        assert episweep.resume(killed).points == whole.points
    else:
        assert episweep.run(preset, out="killed").points == whole.points
