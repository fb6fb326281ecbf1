"""The outcomes so far, by point and run."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.model import Point

Group = tuple[Point, ...]
"""Points that are simulated together: one, unless the model's runs serve a whole curve."""


NO_OUTCOMES = np.dtype([])
"""For samples that only count runs."""


@dataclass(frozen=True)
class Chunk:
    """Consecutive runs of a group: `outcomes[i, j]` is run `first + j` of `points[i]`."""

    points: Group
    first: int
    outcomes: Array
    seconds: float = 0.0

    @property
    def count(self) -> int:
        return int(self.outcomes.shape[1])


class Samples:
    """Chunks arrive in any order. Only a point's runs from 0 up to the first gap can be read."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.dtype = dtype
        self.total_runs = 0
        self._pieces: dict[Point, list[Array]] = {}
        self._counts: dict[Point, int] = {}
        self._early: dict[Point, dict[int, Array]] = {}

    def __iter__(self) -> Iterator[Point]:
        """The points that have runs, in order of their values."""
        return iter(sorted(self._counts, key=lambda point: tuple(point.values().values())))

    def __len__(self) -> int:
        return len(self._counts)

    @property
    def has_gaps(self) -> bool:
        return bool(self._early)

    def count(self, point: Point) -> int:
        return self._counts.get(point, 0)

    def get(self, point: Point) -> Array:
        pieces = self._pieces.get(point)
        if not pieces:
            return np.empty(0, self.dtype)
        if len(pieces) > 1:
            pieces[:] = [np.concatenate(pieces, dtype=self.dtype)]
        return pieces[0]

    def add(self, chunk: Chunk) -> None:
        """Runs that are already here are ignored: they are the same by construction."""
        for point, outcomes in zip(chunk.points, chunk.outcomes, strict=True):
            early = self._early.pop(point, {})
            if len(outcomes) > len(early.get(chunk.first, ())):
                early[chunk.first] = outcomes
            count = before = self.count(point)
            for first in sorted(early):
                if first > count:
                    self._early[point] = early
                    break
                fresh = early.pop(first)[count - first :]
                if len(fresh):
                    self._pieces.setdefault(point, []).append(fresh)
                    count = self._counts[point] = count + len(fresh)
            self.total_runs += count - before

    def gaps(self, point: Point, start: int, end: int) -> Iterator[range]:
        """The runs in start … end − 1 that are still to be simulated."""
        start = max(start, self.count(point))
        for first, outcomes in sorted(self._early.get(point, {}).items()):
            if start < min(first, end):
                yield range(start, min(first, end))
            start = max(start, first + len(outcomes))
        if start < end:
            yield range(start, end)
