"""The executor that sends jobs to Dask. Everything that touches Dask runs on one thread's event loop."""

import asyncio
import logging
import math
import threading
import time
import uuid
import warnings
from collections import defaultdict, deque
from concurrent.futures import Future
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from distributed import Client, KilledWorker, Scheduler, Security
from distributed.client import FutureCancelledError
from distributed.versions import VersionMismatchWarning

from episweep.sim.cluster import worker
from episweep.sim.cluster.settings import ClusterSettings, ExistingScheduler, Slurm
from episweep.sim.cluster.slurm.commands import SlurmFailure
from episweep.sim.cluster.slurm.pool import SlurmJobs
from episweep.sim.cluster.slurm.private_scheduler import doubt_about, private_folder, private_scheduler
from episweep.sim.cluster.slurm.script import with_site_defaults
from episweep.sim.errors import EpisweepError
from episweep.sim.model import Model
from episweep.sim.running.executor import Executor, Job
from episweep.sim.sampling.collected import Chunk
from episweep.sim.store.progress import Machine

POLL_SECONDS = 0.25
CONNECT_SECONDS = 10
CLOSE_SECONDS = 10
RATE_SECONDS = 10
JOBS_PER_SECOND = 60
"""With more threads, jobs grow longer, so that the coordinator keeps up."""
SHORTEST_JOB, LONGEST_JOB = 0.3, 8.0
TINY_JOB = 0.25
"""A shorter job goes straight to a worker. As a task it would wait in four of Dask's batched streams.

Full jobs stay tasks, so that the scheduler sees that its workers are in use.
"""
DIRECT_SECONDS = 0.5
"""For so long after a tiny job, others up to this length go the same way. Where a task runs is not known, so
the next tiny job might wait behind it."""
OVERDUE_SECONDS = 15
"""Beyond its time limit, twice over since it may have waited behind another."""
MOST_DEATHS = 3
"""Jobs in a row that Dask may give up on because they seem to kill their workers."""


class _FinishedJob(NamedTuple):
    at: float
    address: str
    runs: int


