"""One outbreak in full, in a form that any model can give and the lattice view can draw."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array, Row
from episweep.sim.data.clock import Clock
from episweep.sim.data.seats import Seats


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
    """Where the chain is recorded: the infection that caused each one; −1 for a first case."""
    seats: Seats | None = None
    names: Callable[[Array], list[str]] | None = None
    """Gives people's names, where they have any."""
    immune: int = 0
    latent: float = 0.0
    """For so long after `start`, a case is not yet infectious."""
    clock: Clock | None = None
    began: float = 0.0
    """On the data's own clock, if there is one: the moment that is 0 here."""

    degrees: Array | None = None
    """Everyone's, where they differ and the model stores them."""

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

    def moment(self, time: float, otherwise: str) -> str:
        """On the data's own clock, if there is one."""
        text = self.clock.moment(time) if self.clock else otherwise
        return text if self.clock and self.clock.unit_seconds else f"t={text}"

    def infectious(self, times: Array) -> Array:
        onsets = np.searchsorted(self.start + self.latent, times, "right")
        return np.asarray(onsets - np.searchsorted(self._sorted_ends, times, "right"))

    def counts(self, time: float) -> dict[str, int]:
        ended, begun = self.cases_by(time)
        if self.people:
            return {"S": self.people - begun + ended, "I": begun - ended, "cases": begun}
        nodes = len(self.seats.row) if self.seats else self.side**2
        onsets = int(np.searchsorted(self.start, time - self.latent, "right"))
        exposed = {"E": begun - onsets} if self.latent else {}
        return {"S": max(0, nodes - self.immune - begun), **exposed, "I": max(0, onsets - ended), "R": ended}

    def chain(self) -> list[Row]:
        """Who infected whom, and when: a row per infection. Empty if the model does not record it."""
        if self.infector is None or self.person is None:
            return []
        offspring = np.bincount(self.infector[self.infector >= 0], minlength=len(self.infector))
        people = np.array(self.names(self.person), object) if self.names else self.person
        table = (
            people,
            self.infector,
            self.began + self.start,
            self.began + self.end,
            self.marked,
            offspring,
        )
        return [
            {
                "case": case,
                "person": person,
                "infector": infector if infector >= 0 else None,
                **({"infected_by": people[infector] if infector >= 0 else None} if self.names else {}),
                "infected_at": start,
                **(
                    {"infected_on": self.clock.moment(start)}
                    if self.clock and self.clock.unit_seconds
                    else {}
                ),
                "recovered_at": end if math.isfinite(end) else None,
                **({self.mark_label: marked} if self.mark_label else {}),
                "infected": count,
            }
            for case, (person, infector, start, end, marked, count) in enumerate(
                zip(*(column.tolist() for column in table), strict=True)
            )
        ]
