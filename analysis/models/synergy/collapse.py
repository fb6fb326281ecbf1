"""α_c, ν and θ for a finite range, by the scaling collapse of Broder-Rodgers et al. (2015), App. B.

The share N₁ of outbreaks that span exactly one axis peaks near the threshold, and N₁·L^(−θ) against
(α − α_c)·L^(1/ν) is one curve for all L, but for a correction that fades with L.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from episweep.analysis.models.synergy.collapse_fit import LARGEST_SHIFT, fit_collapse, with_correction
from episweep.analysis.models.synergy.records import SynergyFinding
from episweep.analysis.search.planar import WINDOW_EXPONENT, critical_window
from episweep.analysis.search.probe import Curve, Search, Steps, larger_lattice, out_of_range, tidy
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.aliases import Array

SIZE_SHARES = (0.25, 0.5, 1.0)
PLACES = np.linspace(-1.6, 1.6, 7)
"""Where each size is sampled, in widths of its peak."""
FIRST_RUNS = 256
LARGEST_MISFIT = 2.5
PATIENT_RUNS = (1024, 4096, 16384)
"""Per point, to find a peak that is too low for the first look."""


class _Peak(NamedTuple):
    centre: float
    width: float


def collapse_search(
    search: Search[SynergyFinding], sides: Sequence[int], is_slow: bool
) -> Steps[SynergyFinding]:
    """With `is_slow`, scaling is known to set in late, and the correction is fitted even if unseen."""
    curves = {side: search.curve(side) for side in sides}
    lowest, highest = search.question.between
    low, high = yield from critical_window(curves[sides[1]])
    if low in (lowest, highest):
        return search.report(None, out_of_range(search, low))
    peak = yield from _peak(curves[sides[1]], low, high)
    if peak is None:
        return search.report(
            None,
            f"no peak: in {PATIENT_RUNS[-1]:,} runs a point, hardly any outbreak "
            'spans exactly one axis, so try method "infinite"',
        )
    centre, width, peak_runs = peak
    grids = {
        side: _grid(search, centre + PLACES * width * (sides[1] / side) ** WINDOW_EXPONENT) for side in sides
    }
    runs = first_runs = float(max(FIRST_RUNS, peak_runs // 8))
    while True:
        shares = {side: (sides[-1] / side) ** 0.5 for side in sides}
        yield search.stage(
            [
                demand
                for side, grid in grids.items()
                for demand in curves[side].demands(dict.fromkeys(grid, runs * shares[side]))
            ]
        )
        readings = [
            (side, x, curves[side].runs[x], _spanning(curves[side], x))
            for side, grid in grids.items()
            for x in grid
        ]
        fit = fit_collapse(np.array(readings), centre, width)
        if search.preset.search_version > 1:
            fit = with_correction(fit, np.array(readings), centre, width, is_slow)
        alpha = Estimate(fit.alpha.value, math.hypot(fit.alpha.error, fit.systematic))
        finding = replace(search.report(alpha, search.shortfall(alpha.error)), nu=fit.nu, theta=fit.theta)
        is_placed = abs(alpha.value - centre) < 0.99 * LARGEST_SHIFT * width
        if runs > 16 * first_runs and (fit.alpha.error > 2 * width or not is_placed):
            return search.report(None, f"the curves do not collapse: {larger_lattice(sides[-1])}")
        # Once misfit dominates the error, more runs cannot shrink it.
        error = fit.alpha.error if fit.misfit < LARGEST_MISFIT else 0.0
        is_early = runs == first_runs or not is_placed
        target = search.precision * math.sqrt(max(0.25, 1 - (fit.systematic / search.precision) ** 2))
        target = max(target, fit.systematic / 2)  # beyond this, more runs would hardly change the error
        shown = finding if is_placed else None
        factor = search.growth(math.inf if is_early else error, int(runs), shown, target)
        if factor is None:
            return finding
        runs *= factor


def _peak(curve: Curve, low: float, high: float) -> Steps[tuple[float, float, int] | None]:
    """The centre and width of N₁ on one lattice, and the runs per point that it took to see it.

    A peak that is not seen may lie further off, or be low, as under strong synergy. Both are tried.
    """
    centre = low
    reach = 2.5 * max(high - low, 1e-3)
    first_reach = reach
    for runs in (128, 256, 256):
        peak = yield from _look(curve, centre, reach, runs, fewest=8)
        if peak is None:
            reach *= 2
        elif runs > 128:
            return *peak, runs
        else:
            centre = peak.centre
            reach = 3 * peak.width
    for runs in PATIENT_RUNS:
        peak = yield from _look(curve, low, 2 * first_reach, runs, fewest=24)
        if peak:
            closer = yield from _look(curve, peak.centre, 3 * peak.width, runs, fewest=24)
            return *(closer or peak), runs
    return None


def _look(curve: Curve, centre: float, reach: float, runs: int, fewest: int) -> Steps[_Peak | None]:
    grid = _grid(curve.search, centre + reach * np.linspace(-1, 1, 11))
    yield curve.ask(dict.fromkeys(grid, runs))
    shares = np.array([_spanning(curve, x) / curve.runs[x] for x in grid])
    if shares.sum() * runs < fewest:
        return None
    centre = float(np.average(grid, weights=shares))
    width = math.sqrt(np.average((np.array(grid) - centre) ** 2, weights=shares))
    return _Peak(centre, max(width, reach / 10))


def _grid(search: Search[SynergyFinding], values: Array) -> list[float]:
    return sorted({tidy(value) for value in np.clip(values, *search.question.between)})


def _spanning(curve: Curve, x: float) -> int:
    return int(curve.sample(x).total("spans")[1])
