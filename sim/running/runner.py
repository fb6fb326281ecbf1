"""The one loop that runs every plan: hand out jobs, take in results, checkpoint."""

import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace

from episweep.sim.plan import Plan
from episweep.sim.running.executor import Batch, Executor, Job
from episweep.sim.running.meters import Share, Throughput, UsageMeter
from episweep.sim.running.scheduler import Scheduler, Urgency
from episweep.sim.sampling.collected import Chunk
from episweep.sim.store.progress import Progress
from episweep.sim.store.writer import RunWriter

POLL_SECONDS = 0.05
REPORT_SECONDS = 0.5
LONGEST_REPORT_SECONDS = 2.0
JOBS_PER_WORKER = 2
"""One running and one waiting, so that no worker waits for this loop."""
OVERRUN = 3
"""A job is cut short after this many times its intended length."""


class Runner:
    def __init__(self, writer: RunWriter, plan: Plan, executor: Executor) -> None:
        self._writer = writer
        self._executor = executor
        preset = writer.preset
        bytes_per_run = preset.outcomes.itemsize if preset.keep == "all" else 0
        self._scheduler = Scheduler(plan, writer.collected, bytes_per_run)
        assert preset.seed is not None
        model = preset.simulator.with_data(tuple(source.bare() for source in preset.data))
        self._job = Job(model, preset.seed, batches=(), time_limit=0.0, keeps_outcomes=preset.keep == "all")
        if preset.sampling == "staged":
            self._job = replace(
                self._job,
                staging="pilot" if plan.is_piloted else "marks",
                staging_version=preset.staging_version,
            )
        self._running: dict[Future[list[Chunk]], list[tuple[Urgency, Batch]]] = {}
        self._done: queue.SimpleQueue[Future[list[Chunk]]] = queue.SimpleQueue()
        self._share = Share(writer.manifest.fraction_done, writer.work_seconds)
        self._throughput = Throughput(writer.collected.total_runs)
        self._usage = UsageMeter(writer.folder)
        self._had_workers_at = time.monotonic()
        self._next_report = 0.0

    def run(self, should_stop: Callable[[], bool]) -> bool:
        """True if the plan is finished, False if it was stopped first."""
        preset = self._writer.preset
        scheduler = self._scheduler
        went_wrong = True
        try:
            self._executor.start(preset.simulator, self._writer.folder)
            while not scheduler.finished and not should_stop():
                workers = self._executor.workers()
                if not self._advance():
                    self._hand_out(workers)
                    if not scheduler.finished:
                        self._collect(POLL_SECONDS)
                if time.monotonic() >= self._next_report:
                    self._report(workers)
            went_wrong = False
        finally:
            self._executor.close(went_wrong)
            self._writer.findings.update(scheduler.findings)
        with suppress(Exception):  # what the jobs that were cut short have done is worth keeping
            while self._running and self._collect(POLL_SECONDS):
                pass
        return scheduler.finished

    def _advance(self) -> bool:
        """Advance the tracks for a moment. True if there is more to do, as when a run is resumed."""
        deadline = time.monotonic() + POLL_SECONDS
        while self._scheduler.advance():
            if time.monotonic() > deadline:
                return True
        return False

    def _hand_out(self, workers: int) -> None:
        seconds = self._executor.job_seconds
        while len(self._running) < JOBS_PER_WORKER * workers:
            taken = self._scheduler.take(seconds, max(1, workers - len(self._running)))
            if not taken:
                return
            batches = tuple(batch for _, batch in taken)
            guess = sum(map(self._scheduler.seconds_of, batches))
            job = replace(self._job, batches=batches, time_limit=OVERRUN * seconds, seconds=guess)
            future = self._executor.submit(job)
            self._running[future] = taken
            future.add_done_callback(self._done.put)

    def _collect(self, timeout: float) -> bool:
        try:
            future = self._done.get(timeout=timeout)
        except queue.Empty:
            return False
        taken = self._running.pop(future)
        chunks = [] if future.cancelled() else future.result()
        self._scheduler.settle(taken, chunks)
        self._writer.append(chunks)
        return True

    def _report(self, workers: int) -> None:
        now = time.monotonic()
        runs = self._writer.collected.total_runs
        left = self._scheduler.work_left()
        work_done = self._writer.work_seconds
        is_known = workers and work_done > 0 and not self._scheduler.is_catching_up
        if is_known:
            self._share.advance(work_done, left.likely)
        if workers:
            self._had_workers_at = now
        self._writer.findings.update(self._scheduler.findings)
        self._writer.checkpoint(
            Progress(
                fraction=self._share.fraction,
                runs=runs,
                runs_per_second=self._throughput.read(runs, is_working=workers > 0),
                seconds_left=left.likely / workers if is_known else None,
                seconds_left_range=(left.least / workers, left.most / workers) if is_known else None,
                workers=workers,
                waiting_for="" if workers else self._executor.waiting_for(),
                seconds_waited=now - self._had_workers_at,
                usage=self._usage.read(),
                history=self._throughput.history,
                machines=self._executor.machines(),
                warning=self._executor.warning(),
            )
        )
        # Reports on a very large sweep are spaced out, to stay under 5% of this thread's time.
        report_took = time.monotonic() - now
        self._next_report = now + min(max(REPORT_SECONDS, 20 * report_took), LONGEST_REPORT_SECONDS)
