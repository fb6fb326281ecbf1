import os
import threading
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import episweep
from episweep.analysis.planning.plans import plan_for
from episweep.api.replay import Scene
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim import machine
from episweep.sim.models.smallworld.model import SmallWorld
from episweep.sim.registry import get_model
from episweep.sim.running import runner
from episweep.sim.running.executor import ThreadExecutor
from episweep.sim.running.meters import Share
from episweep.sim.sampling.collected import Chunk, CollectedOutcomes
from episweep.sim.store.progress import Progress
from episweep.sim.store.writer import RunWriter
from episweep.tui.drawing.words import time_left
from tests.support.helpers import arrays, endless, grid, invoke, search, wait_until

CURVES = grid(rewire_every=0) | {"algorithm": "newman-ziff"}


@pytest.mark.parametrize("preset", [grid(20_000), search(), CURVES], ids=["grid", "search", "newman-ziff"])
def test_any_number_of_threads_gives_the_same_arrays(preset):
    one, two, five = (episweep.run(preset, threads=threads) for threads in (1, 2, 5))
    assert arrays(one.path) == arrays(two.path) == arrays(five.path)
    assert one.thresholds == two.thresholds == five.thresholds


def test_watching_changes_nothing():
    preset = episweep.load_preset(search(0.0005))
    sweep = Sweep.create(preset, Workers()).start()
    watcher, looks = episweep.open_run(sweep.path), 0
    while not sweep.wait(0.01):
        looks += len(watcher.refresh().analysis().figures) + len(Scene.of(preset).outbreaks())
    unwatched = episweep.run(preset)
    assert looks and arrays(sweep.path) == arrays(unwatched.path)
    assert watcher.refresh().export() == unwatched.export()


def test_more_runs_and_points_leave_the_old_ones():
    small, large = episweep.run(grid(100)), episweep.run(grid(300, T=[0.1, 0.35, 0.2], phi=[0.3, 0.1]))
    point = {"T": 0.35, "phi": 0.1, "rewire_every": 1}
    assert np.array_equal(small.outcomes(**point), large.outcomes(**point)[:100])


@pytest.mark.parametrize(("preset", "runs"), [(grid(100), 700), (search(), 20_000)], ids=["grid", "search"])
def test_an_extended_run_equals_one_that_asked_for_more(preset, runs):
    first = episweep.run(preset)
    before = first.progress.runs
    extended = episweep.resume(first, runs=runs)
    assert extended.progress.runs > before
    assert arrays(extended.path) == arrays(episweep.run(preset, {"runs": runs}).path)
    with pytest.raises(episweep.InputError, match="already asks for"):
        episweep.resume(first, runs=runs - 1)


def test_a_resumed_run_claims_no_progress_while_it_reads_its_past(monkeypatch):
    run = episweep.run(search())
    writer, reports = RunWriter.reopen(run.path, run.preset), []
    writer.manifest.fraction_done = 0.25
    monkeypatch.setattr(writer, "checkpoint", reports.append)
    monkeypatch.setattr(runner, "POLL_SECONDS", 0)
    runner.Runner(writer, plan_for(run.preset), ThreadExecutor(1)).run(lambda: bool(reports))
    writer.close("paused")
    assert (reports[0].fraction, reports[0].seconds_left) == (0.25, None)


def test_progress_never_falls_through_pauses_and_is_the_same_in_every_command():
    sweep = Sweep.create(episweep.load_preset(search(0.00015)), Workers(1)).start()
    run, seen = episweep.open_run(sweep.path), [0.0]

    def has_grown_from(start):
        seen.append(run.refresh().progress.fraction)
        return seen[-1] > start or not run.is_live

    for _ in range(3):
        wait_until(partial(has_grown_from, seen[-1]))
        sweep.stop()
        wait_until(lambda: has_grown_from(1) and sweep.wait(0))  # noqa: B023
        percent = f"{int(100 * seen[-1])}%"
        assert f", {percent}," in invoke("status").stdout and f" {percent} " in invoke("runs").stdout
        sweep = Sweep.reopen(run, Workers(1)).start()
    sweep.stop()
    sweep.wait()
    assert seen == sorted(seen) and seen[-1] > 0


def test_a_growing_estimate_slows_the_share_and_a_doubtful_one_is_a_range():
    share = Share(0.0, 0.0)
    share.advance(work_done=10, work_left=30)
    share.advance(work_done=20, work_left=20)
    assert share.fraction == pytest.approx(0.5)
    share.advance(work_done=30, work_left=990)
    assert share.fraction == pytest.approx(0.505)
    for least, most, text in ((55, 70, "60 s"), (20, 80, "20 to 80 s"), (30, 600, "30 s to 10 min")):
        assert time_left(Progress(seconds_left=60, seconds_left_range=(least, most))) == text


