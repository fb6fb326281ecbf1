"""The executor that sends jobs to Dask. Everything that touches Dask runs on one thread's event loop."""

import asyncio
import logging
import threading
import time
import uuid
import warnings
from collections import deque
from concurrent.futures import Future
from contextlib import AsyncExitStack, suppress
from typing import Any

from distributed import Client, KilledWorker, Security
from distributed.client import FutureCancelledError
from distributed.versions import VersionMismatchWarning

from episweep.sim.cluster import worker
from episweep.sim.cluster.settings import ClusterSettings, ExistingScheduler, Slurm
from episweep.sim.cluster.slurm import SlurmJobs, slurm_jobs
from episweep.sim.errors import EpisweepError
from episweep.sim.executor import Executor, Job, Machine
from episweep.sim.model import Model
from episweep.sim.samples import Chunk

POLL_SECONDS = 0.25
CONNECT_SECONDS = 10
CLOSE_SECONDS = 10
RATE_SECONDS = 10
JOBS_PER_SECOND = 60
"""With more threads than this, jobs grow longer, so that the coordinator keeps up."""
LONGEST_JOB = 8.0
MOST_DEATHS = 3
"""Jobs in a row that Dask may give up on because they seem to kill their workers."""


class DaskExecutor(Executor):
    job_seconds = 1.0

    def __init__(self, settings: ClusterSettings) -> None:
        self._settings = settings
        self._sweep = uuid.uuid4().hex
        self._threads: dict[str, int] = {}
        self._finished: deque[tuple[float, str, int]] = deque()
        self._status = "connecting to the Dask scheduler"
        self._failure: Exception | None = None
        self._deaths = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve()), name="episweep-dask", daemon=True
        )
        for library in ("distributed", "dask_jobqueue", "tornado"):  # their logs would land on the console
            logging.getLogger(library).setLevel(logging.CRITICAL + 1)
        warnings.filterwarnings("ignore", category=VersionMismatchWarning)

    def start(self, model: Model[Any]) -> None:
        self._engine, self._datasets = model.engine, [source.load() for source in model.data]
        self._thread.start()

    def workers(self) -> int:
        if self._failure:
            raise self._failure
        return sum(self._threads.values())

    def waiting_for(self) -> str:
        return self._status

    def machines(self) -> tuple[Machine, ...]:
        now = time.monotonic()
        while self._finished and self._finished[0][0] < now - RATE_SECONDS:
            self._finished.popleft()
        runs = dict.fromkeys(threads := self._threads, 0)
        for _, address, count in self._finished.copy():
            runs[address] = runs.get(address, 0) + count
        return tuple(
            Machine(
                address.rpartition("/")[2],
                threads[address],
                runs[address] / min(RATE_SECONDS, now - self._joined[address] + 0.5),
            )
            for address in threads
        )

    def submit(self, job: Job) -> Future[list[Chunk]]:
        return asyncio.run_coroutine_threadsafe(self._perform(job), self._loop)

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(CLOSE_SECONDS)

    async def _serve(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._joined: dict[str, float] = {}
        try:
            async with AsyncExitStack() as stack:
                jobs = (
                    await stack.enter_async_context(slurm_jobs(self._settings))
                    if isinstance(self._settings, Slurm)
                    else None
                )
                connecting = asyncio.ensure_future(self._connect(jobs))
                while not connecting.done() and not self._closing.is_set():
                    await asyncio.wait([connecting], timeout=POLL_SECONDS)
                if connecting.done():
                    self._client = await stack.enter_async_context(connecting.result())
                    await self._share_data(stack)
                    await self._watch(jobs)
        except Exception as error:
            self._failure = self._failure or error
        await asyncio.to_thread(self._closing.wait)  # the loop stays open for a job that is being submitted

    async def _connect(self, jobs: SlurmJobs | None) -> Client:
        target = ExistingScheduler(jobs.scheduler.address) if jobs else self._settings
        assert isinstance(target, ExistingScheduler)
        security = jobs.scheduler.security if jobs else _security(target)
        client = Client(
            target.address,
            scheduler_file=target.scheduler_file,
            security=security,
            timeout=CONNECT_SECONDS,
            asynchronous=True,
            set_as_default=False,
        )
        try:
            return await client
        except Exception as error:
            await client.close()
            raise EpisweepError(
                f"Cannot connect to the Dask scheduler at {target.address or target.scheduler_file}: "
                f"{error.__cause__ or error}. Check that it is running and, if it uses TLS, the CA file, "
                "certificate and key."
            ) from error

    async def _share_data(self, stack: AsyncExitStack) -> None:
        """The scheduler hands a plugin to every worker once, also to those that join later."""

        async def withdraw() -> None:
            with suppress(Exception):
                await asyncio.wait_for(self._client.unregister_worker_plugin(self._sweep), 2)

        if self._datasets:
            self._status = "sending the data to the workers"
            await self._client.register_plugin(worker.DataPlugin(self._datasets), name=self._sweep)
            stack.push_async_callback(withdraw)

    async def _watch(self, jobs: SlurmJobs | None) -> None:
        client, address = self._client, self._client.scheduler.address
        while not self._closing.is_set():
            try:
                if client.status != "running":
                    raise ConnectionError
                threads = await asyncio.wait_for(client.nthreads(), 60) if not jobs else _threads_of(jobs)
            except (OSError, AttributeError):
                self._failure = EpisweepError(
                    f"The Dask scheduler at {address} is lost. Resume the run, here or on a cluster."
                )
                return
            self._joined = dict.fromkeys(threads, time.monotonic()) | self._joined
            self._threads = threads
            if jobs:
                await jobs.keep_up()
            self._status = jobs.status if jobs else f"waiting for workers to join the scheduler at {address}"
            await asyncio.sleep(POLL_SECONDS)
            self.job_seconds = min(LONGEST_JOB, max(1.0, sum(threads.values()) / JOBS_PER_SECOND))
        if not jobs:
            with suppress(Exception):
                await asyncio.wait_for(client.run(worker.halt, self._sweep, on_error="ignore"), 0.5)

    async def _perform(self, job: Job) -> list[Chunk]:
        """Dask itself sends the job elsewhere if its worker dies. No chunks means: queue it again."""
        try:
            address, chunks = await self._client.submit(
                worker.work, job, self._engine, self._sweep, pure=False
            )
        except KilledWorker as error:
            self._deaths += 1
            if self._deaths > MOST_DEATHS:
                raise EpisweepError(
                    "Workers keep dying in this run's batches. Give them more memory or a longer walltime."
                ) from error
            return []
        except (FutureCancelledError, OSError):
            await asyncio.sleep(POLL_SECONDS)  # `_watch` is about to say why
            return []
        self._deaths = 0
        self._finished.append((time.monotonic(), address, sum(chunk.count for chunk in chunks)))
        return list(chunks)


def _threads_of(jobs: SlurmJobs) -> dict[str, int]:
    return {address: state.nthreads for address, state in jobs.scheduler.workers.items()}


def _security(target: ExistingScheduler) -> Security | None:
    """With no files given, Dask's own configuration decides."""
    if not target.tls_ca_file:
        return None
    return Security(
        tls_ca_file=target.tls_ca_file,
        tls_client_cert=target.tls_cert,
        tls_client_key=target.tls_key,
        require_encryption=True,
    )
