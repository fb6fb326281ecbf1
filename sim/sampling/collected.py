"""The runs so far, by point: what every way of keeping them has in common, and the way that keeps all."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.point import Point
from episweep.sim.sampling.staging import Stages
from episweep.sim.sampling.tally import Tally

Group = tuple[Point, ...]
"""Points that are simulated together: one, unless the model's runs serve a whole curve."""

NO_OUTCOMES = np.dtype([])
OPEN_ENDED = 0
"""The goal of runs that nobody will read only up to a given number."""


@dataclass(frozen=True)
class Chunk:
    """Consecutive runs of a group: `outcomes[i, j]` is run `first + j` of `points[i]`."""

    points: Group
    first: int
    outcomes: Array
    seconds: float = 0.0
    tallies: tuple[Tally, ...] = ()
    """One for each point, where only summaries are kept. The outcomes then have no bytes."""
    goal: int = OPEN_ENDED
    stages: Stages | None = None

    @property
    def count(self) -> int:
        return int(self.outcomes.shape[1])


def no_outcomes(points: int, runs: int) -> Array:
    return np.empty((points, runs), NO_OUTCOMES)


class Reducer(Protocol):
    """What keeping runs needs of their model."""

    def tally(self, point: Any, outcomes: Array, first: int) -> Tally: ...


class Collected(ABC):
    """Chunks arrive in any order. Only a point's runs from 0 up to the first gap can be read."""

    def __init__(self) -> None:
        self.total_runs = 0
        self._counts: dict[Point, int] = {}

    def __iter__(self) -> Iterator[Point]:
        """The points that have runs, in order of their values."""
        return iter(sorted(self._counts, key=lambda point: tuple(point.values().values())))

    def __len__(self) -> int:
        return len(self._counts)

    def count(self, point: Point) -> int:
        return self._counts.get(point, 0)

    def goal_for(self, runs: int) -> int:
        """What the chunks that meet a demand for so many runs are to carry."""
        return OPEN_ENDED

    def has(self, point: Point, runs: int) -> bool:
        """Whether `tally` can be asked for these runs."""
        return self.count(point) >= runs

    @abstractmethod
    def add(self, chunk: Chunk) -> None:
        """Runs that are already here are ignored: they are the same by construction."""

    @abstractmethod
    def gaps(self, point: Point, start: int, end: int) -> Iterator[range]:
        """The runs in start … end − 1 that are still to be simulated, for a demand of `end` runs."""

    @abstractmethod
    def tally(self, point: Point, runs: int | None = None) -> Tally:
        """Of the first runs; by default, of all that can be read."""

    def _reach(self, point: Point, runs: int) -> None:
        before = self.count(point)
        if runs > before:
            self._counts[point] = runs
            self.total_runs += runs - before


class Counts(Collected):
    """It puts chunks of outcomes in order, and only counts them."""

    def __init__(self) -> None:
        super().__init__()
        self._early: dict[Point, dict[int, Array]] = {}

    @property
    def has_gaps(self) -> bool:
        return bool(self._early)

    def add(self, chunk: Chunk) -> None:
        for point, outcomes in zip(chunk.points, chunk.outcomes, strict=True):
            early = self._early.pop(point, {})
            if len(outcomes) > len(early.get(chunk.first, ())):
                early[chunk.first] = outcomes
            for first in sorted(early):
                count = self.count(point)
                if first > count:
                    self._early[point] = early
                    break
                fresh = early.pop(first)[count - first :]
                if len(fresh):
                    self._extend(point, fresh)
                    self._reach(point, count + len(fresh))

    def gaps(self, point: Point, start: int, end: int) -> Iterator[range]:
        early = sorted(self._early.get(point, {}).items())
        return uncovered(max(start, self.count(point)), end, [(first, len(runs)) for first, runs in early])

    def tally(self, point: Point, runs: int | None = None) -> Tally:
        raise NotImplementedError

    def _extend(self, point: Point, outcomes: Array) -> None:
        """These come next."""


class CollectedOutcomes(Counts):
    """Every run's outcomes, in memory."""

    def __init__(self, model: Reducer, dtype: np.dtype[Any]) -> None:
        super().__init__()
        self._model = model
        self.dtype = dtype
        self._pieces: dict[Point, list[Array]] = {}
        self._tallies: dict[Point, Tally] = {}

    def get(self, point: Point) -> Array:
        pieces = self._pieces.get(point)
        if not pieces:
            return np.empty(0, self.dtype)
        if len(pieces) > 1:
            pieces[:] = [np.concatenate(pieces, dtype=self.dtype)]
        return pieces[0]

    def tally(self, point: Point, runs: int | None = None) -> Tally:
        """The last one is kept, and added to."""
        runs = self.count(point) if runs is None else runs
        tally = self._tallies.get(point, Tally())
        if tally.runs > runs:
            tally = Tally()
        if tally.runs < runs:
            fresh = self._since(point, tally.runs)[: runs - tally.runs]
            tally += self._model.tally(point, fresh, tally.runs)
        self._tallies[point] = tally
        return tally

    def _since(self, point: Point, run: int) -> Array:
        """Only the pieces that hold these are joined, or a long search would copy all at each stage."""
        pieces = self._pieces[point]
        first = len(pieces)
        start = self.count(point)
        while start > run:
            first -= 1
            start -= len(pieces[first])
        if first < len(pieces) - 1:
            pieces[first:] = [np.concatenate(pieces[first:], dtype=self.dtype)]
        return pieces[first][run - start :]

    def _extend(self, point: Point, outcomes: Array) -> None:
        self._pieces.setdefault(point, []).append(outcomes)


class ReducedOutcomes(Counts):
    """For readers: outcomes are tallied as they come, and let go."""

    def __init__(self, model: Reducer) -> None:
        super().__init__()
        self._model = model
        self._tallies: dict[Point, Tally] = {}

    def tally(self, point: Point, runs: int | None = None) -> Tally:
        assert runs is None
        return self._tallies[point]

    def _extend(self, point: Point, outcomes: Array) -> None:
        fresh = self._model.tally(point, outcomes, self.count(point))
        self._tallies[point] = self._tallies.get(point, Tally()) + fresh


def uncovered(start: int, end: int, covered: list[tuple[int, int]]) -> Iterator[range]:
    """What is left of start … end − 1 by stretches of runs, each a first and a count, in order."""
    for first, count in covered:
        if start < min(first, end):
            yield range(start, min(first, end))
        start = max(start, first + count)
    if start < end:
        yield range(start, end)