def test_outcomes_are_picked_by_value_or_the_choices_are_named():
    run = episweep.run(grid(T=[0.3, 0.4], rewire_every=0))
    assert np.array_equal(run.outcomes(T=0.1 + 0.2), run.outcomes(T=0.3))
    for asked, message in (
        ({"t": 0.3}, "Did you mean 'T'"),
        ({"T": 0.5}, "It has: 0.3, 0.4"),
        ({}, "one by: T"),
    ):
        with pytest.raises(episweep.InputError, match=message):
            run.outcomes(**asked)


def test_a_drawn_seed_is_recorded_and_run_toml_repeats_the_run():
    first, second = (episweep.run(grid(), {"seed": None}) for _ in range(2))
    assert first.preset.seed != second.preset.seed
    assert arrays(episweep.run(first.path / "run.toml").path) == arrays(first.path) != arrays(second.path)


def test_an_error_in_a_worker_keeps_what_was_done(monkeypatch, tmp_path):
    working = SmallWorld.simulate

    def failing(self, points, seed, first, count, stop):
        if first and points[0].T == 0.35:
            raise MemoryError("no room")
        return working(self, points, seed, first, count, stop)

    with monkeypatch.context() as patch, pytest.raises(episweep.EpisweepError, match="MemoryError: no room"):
        patch.setattr(SmallWorld, "simulate", failing)
        episweep.run(grid(100_000), out=tmp_path / "run", threads=1)
    failed = episweep.open_run(tmp_path / "run")
    assert failed.state == "failed" and failed.points and "no room" in failed.problems[0]
    assert arrays(episweep.resume(failed).path) == arrays(episweep.run(grid(100_000)).path)
    assert failed.refresh().problems == []


def test_a_queue_runs_in_turn_and_a_waiting_sweep_can_be_stopped():
    sweeps = []
    for document in (endless(), grid(), grid()):
        sweeps.append(Sweep.create(episweep.load_preset(document), Workers(1)).start(after=sweeps))
    first, second, third = (episweep.open_run(sweep.path) for sweep in sweeps)
    try:
        wait_until(lambda: first.refresh().progress.runs)
        second.stop()
        assert [run.refresh().state for run in (first, second, third)] == ["running", "paused", "queued"]
        assert 0 < first.progress.fraction < 1 and first.progress.seconds_left > 0
    finally:
        first.stop()
    assert sweeps[2].wait(60) and third.refresh().state == "finished"


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 8)), max_size=20))
def test_chunks_in_any_order_and_overlap(pieces):
    point, collected = (
        get_model("smallworld").point({"T": 0.3}),
        CollectedOutcomes(get_model("smallworld"), np.dtype(int)),
    )
    for first, count in pieces:
        collected.add(Chunk((point,), first, np.arange(first, first + count)[None]))
    have = {run for first, count in pieces for run in range(first, first + count)}
    missing = [run for run in range(40) if run not in have]
    assert collected.get(point).tolist() == list(range(missing[0])) and collected.total_runs == missing[0]
    assert [run for gap in collected.gaps(point, 0, 40) for run in gap] == missing


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        (
            "0::/job/step\n",
            {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000", "job/memory.max": "123456789"},
        ),
        (
            "4:cpu,cpuacct:/job\n3:memory:/job\n",
            {
                "cpu,cpuacct/job/cpu.cfs_quota_us": "300000",
                "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
                "memory/job/memory.limit_in_bytes": "123456789",
            },
        ),
    ],
    ids=["cgroup2", "cgroup1"],
)
def test_limits_come_from_the_cgroup(membership, limits, tmp_path, monkeypatch):
    for name, text in {**limits, "own": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert (machine.allowed_cpus(), machine.allowed_memory()) == (3, 123456789)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {5})
    assert machine.allowed_cpus() == 1


def test_only_the_workers_give_way(monkeypatch):
    def niceness(*_):
        return os.getpriority(os.PRIO_PROCESS, threading.get_native_id())

    before, executor = niceness(), ThreadExecutor(1, niceness=3)
    monkeypatch.setattr("episweep.sim.running.executor.perform", niceness)
    assert (executor.submit(None).result(), niceness()) == (min(19, before + 3), before)
    executor.close()
