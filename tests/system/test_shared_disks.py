"""What network file systems do: passing errors, mandatory or missing locks, wrong clocks, slow syncs."""

import errno
import fcntl
import io
import json
import os
import random
import socket
import threading
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pytest

import episweep
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim.store import lock, retries, writer
from episweep.sim.store.progress import Progress
from episweep.sim.store.writer import RunWriter
from tests.support.helpers import arrays, endless, grid, invoke, search, wait_until
from tests.support.networks import data

CALLS = (
    "open stat lstat fstat read pread preadv write pwrite fsync ftruncate replace unlink listdir mkdir rmdir"
)


def fail_calls(monkeypatch, folder, error_for):
    """For every call on something under the folder, `error_for(name, path)` may give an errno."""

    def failing(name, call):
        def wrapped(target, *arguments, **keywords):
            path = os.readlink(f"/proc/self/fd/{target}") if isinstance(target, int) else str(target)  # noqa: PTH115
            if path.startswith(str(folder)) and (number := error_for(name, path)):
                raise OSError(number, os.strerror(number))
            return call(target, *arguments, **keywords)

        return wrapped

    for module, name in [*((os, name) for name in CALLS.split()), (io, "open"), (fcntl, "flock")]:
        monkeypatch.setattr(module, name, failing(name, getattr(module, name)))


@pytest.mark.parametrize("kind", ["grid", "summary search", "network"])
def test_a_sweep_and_two_watchers_outlast_one_failure_in_twenty(kind, tmp_path, monkeypatch):
    preset = {
        "grid": grid(4000, L=100, T=[0.3, 0.4]),
        "summary search": search(0.0003) | {"keep": "summary"},
        "network": episweep.load_preset(data.network_file(), {"precision": "0.5%"}),
    }[kind]
    whole, dice, failed = episweep.run(preset, out="whole"), random.Random(1), Counter()
    monkeypatch.setattr(writer, "SYNC_SECONDS", 0)
    monkeypatch.setattr(writer, "SUMMARY_JOURNAL_BYTES", 1)
    monkeypatch.setattr("episweep.sim.running.runner.REPORT_SECONDS", 0.02)

    def sometimes(name, _):
        if dice.random() < 0.05:
            failed[name] += 1
            return dice.choice([errno.ESTALE, errno.EIO])
        return None

    with monkeypatch.context() as faults:
        fail_calls(faults, tmp_path / "runs", sometimes)
        sweep, seen = Sweep.create(episweep.load_preset(preset), Workers(1)), ([], [])

        def watch(look, states):
            while "finished" not in states and not sweep.error:
                run = look()
                states += [run.state, *run.problems] if run.points is not None else []

        looks = episweep.open_run(sweep.path).refresh, lambda: episweep.list_runs()[0]
        watchers = [threading.Thread(target=watch, args=pair) for pair in zip(looks, seen, strict=True)]
        for thread in (*watchers, sweep):
            thread.start()
        assert sweep.wait(120) and sweep.error is None
        for thread in watchers:
            thread.join()
        assert episweep.open_run(sweep.path).points == whole.points
    for states in seen:
        assert (
            states == sorted(states, key=["queued", "running", "finished"].index) and states[-1] == "finished"
        )
    assert arrays(sweep.path) == arrays(whole.path) and failed.total() > 20
    assert sorted(os.listdir(sweep.path)) == sorted(os.listdir(whole.path))  # noqa: PTH208


@pytest.mark.parametrize("name", ["run.toml", "results.npz", "run.lock"])
def test_a_lasting_error_is_neither_damage_nor_a_state(name, tmp_path, monkeypatch):
    run = episweep.run(grid())
    monkeypatch.setattr(retries, "PAUSES", (0, 0))
    with monkeypatch.context() as faults:
        fail_calls(faults, run.path / name, lambda call, _: errno.EIO * (call != "stat"))
        for command in ("show", "resume"):
            result = invoke(command, run.path)
            assert (
                result.exit_code == 1 and "keeps failing" in result.stderr and "damaged" not in result.stderr
            )
        assert invoke("runs").exit_code == 0
    assert episweep.resume(run).problems == [] and not list(run.path.glob("*damaged*"))


def test_a_file_that_goes_stale_while_it_is_read_is_opened_again(monkeypatch):
    run, opened = episweep.run(grid()), Counter()

    def stale_at_first(call, path):
        opened[path] += call == "open"
        return errno.ESTALE * (call == "preadv" and opened[path] == 1)

    monkeypatch.setattr(retries, "PAUSES", (0, 0))
    expected = run.points
    fail_calls(monkeypatch, run.path, stale_at_first)
    again = episweep.open_run(run.path)
    assert (again.state, again.points, again.problems) == ("finished", expected, [])


