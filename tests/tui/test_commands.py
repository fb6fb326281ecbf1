import csv
import io
import json
import subprocess
import sys
from dataclasses import replace

import pytest

import episweep
from episweep.api.export import to_csv
from tests.support.helpers import command, grid, invoke, search, write_preset

HOSTILE = '[bold red]x[/] \x1b]0;pwned\x07 "q" =1+1 ../..'


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_run_puts_results_on_stdout_and_progress_on_stderr(tmp_path):
    result = invoke("run", write_preset(tmp_path / "s.toml", search()), "--set", "phi=0.2", "--out", "here")
    assert result.exit_code == 0 and "Thresholds" in result.stdout and "±" in result.stdout
    assert "100%" in result.stderr and "100%" not in result.stdout
    assert "here  finished" in invoke("runs").stdout


def test_json_export():
    episweep.run(search())
    document = strict(invoke("export", "search", "--format", "json").stdout)
    statistics = ("mean_size", "mean_fraction", "p_single", "mean_duration", "p_major")
    expected = {
        "L",
        "infectious_period",
        "phi",
        "rewire_every",
        "T",
        "p",
        "runs",
        *statistics,
        *(f"{s}_se" for s in statistics),
    }
    assert set(document["points"][0]) == expected
    assert {"L", "phi", "rewire_every", "infectious_period", "T_c", "T_c_se"} <= set(
        document["thresholds"][0]
    )
    assert document["fits"]["v_se"] > 0


def test_one_run_has_null_errors():
    episweep.run(grid(1))
    assert strict(invoke("export").stdout)["points"][0]["mean_size_se"] is None
    assert invoke("show", "--figure", "all").exit_code == 0
    assert "has no thresholds" in invoke("export", "--format", "csv", "--table", "thresholds").stderr


def test_csv_export_and_files(tmp_path):
    run = episweep.run(search())
    rows = list(
        csv.DictReader(io.StringIO(invoke("export", "--format", "csv", "--table", "thresholds").stdout))
    )
    assert [float(row["T_c"]) for row in rows] == [row["T_c"] for row in run.thresholds]
    assert invoke("export", "-o", "out.csv").exit_code == 0
    assert (tmp_path / "out.csv").read_text().startswith("L,infectious_period")
    assert "exists" in invoke("export", "-o", "out.csv").stderr
    assert invoke("export", "-o", "out.csv", "--force").exit_code == 0
    assert (
        "part of a saved run"
        in invoke("export", "--format", "json", "-o", run.path / "run.toml", "--force").stderr
    )


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_images(suffix, magic, tmp_path):
    episweep.run(search())
    assert invoke("export", "--figure", "ratio", "-o", f"r.{suffix}").exit_code == 0
    assert (tmp_path / f"r.{suffix}").read_bytes().startswith(magic)


def test_images_without_the_extra(monkeypatch):
    episweep.run(grid())
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = invoke("export", "-o", "size.png")
    assert result.exit_code == 2 and "pip install '.[figures]'" in result.stderr


def test_show_names_its_figures():
    episweep.run(search())
    shown = invoke("show", "--ascii")
    assert shown.stdout.isascii() and all(
        word in shown.stdout for word in ("+/-", "T_c", "branching", "first order", "r(T,l)")
    )
    assert "Did you mean 'ratio'?" in invoke("show", "--figure", "ratoi").stderr


def test_compare_pairs_thresholds_and_runs_a_preset_that_has_no_run(tmp_path):
    first = episweep.run(search())
    result = invoke("compare", first.name, write_preset(tmp_path / "long.toml", search(infectious_period=9)))
    assert "Threshold differences" in result.stdout and "B: dynamic" in result.stdout
    second = episweep.open_run("latest")
    comparison = episweep.compare(first, second)
    assert comparison.parameters == [{"setting": "infectious_period", "A": "3", "B": "9"}]
    for row, a, b in zip(comparison.thresholds, first.thresholds, second.thresholds, strict=True):
        assert (row["difference"], row["difference_se"]) == pytest.approx(
            (b["T_c"] - a["T_c"], (a["T_c_se"] ** 2 + b["T_c_se"] ** 2) ** 0.5)
        )
    assert "not independent" in episweep.compare(first, first).thresholds[0]["note"]


