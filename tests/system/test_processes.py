"""Kills, signals, failing disks and lost terminals, with real processes."""

import base64
import os
import random
import resource
import shlex
import shutil
import signal
import subprocess
import termios
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import episweep
from episweep.sim.store.files import holds_run
from tests.support.helpers import arrays, command, endless, grid, search, wait_until, write_preset
from tests.support.terminal import EPISWEEP, Terminal


@contextmanager
def started(*arguments):
    process = subprocess.Popen(
        [*EPISWEEP, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


def under_way(folder):
    wait_until(lambda: holds_run(folder))
    run = episweep.open_run(folder)
    wait_until(lambda: run.refresh().progress.workers)
    return run


@pytest.mark.parametrize(
    "preset", [grid(6000, L=100, T="0.2 to 0.4 by 0.02"), search(0.00015)], ids=["grid", "search"]
)
def test_ten_kills_at_random_moments_change_nothing(preset, tmp_path):
    """Each kill comes once the journal has passed a seeded share of the work."""
    whole, moments = episweep.run(preset), random.Random(1)
    file, folder = write_preset(tmp_path / "preset.toml", preset), tmp_path / "run"
    size, remnants = (whole.path / "results.npz").stat().st_size, []
    for kill in range(10):
        target = size * (kill + moments.random()) / 12
        with started(
            *(("resume", folder) if kill else ("run", file, "--out", folder)), "--threads", 1 + kill % 2
        ) as process:

            def is_due(target=target, process=process):
                with suppress(FileNotFoundError):
                    return process.poll() is not None or (
                        episweep.open_run(folder).is_live and (folder / "run.journal").stat().st_size > target
                    )

            wait_until(lambda: holds_run(folder) and (folder / "run.toml").exists() and is_due())
            time.sleep(moments.random() * 0.03)
        remnants.append(shutil.copytree(folder, tmp_path / f"remnant-{kill}"))
    assert [episweep.open_run(remnant).state for remnant in remnants[:5]] == ["interrupted"] * 5
    for remnant in remnants[3::3]:
        resumed = episweep.resume(remnant)
        assert arrays(remnant) == arrays(whole.path) and resumed.thresholds == whole.thresholds


@pytest.mark.parametrize(
    "preset",
    [grid(400_000, L=100, T=[0.3, 0.4]) | {"sampling": "staged"}, search(0.00007)],
    ids=["staged grid", "search"],
)
def test_kills_change_no_summary(preset, tmp_path):
    preset = preset | {"keep": "summary"}
    folder, whole = tmp_path / "run", episweep.run(preset)
    for kill, arguments in enumerate(
        [("run", write_preset(tmp_path / "preset.toml", preset), "--out"), ["resume"]]
    ):
        with started(*arguments, folder, "--threads", 1 + kill):
            run = under_way(folder)
            wait_until(lambda: run.refresh().progress.runs > whole.progress.runs * (1 + kill) / 10)  # noqa: B023
        assert run.refresh().state == "interrupted"
    assert arrays(episweep.resume(folder).path) == arrays(whole.path)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_pauses_even_inside_one_huge_outbreak(number, tmp_path):
    file = write_preset(tmp_path / "huge.toml", grid(1000, L=12_000, phi=0, T=0.9, infectious_period=50))
    with started("run", file, "--out", tmp_path / "run") as process:
        run = under_way(tmp_path / "run")
        process.send_signal(number)
        assert process.wait(60) == 128 + number and "episweep resume" in process.stderr.read()
    assert (run.refresh().state, run.points) == ("paused", [])


def test_detach_status_a_second_writer_and_stop(tmp_path):
    detached = command("run", write_preset(tmp_path / "endless.toml", endless()), "--detach", "--threads", 1)
    run = under_way(Path(detached.stdout.strip()))
    try:
        assert "running" in command("status", "endless").stdout
        second = command("resume", run.name)
        assert second.returncode == 2 and run.writer in second.stderr
        wait_until(lambda: run.refresh().points)
    finally:
        stopped = command("stop", run.name)
    assert "paused" in stopped.stdout and run.refresh().writer is None
    assert {path.name for path in run.path.iterdir()} - {"run.journal"} == {"results.npz", "run.toml"}


def test_a_failing_write_leaves_the_checkpoint_whole(tmp_path):
    preset = grid(50_000)
    file = write_preset(tmp_path / "preset.toml", preset)
    whole = episweep.run(preset)
    result = command(
        "run",
        file,
        "--out",
        "run",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (900_000,) * 2),
    )
    assert result.returncode == 1 and "Cannot write" in result.stderr and "Traceback" not in result.stderr
    run = episweep.open_run(tmp_path / "run")
    assert run.state == "failed" and run.points and len(run.problems) == 1
    assert arrays(episweep.resume(run).path) == arrays(whole.path)


def console_with_two_sweeps(tmp_path, first):
    for name, preset in (("aa-first", first), ("aa-second", grid() | {"name": "second"})):
        write_preset(tmp_path / f"config/episweep/presets/{name}.toml", preset)
    terminal = Terminal([*EPISWEEP, "--threads", "1"], 160, 45)
    terminal.expect("thresholds")
    terminal.send("G")
    terminal.expect("aa-second")
    terminal.send("k\r")
    terminal.expect("running")
    terminal.send("1")
    terminal.expect("aa-second")
    terminal.send("j\r")
    terminal.expect("Queued")
    return terminal


@pytest.mark.parametrize("stalls", [False, True], ids=["closed", "stalled-then-closed"])
def test_sweeps_outlive_the_terminal(stalls, tmp_path):
    with console_with_two_sweeps(tmp_path, endless()) as terminal:
        if stalls:  # redraw and never read, until the output backs up into the event loop
            for _ in range(40):
                terminal.send("3142")
                time.sleep(0.05)
        assert episweep.open_run("second").state == "queued"
        terminal.hang_up()
        first, readings = episweep.open_run("endless"), set()
        wait_until(lambda: readings.add(first.refresh().progress.runs) or len(readings) > 6)
        first.stop()
        assert terminal.process.wait(120) == 0
    assert (first.state, episweep.open_run("second").state) == ("paused", "finished")


@pytest.mark.parametrize(("key", "states"), [("p", ["paused", "paused"]), ("k", ["running", "queued"])])
def test_quitting_pauses_or_keeps_the_queue(key, states, tmp_path):
    with console_with_two_sweeps(tmp_path, endless()) as terminal:
        terminal.send("\x03")
        terminal.expect("Keep running")
        terminal.send(key)
        terminal.expect("episweep attach second" if key == "k" else "episweep resume second")
        assert terminal.process.wait(60) == 0
    runs = [episweep.open_run(name) for name in ("endless", "second")]
    try:
        wait_until(lambda: [run.refresh().state for run in runs] == states)
    finally:
        for run in reversed(runs):
            run.stop()


def test_a_headless_run_outlives_its_terminal(tmp_path):
    file = write_preset(tmp_path / "preset.toml", grid(300, L=500, T=0.4))
    with Terminal([*EPISWEEP, "run", file]) as terminal:
        terminal.expect("[--")
        terminal.hang_up()
        assert terminal.process.wait(120) == 0
    assert episweep.open_run("latest").state == "finished"


def test_a_new_user_in_a_real_terminal_that_is_not_utf8():
    with Terminal(EPISWEEP, env={"LC_ALL": "C", "TERM": "xterm", "COLORTERM": ""}) as terminal:
        terminal.expect("A first look")
        terminal.send("\r")
        terminal.expect("finished")
        terminal.expect("Epidemic threshold")
        assert terminal.output.isascii()
        terminal.send("q")
        terminal.read(2)
        assert terminal.process.wait(30) == 0
    assert len(episweep.open_run("quick").thresholds) == 10


def test_the_title_the_bell_and_the_clipboard_reach_the_terminal():
    with Terminal(EPISWEEP) as terminal:
        terminal.expect("A first look")
        terminal.send("\r")
        terminal.expect("\x1b]2;finished quick-")
        terminal.expect("\a")
        terminal.send("5")
        terminal.expect("changes")
        terminal.expect("outbreaks in")
        terminal.send("y")
        path = base64.b64encode(str(episweep.open_run("quick").path).encode()).decode()
        terminal.expect(f"\x1b]52;c;{path}")


def test_ctrl_z_suspends_to_the_shell_and_fg_comes_back():
    with Terminal(["bash", "--norc", "-i"], env={"PS1": "prompt> "}) as terminal:
        terminal.send(shlex.join(EPISWEEP) + "\r")
        terminal.expect("A first look")
        terminal.send("\x1a")
        terminal.expect("Stopped")
        terminal.send("echo $((6 * 7)); fg; echo code $?\r")
        terminal.expect("42")
        terminal.expect("A first look")
        terminal.send("j")
        terminal.expect("Static against")
        terminal.send("q")
        terminal.expect("code 0")


def test_keys_typed_ahead_in_one_burst_act_in_order():
    with Terminal(EPISWEEP) as terminal:
        terminal.expect("Presets")
        terminal.send("/snapsh\re30\t45\x7f\t0.1,0.2\r")
        terminal.expect("finished")
    parameters = episweep.open_run("snapshots").preset.parameters
    assert (parameters["L"], parameters["infectious_period"], parameters["phi"]) == ((30,), (4,), (0.1, 0.2))


@pytest.mark.parametrize(
    "arguments",
    [["--help"], ["--version"], ["presets"], ["runs"], ["status"], ["show"], ["export"], ["theory"]],
)
def test_a_full_standard_output_gets_one_line(arguments):
    episweep.run(grid())
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*EPISWEEP, *arguments], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert result.stderr == "episweep: Cannot write to standard output: No space left on device.\n"


