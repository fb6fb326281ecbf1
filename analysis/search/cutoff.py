"""Where mean size / N crosses a cutoff (Ochab and Góra 2011), by search."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial

from episweep.analysis.estimators import Estimate
from episweep.analysis.search.probe import Curve, F, Level, Search, Steps, compare, locate, tidy
from episweep.sim.aliases import Array

FLANK_DISTANCE = 0.9
"""The flanks, which give the slope, lie about this far from the crossing in log mean size."""
FLANK_SHARE = 1 / 8
SLOPE_PRECISION = 0.1
"""An error along the axis is only as good as the slope, so a search goes on until it has that too."""
FIRST_RUNS = 512


class LocalFit:
    """log(mean size) as a polynomial near the crossing.

    It solves the quasi-likelihood equations Σ runs·(mean/μ − 1)·z^j = 0. Unlike a fit to the
    logarithms with measured weights, they are not biased by the sizes' long tail.
    """

    def __init__(self, x: Array, runs: Array, means: Array, errors: Array, degree: int) -> None:
        self.low, self.high = float(x.min()), float(x.max())
        design = polynomial.polyvander(self._scaled(x), degree)
        solver = np.linalg.solve(design.T * runs @ design, design.T * runs)
        self._coefficients = solver @ np.log(means)
        for _ in range(8):
            fitted = np.exp(design @ self._coefficients)
            self._coefficients = self._coefficients + solver @ np.clip(means / fitted - 1, -1, 1)
        self._spread = solver * (errors / fitted)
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
        near = sorted(x for x in curve.runs if low <= x <= high and curve.runs[x] >= 32)
        means, errors = np.array([curve.mean(x) for x in near]).T
        return cls(np.array(near), np.array([curve.runs[x] for x in near]), means, errors, degree=2)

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
        low, high = self.low, self.high
        for _ in range(60):
            middle = (low + high) / 2
            is_above = self._powers(middle) @ self._coefficients > math.log(level)
            low, high = (low, middle) if is_above else (middle, high)
        return self.low if low == self.low else self.high if high == self.high else low

    def _combine(self, basis: Array) -> Estimate:
        return Estimate(float(basis @ self._coefficients), float(np.linalg.norm(basis @ self._spread)))

    def _powers(self, x: float) -> Array:
        return self._scaled(x) ** np.arange(len(self._coefficients))

    def _scaled(self, x: Array | float) -> Array:
        return np.asarray((x - self.low) / (self.high - self.low) - 0.5)


def cutoff_search(search: Search[F]) -> Steps[F]:
    assert search.cutoff is not None
    curve, axis = search.curve(), search.model.axis
    level = search.cutoff * curve.nodes
    if level <= 1:
        return search.report(
            None, f"no crossing: the first case alone is above the cutoff, since 1/N = {1 / curve.nodes:.3g}"
        )
    if level <= (first := curve.first_cases) * (1 + 1e-9):
        return search.report(None, f"no crossing: the {first} first cases alone reach the cutoff")
    if level >= curve.nodes:
        return search.report(
            None, "no crossing: on so small a lattice the cutoff is above 1, so use L = 10 or more"
        )
    low, high = yield from find_flanks(curve, level)
    lowest, highest = search.range
    for end, side, words in ((lowest, 1, "above"), (highest, -1, "below")):
        if end in (low, high) and (yield from compare(curve, end, Level(level, 0.01))) == side:
            return search.report(
                None, f"no crossing: still {words} the cutoff at {axis} = {search.value(end):g}"
            )

    def finding(fit: LocalFit, x: float) -> F:
        error = fit.error_along_axis(x)
        if x in (fit.low, fit.high) or not math.isfinite(error):
            return search.report(None, "no crossing: the mean size does not rise through the cutoff")
        return search.measured(Estimate(x, error))

    return (yield from refine(curve, low, high, lambda fit: fit.crossing(level), finding))


def find_flanks(curve: Curve, level: float) -> Steps[tuple[float, float]]:
    distance = min(FLANK_DISTANCE, math.log(level / curve.first_cases) / 2, math.log(curve.nodes / level) / 2)
    low = yield from locate(curve, Level(level * math.exp(-distance), distance / 3))
    high = yield from locate(curve, Level(level * math.exp(distance), distance / 3))
    return min(low, high), max(low, high)


def refine(
    curve: Curve,
    low: float,
    high: float,
    aim: Callable[[LocalFit], float],
    finding: Callable[[LocalFit, float], F],
) -> Steps[F]:
    """Spend runs where `aim` points, and a few on the flanks, until the error along the axis is small."""
    search = curve.search
    lowest, highest = search.range
    if high - low < 1e-5:
        low, high = max(lowest, tidy(low - 1e-5)), min(highest, tidy(high + 1e-5))
    centre, total, extra, widenings = tidy((low + high) / 2), FIRST_RUNS, FIRST_RUNS, 0
    while True:
        flank_runs = max(FIRST_RUNS / 2, FLANK_SHARE * total)
        yield curve.ask({low: flank_runs, high: flank_runs, centre: curve.runs.get(centre, 0) + extra})
        fit = LocalFit.of(curve, low, high)
        x, width = aim(fit), high - low
        slope = fit.slope(x)
        slope_shortfall = slope.error / (SLOPE_PRECISION * slope.value) if slope.value > 0 else math.inf
        is_too_narrow = slope_shortfall > 4 and total > 4 * FIRST_RUNS
        if (is_too_narrow or not low + width / 10 < x < high - width / 10) and widenings < 12:
            reach = width if is_too_narrow else width / 2  # the bisection was misled
            low, high = max(lowest, tidy(min(low, x - reach))), min(highest, tidy(max(high, x + reach)))
            widenings, extra = widenings + 1, 0
            continue
        row = finding(fit, x)
        error = max(fit.error_along_axis(x), search.precision * slope_shortfall)
        factor = search.growth(error if total > FIRST_RUNS else math.inf, total, row)
        if factor is None:
            return row
        extra = math.ceil(total * (factor - 1))
        total += extra
        if abs(x - centre) > width / 20 and low < tidy(x) < high:
            centre = tidy(x)
