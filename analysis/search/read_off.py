"""Where mean size / N crosses a cutoff, read off one curve of a grid sweep."""

import math
from collections.abc import Sequence

import numpy as np

from episweep.analysis.figures.curves import OutbreakSummary
from episweep.analysis.search.local_fit import LocalFit
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.aliases import Array

REACH = 1.2
"""Points this close to the cutoff, in log mean size, are used."""
DEGREE = 4
FEWEST_TO_FIT = 8


def _usable(curve: Sequence[OutbreakSummary], axis: str) -> tuple[Array, Array, Array, Array]:
    """The place, runs, mean fraction and error of the points that have an error, in order."""
    table = sorted(
        (one[axis], one.runs, *one.mean_fraction) for one in curve if math.isfinite(one.mean_fraction.error)
    )
    x, runs, means, errors = np.array(table, float).reshape(-1, 4).T
    return x, runs, means, errors


def doubt(curve: Sequence[OutbreakSummary], axis: str, cutoff: float, found: Estimate | None) -> str | None:
    """Why there is no crossing, or why the one that was found is rough."""
    x, runs, means, _ = _usable(curve, axis)
    if len(x) < min(2, len(curve)):
        return "too few runs to place a crossing: each point needs at least 2"
    if found:
        distance = np.abs(np.log(means / cutoff)).min()
        return f"too coarse a grid: no listed {axis} is near the cutoff" if distance > REACH else None
    if len(x) < 2:
        return f"no crossing: list at least two values of {axis}"
    if means[0] >= cutoff:
        return f"no crossing among the listed values: it lies below {axis} = {x[0]:g}"
    # Outbreaks that take off may all have been missed, unless there were runs enough to meet one.
    if runs[-1] * cutoff ** (1 / 2) < 3:
        return "too few runs to tell whether there is a crossing"
    return f"no crossing among the listed values: it lies above {axis} = {x[-1]:g}"


def read_off(
    curve: Sequence[OutbreakSummary], axis: str, cutoff: float, shares_runs: bool
) -> Estimate | None:
    """Noisy points are fitted, and precise or distant ones interpolated.

    If the points share their runs they err together, so more of them would not lower the error.
    """
    x, runs, means, errors = _usable(curve, axis)
    rises = np.flatnonzero((means[:-1] < cutoff) & (means[1:] >= cutoff) & (x[:-1] < x[1:]))
    if not len(rises):
        return None
    # Noise can cross more than once: take the rise that leaves the fewest runs on the wrong side.
    left = int(rises[np.argmin(np.cumsum(np.where(means < cutoff, -runs, runs))[rises])])
    is_near = np.abs(np.log(means / cutoff)) < REACH
    start = left
    end = left + 2
    pair = slice(left, left + 2)
    while start and is_near[start - 1] and is_near[start]:
        start -= 1
    while end < len(x) and is_near[end] and is_near[end - 1]:
        end += 1

    def fitted(first: int, last: int, degree: int) -> tuple[LocalFit, Estimate]:
        fit = LocalFit(x[first:last], runs[first:last], means[first:last], errors[first:last], degree)
        crossing = fit.crossing(cutoff)
        error = fit.error_along_axis(crossing)
        if shares_runs and math.isfinite(error):
            error = float(np.interp(crossing, x, errors / means)) / fit.slope(crossing).value
        return fit, Estimate(crossing, error)

    if end - start >= FEWEST_TO_FIT and not shares_runs:
        fit, found = fitted(start, end, DEGREE)
        if (
            fit.low < found.value < fit.high
            and fit.misfit < 2 * (end - start) + 10
            and found.error < math.inf
        ):
            return found
    # Between points the curve's shape is unknown, so the error counts a cruder interpolation's difference.
    _, found = fitted(left, left + 2, 1)
    cruder = float(np.interp(cutoff, means[pair], x[pair]))
    if start < left and end > left + 2 and np.all(np.diff(means[left - 1 : left + 3]) > 0):
        _, cubic = fitted(left - 1, left + 3, 3)
        if x[left] <= cubic.value <= x[left + 1] and cubic.error < math.inf:
            cruder = found.value
            found = cubic
    return Estimate(found.value, math.hypot(found.error, found.value - cruder))
