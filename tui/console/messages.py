"""All that passes between the app and its panes: a `Situation` goes down, and messages go up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from textual.message import Message

if TYPE_CHECKING:
    from episweep.api.runs import Run
    from episweep.sim.aliases import Row
    from episweep.sim.preset import Preset
    from episweep.sim.store.manifest import State


@dataclass(frozen=True)
class Situation:
    """What the console is looking at, and working on."""

    watched: Run | None = None
    compared: tuple[Run, ...] = ()
    highlighted: Preset | None = None
    """The preset under the cursor in pane 1. It stands in while no sweep is open."""
    queue: tuple[str, ...] = ()
    """The names of this console's unfinished sweeps, the running one first."""
    sweeps_started: int = 0
    is_own: bool = False
    """Whether this console started the watched sweep."""
    error: str = ""
    """What stopped it, if so."""


@dataclass
class Launch(Message):
    preset: Preset


@dataclass
class Resume(Message):
    runs: Sequence[Run]


@dataclass
class Stop(Message):
    runs: Sequence[Run]
    state: State


@dataclass
class Delete(Message):
    runs: Sequence[Run]


@dataclass
class Open(Message):
    """Look at the sweep in this folder."""

    folder: str


class WatchNext(Message):
    """Look at the next sweep of this console."""


@dataclass
class Replay(Message):
    preset: Preset
    row: Row | None = None
    """Where: a row of the sweep's points or thresholds."""


@dataclass
class Highlighted(Message):
    preset: Preset | None


class Listed(Message):
    """The presets have been read in full."""


class MarksChanged(Message):
    pass


class ClearMarks(Message):
    pass


class Compare(Message):
    """Compare what is marked."""
