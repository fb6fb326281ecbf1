"""The top of one hill of the variability, from a polynomial through its logarithm.

The error is read off the stretch in which the fit cannot be told from its top, as by Fieller (1954). So it
holds even where the curvature is hardly known, and a search need not spend runs on that.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from episweep.analysis.search.local_fit import LocalFit
from episweep.analysis.search.probe import Curve, F, Search, Steps, tidy
from episweep.analysis.statistics.estimators import Estimate, is_misfit, linear_fit, values_and_errors
from episweep.sim.aliases import Array

POINTS = 11
TESTED_DEGREE, DEGREE = 4, 6
"""A misfit that is too slight to be seen would still bias the first degree's top, so the second places it."""
FIRST_RUNS, FEWEST_RUNS = 1024, 64
MISFIT_CHANCE, LAST_MISFIT_CHANCE = 0.01, 1e-4
"""The second is for when no work is left to try a narrower window."""
ERRORS_DEEP, ENDS_DEEP = 2, 3
"""A place is a rival to the top unless it lies so many errors below it. The window's ends must be lower."""
MOST_LOPSIDED = 1.5
NARROWING = 0.75
GROWTH_PER_MOVE = 1.2
MOST_MOVES = 16
WORST_POINT = 0.25
"""A variability with a larger relative error is biased low, and is left out."""
SECOND_ORDER = 2
"""Near a peak the variability hardly depends on how many large outbreaks there were, to first order. What is
left falls as one over their number, which is about runs / (1 + variability²)."""
AMPLE_OUTBREAKS = 400
_FINE_GRID = np.linspace(-1, 1, 4001)


def stretched(x: float) -> float:
    """The logarithm of the exposure, −ln(1 − T). Along it the variability has no cliff at T = 1."""
    return math.log(-math.log(max(-math.expm1(x), 1e-4)))


def _unstretched(u: float) -> float:
    return math.log(-math.expm1(-math.exp(u)))


@dataclass(frozen=True)
class _Top:
    place: float
    """Stretched. It is an end of the window if the fit has no top."""
    error: float
    """Infinite unless the fit rises and then falls beyond doubt."""
    fits: bool
    nearly_fits: bool
    is_off_centre: bool
    """Whether the fit is beyond doubt not at its top in the middle half of the window."""

    def estimate(self) -> Estimate:
        exposure = math.exp(self.place)
        return Estimate(_unstretched(self.place), self.error * exposure / math.expm1(exposure))


@dataclass(frozen=True)
class _Window:
    """All stretched."""

    low: float
    high: float
    limits: tuple[float, float]

    @classmethod
    def balanced(cls, search: Search[F], low: float, top: float, high: float) -> "_Window":
        """A lopsided peak's top is shaped on the scale of its steep side, so the other is cut short."""
        low, top, high = map(stretched, (low, top, high))
        reach = max(MOST_LOPSIDED * min(top - low, high - top), (high - low) / 6)
        lowest, highest = map(stretched, search.range)
        return cls(max(low, top - reach), min(high, top + reach), (lowest, highest))

    @property
    def width(self) -> float:
        return self.high - self.low

    def places(self, curve: Curve) -> list[float]:
        """Those inside it that have runs, with a margin for their rounding."""
        return [x for x in sorted(curve.runs) if self.low - 1e-4 <= stretched(x) <= self.high + 1e-4]

    def towards(self, place: float, width: float) -> "_Window":
        """With its middle at the place, or as near as a step of a fifth of its width takes it."""
        lowest, highest = self.limits
        middle = float(np.clip(place, self.low + 0.3 * self.width, self.high - 0.3 * self.width))
        low = max(lowest, min(middle - width / 2, highest - width))
        return _Window(low, min(highest, low + width), self.limits)


