"""α_c, ν and θ for a finite range, by the scaling collapse of Broder-Rodgers et al. (2015), App. B.

The share N₁ of outbreaks that span exactly one axis peaks near the threshold, and N₁·L^(−θ) against
(α − α_c)·L^(1/ν) is one curve for all L. That curve is fitted as the exponential of a cubic.
"""

import math
from collections.abc import Sequence

import numpy as np

from episweep.analysis.estimators import Estimate, columns
from episweep.analysis.search.planar import WINDOW_EXPONENT, critical_window
from episweep.analysis.search.probe import Curve, Search, Steps, out_of_range, tidy
from episweep.sim.aliases import Array
from episweep.sim.plan import Track

SIZE_SHARES = (0.25, 0.5, 1.0)
PLACES = np.linspace(-1.6, 1.6, 7)
"""Where each size is sampled, in widths of its peak."""
FIRST_RUNS = 256
LARGEST_MISFIT = 2.5


def collapse_search(search: Search, sides: Sequence[int]) -> Track:
    curves = {side: search.curve(L=side) for side in sides}
    lowest, highest = search.study.axis_range
    low, high = yield from critical_window(curves[sides[1]])
    if low in (lowest, highest):
        return search.report(None, out_of_range(search, low))
    peak = yield from _peak(curves[sides[1]], low, high)
    if peak is None:
        return search.report(None, "hardly any outbreak spans exactly one axis: raise L")
    centre, width = peak
    grids = {
        side: _grid(search, centre + PLACES * width * (sides[1] / side) ** WINDOW_EXPONENT) for side in sides
    }
    runs = float(FIRST_RUNS)
    while True:
        shares = {side: (sides[-1] / side) ** 0.5 for side in sides}
        yield search.stage(
            [
                d
                for side, grid in grids.items()
                for d in curves[side].demands(dict.fromkeys(grid, runs * shares[side]))
            ]
        )
        readings = [
            (side, x, curves[side].runs[x], _spanning(curves[side], x))
            for side, grid in grids.items()
            for x in grid
        ]
        (alpha, nu, theta), misfit = fit_collapse(np.array(readings), centre, width)
        row = search.report(
            alpha, search.shortfall(alpha.error), **columns("nu", nu), **columns("theta", theta)
        )
        if runs > 16 * FIRST_RUNS and alpha.error > 2 * width:
            return search.report(None, "the curves do not collapse: raise L")
        # Once misfit dominates the error, more runs cannot shrink it.
        error = math.inf if runs == FIRST_RUNS else alpha.error if misfit < LARGEST_MISFIT else 0.0
        factor = search.growth(error, int(runs), row)
        if factor is None:
            return row
        runs *= factor


def fit_collapse(readings: Array, centre: float, width: float) -> tuple[list[Estimate], float]:
    """α_c, ν and θ, from rows of L, α, runs and spanning runs.

    Errors are widened by the misfit, which is returned too.
    """
    from scipy.optimize import least_squares

    side, alpha, runs, count = readings.T
    size = side / np.median(side)

    def residuals(parameters: Array) -> Array:
        shift, inverse_nu, theta, *shape = parameters
        z = ((alpha - centre) / width - shift) * size**inverse_nu + shift
        expected = np.minimum(runs, runs * size**theta * np.exp(np.minimum(0, np.polyval(shape, z))))
        # The arcsine gives a binomial count the same variance whatever its mean.
        angles = [np.arcsin(np.sqrt((value + 3 / 8) / (runs + 3 / 4))) for value in (count, expected - 1 / 8)]
        return np.asarray(2 * np.sqrt(runs) * (angles[0] - angles[1]))

    start = [0, WINDOW_EXPONENT, 0, 0, -0.5, 0, math.log((count.max() + 1) / runs.max())]
    fit = least_squares(residuals, start, bounds=([-6, 0.2, *[-np.inf] * 5], [6, 3, *[np.inf] * 5]))
    misfit = max(1.0, math.sqrt(2 * fit.cost / max(1, len(count) - len(start))))
    (shift, inverse_nu, theta), errors = fit.x[:3], misfit * np.linalg.norm(np.linalg.pinv(fit.jac), axis=1)
    nu = Estimate(1 / inverse_nu, errors[1] / inverse_nu**2)
    return [Estimate(centre + shift * width, errors[0] * width), nu, Estimate(theta, errors[2])], misfit


def _peak(curve: Curve, low: float, high: float) -> Steps[tuple[float, float] | None]:
    """The centre and width of N₁ on one lattice."""
    centre, reach = low, 2.5 * max(high - low, 1e-3)
    for runs in (128, 256, 256):
        grid = _grid(curve.search, centre + reach * np.linspace(-1, 1, 11))
        yield curve.ask(dict.fromkeys(grid, runs))
        shares = np.array([_spanning(curve, x) / curve.runs[x] for x in grid])
        if shares.sum() * runs < 8:
            reach *= 2
            continue
        centre = float(np.average(grid, weights=shares))
        width = max(math.sqrt(np.average((np.array(grid) - centre) ** 2, weights=shares)), reach / 10)
        if runs > 128:
            return centre, width
        reach = 3 * width
    return None


def _grid(search: Search, values: Array) -> list[float]:
    return sorted({tidy(value) for value in np.clip(values, *search.study.axis_range)})


def _spanning(curve: Curve, x: float) -> int:
    return int(np.count_nonzero(curve.outcomes(x)["spans"] == 1))
