"""Where the variability of the size, its standard deviation over its mean, is greatest (Shu et al. 2015).

A network with communities can have a peak for each. The highest is the threshold, and the rest are reported.
"""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple

import numpy as np

from episweep.analysis.search.probe import Curve, F, Search, Steps
from episweep.analysis.search.summit import find_summit
from episweep.analysis.search.survey import NARROWEST_STEP, Hill, survey
from episweep.analysis.statistics.estimators import Estimate

SHOULDER = 0.8
"""A peak must fall to this share of its top, or to a dip, on both sides. The fit's window ends there."""
LOW_SHOULDER = 0.6
NARROW_PEAK = 8
"""A peak that is narrower than so many precisions needs few runs, if its window goes further down."""
WIDEST_WINDOW = math.log(20)
SHARE_OF_THE_HIGHEST = 0.7
"""Of the budget that the survey has left, if there are other peaks."""
UNPLACED = 'no peak: the top is too flat or too uneven to be placed, so try method = "cutoff"'


class Peaks(NamedTuple, Generic[F]):
    highest: F
    others: list[Estimate]
    """In order along the axis."""


def peak_search(
    search: Search[F], start: float, why_no_threshold: Callable[[Curve], Steps[str | None]]
) -> Steps[Peaks[F]]:
    """`start` is a value on the axis at which few cases are expected."""
    curve = search.curve()
    highest, *lower = yield from survey(curve, math.log(start))
    reason = yield from why_no_threshold(curve)
    if reason:
        return Peaks(search.report(None, reason), [])
    if not highest.height:
        return Peaks(search.report(None, "no peak: all outbreaks have the same size"), [])
    lower = [hill for hill in lower if hill.falls_on_both_sides() and not _is_at_the_end(search, hill)]
    finding = yield from _highest_peak(search, curve, highest, SHARE_OF_THE_HIGHEST if lower else 1)
    search.hold(finding)
    others = []
    for done, hill in enumerate(lower):
        share = 1 / (len(lower) - done)
        found = yield from find_summit(search, curve, *_window(hill, search.precision), share)
        others.append(found.threshold if found else _roughly(search, hill))
    return Peaks(search.with_all_runs(finding), sorted(others))


def _highest_peak(search: Search[F], curve: Curve, hill: Hill, share: float) -> Steps[F]:
    search.near = float(hill.x[hill.top])
    low, high = (_shoulder(hill, way, SHOULDER) for way in (-1, 1))
    ends = min(curve.runs), max(curve.runs)
    open_ends = [end for end, shoulder in zip(ends, (low, high), strict=True) if shoulder == end]
    if _is_at_the_end(search, hill):
        open_ends = [search.range[1]]
    if open_ends or high - low > WIDEST_WINDOW:
        shape = _shape(search, hill, open_ends)
        return search.report(None, f'no peak: the variability {shape}, so try method = "cutoff"')
    found = yield from find_summit(search, curve, *_window(hill, search.precision), share)
    return found or search.report(None, f"{UNPLACED}. It lies {_stretch(search, hill)}")


def _is_at_the_end(search: Search[F], hill: Hill) -> bool:
    """At T = 1 every link transmits, however weak. So the variability can rise right up to a cliff there."""
    return bool(search.range[1] - hill.x[hill.top] < 2 * NARROWEST_STEP)


def _shape(search: Search[F], hill: Hill, open_ends: list[float]) -> str:
    low, high = _near_the_top(hill)
    if open_ends and high - low < math.log(3):
        end = f"{search.question.parameter} = {search.value(open_ends[0]):g}"
        return f"is still near its greatest at the end of the range, {end}"
    return f"is flat, near {hill.height:.2g} {_stretch(search, hill)}"


def _stretch(search: Search[F], hill: Hill) -> str:
    low, high = _near_the_top(hill)
    return f"from {search.question.parameter} = {search.value(low):.2g} to {search.value(high):.2g}"


def _near_the_top(hill: Hill) -> list[float]:
    return [_shoulder(hill, way, 0.93) for way in (-1, 1)]


def _roughly(search: Search[F], hill: Hill) -> Estimate:
    """From the survey alone."""
    least, most = map(search.value, _near_the_top(hill))
    return Estimate((least + most) / 2, (most - least) / math.sqrt(12))


def _window(hill: Hill, precision: float) -> tuple[float, float, float]:
    """Its low end, the place of the top so far, and its high end."""
    low, high = (_shoulder(hill, way, SHOULDER) for way in (-1, 1))
    if high - low < NARROW_PEAK * precision:
        low, high = (_shoulder(hill, way, LOW_SHOULDER) for way in (-1, 1))
    return low, float(hill.x[hill.top]), high


def _shoulder(hill: Hill, way: int, share: float) -> float:
    """Going one way from the top, where the variability first falls to a share of it; or the hill's end."""
    x, heights, errors = (values[hill.top :: way] for values in (hill.x, hill.heights, hill.errors))
    level = share * hill.height
    below = np.flatnonzero((heights < level) & (heights + errors < hill.height))
    if not len(below):
        return float(x[-1])
    outer = below[0]
    inner = outer - 1
    if heights[inner] > level:
        return float(np.interp(level, heights[[outer, inner]], x[[outer, inner]]))
    return float(x[inner])
