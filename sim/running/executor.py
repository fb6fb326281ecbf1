"""Where batches run: the interface, and the threads of this machine."""

import math
import os
import sys
import time
from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.model import Model
from episweep.sim.sampling.collected import OPEN_ENDED, Chunk, Group, no_outcomes
from episweep.sim.sampling.staging import STAGING_VERSION, Stages, choose_stages
from episweep.sim.sampling.tally import RUNS_AT_ONCE, Tally
from episweep.sim.store.progress import Machine


class Batch(NamedTuple):
    points: Group
    runs: range
    goal: int = OPEN_ENDED
    stages: Stages | None = None
    """The point's, once some worker has run its pilot."""


@dataclass(frozen=True)
class Job:
    """Batches for one worker, to be left unfinished if they take longer than `time_limit`."""

    model: Model[Any]
    seed: int
    batches: tuple[Batch, ...]
    time_limit: float
    staging: Literal["none", "marks", "pilot"] = "none"
    """With "marks", outcomes have the fields of staged sampling, but no run is stopped."""
    keeps_outcomes: bool = True
    seconds: float = math.inf
    """A guess at how long it will take."""
    staging_version: int = STAGING_VERSION


def perform(job: Job, stop: Array) -> list[Chunk]:
    """One chunk for each batch that was begun. Only the last may be short."""
    deadline = time.perf_counter() + job.time_limit
    chunks: list[Chunk] = []
    for batch in job.batches:
        try:
            chunks.append(_simulate(job, batch, deadline, stop))
        except Exception:
            if not chunks:
                raise
            break  # keep what is done; this batch is queued again, and fails at the head of a job
        if stop[0] or time.perf_counter() > deadline:
            break
    return chunks


def _simulate(job: Job, batch: Batch, deadline: float, stop: Array) -> Chunk:
    began = time.perf_counter()
    model = job.model
    points, runs, goal, stages = batch
    if stages is None and job.staging == "pilot":
        stages = choose_stages(model, points[0], job.seed, stop, job.staging_version)
    elif stages is None and job.staging == "marks":
        stages = Stages()
    done = 0
    parts = []
    tallies = [Tally()] * len(points)
    at_once = RUNS_AT_ONCE // len(points) + 1
    while done < len(runs) and not stop[0]:
        outcomes = _some_runs(model, points, job.seed, runs[done : done + at_once], stages, stop)
        if job.keeps_outcomes:
            parts.append(outcomes)
        else:
            fresh = (model.tally(point, own, runs[done]) for point, own in zip(points, outcomes, strict=True))
            tallies = [old + new for old, new in zip(tallies, fresh, strict=True)]
        done += outcomes.shape[1]
        if time.perf_counter() > deadline:
            break
    if parts:
        outcomes = np.concatenate(parts, axis=1, dtype=parts[0].dtype)
    else:
        outcomes = no_outcomes(len(points), done)
    return Chunk(
        points=points,
        first=runs.start,
        outcomes=outcomes,
        seconds=time.perf_counter() - began,
        tallies=() if job.keeps_outcomes else tuple(tallies),
        goal=goal,
        stages=stages,
    )


def _some_runs(
    model: Model[Any], points: Group, seed: int, runs: range, stages: Stages | None, stop: Array
) -> Array:
    if stages is None:
        return model.simulate(points, seed, runs.start, len(runs), stop)
    caps = stages.caps_of(runs)
    (outcomes,) = model.simulate(points, seed, runs.start, len(runs), stop, caps)
    return stages.marked(outcomes, caps[: len(outcomes)])[None]


class Executor(ABC):
    job_seconds: float
    """How long a job should take, so that handing it out costs little."""
    left_behind = ""
    """Once it is closed: what the user must clean up, if anything."""

    @abstractmethod
    def start(self, model: Model[Any], folder: Path) -> None:
        """Get ready to run this model on its data, without waiting for it. `folder` is the run's."""

    @abstractmethod
    def workers(self) -> int:
        """How many jobs can run at once just now. Raises if none ever will."""

    @abstractmethod
    def waiting_for(self) -> str:
        """Why there are no workers."""

    def warning(self) -> str:
        """What holds the work back, whether or not there are workers."""
        return ""

    def machines(self) -> tuple[Machine, ...]:
        return ()

    @abstractmethod
    def submit(self, job: Job) -> Future[list[Chunk]]: ...

    @abstractmethod
    def close(self, went_wrong: bool = False) -> None:
        """Cut the running jobs short and give the workers back, without waiting long."""


def _give_way(niceness: int) -> None:
    """Only Linux gives each thread a priority of its own."""
    if niceness and sys.platform == "linux":
        with suppress(OSError):
            os.nice(niceness)


class ThreadExecutor(Executor):
    job_seconds = 0.1

    def __init__(self, threads: int, niceness: int = 0) -> None:
        self._threads = threads
        self._pool = ThreadPoolExecutor(threads, "episweep-worker", _give_way, (niceness,))
        self._stop = np.zeros(1, np.uint8)
        self._warm: Future[None] = Future()

    def start(self, model: Model[Any], folder: Path) -> None:
        compiler = ThreadPoolExecutor(1, "episweep-compiler")  # it holds the GIL, so it must not give way
        self._warm = compiler.submit(model.warm_up)
        compiler.shutdown(wait=False)

    def workers(self) -> int:
        if not self._warm.done():
            return 0
        self._warm.result()
        return self._threads

    def waiting_for(self) -> str:
        return "compiling kernels, or loading them if done before"

    def submit(self, job: Job) -> Future[list[Chunk]]:
        return self._pool.submit(perform, job, self._stop)

    def close(self, went_wrong: bool = False) -> None:
        self._stop[0] = 1
        self._pool.shutdown(wait=False, cancel_futures=True)