@pytest.mark.parametrize(("redirection", "code"), [("2>/dev/full", 0), (">&-", 1), ("2>&-", 0)])
def test_a_run_needs_no_working_stream(redirection, code, tmp_path):
    file = write_preset(tmp_path / "preset.toml", grid())
    result = subprocess.run(
        ["sh", "-c", f'"$@" {redirection}', "sh", *EPISWEEP, "run", file], capture_output=True
    )
    assert result.returncode == code and b"Traceback" not in result.stderr
    assert episweep.open_run("latest").state == "finished"


def test_a_deleted_folder_is_not_said_to_hold_a_checkpoint(tmp_path):
    with started("run", write_preset(tmp_path / "preset.toml", endless()), "--out", "run") as process:
        under_way(tmp_path / "run")
        (tmp_path / "run").rename(tmp_path / "elsewhere")
        message = process.stderr.read()
        assert process.wait() == 1 and "moved or deleted" in message and "checkpoint" not in message


def test_stray_bytes_and_signals_leave_the_console_and_the_terminal_working():
    with Terminal(EPISWEEP) as terminal:
        terminal.expect("A first look")
        os.write(terminal.descriptor, b"/\xe9t\xff")
        terminal.expect("étÿ")
        terminal.send("\x1b")
        terminal.expect("A first look")
        for signals in ([signal.SIGCONT], [signal.SIGSTOP, signal.SIGCONT]):
            terminal.send("")
            for number in signals:
                terminal.process.send_signal(number)
            terminal.expect("A first look")
        terminal.send("q")
        terminal.read(30)
        assert terminal.process.wait(30) == 0
        assert termios.tcgetattr(terminal.descriptor)[3] & termios.ECHO
