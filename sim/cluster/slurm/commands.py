"""Slurm's commands, with time-outs, and out of reach of the variables that would change their meaning."""

import os
import re
import subprocess
from collections.abc import Collection, Sequence

from episweep.sim.errors import EpisweepError

SUBMIT_SECONDS = 30.0
QUERY_SECONDS = 15.0
CANCEL_SECONDS = 8.0
_MEDDLING = re.compile(
    r"SQUEUE_|SCANCEL_|SLURM_(MEM_|CPUS?_|TRES_|CLUSTERS)"
    r"|SBATCH_(JOB_NAME|OUTPUT|ERROR|TIMELIMIT|MEM_|ARRAY|WAIT|CLUSTERS|REQUEUE)"
)
_ALREADY_GONE = re.compile(r"invalid job id|already complet", re.IGNORECASE)


class SlurmFailure(EpisweepError):
    """Its message is Slurm's own."""


def submit(script: str, given: Collection[str]) -> str:
    """The job's id. `given` are the options that the script sets, and the environment therefore must not."""
    printed = _call(["sbatch", script], SUBMIT_SECONDS, [f"SBATCH_{option.upper()}" for option in given])
    match = re.search(r"(?:batch job |^)(\d+)\b", printed, re.MULTILINE)
    if not match:
        raise SlurmFailure(f"sbatch gave no job id: {printed.strip()[:200]}")
    return match[1]


def states(ids: Collection[str]) -> dict[str, str]:
    """Of those that are still in the queue, each with what it is waiting for."""
    arguments = ["squeue", "--noheader", "--all", f"--jobs={','.join(ids)}", "--format=%i %T %r"]
    try:
        printed = _call(arguments, QUERY_SECONDS)
    except SlurmFailure as failure:
        if _ALREADY_GONE.search(str(failure)):
            return {}
        raise
    lines = (line.split(maxsplit=2) for line in printed.splitlines() if len(line.split()) > 2)
    return {
        number: f"pending ({reason})" if state == "PENDING" else state.lower()
        for number, state, reason in lines
        if number in ids
    }


def cancel(name: str, ids: Sequence[str]) -> None:
    """By name too, for a job whose id never reached us. The name also guards an id that Slurm has reused."""
    selections: list[Sequence[str]] = []
    if ids:
        selections.append(ids)
    selections.append([f"--user={os.getuid()}"])
    failures = []
    for selection in selections:
        try:
            _call(["scancel", f"--name={name}", *selection], CANCEL_SECONDS)
        except SlurmFailure as failure:
            if not _ALREADY_GONE.search(str(failure)):
                failures.append(failure)
    if failures:
        raise SlurmFailure(
            f"Slurm jobs may be left ({', '.join(ids[-200:]) or 'with no id yet'}), since they could not be "
            f"cancelled: {failures[0]}. Run: scancel --name={name}"
        )


def _call(arguments: list[str], seconds: float, without: Collection[str] = ()) -> str:
    """In a session of its own, so that Ctrl-C cannot cut a submission in two."""
    clean = {
        key: value for key, value in os.environ.items() if not _MEDDLING.match(key) and key not in without
    }
    try:
        done = subprocess.run(
            arguments,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=clean,
            timeout=seconds,
            start_new_session=True,
        )
    except subprocess.TimeoutExpired:
        raise SlurmFailure(f"{arguments[0]} did not answer in {seconds:g} s") from None
    except OSError as error:
        raise SlurmFailure(f"{arguments[0]} cannot be run: {error.strerror}") from None
    if done.returncode:
        said = " ".join(done.stderr.replace(f"{arguments[0]}: error:", "").split())
        raise SlurmFailure(said[-400:].rstrip(".") or f"{arguments[0]} failed")
    return done.stdout
