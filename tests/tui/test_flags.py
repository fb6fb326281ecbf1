"""Every option of every command, in each of its spellings, is run and has its effect."""

import csv
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

import episweep
from episweep.api import sweeps, workers
from episweep.sim.cluster.settings import ExistingScheduler
from episweep.sim.running.executor import ThreadExecutor
from episweep.sim.store import lock
from episweep.sim.store.writer import RunWriter
from episweep.tui.cli import console, main, running
from episweep.tui.console.session import Session
from tests.support.helpers import grid, invoke, search, write_preset
from tests.support.networks.data import NODES, contact_file, network_file

CONSOLES = ("episweep", "attach")
WITH_WORKERS = (*CONSOLES, "run", "resume", "compare")
WITH_DRAWING = (*WITH_WORKERS, "presets", "inspect", "runs", "show", "theory")
CASES = []


@dataclass(frozen=True)
class Flag:
    command: str
    name: str

    def __str__(self):
        return f"{self.command} {self.name}"

    def given(self, *words):
        """Runs the command with this flag, which the words follow."""
        return succeed(self.command, self.name, *words)

    def left_out(self, *words):
        return succeed(self.command, *words)


def covers(commands, *names):
    """Runs the test for each of these commands with each of these flags, and counts them as covered."""
    flags = [Flag(command, name) for command in commands for name in names]
    CASES.extend(flags)
    return pytest.mark.parametrize("flag", flags, ids=str)


def succeed(command, *words):
    if command != "episweep":
        words = (command, *words)
    result = invoke(*words)
    assert result.exit_code == 0, result.stderr
    return result


def tiny():
    return grid(20, rewire_every=0) | {"title": "Café"}


def tiny_file():
    return write_preset(Path("tiny.toml"), tiny())


def arguments_that_start_work(command):
    if command == "run":
        return [tiny_file()]
    if command == "episweep":
        return []
    name = episweep.run(tiny()).name
    return {"attach": [name], "resume": [name, "--runs", 40], "compare": [name, tiny_file()]}[command]


