"""The threshold for N → ∞ where the transition is that of planar percolation.

At the threshold, mean size = a·L^(43/24)·(1 + b·L^(−3/2)). The estimate is the point at which three
sizes obey this with some a and b, so its error includes that of the extrapolation.
"""

import math
from collections.abc import Sequence

import numpy as np

from episweep.analysis.notes import at_the_edge
from episweep.analysis.search.local_fit import LocalFit
from episweep.analysis.search.probe import (
    Curve,
    F,
    Level,
    Search,
    Steps,
    larger_lattice,
    locate,
    out_of_range,
    tidy,
)
from episweep.analysis.statistics.estimators import Estimate, is_misfit
from episweep.analysis.statistics.named import (
    CONCENTRATION,
)
from episweep.sim.aliases import Array
from episweep.sim.plan import Demand

SIZE_EXPONENT = 43 / 24
WINDOW_EXPONENT = 3 / 4
CORRECTION_EXPONENT = 3 / 2
SLOW_CORRECTION_EXPONENT = 1 / 2
FIRST_RUNS = 128
FLANK_SHARE = 0.3
SLOPE_PRECISION = 0.3
MOST_MOVES = 16
MISFIT_CHANCE = 1e-4


def critical_window(curve: Curve) -> Steps[tuple[float, float]]:
    """Between which values one outbreak size comes to dominate. It may start at an end of the range."""
    low = yield from locate(curve, Level(0.75, 0.06, CONCENTRATION))
    if low in curve.search.question.between:
        return low, low
    high = yield from locate(curve, Level(0.94, 0.015, CONCENTRATION))
    return min(low, high), max(low, high)


class _Mismatch:
    """How far three sizes are from the law: a sum of their log mean sizes in which a and b cancel."""

    def __init__(self, fits: dict[int, LocalFit], exponent: float) -> None:
        self._fits = list(fits.values())
        sides = np.array(list(fits), float)
        self._weights = np.cross(sides**-exponent, np.ones(3))
        self._weights /= self._weights[-1]
        self._expected = float(self._weights @ (SIZE_EXPONENT * np.log(sides)))

    def at(self, x: float) -> Estimate:
        value, error = self._sum(np.array([fit.log_mean(x) for fit in self._fits]))
        return Estimate(value - self._expected, error)

    def slope(self, x: float) -> Estimate:
        return self._sum(np.array([fit.slope(x) for fit in self._fits]))

    def root(self) -> float:
        """Within the largest lattice's range, or else the end of it that is nearer."""
        low = self._fits[-1].low
        high = self._fits[-1].high
        for _ in range(40):
            middle = (low + high) / 2
            if self.at(middle).value > 0:
                high = middle
            else:
                low = middle
        return low

    def _sum(self, estimates: Array) -> Estimate:
        values, errors = estimates.T
        return Estimate(float(self._weights @ values), float(np.linalg.norm(self._weights * errors)))


