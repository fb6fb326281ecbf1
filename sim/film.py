"""One outbreak in full, in a form that any model can give and the lattice view can draw."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array, Row


class Seating(NamedTuple):
    """Where on the square each infection is drawn."""

    row: Array
    column: Array
    name: str = ""


@dataclass(frozen=True, eq=False)
class Film:
    """Infections in order of time. Each is infectious from `start` up to, not including, `end`."""

    side: int
    seatings: tuple[Seating, ...]
    start: Array
    end: Array
    marked: Array
    """Which infections the view should point out."""
    mark_label: str
    tick: float = 1.0
    """The time between two frames."""
    offsets: Array | None = None
    """Where the grid is not square: a node's shift down and across, by the parities of its row and column."""
    block: int = 0
    """The side of the square in which a group sits, if there are groups."""
    turn: float = 0.0
    """If several seatings take turns, for how long each holds."""
    horizon: float = math.inf
    """When the film ends, if the outbreak has not."""
    people: int = 0
    """Given where the recovered are susceptible again."""
    person: Array | None = None
    infector: Array | None = None
    """Where the chain is recorded: the infection that caused each one; −1 for the first."""

    @cached_property
    def by_end(self) -> Array:
        return np.argsort(self.end, kind="stable")

    @cached_property
    def _sorted_ends(self) -> Array:
        return np.asarray(self.end[self.by_end])

    @property
    def duration(self) -> float:
        return min(self.horizon, float(self._sorted_ends[-1]))

    def cases_by(self, time: float) -> tuple[int, int]:
        """How many infections have ended, and how many have begun."""
        ended, begun = (
            int(np.searchsorted(times, time, "right")) for times in (self._sorted_ends, self.start)
        )
        return ended, begun

    def counts(self, time: float) -> dict[str, int]:
        ended, begun = self.cases_by(time)
        if self.people:
            return {"S": self.people - begun + ended, "I": begun - ended, "cases": begun}
        return {"S": self.side**2 - begun, "I": begun - ended, "R": ended}

    def chain(self) -> list[Row]:
        """Who infected whom, and when: a row per infection. Empty if the model does not record it."""
        if self.infector is None or self.person is None:
            return []
        offspring = np.bincount(self.infector[1:], minlength=len(self.infector))
        table = (self.person, self.infector, self.start, self.end, self.marked, offspring)
        return [
            {
                "case": case,
                "person": person,
                "infector": infector if infector >= 0 else None,
                "infected_at": start,
                "recovered_at": end if math.isfinite(end) else None,
                self.mark_label: marked,
                "infected": count,
            }
            for case, (person, infector, start, end, marked, count) in enumerate(
                zip(*(column.tolist() for column in table), strict=True)
            )
        ]
