"""The plan seam: what to simulate next, given the results so far.

A plan is a list of independent *tracks*. A track is a generator: it yields a `Stage`, and is
resumed once the runs that the stage demands are in the collected. It must read only runs that it has
demanded. Its course then depends on nothing but the outcomes, so it is the same for any number of
workers, and a run is resumed by playing its tracks again over the saved outcomes.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from episweep.sim.aliases import Row
from episweep.sim.sampling.collected import Collected, Group


class Demand(NamedTuple):
    """Runs 0 … runs − 1 of a group."""

    points: Group
    runs: int
    cost: float
    """A guess at the seconds per run. It shapes batches and time estimates, never results."""


class Reportable(Protocol):
    """A track's result. The store knows it only as the row that it saves."""

    def row(self) -> Row: ...


@dataclass(frozen=True)
class Stage:
    demands: Sequence[Demand]
    """In order of urgency."""
    later: float = 0.0
    """A guess at the seconds that the track's later stages will take."""
    finding: Reportable | None = None
    """The track's result as it stands."""


Track = Generator[Stage, None, Reportable | None]


class Plan(NamedTuple):
    tracks: Callable[[Collected], list[Track]]
    is_piloted: bool = False
    """Whether its points are worth a pilot for staged sampling."""
