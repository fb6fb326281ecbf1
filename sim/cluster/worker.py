"""What runs on a Dask worker. It writes nothing: outcomes go back to the coordinating process."""

import asyncio
import signal
from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
from distributed import WorkerPlugin, get_worker

from episweep.sim.aliases import Array
from episweep.sim.data.dataset import Dataset, shared
from episweep.sim.errors import EpisweepError
from episweep.sim.model import Model
from episweep.sim.running.executor import Job, perform
from episweep.sim.sampling.collected import Chunk

_stop_flags: defaultdict[str, Array] = defaultdict(lambda: np.zeros(1, np.uint8))


class DataPlugin(WorkerPlugin):  # type: ignore[misc]
    """It keeps a sweep's networks in a worker's memory."""

    def __init__(self, datasets: list[Dataset]) -> None:
        self.datasets = datasets

    def setup(self, worker: Any) -> None:
        self.datasets = [shared(dataset) for dataset in self.datasets]


async def work_at_once(job: Job, engine: int, sweep: str, dask_worker: Any) -> tuple[str, list[Chunk]]:
    """For `Client.run`, on the threads that tasks use."""
    loop = asyncio.get_running_loop()
    return await loop.run_in_executor(dask_worker.executor, work, job, engine, sweep, dask_worker.address)


def work(job: Job, engine: int, sweep: str, address: str = "") -> tuple[str, list[Chunk]]:
    address = address or get_worker().address
    own = job.model.migration.engine
    if own != engine:
        raise EpisweepError(
            f"The worker at {address} is refused: it has engine {own} of the {job.model.name} model, and "
            f"this run needs {engine}. Install the same episweep everywhere."
        )
    _warm_up(job.model.with_data(()))
    return address, perform(job, _stop_flags[sweep])


def halt(sweep: str) -> None:
    """Dask cannot cancel a task that has begun, so its kernel is told to return."""
    _stop_flags[sweep][0] = 1


def dask_setup(server: Any) -> None:
    """Dask calls this in a preloaded module, as a worker starts.

    It closes the HTTP port that Dask opens even with no dashboard. And it lets SIGTERM end the process:
    Dask's own handler waits for ever if the signal comes while the worker is closing.
    """
    server.http_server.stop()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


@cache
def _warm_up(model: Model[Any]) -> None:
    model.warm_up()
