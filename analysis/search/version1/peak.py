"""Where the variability of the size, its standard deviation over its mean, is greatest (Shu et al. 2015).

A survey covers the axis, and is filled in wherever a higher value could hide. A polynomial is then fitted to
the logarithm of the variability around the top. Sizes are at most N, so the variability is at most
√(N / mean − 1): that spares the costly points far above the threshold.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from episweep.analysis.search.probe import MOST_PROBING_RUNS, Curve, F, Search, Steps, tidy
from episweep.analysis.statistics.estimators import Estimate, values_and_errors
from episweep.sim.aliases import Array

STEP = math.log(2) / 2
SURVEY_RUNS, FEWEST_RUNS = 1024, 32
SURVEYED_IN_FULL = 100_000
"""Up to so many nodes the survey goes to the end of the axis, for the sake of the size curve."""
SHOULDER = 0.8
"""The fit's window ends where the variability has fallen to this share of its top."""
TOP_PRECISION, SURVEY_GROWTH = 0.03, 2.5
"""The survey's errors, as a share of the top; and the most that the mean size grows between its points."""
WIDEST_WINDOW, NARROWEST_STEP = math.log(20), 1e-5
POINTS, DEGREE, WORST_MISFIT = 9, 4, 14.9
"""χ² with four degrees of freedom passes the last once in 200 times."""
CURVATURE_PRECISION = 0.2
MOST_MOVES = 16
UNPLACED = 'no peak: the top is too flat or too uneven to be placed, so try method = "cutoff"'


def peak_search(search: Search[F], start: float, first_cases: int) -> Steps[F]:
    """`start` is a value on the axis at which few cases are expected."""
    curve, axis = search.curve(), search.question.parameter
    yield from _survey(curve, math.log(start), first_cases)
    yield from _fill_in(curve)
    x = np.array(sorted(curve.runs))
    heights = np.array([_variability(curve, one).value for one in x])
    top = int(heights.argmax())
    if not heights[top]:
        return search.report(None, "no peak: all outbreaks have the same size")
    low, high = (_shoulder(x[top::way], heights[top::way]) for way in (-1, 1))
    if low is None or high is None or high - low > WIDEST_WINDOW:
        near = [search.value(one) for one in x[heights >= 0.93 * heights[top]]]
        if near[-1] < 3 * near[0] and (low is None or high is None):
            end = search.value(x[0] if low is None else x[-1])
            shape = f"is still near its greatest at the end of the range, {axis} = {end:g}"
        else:
            shape = f"is flat, near {heights[top]:.2g} from {axis} = {near[0]:.2g} to {near[-1]:.2g}"
        return search.report(None, f'no peak: the variability {shape}, so try method = "cutoff"')
    finding: F = yield from _refine(curve, low, high)
    if len(rivals := x[(heights > 0.9 * heights[top]) & ((x < low) | (x > high))]):
        return finding.noted(f"a second peak, near {axis} = {search.value(rivals[0]):.2g}, is about as high")
    return finding


def _variability(curve: Curve, x: float) -> Estimate:
    return curve.sample(x).variability()


def _top(curve: Curve) -> float:
    return max(_variability(curve, x).value for x in curve.runs)


def _ceiling(curve: Curve, x: float) -> float:
    """The most that the variability can be here, and further along the axis."""
    mean, error = curve.mean(x)
    return math.sqrt(curve.nodes / max(1.0, mean - 3 * error) - 1)


def _look(curve: Curve, places: Iterable[float]) -> Steps[None]:
    """Few runs will do where outbreaks are large, and many are cheap where they are not."""
    wanted = dict.fromkeys(places, FEWEST_RUNS)
    while wanted:
        yield curve.ask(wanted)
        wanted = {
            x: min(SURVEY_RUNS, 6 * runs)
            for x, runs in wanted.items()
            if runs < (SURVEY_RUNS if curve.mean(x).value < curve.nodes / 2 else 2 * FEWEST_RUNS)
            and runs * curve.mean(x).value < max(4 * curve.nodes, 1e6)
        }


def _survey(curve: Curve, start: float, first_cases: int) -> Steps[None]:
    lowest, highest = curve.search.range
    ladder = [*(tidy(highest - STEP * step) for step in range(int((highest - lowest) / STEP))), lowest][::-1]
    first = last = min(range(len(ladder)), key=lambda step: abs(ladder[step] - start))
    yield from _look(curve, [ladder[first]])
    while first and curve.mean(ladder[first]).value > 1.1 * first_cases:
        first = max(0, first - 3)
        yield from _look(curve, [ladder[first]])
    if curve.nodes <= SURVEYED_IN_FULL:
        yield from _look(curve, [x for x in ladder[first:] if x not in curve.runs])
        return
    yield from _look(curve, [x for x in ladder[first:last] if x not in curve.runs])
    for x in ladder[last + 1 :]:
        yield from _look(curve, [x])
        if _ceiling(curve, x) < SHOULDER * _top(curve) or _variability(curve, x).value < _top(curve) / 5:
            return


