"""Where batches run: the interface, and the threads of this machine."""

import os
import sys
import time
from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.model import get_model
from episweep.sim.samples import Chunk, Group


class Batch(NamedTuple):
    points: Group
    runs: range


@dataclass(frozen=True)
class Job:
    """Batches for one worker, to be left unfinished if they take longer than `time_limit`."""

    model: str
    algorithm: str
    seed: int
    batches: tuple[Batch, ...]
    time_limit: float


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
    model, (points, runs) = get_model(job.model, job.algorithm), batch
    began, done, parts = time.perf_counter(), 0, []
    while done < len(runs):
        parts.append(model.simulate(points, job.seed, runs[done], len(runs) - done, stop))
        done += parts[-1].shape[1]
        if stop[0] or time.perf_counter() > deadline:
            break
    outcomes = np.concatenate(parts, axis=1, dtype=model.outcomes)
    return Chunk(points, runs.start, outcomes, time.perf_counter() - began)


@dataclass(frozen=True)
class Machine:
    """One worker process of a cluster."""

    name: str
    threads: int
    runs_per_second: float


class Executor(ABC):
    job_seconds: float
    """How long a job should take, so that handing it out costs little."""

    @abstractmethod
    def start(self, model: str, algorithm: str) -> None:
        """Get ready to run this model, without waiting for it."""

    @abstractmethod
    def workers(self) -> int:
        """How many jobs can run at once just now. Raises if none ever will."""

    @abstractmethod
    def waiting_for(self) -> str:
        """Why there are no workers."""

    def machines(self) -> tuple[Machine, ...]:
        return ()

    @abstractmethod
    def submit(self, job: Job) -> Future[list[Chunk]]: ...

    @abstractmethod
    def close(self) -> None:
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

    def start(self, model: str, algorithm: str) -> None:
        compiler = ThreadPoolExecutor(1, "episweep-compiler")  # it holds the GIL, so it must not give way
        self._warm = compiler.submit(get_model(model, algorithm).warm_up)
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

    def close(self) -> None:
        self._stop[0] = 1
        self._pool.shutdown(wait=False, cancel_futures=True)