def test_compare_static_with_dynamic():
    static, dynamic = (episweep.run(search(0.001, rewire_every=k)) for k in (0, 1))
    rows = episweep.compare(static, dynamic).thresholds
    assert [row["phi"] for row in rows] == [0.1, 0.3] and all(
        row["difference"] < -4 * row["difference_se"] for row in rows
    )


def test_compare_pairs_values_that_an_earlier_release_saved_with_noise():
    tidy = episweep.run(search(0.01))
    noisy = episweep.run(replace(tidy.preset, parameters=tidy.preset.parameters | {"phi": (0.1, 0.1 + 0.2)}))
    assert [row["phi"] for row in episweep.compare(tidy, noisy).thresholds] == [0.1, 0.1, 0.3, 0.3]


def test_the_remaining_flags_and_commands(tmp_path):
    assert invoke("runs").stderr.startswith("There are no runs yet")
    file = write_preset(tmp_path / "s.toml", search(0.01))
    assert invoke("run", file, "--quiet").output == ""
    before = episweep.open_run("latest")
    assert invoke("resume", "latest", "--runs", "2e3", "--quiet").exit_code == 0
    assert before.refresh().preset.runs == 2000 and before.created.year > 2000 and before.seconds > 0
    assert "Points" in invoke("show", "--points").stdout and "Points" not in invoke("show").stdout
    assert "±" in invoke("show", "--unicode").stdout and "not running" in invoke("stop", "latest").stderr
    assert invoke("compare", "latest", "latest", "--figure", "shift", "-o", "c.json").exit_code == 0
    assert strict((tmp_path / "c.json").read_text())["thresholds"][0]["difference"] == 0
    assert strict(invoke("export", "--table", "fits", "-o", "-").stdout)["fits"]["v_se"] > 0
    assert episweep.__version__ in invoke("--version").stdout and "run" in dir(episweep)
    for arguments, message in (
        (["--threads", "2", "runs"], "after the command"),
        (["compare", "latest"], "at least two"),
        (["compare", "latest", "nothing"], "no run 'nothing'"),
        (["export", "--figure", "size"], "does not go with json"),
        (["export", "-o", "x.xlsx"], "Cannot tell the format"),
        (["show", "no/such"], "holds no run"),
        (["run", file, "--tls-cert", "a", "--tls-key", "b", "--tls-ca-file", "c"], "Name it with --cluster"),
    ):
        result = invoke(*arguments)
        assert result.exit_code == 2 and message in result.stderr


def test_theory():
    (row,) = strict(invoke("theory", "--phi", "0.1", "--format", "json").stdout)
    assert row["T_static"] == pytest.approx(0.3135, abs=1e-4)
    assert "r_branching" in invoke("theory", "--T", "0.2, 0.3", "-l", "1 to 3 by 1").stdout
    assert invoke("theory", "--phi", "-1").exit_code == 2


def test_a_title_stays_text(tmp_path):
    write_preset(tmp_path / "config/episweep/presets/odd.toml", grid() | {"title": HOSTILE, "name": HOSTILE})
    assert invoke("run", "odd").exit_code == 0
    run = episweep.open_run("latest")
    assert run.preset.title == HOSTILE and run.path.parent == tmp_path / "runs"
    for arguments in (["presets"], ["runs"], ["show"]):
        output = invoke(*arguments).output
        assert r"[bold red]x[/] \x1b]0;pwned\x07" in output and "\x1b" not in output
    assert to_csv([{"note": "=1+1", "x": -1.5}]).splitlines()[1] == "'=1+1,-1.5"


def test_the_console_needs_a_terminal():
    result = command()
    assert result.returncode == 2 and "ssh -t" in result.stderr


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("main(['--help'], standalone_mode=False)", "numba scipy numpy textual"),
        (
            "main(['run', 'snapshots', '--set', 'L=9'], standalone_mode=False); main(['show'], "
            "standalone_mode=False)",
            "textual",
        ),
        ("import episweep.tui.cli.console", "numba scipy numpy pydantic"),
        (
            "import episweep.tui.console.plots.pane; main(['presets'], standalone_mode=False)",
            "numba scipy",
        ),
    ],
)
def test_heavy_imports_wait_until_needed(code, absent):
    script = (
        f"import sys; from episweep.tui.cli import main; {code}; print(set({absent.split()}) & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1] == "set()"