def _fill_in(curve: Curve) -> Steps[None]:
    while True:
        top = _top(curve)
        heights = {x: _variability(curve, x) for x in sorted(curve.runs)}
        highest = max(heights, key=lambda x: heights[x].value)
        gaps = [
            tidy((left + right) / 2)
            for left, right in pairwise(heights)
            if right - left > NARROWEST_STEP
            and (
                (
                    curve.mean(right).value > SURVEY_GROWTH * curve.mean(left).value
                    and _ceiling(curve, left) > top
                )
                or (highest in (left, right) and min(heights[left], heights[right]).value < 0.7 * top)
            )
        ]
        rough = {
            x: 4 * curve.runs[x]
            for x, (value, error) in heights.items()
            if error > TOP_PRECISION * top
            and min(value + 3 * error, _ceiling(curve, x)) > 0.9 * SHOULDER * top
            and curve.runs[x] < MOST_PROBING_RUNS
        }
        if gaps and heights[highest].error < top / 5:
            yield from _look(curve, gaps)
        elif rough:
            yield curve.ask(rough)
        else:
            return


def _shoulder(x: Array, heights: Array) -> float | None:
    """Going away from the top, where the variability first falls to SHOULDER of it."""
    level = SHOULDER * heights[0]
    if not len(below := np.flatnonzero(heights < level)):
        return None
    pair = [below[0], below[0] - 1]
    return float(np.interp(level, heights[pair], x[pair]))


@dataclass(frozen=True)
class _Top:
    place: Estimate
    """Stretched."""
    curvature_error: float
    """As a share of the curvature."""
    misfit: float


def _stretched(x: float) -> float:
    """The logarithm of the exposure, −ln(1 − T). Along it the variability has no cliff at T = 1."""
    return math.log(-math.log(max(-math.expm1(x), 1e-4)))


def _unstretched(u: float) -> float:
    return math.log(-math.expm1(-math.exp(u)))


def _fit(curve: Curve, x: list[float]) -> _Top:
    """Unweighted, since an error is low just where the tail was missed. The place is an end if no top is."""
    heights, errors = values_and_errors(_variability(curve, one) for one in x)
    heights = np.maximum(heights, 1e-9)
    logs, errors = np.log(heights), np.maximum(errors / heights, 1e-9)
    u = np.array(list(map(_stretched, x)))
    middle, reach = (u[0] + u[-1]) / 2, (u[-1] - u[0]) / 2
    design = polynomial.polyvander((u - middle) / reach, DEGREE)
    solver = np.linalg.pinv(design)
    fitted, fine = Polynomial(solver @ logs), np.linspace(-1, 1, 20_001)
    z = float(fine[fitted(fine).argmax()])
    slope_error, curvature_error = (
        float(np.linalg.norm(polynomial.polyval(z, polynomial.polyder(solver, order)) * errors))
        for order in (1, 2)
    )
    curvature = max(-float(fitted.deriv(2)(z)), 1e-12)
    # A search stops soonest where the curvature is high by chance, so the error takes a lower one.
    error = reach * slope_error / max(curvature - curvature_error, curvature / 2)
    weighted = design / errors[:, None]
    misfit = float(np.sum(np.square(logs / errors - weighted @ np.linalg.pinv(weighted) @ (logs / errors))))
    return _Top(Estimate(middle + reach * z, error), curvature_error / curvature, misfit)


def _refine(curve: Curve, low: float, high: float) -> Steps[F]:
    """Where a quartic does not follow the points, the steeper end is given up for good.

    Within what is left, the window moves if the top is off its middle.
    """
    search: Search[F] = curve.search
    runs = max(SURVEY_RUNS, *(count // 4 for x, count in curve.runs.items() if low <= x <= high))
    lowest, low, high, highest = map(_stretched, (search.range[0], low, high, search.range[1]))
    moves = 0
    while moves <= MOST_MOVES:
        window = [tidy(_unstretched(u)) for u in np.linspace(low, high, POINTS)]
        yield curve.ask(dict.fromkeys(window, runs))
        top = _fit(curve, window)
        (u, error), width = top.place, high - low
        if top.misfit > WORST_MISFIT:
            if _variability(curve, window[0]) < _variability(curve, window[-1]):
                low = lowest = low + width / (POINTS - 1)
            else:
                high = highest = high - width / (POINTS - 1)
            moves += 1
            continue
        centred = max(lowest, u - width / 2), min(highest, u + width / 2)
        if abs(sum(centred) - low - high) > 0.6 * width and error < width / 15:
            (low, high), moves = centred, moves + 1
            continue
        shortfall = top.curvature_error / CURVATURE_PRECISION
        is_placed = shortfall < 2 and low + width / 20 < u < high - width / 20
        place = Estimate(_unstretched(u), error * math.exp(u) / math.expm1(math.exp(u)))
        if not is_placed and runs > MOST_PROBING_RUNS:
            break
        row = search.measured(place) if is_placed else search.report(None, UNPLACED)
        factor = search.growth(
            max(place.error, search.precision * shortfall) if is_placed else math.inf, runs, row
        )
        if factor is None:
            return row
        runs = math.ceil(runs * factor)
    return search.report(None, UNPLACED)
