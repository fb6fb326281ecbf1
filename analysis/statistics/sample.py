"""Estimates from a point's tally: means, shares and ratios, each with its standard error.

Under staged sampling a mean is built from the last layer back. Of the r runs that enter a layer, those that
pass its top cap stand at the mean of the ones that went on. The variance is that of a plain mean of these r
values, plus what the next layer's own error adds. With one layer, that is the usual standard error.
"""

import math
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from episweep.analysis.statistics.estimators import MISSING, Estimate
from episweep.sim.aliases import Array
from episweep.sim.sampling.exact_sums import SIZE_EDGES, Exact
from episweep.sim.sampling.tally import Layer, Tally

Squares = Callable[[Array], tuple[Exact, Exact]]
"""From one of a layer's sums, Σy and Σy² of some quantity y."""
_X, _Y, _XX, _XY, _YY = range(5)
"""The places of Σx, Σy, Σx², Σxy and Σy² in the sums of a pair."""


class Sample:
    def __init__(self, tally: Tally, lost: Collection[str] = ()) -> None:
        """An estimate from a sum that is `lost`, or that the model does not keep, is MISSING."""
        self.runs = tally.runs
        self.largest = tally.largest
        self.largest_run = tally.largest_run
        self.stopped = sum(layer.stopped for layer in tally.layers)
        self._layers: list[Layer] = []
        for layer in tally.layers:
            if layer.stopped or not self._layers:
                self._layers.append(layer)
            else:  # a cap that stopped nobody divides nothing
                self._layers[-1] = self._layers[-1] + layer
        self._names = tally.layers[0].sums.keys() - lost

    @property
    def is_sound(self) -> bool:
        """False if runs were stopped at a cap that none went on past."""
        return self._layers[-1].ended > 0

    def has(self, name: str) -> bool:
        return name in self._names

    def mean(self, name: str) -> Estimate:
        """From power sums."""
        return self._mean(name, lambda sums: (sums[0], sums[1]))

    def share(self, name: str, index: int = 0) -> Estimate:
        """From counts of runs."""
        return self._mean(name, lambda counts: (counts[index], counts[index]))

    def mean_of_first(self, name: str, *index: int) -> Estimate:
        """⟨x⟩, from the sums of a pair."""
        return self._mean(name, lambda sums: (sums[index][_X], sums[index][_XX]))

    def ratio(self, name: str, *index: int) -> Estimate:
        """⟨x⟩ / ⟨y⟩, from the sums of a pair."""
        return self._ratio(name, lambda sums: sums[index])

    def total(self, name: str) -> Array:
        """Over the runs that were finished, unweighted."""
        return np.asarray(sum(layer.sums[name] for layer in self._layers))

    def mean_size(self) -> Estimate:
        return self._mean_size

    @cached_property
    def _mean_size(self) -> Estimate:
        return self.mean("size")

    def weighted_size(self) -> Estimate:
        """⟨s²⟩ / ⟨s⟩: the size of the outbreak that a random case belongs to."""
        # As a pair with x = s² and y = s, its sums are those of s², s, s⁴, s³ and s².
        return self._ratio("size", lambda powers: powers[[1, 0, 3, 2, 1]])

    def variability(self) -> Estimate:
        """The size's standard deviation over its mean."""
        return self._variability

    @cached_property
    def _variability(self) -> Estimate:
        first = self._moment(1)
        second = self._moment(2)
        if not second > first**2:
            return Estimate(0.0, 0.0) if self.runs > 1 and self.has("size") else MISSING
        value = math.sqrt(second - first**2) / first
        return Estimate(value, self._polynomial([-2 * second / first**3, first**-2]).error / (2 * value))

    def concentration(self) -> Estimate:
        """⟨s²⟩² / ⟨s⟩⟨s³⟩: about 1/3 to 1/2 below a threshold and 1 above it, on any scale."""
        first, second, third = (self._moment(power) for power in (1, 2, 3))
        if second < 10 * first:  # outbreaks this small are alike because none spreads
            return Estimate(0.1, 0.0)
        value = second**2 / (first * third)
        return Estimate(value, value * self._polynomial([-1 / first, 2 / second, -1 / third]).error)

    def size_distribution(self, least: int = 1, most: float = math.inf) -> tuple[Array, list[Estimate]]:
        """The centres of the bins that hold any outbreak, and the probability of each size in them.

        The bins are cut to the sizes that are possible, from `least` to `most`.
        """
        seen = np.flatnonzero(self.total("histogram"))
        low = np.maximum(SIZE_EDGES[:-1], least)
        high = np.minimum(SIZE_EDGES[1:], most + 1)
        densities = [self.share("histogram", bin).times(1 / (high[bin] - low[bin])) for bin in seen.tolist()]
        return np.sqrt(low[seen] * (high[seen] - 1.0)), densities

    def _moment(self, power: int) -> float:
        return self._mean("size", lambda powers: (powers[power - 1], powers[2 * power - 1])).value

    def _polynomial(self, coefficients: Sequence[float]) -> Estimate:
        """The mean of c₁s + c₂s² + …, which gives a function of moments its error (the delta method)."""
        exact = np.array([Fraction(0), *map(Fraction, coefficients)])
        linear = exact[1:]
        square = np.convolve(exact, exact)[1:]
        return self._mean(
            "size", lambda powers: (linear @ powers[: len(linear)], square @ powers[: len(square)])
        )

    def _ratio(self, name: str, pair_of: Callable[[Array], Array]) -> Estimate:
        """With the delta method's error."""
        top = self._mean(name, lambda sums: (pair_of(sums)[_X], pair_of(sums)[_XX])).value
        bottom = self._mean(name, lambda sums: (pair_of(sums)[_Y], pair_of(sums)[_YY])).value
        if not bottom > 0:
            return MISSING
        ratio = Fraction(top / bottom)

        def residual(sums: Array) -> tuple[Exact, Exact]:
            x, y, xx, xy, yy = pair_of(sums)
            return x - ratio * y, xx - 2 * ratio * xy + ratio * ratio * yy

        return Estimate(top / bottom, self._mean(name, residual).error / bottom)

    def _mean(self, name: str, squares: Squares) -> Estimate:
        if name not in self._names:
            return MISSING
        passed = 0
        mean = 0.0
        variance = 0.0
        for layer in reversed(self._layers):
            ended = layer.ended
            entered = layer.ended + passed
            if not entered:
                continue
            total, total_squares = squares(layer.sums[name])
            own = float(total / ended) if ended else mean
            scatter = float((ended * total_squares - total * total) / ended) if ended else 0.0
            scatter += ended * passed / entered * (own - mean) ** 2
            inherited = passed * (passed - 1) * variance if passed > 1 else 0.0
            variance = (scatter + inherited) / (entered * (entered - 1)) if entered > 1 else math.nan
            mean = own + (mean - own) * (passed / entered)
            passed = entered + layer.stopped
        return Estimate(mean, math.sqrt(variance))
