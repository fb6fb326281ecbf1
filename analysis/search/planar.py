"""The threshold for N → ∞ where the transition is that of planar percolation.

Near it, mean size = L^(43/24)·F((x − x_c)·L^(3/4))·(1 + b·L^(−3/2)). Three sizes fix F's level, x_c
and the correction b, so the error of x_c includes that of the extrapolation.
"""

import math
from collections.abc import Sequence

import numpy as np

from episweep.analysis.estimators import Estimate, concentration
from episweep.analysis.search.mean_field import out_of_range
from episweep.analysis.search.probe import Curve, Level, Search, Steps, locate, tidy
from episweep.sim.aliases import Array
from episweep.sim.plan import Track

SIZE_EXPONENT = 43 / 24
WINDOW_EXPONENT = 3 / 4
CORRECTION_EXPONENT = 3 / 2
SLOW_CORRECTION_EXPONENT = 1 / 2
FIRST_RUNS = 96
FLANK_SHARE = 0.15


def critical_window(curve: Curve) -> Steps[tuple[float, float]]:
    """Between which values one outbreak size comes to dominate. Both are an end of the range, if none do."""
    low = yield from locate(curve, Level(0.75, 0.06, concentration))
    if low == curve.search.study.axis_range[1]:
        return low, low
    high = yield from locate(curve, Level(0.94, 0.015, concentration))
    return min(low, high), max(low, high)


def planar_search(search: Search, sides: Sequence[int], has_long_bonds: bool = False) -> Track:
    """`sides` are three, rising. With long bonds the correction may fade more slowly, which adds to the error."""
    curves = {side: search.curve(L=side) for side in sides}
    lowest, highest = search.study.axis_range
    low, high = yield from critical_window(curves[sides[1]])
    if high == lowest or low == highest:
        return search.report(None, out_of_range(search, high))
    widths = {side: max(high - low, 1e-4) / 2 * (sides[1] / side) ** WINDOW_EXPONENT for side in sides}
    centre, runs, moves = (low + high) / 2, float(FIRST_RUNS), 0
    while True:
        demands = []
        for side, curve in curves.items():
            shares = {-1: FLANK_SHARE, 1: FLANK_SHARE, 0: 1.0}
            wanted = {
                tidy(np.clip(centre + step * widths[side], lowest, highest)): share
                for step, share in shares.items()
            }
            # Runs of a smaller lattice are cheaper; the smallest only gives the correction.
            more = (sides[-1] / side) ** (SIZE_EXPONENT / 2) * (0.3 if side == sides[0] else 1)
            demands += curve.demands({x: max(64, runs * share * more) for x, share in wanted.items()})
        yield search.stage(demands)
        estimate, correction = _fit(curves, centre, widths, CORRECTION_EXPONENT)
        offset, width = estimate.value - centre, widths[sides[-1]]
        if abs(offset) > max(0.7 * width, 2 * estimate.error) and moves < 12:
            centre = float(np.clip(centre + np.clip(offset, -2 * width, 2 * width), lowest, highest))
            moves += 1
            if centre in (lowest, highest):
                return search.report(None, out_of_range(search, centre))
            continue
        if moves == 12:
            return search.report(None, "the sizes do not scale as in planar percolation: raise L")
        error = estimate.error
        if has_long_bonds and abs(correction.value) > 2 * correction.error:
            slower, _ = _fit(curves, centre, widths, SLOW_CORRECTION_EXPONENT)
            error = math.hypot(error, slower.value - estimate.value)
        row = search.report(Estimate(estimate.value, error), search.shortfall(error))
        factor = search.growth(estimate.error if runs > FIRST_RUNS else math.inf, int(runs), row)
        if factor is None:
            return row
        runs *= factor


def _fit(curves: dict[int, Curve], centre: float, widths: dict[int, float], exponent: float) -> tuple[Estimate, Estimate]:
    """The threshold, and the correction's amplitude."""
    from scipy.optimize import least_squares

    readings = [
        (side, x, widths[side], *curve.mean(x))
        for side, curve in curves.items()
        for x, runs in curve.runs.items()
        if abs(x - centre) <= 1.5 * widths[side] and runs >= 64
    ]
    side, x, width, mean, error = np.array(readings).T
    level, spread = np.log(mean / side**SIZE_EXPONENT), np.maximum(error / mean, 1e-6)
    correction, unit = (side / side.min()) ** -exponent, width.min()

    def residuals(parameters: Array) -> Array:
        shift, b, *shape = parameters
        z = (x - centre - shift * unit) / width
        return np.asarray((np.polyval(shape, z) + b * correction - level) / spread)

    fit = least_squares(
        residuals, [0.0, 0.0, 0.0, 0.3, level.mean()], bounds=([-4, *[-np.inf] * 4], [4, *[np.inf] * 4])
    )
    errors = np.linalg.norm(np.linalg.pinv(fit.jac), axis=1)
    return Estimate(centre + fit.x[0] * unit, unit * errors[0]), Estimate(fit.x[1], errors[1])
