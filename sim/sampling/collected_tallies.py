"""The runs so far as tallies only, for `keep = "summary"`.

A tally cannot be cut, and a search reads exactly the runs that it demanded. So every number of runs that a
search demands is a *goal*, and the tally of the runs up to each goal is kept: some dozens a point. The runs
towards a goal start from the highest lower one that has been reached. A grid has no goals.
"""

from collections.abc import Iterator
from typing import NamedTuple

from episweep.sim.point import Point
from episweep.sim.sampling.collected import OPEN_ENDED, Chunk, Collected, no_outcomes, uncovered
from episweep.sim.sampling.tally import Tally


class _Stretch(NamedTuple):
    first: int
    end: int
    tally: Tally


class CollectedTallies(Collected):
    def __init__(self, has_goals: bool) -> None:
        super().__init__()
        self._has_goals = has_goals
        self._reached: dict[Point, dict[int, Tally]] = {}
        self._open: dict[Point, dict[int, list[_Stretch]]] = {}
        """By goal: stretches in order, of which no two touch."""
        self._longest: dict[Point, Tally] = {}

    def goal_for(self, runs: int) -> int:
        return runs if self._has_goals else OPEN_ENDED

    def has(self, point: Point, runs: int) -> bool:
        if self._has_goals:
            return runs in self._reached.get(point, ())
        return self.count(point) >= runs

    def add(self, chunk: Chunk) -> None:
        for point, tally in zip(chunk.points, chunk.tallies, strict=True):
            if chunk.count and chunk.goal not in self._reached.get(point, ()):
                self._insert(point, chunk.goal, _Stretch(chunk.first, chunk.first + chunk.count, tally))

    def gaps(self, point: Point, start: int, end: int) -> Iterator[range]:
        stretches = self._open.get(point, {}).get(self.goal_for(end), [])
        earliest = stretches[0].first if stretches else end
        base = max((goal for goal in self._reached.get(point, ()) if goal <= earliest), default=0)
        return uncovered(max(start, base), end, [(one.first, one.end - one.first) for one in stretches])

    def tally(self, point: Point, runs: int | None = None) -> Tally:
        if runs is None or runs == self.count(point):
            return self._longest[point]
        return self._reached[point][runs]

    def chunks(self) -> Iterator[Chunk]:
        """Everything here, in an order that does not depend on how it came."""
        for point in sorted({*self._reached, *self._open}, key=lambda point: tuple(point.values().values())):
            reached = {
                goal: [_Stretch(0, goal, tally)] for goal, tally in self._reached.get(point, {}).items()
            }
            for goal, stretches in sorted((reached | self._open.get(point, {})).items()):
                for first, end, tally in stretches:
                    yield Chunk((point,), first, no_outcomes(1, end - first), tallies=(tally,), goal=goal)

    def _insert(self, point: Point, goal: int, new: _Stretch) -> None:
        stretches = self._open.setdefault(point, {}).setdefault(goal, [])
        if any(one.first < new.end and new.first < one.end for one in stretches):
            return
        joined: list[_Stretch] = []
        for one in sorted([*stretches, new], key=lambda one: one.first):
            if joined and joined[-1].end == one.first:
                joined[-1] = _Stretch(joined[-1].first, one.end, joined[-1].tally + one.tally)
            else:
                joined.append(one)
        stretches[:] = joined
        self._join_to_start(point, goal)

    def _join_to_start(self, point: Point, goal: int) -> None:
        """Note how far the runs towards a goal can be read from run 0, and whether that is all the way."""
        reached = self._reached.setdefault(point, {})
        for first, end, tally in self._open[point][goal]:
            if first == 0 or first in reached:
                whole = reached[first] + tally if first else tally
                if end > self.count(point):
                    self._longest[point] = whole
                    self._reach(point, end)
                if end == goal:
                    reached[goal] = whole
                    del self._open[point][goal]
                    for other in list(self._open[point]):
                        if other in self._open[point]:
                            self._join_to_start(point, other)
