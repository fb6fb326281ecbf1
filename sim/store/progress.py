"""How far a live run has come, in a side file that any number of watchers can poll."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from pydantic import TypeAdapter

from episweep.sim.store import files
from episweep.sim.store.retries import read_bytes


@dataclass(frozen=True)
class Machine:
    """One worker process of a cluster."""

    name: str
    threads: int
    runs_per_second: float


@dataclass(frozen=True)
class Usage:
    """What the writing process takes, and what it may take. On a cluster, the workers' own are not in it."""

    busy_cpus: float
    allowed_cpus: int
    memory: int
    allowed_memory: int
    disk: int
    free_disk: int


@dataclass(frozen=True)
class Progress:
    fraction: float = 0.0
    """The share of the estimated work that is done. It never falls."""
    runs: int = 0
    runs_per_second: float = 0.0
    seconds_left: float | None = None
    workers: int = 0
    waiting_for: str = ""
    machines: tuple[Machine, ...] = ()
    seconds_left_range: tuple[float, float] | None = None
    seconds_waited: float = 0.0
    """For how long there have been no workers."""
    usage: Usage | None = None
    history: tuple[tuple[float, float], ...] = ()
    """Seconds since this process took the run, each with the runs per second up to then."""
    warning: str = ""
    """What holds the run back, without stopping it."""


_ADAPTER = TypeAdapter(Progress)


def write_progress(folder: Path, progress: Progress) -> None:
    files.replace(folder / files.PROGRESS, json.dumps(asdict(progress)).encode(), durable=False)


def read_progress(folder: Path) -> Progress | None:
    try:
        return _ADAPTER.validate_json(read_bytes(folder / files.PROGRESS))
    except (OSError, ValueError):
        return None