def planar_search(search: Search[F], sides: Sequence[int], may_converge_slowly: bool = False) -> Steps[F]:
    """`sides` are three, rising.

    Long bonds and synergy bring a length of their own, below which the correction fades more slowly.
    Then the shift that a slower one would give, if it is significant, adds to the error.
    """
    curves = {side: search.curve(side) for side in sides}
    lowest, highest = search.question.between
    low, high = yield from critical_window(curves[sides[1]])
    if low in (lowest, highest):
        return search.report(None, out_of_range(search, low))
    centre = tidy((low + high) / 2)
    width = max(high - low, centre / 12) / 2 * (sides[1] / sides[-1]) ** WINDOW_EXPONENT
    width = max(width, min(2.5 * search.precision, centre / 12))  # a rough search needs its slope cheaply
    runs = float(FIRST_RUNS)
    moves = 0
    confirms = search.preset.search_version > 1
    tried = centre
    while moves < MOST_MOVES and lowest < centre < highest:
        fits = yield from _measure(curves, centre, width, runs)
        if confirms and runs > FIRST_RUNS and _do_not_fit(fits):
            width /= 2
            moves += 1
            continue
        mismatch = _Mismatch(fits, CORRECTION_EXPONENT)
        root = mismatch.root()
        slope = mismatch.slope(root)
        error = mismatch.at(root).error / slope.value if slope.value > 0 else math.inf
        if abs(root - centre) > width / 2 and abs(mismatch.at(centre).value) > 2 * mismatch.at(centre).error:
            centre = tidy(np.clip(root, lowest, highest))
            moves += 1
            continue
        shift = _slow_shift(fits, root, slope.value) if may_converge_slowly and slope.value > 0 else 0.0
        total_error = math.hypot(error, shift)
        finding = search.report(Estimate(root, total_error), search.shortfall(total_error))
        target = max(search.precision, shift / 2) if shift else search.precision
        largest = fits[sides[-1]]
        is_bracketed = mismatch.at(largest.low).value < 0 < mismatch.at(largest.high).value
        is_inside = (
            is_bracketed and abs(root - centre) < 0.9 * width and slope.value > 0 and runs > FIRST_RUNS
        )
        if not is_bracketed and tidy(root) in (lowest, highest) and runs >= 16 * FIRST_RUNS:
            return search.report(None, at_the_edge(search.question.parameter, tidy(root)))
        worst = max(error, target * slope.error / (SLOPE_PRECISION * slope.value)) if is_inside else math.inf
        if not is_inside and runs >= 256 * FIRST_RUNS:
            break
        if confirms and worst <= target and min(abs(root - tried), abs(root - centre)) > error:
            tried = tidy(root)
            yield search.stage(_at_the_root(curves, centre, tried))
            continue
        factor = search.growth(worst, int(runs), finding if is_inside else None, target)
        if factor is None:
            return finding
        runs *= factor
    if centre in (lowest, highest):
        return search.report(None, out_of_range(search, centre))
    return search.report(
        None,
        f"near {search.question.parameter} = {centre:.2g}, "
        f"but the sizes do not scale as in planar percolation: {larger_lattice(sides[-1])}",
    )


def _measure(
    curves: dict[int, Curve], centre: float, width: float, runs: float
) -> Steps[dict[int, LocalFit]]:
    sides = list(curves)
    search = next(iter(curves.values())).search
    lowest, highest = search.question.between
    yield search.stage(demand for curve in curves.values() for demand in curve.demands({centre: 64}))
    fewest = max(64.0, *(curve.runs_to_see_the_tail(centre) for curve in curves.values()))
    demands = []
    windows = {}
    for side, curve in curves.items():
        ratio = sides[-1] / side
        reach = width * ratio**WINDOW_EXPONENT
        low = tidy(max(lowest, centre - reach))
        high = tidy(min(highest, centre + reach))
        windows[side] = (low, high)
        # Runs of a smaller lattice are cheaper; the smallest only gives the correction.
        count = runs * ratio ** (SIZE_EXPONENT / 2) * (0.4 if side == sides[0] else 1)
        flank_runs = max(fewest, FLANK_SHARE * count)
        demands += curve.demands({centre: max(fewest, count), low: flank_runs, high: flank_runs})
    yield search.stage(demands)
    return {side: LocalFit.of(curve, *windows[side]) for side, curve in curves.items()}


def _at_the_root(curves: dict[int, Curve], centre: float, root: float) -> list[Demand]:
    """Runs on each lattice, which the next fits must follow too."""
    runs = {
        side: curve.runs.get(root, 0) + FLANK_SHARE * curve.runs[centre] for side, curve in curves.items()
    }
    return [demand for side, curve in curves.items() for demand in curve.demands({root: max(64, runs[side])})]


def _do_not_fit(fits: dict[int, LocalFit]) -> bool:
    squares = sum(fit.misfit for fit in fits.values())
    return is_misfit(squares, sum(len(fit.fitted) - 3 for fit in fits.values()), MISFIT_CHANCE)


def _slow_shift(fits: dict[int, LocalFit], root: float, slope: float) -> float:
    slower = _Mismatch(fits, SLOW_CORRECTION_EXPONENT)
    small, middle = list(fits)[:2]
    first = fits[small].log_mean(root)
    second = fits[middle].log_mean(root)
    correction = second.value - first.value - SIZE_EXPONENT * math.log(middle / small)
    if abs(correction) < 2 * math.hypot(first.error, second.error):
        return 0.0
    return abs(slower.at(root).value) / max(slower.slope(root).value, slope / 2)
