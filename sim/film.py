"""One outbreak in full: a log of changes of state, with a legend. Any model can give one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from episweep.sim.aliases import Array, Row
from episweep.sim.data.clock import Clock
from episweep.sim.data.seats import Seats

Appearance = Literal["ground", "lit", "shaded"]
"""How a node is drawn: as the background, as part of the front, or as what the front has left behind."""


class State(NamedTuple):
    name: str
    word: str
    appearance: Appearance
    is_infectious: bool = False
    counted_as: str = ""
    """Another state's name, if this one differs from it only in how it is drawn."""


SUSCEPTIBLE = State("S", "susceptible", "ground")
EXPOSED = State("E", "exposed", "lit")
INFECTIOUS = State("I", "infectious", "lit", is_infectious=True)
REMOVED = State("R", "removed", "shaded")


@dataclass(frozen=True)
class Legend:
    states: tuple[State, ...] = (SUSCEPTIBLE, INFECTIOUS, REMOVED)
    """Everybody starts in the first. A change gives a state by its place here."""
    mark: str = ""
    """What is special about a marked case."""
    counts_cases: bool = False
    """Whether to count the cases too, since people can be infected again."""


class Changes(NamedTuple):
    """In order of time. A case begins with a change from state 0."""

    time: Array
    case: Array
    old: Array
    new: Array

    @classmethod
    def in_turn(cls, *entries: Array) -> "Changes":
        """Every case goes through the states in order. `entries[i]` has the times of entering state i + 1."""
        times = np.concatenate(entries)
        order = np.argsort(times, kind="stable")
        old, case = np.divmod(order, len(entries[0]))
        return cls(times[order], case.astype(np.int32), old.astype(np.int8), (old + 1).astype(np.int8))


@dataclass(frozen=True, eq=False)
class Cases:
    """Each array has an entry for every infection, in order of time."""

    marked: Array
    """Which the view should point out."""
    person: Array | None = None
    infector: Array | None = None
    """Where the chain is recorded: the case that caused each one; −1 for a first case."""


@dataclass(frozen=True, eq=False)
class People:
    count: int
    """Of those who can be infected."""
    names: Callable[[Array], list[str]] | None = None
    degrees: Array | None = None
    """Everyone's, where they differ and the model stores them."""


class Seating(NamedTuple):
    """Where on the square each case is drawn."""

    row: Array
    column: Array
    name: str = ""


@dataclass(frozen=True, eq=False)
class Square:
    """What the outbreak is drawn on."""

    side: int
    seatings: tuple[Seating, ...]
    turn: float = 0.0
    """If several seatings take turns, for how long each holds."""
    seats: Seats | None = None
    """Given where the nodes do not fill it."""
    offsets: Array | None = None
    """Where the grid is not square: a node's shift down and across, by the parities of its row and column."""
    block: int = 0
    """The side of the square in which a group sits, if there are groups."""


@dataclass(frozen=True)
class Timeline:
    tick: float = 1.0
    """The time between two frames."""
    horizon: float = math.inf
    """When the film ends, if the outbreak has not."""
    clock: Clock | None = None
    began: float = 0.0
    """On the data's own clock, if there is one: the moment that is 0 in the film."""

    def moment(self, time: float, otherwise: str) -> str:
        """On the data's own clock, if there is one."""
        text = self.clock.moment(time) if self.clock else otherwise
        return text if self.clock and self.clock.unit_seconds else f"t={text}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Film:
    changes: Changes
    legend: Legend
    cases: Cases
    people: People
    square: Square
    timeline: Timeline = Timeline()

    @cached_property
    def start(self) -> Array:
        """When each case began."""
        return np.asarray(self.changes.time[self.changes.old == 0])

    @cached_property
    def end(self) -> Array:
        """When each case last ceased to be infectious; infinite if it has not."""
        leaving = self._steps([state.is_infectious for state in self.legend.states]) < 0
        end = np.full(len(self.start), math.inf)
        end[self.changes.case[leaving]] = self.changes.time[leaving]
        return end

    @property
    def duration(self) -> float:
        return min(self.timeline.horizon, float(self.changes.time[-1]))

    @cached_property
    def onsets(self) -> Array:
        """The times at which someone becomes infectious."""
        return np.concatenate([entries for entries, _ in self._infectious_stays])

    def changes_by(self, time: float) -> int:
        return int(np.searchsorted(self.changes.time, time, "right"))

    def steps_of(self, appearance: Appearance) -> Array:
        """For each change: +1 if it gives its node this appearance, −1 if it takes that away, and else 0."""
        return self._steps([state.appearance == appearance for state in self.legend.states])

    def states_at(self, time: float) -> Array:
        """Of the cases that have begun."""
        done = slice(self.changes_by(time))
        states = np.zeros(np.searchsorted(self.start, time, "right"), np.int8)
        states[self.changes.case[done]] = self.changes.new[done]
        return states

    def infectious(self, times: Array) -> Array:
        return np.asarray(sum(_present(stay, times) for stay in self._infectious_stays))

    def counts(self, time: float) -> dict[str, int]:
        """By the states' names."""
        first = self.legend.states[0]
        counts = {first.name: self.people.count}
        for state, stay in zip(self.legend.states, self._stays, strict=True):
            name = state.counted_as or state.name
            counts[name] = counts.get(name, 0) + int(_present(stay, time))
        counts[first.name] = max(0, counts[first.name])
        if self.legend.counts_cases:
            counts["cases"] = int(np.searchsorted(self.start, time, "right"))
        return counts

    def chain(self) -> list[Row]:
        """Who infected whom, and when: a row per infection. Empty if the model does not record it."""
        infectors = self.cases.infector
        persons = self.cases.person
        if infectors is None or persons is None:
            return []
        names = self.people.names
        clock = self.timeline.clock
        people = names(persons) if names else persons.tolist()
        offspring = np.bincount(infectors[infectors >= 0], minlength=len(infectors)).tolist()
        starts = (self.timeline.began + self.start).tolist()
        ends = (self.timeline.began + self.end).tolist()
        rows = []
        for case, infector in enumerate(infectors.tolist()):
            row: Row = {"case": case, "person": people[case], "infector": infector if infector >= 0 else None}
            if names:
                row["infected_by"] = people[infector] if infector >= 0 else None
            row["infected_at"] = starts[case]
            if clock and clock.unit_seconds:
                row["infected_on"] = clock.moment(starts[case])
            row["recovered_at"] = ends[case] if math.isfinite(ends[case]) else None
            if self.legend.mark:
                row[self.legend.mark] = bool(self.cases.marked[case])
            rows.append(row | {"infected": offspring[case]})
        return rows

    @cached_property
    def _stays(self) -> list[tuple[Array, Array]]:
        """For each state, the times at which it is entered, and those at which it is left."""
        time, _, old, new = self.changes
        return [(time[new == place], time[old == place]) for place in range(len(self.legend.states))]

    @property
    def _infectious_stays(self) -> list[tuple[Array, Array]]:
        stays = zip(self.legend.states, self._stays, strict=True)
        return [stay for state, stay in stays if state.is_infectious]

    def _steps(self, is_among: Sequence[bool]) -> Array:
        among = np.array(is_among, np.int8)
        return np.asarray(among[self.changes.new] - among[self.changes.old])


def _present(stay: tuple[Array, Array], times: Array | float) -> Array:
    entries, exits = stay
    return np.asarray(np.searchsorted(entries, times, "right") - np.searchsorted(exits, times, "right"))