class DaskExecutor(Executor):
    job_seconds = SHORTEST_JOB

    def __init__(self, settings: ClusterSettings) -> None:
        self._settings = settings
        self._sweep = uuid.uuid4().hex
        self._threads: dict[str, int] = {}
        self._finished: deque[_FinishedJob] = deque()
        self._status = "connecting to the Dask scheduler"
        self._doubt = ""
        self._paused = 0
        self._jobs: SlurmJobs | None = None
        self._jobs_ended = threading.Event()
        self._loads: defaultdict[str, float] = defaultdict(float)
        """The seconds of jobs that each worker has been sent directly, and not returned."""
        self._direct_until = 0.0
        self._due: dict[int, float] = {}
        """For each job that is out: by when it should be back."""
        self._joined: dict[str, float] = {}
        self._went_wrong = False
        self._failure: Exception | None = None
        self._deaths = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve()), name="episweep-dask", daemon=True
        )
        for library in ("distributed", "tornado"):  # their logs would land on the console
            logging.getLogger(library).setLevel(logging.CRITICAL + 1)
        warnings.filterwarnings("ignore", category=VersionMismatchWarning)

    def start(self, model: Model[Any], folder: Path) -> None:
        self._folder = folder
        self._engine = model.migration.engine
        self._datasets = [source.load() for source in model.data]
        self._thread.start()

    def workers(self) -> int:
        if failure := self._failure or (self._jobs and self._jobs.failure):
            raise failure
        return sum(self._threads.values())

    def waiting_for(self) -> str:
        return "waiting for memory" if self._paused else self._status

    def warning(self) -> str:
        lateness = time.monotonic() - min(self._due.copy().values(), default=math.inf)
        found = []
        if lateness > OVERDUE_SECONDS and self._threads:
            found.append(
                f"a job is {lateness:.0f} s late: a huge outbreak, or a hung worker, which Dask will drop"
            )
        if self._paused:
            found.append(f"Dask has paused {self._paused} of the workers, as they are short of memory")
        if self._jobs:
            found.append(self._jobs.refusal)
        if not self._joined:
            found.append(self._doubt)
        return "; ".join(filter(None, found))

    def machines(self) -> tuple[Machine, ...]:
        now = time.monotonic()
        while self._finished and self._finished[0].at < now - RATE_SECONDS:
            self._finished.popleft()
        threads = self._threads
        runs = dict.fromkeys(threads, 0)
        for _, address, done in self._finished.copy():
            runs[address] = runs.get(address, 0) + done
        return tuple(
            Machine(
                name=address.rpartition("/")[2],
                threads=threads[address],
                runs_per_second=runs[address] / min(RATE_SECONDS, now - self._joined[address] + 0.5),
            )
            for address in threads
        )

    def submit(self, job: Job) -> Future[list[Chunk]]:
        return asyncio.run_coroutine_threadsafe(self._perform(job), self._loop)

    def close(self, went_wrong: bool = False) -> None:
        self._went_wrong = went_wrong
        self._closing.set()
        if self._jobs:
            self._jobs_ended.wait()  # each of Slurm's commands has a time-out
        if self._thread.is_alive():
            self._thread.join(CLOSE_SECONDS)

    async def _serve(self) -> None:
        self._loop = asyncio.get_running_loop()
        try:
            async with AsyncExitStack() as stack:
                target = self._settings
                security = None
                if isinstance(target, Slurm):
                    scheduler = await self._start_slurm(with_site_defaults(target), stack)
                    target = ExistingScheduler(scheduler.address)
                    security = scheduler.security
                connecting = asyncio.ensure_future(self._connect(target, security or _security(target)))
                while not connecting.done() and not self._closing.is_set():
                    await asyncio.wait([connecting], timeout=POLL_SECONDS)
                if connecting.done():
                    self._client = await stack.enter_async_context(connecting.result())
                    await self._share_data(stack)
                    await self._watch()
        except Exception as error:
            self._failure = self._failure or error
        await asyncio.to_thread(self._closing.wait)  # the loop stays open for a job that is being submitted

    async def _start_slurm(self, settings: Slurm, stack: AsyncExitStack) -> Scheduler:
        keys = stack.enter_context(private_folder(settings))
        scheduler = await stack.enter_async_context(private_scheduler(settings, keys))
        self._doubt = doubt_about(settings, scheduler.ip)
        ending = threading.Event()
        jobs = self._jobs = SlurmJobs(settings, self._folder, keys, lambda: bool(scheduler.workers))

        def keep_up() -> None:
            try:
                jobs.keep_up(
                    scheduler.address, scheduler.ip, lambda: self._closing.is_set() or ending.is_set()
                )
                jobs.cancel()
            except SlurmFailure as failure:
                self.left_behind = str(failure)
            finally:
                if jobs.failure or self._failure or self._went_wrong or ending.is_set():
                    jobs.keep_logs()
                self._jobs_ended.set()

        async def end() -> None:
            if not self._closing.is_set():
                ending.set()
            await asyncio.to_thread(self._jobs_ended.wait)

        threading.Thread(target=keep_up, name="episweep-slurm", daemon=True).start()
        stack.push_async_callback(end)
        return scheduler

    async def _connect(self, target: ExistingScheduler, security: Security | None) -> Client:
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

    async def _watch(self) -> None:
        client = self._client
        address = self._client.scheduler.address
        jobs = self._jobs
        while not self._closing.is_set():
            try:
                if client.status != "running":
                    raise ConnectionError
                everyone = await asyncio.wait_for(client.nthreads(), 60)
                threads = await asyncio.wait_for(client.scheduler.ncores_running(), 60)
            except (OSError, AttributeError):
                self._failure = EpisweepError(
                    f"The Dask scheduler at {address} is lost. Resume the run, here or on a cluster."
                )
                return
            idle = everyone.keys() - threads.keys()  # so is one that has only just joined, for a moment
            self._paused = len(idle & self._joined.keys())
            self._joined = dict.fromkeys(everyone | threads, time.monotonic()) | self._joined
            if threads.keys() - self._threads.keys():  # until now, a job may have had nowhere to run
                self._due = {
                    job: max(due, time.monotonic() + self.job_seconds) for job, due in self._due.items()
                }
            self._threads = threads
            self._status = jobs.status if jobs else f"waiting for workers to join the scheduler at {address}"
            await asyncio.to_thread(self._closing.wait, POLL_SECONDS)
            self.job_seconds = min(LONGEST_JOB, max(SHORTEST_JOB, sum(threads.values()) / JOBS_PER_SECOND))
        if not jobs:
            with suppress(Exception):
                await asyncio.wait_for(client.run(worker.halt, self._sweep, on_error="ignore"), 0.5)

    async def _perform(self, job: Job) -> list[Chunk]:
        """Dask itself sends the job elsewhere if its worker dies. No chunks means: queue it again."""
        self._due[id(job)] = time.monotonic() + 2 * job.time_limit
        try:
            address, chunks = await self._send(job)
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
        finally:
            del self._due[id(job)]
        self._deaths = 0
        self._finished.append(_FinishedJob(time.monotonic(), address, sum(chunk.count for chunk in chunks)))
        return list(chunks)

    async def _send(self, job: Job) -> Any:
        """A task names no worker, even loosely: if that one died while alone, Dask would hold it for ever."""
        arguments = (job, self._engine, self._sweep)
        threads = self._threads
        if job.seconds < TINY_JOB:
            self._direct_until = time.monotonic() + DIRECT_SECONDS
        if threads and time.monotonic() < self._direct_until and job.seconds < DIRECT_SECONDS:
            address = min(threads, key=lambda address: self._loads[address] / threads[address])
            call = self._client.run(worker.work_at_once, *arguments, workers=[address])
            self._loads[address] += job.seconds
            try:
                with suppress(Exception):  # whatever went wrong, a task will cope with it or report it
                    return (await asyncio.wait_for(call, 4 * job.time_limit))[address]
            finally:
                self._loads[address] -= job.seconds
        return await self._client.submit(worker.work, *arguments, pure=False)


def _security(target: ExistingScheduler) -> Security | None:
    """With no files given, Dask's own configuration decides."""
    if not target.tls_ca_file:
        if (target.address or "").startswith("tls:") and not Security().tls_ca_file:
            raise EpisweepError(f"{target.address} needs 'tls_ca_file', 'tls_cert' and 'tls_key'. Give them.")
        return None
    return Security(
        tls_ca_file=target.tls_ca_file,
        tls_client_cert=target.tls_cert,
        tls_client_key=target.tls_key,
        require_encryption=True,
    )