def exported_rows(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


@pytest.fixture
def consoles(monkeypatch):
    """The look of each console that is opened. In place of taking the screen, it runs one sweep."""
    looks = []

    def launch(look, choice, watching):
        looks.append(look)
        sweep = sweeps.Sweep.create(episweep.load_preset(tiny()), Session.begin(choice, watching).workers)
        sweep.start().wait()

    terminal = SimpleNamespace(isatty=lambda: True)
    monkeypatch.setattr(running, "sys", SimpleNamespace(stdin=terminal, stderr=terminal))
    monkeypatch.setattr(console, "launch", launch)
    monkeypatch.setenv("TEXTUAL_FPS", "240")  # or opening a console would set it for later tests
    return looks


@pytest.fixture
def executors(monkeypatch, consoles):
    """What each sweep works on: a number of threads, or a cluster, for which one thread stands in."""
    used = []

    def on_threads(threads, niceness):
        used.append(threads)
        return ThreadExecutor(threads)

    def on_cluster(settings):
        used.append(settings)
        return ThreadExecutor(1)

    monkeypatch.setattr(workers, "ThreadExecutor", on_threads)
    monkeypatch.setattr(workers, "_dask_executor", on_cluster)
    return used


@pytest.fixture
def lab(tmp_path):
    """The settings of a cluster that clusters.toml calls "lab"."""
    settings = {"address": "tls://127.0.0.1:1"}
    for key in ("tls_ca_file", "tls_cert", "tls_key"):
        (tmp_path / key).touch()
        settings[key] = str(tmp_path / key)
    write_preset(tmp_path / "config/episweep/clusters.toml", {"lab": settings})
    return settings


def test_every_option_has_a_case():
    offered = {
        f"{name} {spelling}"
        for name, command in {"episweep": main, **main.commands}.items()
        for option in command.params
        if isinstance(option, click.Option)
        for spelling in (*option.opts, *option.secondary_opts)
    }
    helps = {f"{name} {spelling}" for name in ("episweep", *main.commands) for spelling in ("-h", "--help")}
    assert set(map(str, CASES)) == offered | helps


@covers(["episweep", *main.commands], "--help", "-h")
def test_help(flag):
    command = main.commands.get(flag.command, main)
    assert command.help.splitlines()[0] in " ".join(flag.given().stdout.split())


@covers(["episweep"], "--version")
def test_version(flag):
    assert episweep.__version__ in flag.given().stdout


@covers(WITH_WORKERS, "--threads")
def test_threads(flag, executors):
    arguments = arguments_that_start_work(flag.command)
    for_this_flag = len(executors)
    flag.given(7, *arguments)
    assert executors[for_this_flag:] == [7]


@covers(WITH_WORKERS, "--cluster")
def test_cluster(flag, executors, lab):
    flag.given("lab", *arguments_that_start_work(flag.command))
    assert executors[-1] == ExistingScheduler(**lab)


@covers(WITH_WORKERS, "--tls-ca-file", "--tls-cert", "--tls-key")
def test_a_tls_file_replaces_that_of_the_cluster(flag, executors, lab, tmp_path):
    own = tmp_path / "own.pem"
    own.touch()
    flag.given(own, "--cluster", "lab", *arguments_that_start_work(flag.command))
    key = flag.name.removeprefix("--").replace("-", "_")
    assert executors[-1] == ExistingScheduler(**lab | {key: str(own)})


@covers(WITH_DRAWING, "--ascii", "--unicode")
def test_the_characters_are_chosen_against_the_locale(flag, consoles, monkeypatch, tmp_path):
    wants_ascii = flag.name == "--ascii"
    monkeypatch.setattr("episweep.tui.drawing.look._is_utf8", lambda: wants_ascii)
    if flag.command == "presets":
        write_preset(tmp_path / "config/episweep/presets/tiny.toml", tiny())
        arguments = []
    elif flag.command == "inspect":
        arguments = [network_file()]
    elif flag.command in WITH_WORKERS:
        arguments = arguments_that_start_work(flag.command)
    else:
        episweep.run(tiny())
        arguments = []
    printed = flag.given(*arguments).stdout
    if flag.command in CONSOLES:
        assert [look.ascii for look in consoles] == [wants_ascii]
    else:
        assert printed and printed.isascii() == wants_ascii


@covers(["run", "resume"], "--quiet", "-q")
def test_quiet(flag):
    assert flag.given(*arguments_that_start_work(flag.command)).output == ""
    assert episweep.open_run("latest").state == "finished"
    assert "Points" in flag.left_out(*arguments_that_start_work(flag.command)).stdout


@covers(["run", "resume"], "--detach")
def test_detach_leaves_the_work_to_another_process(flag, monkeypatch):
    started = []

    def start(command, **options):
        started.append((command, options["start_new_session"]))
        return SimpleNamespace(poll=lambda: 0, wait=lambda: 0, returncode=0)

    monkeypatch.setattr(sweeps, "subprocess", SimpleNamespace(Popen=start, DEVNULL=subprocess.DEVNULL))
    run = episweep.open_run(flag.given(*arguments_that_start_work(flag.command)).stdout.strip())
    ((command, has_own_session),) = started
    assert run.state == "paused" and has_own_session
    assert command[:4] == [sys.executable, "-P", "-m", "episweep"]
    succeed(*command[4:])
    assert run.refresh().state == "finished"


@covers(["run"], "--set")
def test_run_with_other_values(flag):
    flag.given("T=0.3", flag.name, "runs=7", tiny_file())
    assert [(row["T"], row["runs"]) for row in episweep.open_run("latest").points] == [(0.3, 7)]


@covers(["run"], "--out")
def test_run_into_a_folder(flag, tmp_path):
    flag.given("some/folder", tiny_file())
    assert episweep.open_run(tmp_path / "some/folder").state == "finished"


@covers(["resume"], "--runs")
def test_resume_to_more_runs(flag):
    run = episweep.run(tiny())
    flag.given(33, run.name)
    assert [row["runs"] for row in run.refresh().points] == [33, 33]


@covers(["resume"], "--take-over")
def test_take_over(flag, monkeypatch):
    monkeypatch.setattr(lock, "HANDOVER_SECONDS", 0.1)
    run = episweep.run(tiny())
    holder = RunWriter.reopen(run.path, run.preset)
    assert invoke(flag.command, run.name).exit_code == 2
    flag.given(run.name)
    with pytest.raises(episweep.StorageError, match="taken over"):
        holder.close("paused")


@covers(["inspect"], "--set")
def test_inspect_with_an_input_option(flag):
    assert "time unit  1 min" in flag.given("input.time_unit=min", contact_file()).stdout
    assert "time unit  not known" in flag.left_out(contact_file()).stdout


@covers(["inspect"], "--format")
def test_inspect_in_a_format(flag):
    assert json.loads(flag.given("json", network_file()).stdout)["nodes"] == NODES
    assert f"nodes      {NODES}" in flag.given("text", network_file()).stdout


@covers(["show", "compare"], "--figure")
def test_only_the_chosen_figure_is_drawn(flag):
    run = episweep.run(tiny())
    arguments = {"show": [run.name], "compare": [run.name, run.name]}[flag.command]
    first, *_, last = run.analysis().figures
    drawn = flag.given(last.key, *arguments).stdout
    assert last.title in drawn and first.title not in drawn
    assert first.title in flag.left_out(*arguments).stdout


@covers(["show"], "--at")
def test_show_one_slice(flag):
    episweep.run(grid(20, rewire_every=0, phi=[0.125, 0.375]))

    def figure(result):
        return result.stdout.partition(episweep.open_run("latest").figure("size").title)[2]

    sliced = figure(flag.given("phi=0.125", "--figure", "size"))
    assert "0.125" in sliced and "0.375" not in sliced
    assert "0.375" in figure(flag.left_out("--figure", "size"))


@covers(["show"], "--points")
def test_show_the_points_of_a_search(flag):
    episweep.run(search(0.02, phi=0.1, rewire_every=0))
    assert "Points" in flag.given().stdout
    assert "Points" not in flag.left_out().stdout


def arguments_that_write_json(command):
    name = episweep.run(tiny()).name
    return {"export": [name], "compare": [name, name]}[command]


@covers(["compare", "export"], "--output", "--out", "-o")
def test_output(flag):
    assert "Wrote" in flag.given("result.json", *arguments_that_write_json(flag.command)).stderr
    assert "thresholds" in json.loads(Path("result.json").read_text())


@covers(["compare", "export"], "--force")
def test_force(flag):
    file = Path("result.json")
    file.write_text("mine")
    arguments = [*arguments_that_write_json(flag.command), "--output", file]
    assert invoke(flag.command, *arguments).exit_code == 2
    assert file.read_text() == "mine"
    flag.given(*arguments)
    assert "thresholds" in json.loads(file.read_text())


@covers(["export"], "--format")
def test_export_in_a_format(flag):
    episweep.run(tiny())
    assert len(json.loads(flag.given("json").stdout)["points"]) == 2
    assert [row["T"] for row in exported_rows(flag.given("csv"))] == ["0.2", "0.35"]
    for format, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        assert flag.given(format).stdout_bytes.startswith(start)


@covers(["export"], "--table")
def test_export_one_table(flag):
    run = episweep.run(search(0.02, phi=0.1, rewire_every=0))
    (row,) = exported_rows(flag.given("thresholds", "--format", "csv"))
    assert float(row["T_c"]) == run.thresholds[0]["T_c"]
    assert "T_c" not in exported_rows(flag.left_out("--format", "csv"))[0]


@covers(["export"], "--figure")
def test_export_one_figure(flag):
    first, *_, last = episweep.run(tiny()).analysis().figures
    image = flag.given(last.key, "--format", "svg").stdout
    assert last.title in image and first.title not in image


def run_on_a_network():
    episweep.run({"model": "network", "runs": 20, "parameters": {"graph": network_file(), "T": [0.2, 0.6]}})


@covers(["export"], "--at")
def test_export_at_one_point(flag):
    run_on_a_network()
    arguments = ["--table", "nodes", "--runs", 30, "--format", "csv"]
    assert {row["T"] for row in exported_rows(flag.given("T=0.6", *arguments))} == {"0.6"}
    assert {row["T"] for row in exported_rows(flag.left_out(*arguments))} == {"0.2", "0.6"}


@covers(["export"], "--runs")
def test_export_with_so_many_outbreaks_per_node(flag):
    run_on_a_network()
    rows = exported_rows(flag.given(37, "--table", "nodes", "--format", "csv"))
    assert {row["runs"] for row in rows} == {"37"}


def theory_column(flag, name, *values):
    repeated = [word for value in values[1:] for word in (flag.name, value)]
    rows = json.loads(flag.given(values[0], *repeated, "--format", "json").stdout)
    return list(dict.fromkeys(row[name] for row in rows))


@covers(["theory"], "--phi")
def test_theory_at_phi(flag):
    assert theory_column(flag, "phi", 0.15, "0.25, 0.35") == [0.15, 0.25, 0.35]


@covers(["theory"], "--T", "-T")
def test_theory_at_transmissibility(flag):
    assert theory_column(flag, "T", 0.15, 0.25) == [0.15, 0.25]


@covers(["theory"], "--infectious-period", "-l")
def test_theory_at_infectious_period(flag):
    assert theory_column(flag, "infectious_period", 5, 7) == [5, 7]


@covers(["theory"], "--rewire-every", "-k")
def test_theory_at_rewiring_interval(flag):
    assert theory_column(flag, "rewire_every", 2, 3) == [2, 3]


@covers(["theory"], "--format")
def test_theory_in_a_format(flag):
    (row,) = json.loads(flag.given("json", "--phi", 0.1).stdout)
    (csv_row,) = exported_rows(flag.given("csv", "--phi", 0.1))
    assert float(csv_row["T_static"]) == row["T_static"]
    assert "Theory for N" in flag.given("table", "--phi", 0.1).stdout
