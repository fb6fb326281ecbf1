"""Memory, growth with the job, and how fast episweep refuses and stops. Each is a process of its own."""

import os
import signal
import subprocess
import sys
import time
from unittest import mock

import episweep
from benchmarks.timing import duration, row
from episweep.sim.running.runner import Runner
from tests.support.helpers import wait_until
from tests.support.terminal import EPISWEEP

BASE = ["size-curves", "--set", "rewire_every=0", "--threads", "1"]
# A child's peak starts from its parent's size, so a small process stands between.
METER = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


def measured(*arguments, **settings):
    flags = [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
    return peak_of("run", "--quiet", *arguments, *flags)


def peak_of(*arguments):
    """Wall seconds, peak megabytes and the exit code."""
    began = time.perf_counter()
    command = [sys.executable, "-c", METER, *EPISWEEP, *arguments]
    process = subprocess.run(command, capture_output=True)
    return time.perf_counter() - began, int(process.stdout) / 1024, process.returncode


def finished(*arguments, **settings):
    _, memory, code = measured(*arguments, **settings)
    assert code == 0, (arguments, settings, episweep.open_run("latest").problems)
    return episweep.open_run("latest").seconds, memory


def rows():
    finished("snapshots")  # compile
    for work, (seconds, memory) in (
        ("Peak MB: `thresholds`", finished("thresholds")),
        ("Peak MB: L = 5000, T = 0.30, 10⁶ runs", finished(*BASE, L=5000, T=0.3, runs=10**6)),
        ("Peak MB: 7,350 points of 1,024 runs, as `paper-full` but at L = 10", finished("paper-full", L=10)),
    ):
        yield row(work, duration(seconds), memory)
    for what, usual, tenfold in (
        ("nodes", {"T": 0.4, "runs": 400}, {"L": 1581}),
        ("runs", {"T": 0.3, "runs": 10**6}, {"runs": 10**7}),
    ):
        (time_before, memory_before), (time_after, memory_after) = (
            finished(*BASE, **usual),
            finished(*BASE, **usual | tenfold),
        )
        yield row(
            f"Time at ten times the {what}",
            f"{duration(time_after)} / {duration(time_before)}",
            time_after / time_before,
        )
        yield row(
            f"Memory at ten times the {what}",
            f"{memory_after:.0f} MB / {memory_before:.0f} MB",
            memory_after / memory_before,
        )
    yield from slow_disk()
    refusals = [
        measured("size-curves", **settings)
        for settings in ({"runs": "1e9"}, {"L": 30_000, "phi": 10}, {"T": "0 to 1 by 1e-12"})
    ]
    assert {code for _, _, code in refusals} == {2}
    yield row(
        "Seconds to refuse a job past the limits",
        "slowest of 3",
        max(seconds for seconds, _, _ in refusals),
    )
    yield row(
        "Seconds from SIGTERM to exit, inside one huge outbreak",
        "slowest of 3",
        max(time_to_stop(n) for n in range(3)),
    )


def slow_disk():
    sync, run, spans = os.fsync, Runner.run, []

    def timed(*arguments):
        began = time.perf_counter()
        is_finished = run(*arguments)
        spans.append(time.perf_counter() - began)
        return is_finished

    episweep.run("snapshots")  # load the kernels
    for keep in ("all", "summary"):
        with (
            mock.patch("os.fsync", lambda descriptor: (time.sleep(0.3), sync(descriptor))),
            mock.patch.object(Runner, "run", timed),
        ):
            manifest = episweep.run("size-curves", {"runs": 3000, "keep": keep}, threads=2)._reader.manifest
        yield row(
            f'At 0.3 s a sync, keep = "{keep}": % of the workers\' time in batches, until the last ends',
            f"{duration(spans[-1])}, then {duration(manifest.wall_seconds - spans[-1])} to save the results",
            100 * manifest.work_seconds / 2 / spans[-1],
        )


def time_to_stop(number):
    name = f"stop-{number}"
    process = subprocess.Popen(
        [*EPISWEEP, "run", "size-curves", "-q", "--set=L=15000", "--set=T=0.6", f"--set=name={name}"],
        stderr=subprocess.DEVNULL,
    )
    wait_until(lambda: any(run.preset.name == name and run.progress.workers for run in episweep.list_runs()))
    time.sleep(1)
    began = time.perf_counter()
    process.send_signal(signal.SIGTERM)
    process.wait()
    return time.perf_counter() - began
