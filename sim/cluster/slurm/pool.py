"""The Slurm jobs that are a run's workers, kept up by a thread of their own."""

import re
import secrets
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from episweep.sim.cluster.settings import Slurm
from episweep.sim.cluster.slurm import commands
from episweep.sim.cluster.slurm.commands import SlurmFailure
from episweep.sim.cluster.slurm.leftovers import note_jobs
from episweep.sim.cluster.slurm.script import job_script, sbatch_options
from episweep.sim.errors import EpisweepError, StorageError
from episweep.sim.store import files
from episweep.sim.store.retries import read_bytes

QUEUE_POLL_SECONDS = 5.0
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 2.0, 120.0
MOST_FAILED_STARTS = 3
"""Rounds of jobs that may end in a row with no worker ever seen."""
LOGS_KEPT, LOG_BYTES = 10, 100_000
_MISTAKE = re.compile(
    r"invalid|unrecognized|can ?not be satisfied|configuration is not available|mutually exclusive",
    re.IGNORECASE,
)
"""A refusal that waiting will not cure, if Slurm has never taken the same script."""


class SlurmJobs:
    def __init__(self, settings: Slurm, run: Path, keys: Path, has_workers: Callable[[], bool]) -> None:
        self.name = f"episweep-{secrets.token_hex(4)}"
        self.status = "submitting Slurm jobs"
        self.refusal = ""
        self.failure: Exception | None = None
        self._settings = settings
        self._run = run
        self._keys = keys
        self._has_workers = has_workers
        self._submitted: list[str] = []
        self._queued: list[str] = []
        self._failed_starts = 0
        self._retry_seconds = FIRST_RETRY_SECONDS
        self._next_poll = self._next_submission = 0.0

    def keep_up(self, address: str, ip: str, is_over: Callable[[], bool]) -> None:
        """Until it is over, replace the jobs that end, at their walltime or otherwise."""
        script = self._keys / "job.sh"
        try:
            files.replace(script, job_script(self._settings, self.name, self._keys, address, ip).encode())
            note_jobs(self._run, self.name, [], self._keys)
            while not is_over():
                if self._has_workers():
                    self._failed_starts = 0
                if len(self._queued) < self._settings.jobs and time.monotonic() >= self._next_submission:
                    self._submit(script)
                elif self._queued and time.monotonic() >= self._next_poll:
                    self._poll()
                else:
                    time.sleep(0.05)
        except Exception as error:
            self.failure = error

    def cancel(self) -> None:
        """Raises SlurmFailure, and leaves the run's note of its jobs, if that fails."""
        commands.cancel(self.name, self._submitted)
        files.remove(self._run / files.JOBS)

    def keep_logs(self) -> None:
        """Copy the ends of the latest into the run's folder."""
        for number in self._submitted[-LOGS_KEPT:]:
            with suppress(StorageError):
                if log := self._log(number):
                    files.replace(self._run / files.JOB_LOG.format(number), log, durable=False)

    def _submit(self, script: Path) -> None:
        try:
            number = commands.submit(str(script), sbatch_options(self._settings, self.name, self._keys))
        except SlurmFailure as refusal:
            if not self._submitted and _MISTAKE.search(str(refusal)):
                raise EpisweepError(f"Slurm refused the job: {refusal}.") from None
            self.refusal = (
                f"Slurm refused a job, and is asked again every {self._retry_seconds:g} s: {refusal}"
            )
            self._next_submission = time.monotonic() + self._retry_seconds
            self._retry_seconds = min(LONGEST_RETRY_SECONDS, 2 * self._retry_seconds)
            return
        self._submitted.append(number)
        self._queued.append(number)
        self.refusal = ""
        self._retry_seconds = FIRST_RETRY_SECONDS
        note_jobs(self._run, self.name, self._submitted, self._keys)

    def _poll(self) -> None:
        self._next_poll = time.monotonic() + QUEUE_POLL_SECONDS
        try:
            states = commands.states(self._queued)
        except SlurmFailure as silence:
            self.status = f"waiting for Slurm, whose queue cannot be read: {silence}"
            return
        ended = [number for number in self._queued if number not in states]
        self._queued = [number for number in self._queued if number in states]
        self._failed_starts += len(ended)
        if self._failed_starts >= MOST_FAILED_STARTS * self._settings.jobs:
            said = self._log(ended[-1]).decode(errors="replace").strip()[-400:]
            silent = (
                f"nothing. Can the compute nodes write to {self._keys.parent}? If not, set shared_folder."
            )
            raise EpisweepError(
                f"Slurm jobs keep ending before their workers connect. The last one said: {said or silent}"
            )
        if tally := Counter(states.values()):
            self.status = "waiting for Slurm: " + ", ".join(
                f"{count} {state}" for state, count in tally.items()
            )

    def _log(self, number: str) -> bytes:
        with suppress(OSError):
            return read_bytes(self._keys / f"{number}.log")[-LOG_BYTES:]
        return b""