def find_summit(
    search: Search[F], curve: Curve, low: float, near: float, high: float, share: float
) -> Steps[F | None]:
    """The top between two places, or None if it cannot be placed within this share of the budget.

    `near` is where the top is thought to be. The window narrows where a quartic does not follow the points,
    moves if the top is off its middle, and widens again if it has become too narrow to show a top.
    """
    search.allow(share)
    inside = [runs for x, runs in curve.runs.items() if low <= x <= high]
    runs = max(FIRST_RUNS, int(np.median(inside)) // 3 if inside else 0)
    window = _Window.balanced(search, low, near, high)
    widest = window.width
    moves = 0
    while True:
        yield curve.ask_within_budget(_allotted(curve, window, runs), fewest=FEWEST_RUNS)
        top = _fit(curve, window)
        if top.fits and math.isfinite(top.error):
            yield curve.ask_within_budget({tidy(_unstretched(top.place)): runs / 2}, fewest=FEWEST_RUNS)
            top = _fit(curve, window)
        while not top.fits and not search.must_stop(runs):
            thin = _thin_points(curve, window)
            if not thin:
                break
            yield curve.ask_within_budget({x: 2 * curve.runs[x] for x in thin})
            top = _fit(curve, window)
        if moves < MOST_MOVES and not search.must_stop(runs):
            moved = window.towards(top.place, window.width * (1 if top.fits else NARROWING))
            if not top.fits or (top.is_off_centre and abs(moved.low - window.low) > window.width / 10):
                window = moved
                runs = math.ceil(runs * GROWTH_PER_MOVE)
                moves += 1
                continue
        if not top.nearly_fits:
            return None
        estimate = top.estimate()
        finding = search.measured(estimate) if math.isfinite(top.error) else None
        factor = search.growth(estimate.error, runs, finding, unknown_factor=2)
        if factor is None:
            return finding
        runs = math.ceil(runs * factor)
        if finding is None and window.width < NARROWING**1.5 * widest:
            window = window.towards(top.place, window.width / NARROWING)


def _allotted(curve: Curve, window: _Window, runs: int) -> dict[float, float]:
    """Cheap points get more runs than costly ones, which also have the smaller errors."""
    places = [tidy(_unstretched(u)) for u in np.linspace(window.low, window.high, POINTS)]
    work = np.array([curve.work_per_run(x) for x in places])
    shares = np.clip(np.sqrt(work[POINTS // 2] / work), 1 / 4, 4)
    return dict(zip(places, (runs * shares).tolist(), strict=True))


def _thin_points(curve: Curve, window: _Window) -> list[float]:
    """Those with so few large outbreaks that they stray far too often, and can feign a misfit."""
    places = window.places(curve)
    height = max(curve.sample(x).variability().value for x in places)
    return [x for x in places if curve.runs[x] < AMPLE_OUTBREAKS * (1 + height**2)]


def _fit(curve: Curve, window: _Window) -> _Top:
    z, logs, errors = _readings(curve, window)
    middle = (window.low + window.high) / 2
    reach = window.width / 2
    if len(z) < POINTS - 2:
        return _Top(middle, math.inf, fits=True, nearly_fits=True, is_off_centre=False)
    design = polynomial.polyvander(z, TESTED_DEGREE)
    coefficients, _ = linear_fit(design, logs, errors)
    squares = float(np.sum(((logs - design @ coefficients) / errors) ** 2))
    coefficients, covariance = linear_fit(polynomial.polyvander(z, DEGREE), logs, errors)
    basis = polynomial.polyvander(_FINE_GRID, DEGREE)
    top = int(np.argmax(basis @ coefficients))
    differences = basis[top] - basis
    variances = np.einsum("ij,jk,ik->i", differences, covariance, differences)
    depths = differences @ coefficients / np.sqrt(np.maximum(variances, 1e-300))
    rivals = _FINE_GRID[depths < ERRORS_DEEP]
    # A difference in height is the slope half-way, so the rivals reach twice as many errors from the top.
    error = reach * float(np.ptp(rivals)) / (4 * ERRORS_DEEP)
    return _Top(
        place=middle + reach * float(_FINE_GRID[top]),
        error=error if min(depths[0], depths[-1]) > ENDS_DEEP else math.inf,
        fits=not is_misfit(squares, len(z) - TESTED_DEGREE - 1, MISFIT_CHANCE),
        nearly_fits=not is_misfit(squares, len(z) - TESTED_DEGREE - 1, LAST_MISFIT_CHANCE),
        is_off_centre=bool(np.abs(rivals).min() > 0.3 and rivals[0] * rivals[-1] > 0),
    )


def _readings(curve: Curve, window: _Window) -> tuple[Array, Array, Array]:
    """The places in a window, scaled to ±1, with the logarithm of the variability and its error.

    An error is low just where the tail was missed. So the errors are those of a smooth curve through all.
    """
    places = window.places(curve)
    heights, errors = values_and_errors(curve.sample(x).variability() for x in places)
    runs = np.array([curve.runs[x] for x in places])
    z = (2 * np.array(list(map(stretched, places))) - window.low - window.high) / window.width
    is_usable = (heights > 0) & (errors > 0) & (runs >= FEWEST_RUNS)
    z = z[is_usable]
    heights = heights[is_usable]
    errors = errors[is_usable]
    runs = runs[is_usable]
    if len(z) < POINTS - 2:
        return z, np.log(heights), errors / heights
    variances = runs * (errors / heights) ** 2
    smooth = np.sqrt(LocalFit(z, runs, variances, np.zeros(len(z)), degree=3).fitted / runs)
    smooth = np.hypot(smooth, SECOND_ORDER * (1 + heights**2) / runs)
    is_sound = smooth < WORST_POINT
    return z[is_sound], np.log(heights[is_sound]), smooth[is_sound]
