"""Runs of one point reduced to exact sums, which take the same room for any number of runs."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.sampling.exact_sums import Sums

RUNS_AT_ONCE = 1 << 18
"""So many are simulated or read before they are reduced."""


@dataclass(frozen=True, eq=False)
class Layer:
    """The runs that reached one cap of staged sampling and not the next. With full sampling, all runs."""

    ended: int
    stopped: int
    sums: Sums
    """Over those that ended."""

    def __add__(self, other: "Layer") -> "Layer":
        sums = {name: total + other.sums[name] for name, total in self.sums.items()}
        return Layer(self.ended + other.ended, self.stopped + other.stopped, sums)


@dataclass(frozen=True, eq=False)
class Tally:
    layers: tuple[Layer, ...] = ()
    largest: int = -1
    """The size of the largest outbreak that ended."""
    largest_run: int = -1
    """The first run that had it."""

    @classmethod
    def of(cls, outcomes: Array, first: int, reduce: Callable[[Array], Sums], size_name: str) -> "Tally":
        """Of consecutive runs, the first of which has this number."""
        if not len(outcomes):
            return cls()
        sizes = outcomes[size_name]
        if "stage" not in (outcomes.dtype.names or ()):
            layers = [Layer(len(outcomes), 0, reduce(outcomes))]
        else:
            layers = []
            stopped = outcomes["stopped"]
            for stage in range(int(outcomes["stage"].max()) + 1):
                is_here = outcomes["stage"] == stage
                ended = outcomes[is_here & ~stopped]
                layers.append(Layer(len(ended), int(np.count_nonzero(is_here & stopped)), reduce(ended)))
            sizes = np.where(stopped, -1, sizes)
        return cls(tuple(layers), int(sizes.max()), first + int(sizes.argmax()))

    @property
    def runs(self) -> int:
        return sum(layer.ended + layer.stopped for layer in self.layers)

    def __add__(self, later: "Tally") -> "Tally":
        layers = tuple(a + b if a and b else a or b for a, b in zip_longest(self.layers, later.layers))
        record = later if later.largest > self.largest else self
        return Tally(layers, record.largest, record.largest_run)
