"""Kills at random moments lose nothing, in any model and any way of keeping.

Each victim is a fork of a process that has its kernels loaded, so that the kills fall in the work.
"""

import multiprocessing
import os
import random
import signal
import tempfile
import time
import traceback
import warnings
from itertools import cycle, product
from pathlib import Path

import episweep
from episweep.sim.running import runner
from episweep.sim.running.executor import ThreadExecutor
from episweep.sim.store import files, writer
from tests.support.helpers import arrays, grid, search
from tests.verify.check import Check

KILLS, MEAN_LIFE = 1000, 0.17
PRESETS = (
    grid(3000, L=100, T=[0.3, 0.4]),
    grid(60_000, L=100, T=[0.3, 0.4]) | {"sampling": "staged"},
    search(0.0005),
    {"model": "synergy", "parameters": {"L": 32, "beta": 1}, "threshold": {"precision": 0.02}},
    {"model": "superspreader", "runs": 20_000, "parameters": {"network": ["groups", "lattice"]}},
    {
        "model": "network",
        "parameters": {"graph": "regular", "N": 500, "phi": 0.3, "rewire_every": 0.5},
        "threshold": {},
    },
    {
        "model": "contacts",
        "runs": 30_000,
        "parameters": {"graph": "synthetic-school", "p": 0.1, "infectious_period": "6 h"},
    },
)


def checks():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        kills, sweeps, faults = pool.apply(slaughter)
    measured = (
        f"{kills:,} kills in {sweeps} sweeps: {len(faults)} faults{''.join(f'; {one}' for one in faults[:3])}"
    )
    yield Check(
        "Runs that are killed at random moments",
        measured,
        "no damage, no loss, the same arrays",
        not faults,
        "a run that was not",
    )


def slaughter():
    warnings.simplefilter("ignore")
    ThreadExecutor.job_seconds = runner.REPORT_SECONDS = 0.01  # so that much of the time goes on writing
    writer.SYNC_SECONDS, writer.SUMMARY_JOURNAL_BYTES = 0.02, 1
    presets = [
        episweep.load_preset(one, {"seed": 1, "keep": keep})
        for one, keep in product(PRESETS, ("all", "summary"))
    ]
    wholes = [(preset, episweep.run(preset)) for preset in presets]
    moments, kills, sweeps, faults = random.Random(1), 0, 0, []
    for preset, whole in cycle(wholes):
        with tempfile.TemporaryDirectory() as scratch:
            folder, saved = Path(scratch) / "run", 0
            while is_killed(preset, folder, moments):
                kills += 1
                if files.holds_run(folder):
                    run = episweep.open_run(folder)
                    before, saved = saved, sum(row["runs"] for row in run.points)
                    faults += run.problems + [f"{preset.model}: {before} runs fell to {saved}"] * (
                        saved < before
                    )
            run = episweep.open_run(folder)
            if (
                run.state != "finished"
                or arrays(folder) != arrays(whole.path)
                or run.thresholds != whole.thresholds
            ):
                faults.append(f"{preset.model}, keep = {preset.keep}: {run.state}, with other results")
            sweeps += 1
        if kills >= KILLS:
            return kills, sweeps, faults
    raise AssertionError


def is_killed(preset, folder, moments):
    """False if the sweep ended first."""
    threads, life = moments.choice([1, 2]), moments.expovariate(1 / MEAN_LIFE)
    if not (child := os.fork()):
        try:
            if files.holds_run(folder):
                episweep.resume(folder, threads=threads)
            else:
                episweep.run(preset, out=folder, threads=threads)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
    time.sleep(life)
    os.kill(child, signal.SIGKILL)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])
