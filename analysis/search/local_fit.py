"""The mean size near one place on the axis, as a smooth curve through noisy points."""

import math

import numpy as np
from numpy.polynomial import polynomial

from episweep.analysis.search.probe import Curve
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.aliases import Array

FEWEST_RUNS = 32
"""A point with fewer was a mere probe."""


class LocalFit:
    """log(mean size) as a polynomial near the crossing.

    It solves the quasi-likelihood equations Σ runs·(mean/μ − 1)·z^j = 0. Unlike a fit to the
    logarithms with measured weights, they are not biased by the sizes' long tail.
    """

    def __init__(self, x: Array, runs: Array, means: Array, errors: Array, degree: int) -> None:
        self.low = float(x.min())
        self.high = float(x.max())
        design = polynomial.polyvander(self._scaled(x), degree)
        solver = np.linalg.solve(design.T * runs @ design, design.T * runs)
        self._coefficients = solver @ np.log(means)
        for _ in range(8):
            fitted = np.exp(design @ self._coefficients)
            self._coefficients = self._coefficients + solver @ np.clip(means / fitted - 1, -1, 1)
        self._spread = solver * (errors / fitted)
        self.fitted = fitted
        self._design = design
        self._runs = runs
        self._residuals = means / fitted - 1
        self._relative_errors = errors / fitted
        # A point that missed the long tail has too small an error, so none counts as less than the fit's.
        self._misses = means - fitted, errors * np.maximum(1, fitted / means)

    @property
    def misfit(self) -> float:
        """χ², over the points that have an error."""
        distances, errors = self._misses
        return float(np.sum(np.square(distances[errors > 0] / errors[errors > 0])))

    @classmethod
    def of(cls, curve: Curve, low: float, high: float) -> "LocalFit":
        """A parabola through a search's points in this range, but for the merest probes."""
        near = sorted(x for x in curve.runs if low <= x <= high and curve.runs[x] >= FEWEST_RUNS)
        means, errors = np.array([curve.mean(x) for x in near]).T
        return cls(np.array(near), np.array([curve.runs[x] for x in near]), means, errors, degree=2)

    def pin(self, is_chosen: Array) -> None:
        """Move the curve up or down until it runs through these points. The others give only its shape."""
        weights = self._runs * is_chosen / (self._runs @ is_chosen)
        self._coefficients[0] += math.log1p(weights @ self._residuals)
        self._spread[0] += weights * self._relative_errors - weights @ self._design @ self._spread

    def log_mean(self, x: float) -> Estimate:
        return self._combine(self._powers(x))

    def slope(self, x: float) -> Estimate:
        powers = np.arange(len(self._coefficients))
        return self._combine(powers * self._scaled(x) ** np.maximum(powers - 1, 0) / (self.high - self.low))

    def error_along_axis(self, x: float) -> float:
        slope = self.slope(x).value
        return self.log_mean(x).error / slope if slope > 0 else math.inf

    def crossing(self, level: float) -> float:
        """Where the fit meets the level, or the end of its range beyond which it does."""
        low = self.low
        high = self.high
        for _ in range(60):
            middle = (low + high) / 2
            if self._powers(middle) @ self._coefficients > math.log(level):
                high = middle
            else:
                low = middle
        if low == self.low:
            return self.low
        if high == self.high:
            return self.high
        return low

    def _combine(self, basis: Array) -> Estimate:
        return Estimate(float(basis @ self._coefficients), float(np.linalg.norm(basis @ self._spread)))

    def _powers(self, x: float) -> Array:
        return self._scaled(x) ** np.arange(len(self._coefficients))

    def _scaled(self, x: Array | float) -> Array:
        return np.asarray((x - self.low) / (self.high - self.low) - 0.5)