def test_on_smb_only_the_holders_own_descriptor_can_read_the_lock(tmp_path, monkeypatch):
    held, plain = RunWriter.create(tmp_path / "run", episweep.load_preset(grid())), os.pread
    own = held._lock._file.fileno()

    def mandatory(descriptor, *arguments):
        if descriptor != own:
            raise PermissionError(errno.EACCES, "Permission denied")
        return plain(descriptor, *arguments)

    monkeypatch.setattr(os, "pread", mandatory)
    fail_calls(
        monkeypatch, held.folder / "run.lock", lambda call, _: errno.EACCES * (call in ("preadv", "read"))
    )
    held.begin()
    held.checkpoint(Progress())
    assert episweep.open_run(held.folder).is_live
    held.close("paused")
    assert episweep.open_run(held.folder).state == "paused"


@contextmanager
def writer_elsewhere(folder, clock_offset, host):
    """It beats until the block ends. No flock reaches us, as between hosts."""
    stop, path = threading.Event(), folder / "run.lock"

    def beat(number=0):
        with path.open("r+" if number else "w") as file:
            file.write(json.dumps({"host": host, "pid": 42, "machine": "another", "beat": 1000 + number}))
        os.utime(path, (0, time.time() + clock_offset))

    def keep_beating():
        for number in range(1, 9000):
            if stop.wait(0.05):
                return
            beat(number)

    beat()
    (thread := threading.Thread(target=keep_beating)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def running(tmp_path, monkeypatch):
    """The folder of a run that says it is running, and has no lock."""
    for name, seconds in (("SILENCE", 1.5), ("GLANCE", 1), ("HANDOVER", 0.1)):
        monkeypatch.setattr(lock, f"{name}_SECONDS", seconds)
    run = episweep.run(grid())
    (run.path / "run.toml").write_text((run.path / "run.toml").read_text().replace('"finished"', '"running"'))
    return run.path


@pytest.mark.parametrize(
    ("clock_offset", "host"),
    [(-100, "node17"), (-1e9, "node17"), (3600, "node17"), (0, socket.gethostname())],
)
def test_a_writer_elsewhere_lives_while_its_heartbeat_changes(running, clock_offset, host):
    with writer_elsewhere(running, clock_offset, host):
        run = episweep.open_run(running)
        assert (run.state, run.writer) == ("running", f"process 42 on {host}")
        with pytest.raises(episweep.InputError, match=f"process 42 on {host}.*--take-over"):
            episweep.resume(run)
    assert "Checking for up to" in invoke("resume", running).stderr and run.refresh().state == "finished"


def test_a_watcher_sees_a_silent_writer_go_even_one_of_an_earlier_release(running):
    (running / "run.lock").write_text('{"host": "node17", "pid": 42}')
    os.utime(running / "run.lock", (0, time.time() + 3600))
    assert episweep.open_run(running).state == "interrupted"
    os.utime(running / "run.lock")
    run = episweep.open_run(running)
    assert run.state == "running"
    wait_until(lambda: run.refresh().state == "interrupted")


def test_a_frozen_writer_is_not_shown_at_work(running, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 999)
    monkeypatch.setattr("episweep.sim.store.reader.SILENCE_SECONDS", 0.2)
    held = lock.Lock(running)
    wait_until(lambda: "standing still" in invoke("status", running).stdout)
    held.release()


def test_a_living_writer_can_be_taken_over(running):
    stuck = RunWriter.reopen(running, episweep.open_run(running).preset)
    assert invoke("resume", running).exit_code == 2
    assert invoke("resume", running, "--take-over").exit_code == 0
    with pytest.raises(episweep.StorageError, match="taken over"):
        stuck.close("paused")
    assert episweep.resume(running, take_over=True).state == "finished"


@pytest.mark.parametrize("keep", ["all", "summary"])
def test_work_goes_on_while_a_sync_hangs(keep, monkeypatch):
    monkeypatch.setattr(writer, "SUMMARY_JOURNAL_BYTES", 1)
    sweep = Sweep.create(episweep.load_preset(endless(), {"keep": keep}), Workers(1)).start()
    journal, hanging, released = Path(sweep.path / "run.journal"), threading.Event(), threading.Event()
    try:
        wait_until(lambda: episweep.open_run(sweep.path).progress.runs)
        monkeypatch.setattr(
            os,
            "fsync",
            lambda _: ("heartbeat" in threading.current_thread().name or hanging.set(), released.wait()),
        )
        assert hanging.wait(60)
        for _ in range(6):
            size = journal.stat().st_size
            wait_until(lambda size=size: journal.stat().st_size > size, timeout=30)
    finally:
        released.set()
        sweep.stop()
        sweep.wait()
    assert sweep.error is None
