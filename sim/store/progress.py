"""How far a live run has come, in a side file that any number of watchers can poll."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from pydantic import TypeAdapter

from episweep.sim.executor import Machine
from episweep.sim.store import files


@dataclass(frozen=True)
class Progress:
    fraction: float = 0.0
    """The share of the estimated work that is done."""
    runs: int = 0
    runs_per_second: float = 0.0
    seconds_left: float | None = None
    workers: int = 0
    waiting_for: str = ""
    machines: tuple[Machine, ...] = ()


_ADAPTER = TypeAdapter(Progress)


def write_progress(folder: Path, progress: Progress) -> None:
    with files.replacing(folder / files.PROGRESS, durable=False) as file:
        file.write(json.dumps(asdict(progress)).encode())


def read_progress(folder: Path) -> Progress | None:
    try:
        return _ADAPTER.validate_json((folder / files.PROGRESS).read_bytes())
    except (OSError, ValueError):
        return None
