"""A private Dask scheduler in this process, and the Slurm jobs that are its workers."""

import asyncio
import os
import shlex
import shutil
import socket
import sys
import tempfile
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from ipaddress import ip_address
from itertools import count
from pathlib import Path
from unittest import mock

import platformdirs
from distributed import Scheduler, Security

from episweep.sim.cluster import worker
from episweep.sim.cluster.settings import Slurm
from episweep.sim.errors import EpisweepError
from episweep.sim.store import files
from episweep.sim.store.lock import Lock, current_holder

# On import dask-jobqueue takes over Ctrl-C, which would end a run unsaved, and fails off the main thread.
with mock.patch("signal.signal"):
    from dask_jobqueue.slurm import SLURMJob

QUEUE_POLL_SECONDS = 5.0
MOST_FAILED_STARTS = 3
"""Rounds of jobs that may end in a row with no worker ever seen."""
LOOPBACK = "127.0.0.1:0"


@asynccontextmanager
async def private_scheduler(host: str) -> AsyncIterator[Scheduler]:
    """It speaks only mutual TLS, with a key made for this run."""
    security = Security.temporary()
    async with Scheduler(
        host=host, port=0, protocol="tls", security=security, dashboard=False, dashboard_address=LOOPBACK
    ) as scheduler:
        worker.dask_setup(scheduler)
        yield scheduler


@contextmanager
def private_folder(home: Path) -> Iterator[Path]:
    """A folder that only this user can enter. Those that killed processes left behind are removed too."""
    with files.writing(home):
        home.mkdir(parents=True, exist_ok=True)
        for old in home.glob("episweep-keys-*"):
            if files.signature(old / files.LOCK) and not current_holder(old):
                shutil.rmtree(old, ignore_errors=True)
        folder = Path(tempfile.mkdtemp(prefix="episweep-keys-", dir=home))
    lock = Lock(folder)
    try:
        yield folder
    finally:
        lock.release()
        shutil.rmtree(folder, ignore_errors=True)


class SlurmJobs:
    """Keeps the asked number of jobs in Slurm's queue. Nothing from a preset enters a job script."""

    def __init__(self, settings: Slurm, scheduler: Scheduler, folder: Path) -> None:
        self.scheduler = scheduler
        self.status = "submitting Slurm jobs"
        self._settings, self._folder = settings, folder
        self._jobs: list[SLURMJob] = []
        self._names = count(1)
        self._failed_starts, self._next_poll = 0, 0.0
        # Workers of a scheduler on loopback have no reason to listen anywhere else.
        self._arguments = ["--host", scheduler.ip] if ip_address(scheduler.ip).is_loopback else []
        keys = scheduler.security.get_tls_config_for_role("worker")
        for role in ("ca_file", "cert", "key"):
            with (
                files.writing(folder),
                open(folder / role, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as file,
            ):
                file.write(keys[role])
            self._arguments += [f"--tls-{role.replace('_', '-')}", shlex.quote(str(folder / role))]

    async def keep_up(self) -> None:
        """Replace the jobs that have ended, at their walltime or otherwise."""
        if self.scheduler.workers:
            self._failed_starts = 0
        if time.monotonic() < self._next_poll:
            return
        self._next_poll = time.monotonic() + QUEUE_POLL_SECONDS
        if self._jobs and (states := await self._queue_states()) is not None:
            ended = [job for job in self._jobs if job.job_id not in states]
            self._jobs = [job for job in self._jobs if job not in ended]
            self._failed_starts += len(ended)
            if self._failed_starts >= MOST_FAILED_STARTS * self._settings.jobs:
                raise EpisweepError(
                    "Slurm jobs keep ending before their workers connect. The last one said: "
                    f"{self._last_words(ended[-1])}"
                )
            if tally := Counter(states.values()):
                self.status = "waiting for Slurm: " + ", ".join(
                    f"{number} {state}" for state, number in tally.items()
                )
        while len(self._jobs) < self._settings.jobs:
            job = self.new_job()
            try:
                await job.start()
            except RuntimeError as error:
                raise EpisweepError(
                    f"Slurm refused the job: {str(error).rpartition('stderr:')[2].strip()}"
                ) from error
            self._jobs.append(job)

    async def cancel(self) -> None:
        await asyncio.gather(*(job.close() for job in self._jobs))

    def new_job(self) -> SLURMJob:
        settings = self._settings
        log = shlex.quote(f"{str(self._folder).replace('%', '%%')}/%j.log")
        return SLURMJob(
            self.scheduler.address,
            name=f"episweep-{next(self._names)}",
            job_name="episweep",
            queue=settings.partition,
            account=settings.account,
            cores=settings.cores,
            memory=settings.memory,
            walltime=settings.walltime,
            processes=1,  # the kernels release the GIL
            nanny=False,
            protocol="tls",
            death_timeout=60,
            python=f"{shlex.quote(sys.executable)} -P",
            job_extra_directives=[f"--output={log}"],
            job_script_prologue=[*settings.prologue, "export DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='[]'"],
            worker_extra_args=[
                *self._arguments,
                "--no-dashboard",
                "--dashboard-address",
                LOOPBACK,
                "--preload",
                worker.__name__,
            ],
        )

    async def _queue_states(self) -> dict[str, str] | None:
        """Our jobs that are still in the queue, each with what it is waiting for. None if Slurm is silent."""
        arguments = ["--noheader", f"--user={os.getuid()}", "--name=episweep", "--format=%i %T %r"]
        process = await asyncio.create_subprocess_exec(
            "squeue", *arguments, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.DEVNULL
        )
        output, _ = await process.communicate()
        if process.returncode:
            return None
        ours = {job.job_id for job in self._jobs}
        lines = (line.split(maxsplit=2) for line in output.decode(errors="replace").splitlines())
        return {
            number: f"pending ({reason})" if state == "PENDING" else state.lower()
            for number, state, reason in lines
            if number in ours
        }

    def _last_words(self, job: SLURMJob) -> str:
        with suppress(OSError):
            return (self._folder / f"{job.job_id}.log").read_text(errors="replace").strip()[-400:]
        return f"nothing. Can the compute nodes write to {self._folder.parent}? If not, set shared_folder."


@asynccontextmanager
async def slurm_jobs(settings: Slurm) -> AsyncIterator[SlurmJobs]:
    with private_folder(Path(settings.shared_folder or platformdirs.user_cache_path("episweep"))) as folder:
        async with private_scheduler(settings.host or socket.gethostname()) as scheduler:
            jobs = SlurmJobs(settings, scheduler, folder)
            try:
                yield jobs
            finally:
                await jobs.cancel()
