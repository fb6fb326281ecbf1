"""The variability of the size along the whole axis, roughly, and the hills that it shows.

A ladder of points covers the axis, and is filled in wherever a peak could hide. Sizes are at most N, so the
variability is at most √(N / mean − 1): that spares the costly points far above the threshold.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from episweep.analysis.search.probe import MOST_PROBING_RUNS, Curve, Steps, tidy
from episweep.analysis.statistics.estimators import Estimate, values_and_errors
from episweep.analysis.statistics.sample import Sample
from episweep.sim.aliases import Array

STEP, NARROWEST_STEP = math.log(2) / 2, 1e-3
FEWEST_RUNS, USUAL_RUNS = 16, 1024
CASES_PER_LOOK = 200_000
CHEAP_WORK = 250_000
SURVEYED_IN_FULL = 100_000
"""Up to so many nodes the survey goes to the end of the axis, for the sake of the size curve."""
SURVEY_GROWTH = 2.5
"""The most that the mean size grows from one point to the next."""
FINE, ROUGH = 0.02, 0.12
"""Relative errors: where they come cheaply, and near the top at any cost."""
SHARE_OF_BUDGET = 0.4
SHARE_PER_POINT = 0.002
DIP, DIP_ERRORS = 0.9, 3.5
"""Two peaks are told apart by a dip to this share of the lower one, which is so many errors deep."""


@dataclass(frozen=True)
class Hill:
    """One peak's points, from the dip or the end of the range on its left to that on its right."""

    x: Array
    heights: Array
    errors: Array

    @property
    def top(self) -> int:
        """The highest point that the errors vouch for."""
        return int(np.argmax(self.heights - self.errors))

    @property
    def height(self) -> float:
        return float(self.heights[self.top])

    def falls_on_both_sides(self) -> bool:
        sides = (range(self.top), range(self.top + 1, len(self.x)))
        return all(any(self.is_dip(place, self.top) for place in side) for side in sides)

    def is_dip(self, place: int, top: int) -> bool:
        depth = self.heights[top] - self.heights[place]
        is_deep = self.heights[place] < DIP * self.heights[top]
        return bool(is_deep and depth > DIP_ERRORS * math.hypot(self.errors[top], self.errors[place]))

    def part(self, first: int, last: int) -> "Hill":
        places = slice(first, last + 1)
        return Hill(self.x[places], self.heights[places], self.errors[places])


def hills_of(samples: Mapping[float, Sample]) -> list[Hill]:
    """The highest first. One may rise to an end of the range."""
    whole = _profile(samples)
    tops = [whole.top]
    for place in np.argsort(whole.errors - whole.heights, kind="stable").tolist():
        if all(_has_dip_between(whole, place, top) for top in tops):
            tops.append(place)
    tops.sort()
    dips = [left + int(np.argmin(whole.heights[left:right])) for left, right in pairwise(tops)]
    hills = [whole.part(first, last) for first, last in pairwise([0, *dips, len(whole.x) - 1])]
    return sorted(hills, key=lambda hill: -hill.height)


def _has_dip_between(profile: Hill, lower: int, higher: int) -> bool:
    return any(profile.is_dip(place, lower) for place in range(min(lower, higher) + 1, max(lower, higher)))


def _profile(samples: Mapping[float, Sample]) -> Hill:
    """A point may have missed a rare large outbreak that an earlier one met, so its error allows for one."""
    places = sorted(samples)
    largest = 0
    estimates = []
    for x in places:
        sample = samples[x]
        largest = max(largest, sample.largest)
        value, error = sample.variability()
        estimates.append(Estimate(value, math.hypot(error, _with_one_more(sample, largest) - value)))
    return Hill(np.array(places), *values_and_errors(estimates))


def _with_one_more(sample: Sample, size: int) -> float:
    """The variability, had there been one more outbreak of this size."""
    mean = sample.mean_size().value
    variability = sample.variability().value
    total = sample.runs * mean + size
    squares = sample.runs * mean**2 * (1 + variability**2) + size**2
    return math.sqrt(max(0.0, (sample.runs + 1) * squares / total**2 - 1))


def survey(curve: Curve, start: float) -> Steps[list[Hill]]:
    """`start` is a place at which few cases are expected."""
    lowest, highest = curve.search.range
    steps = int((highest - lowest) / STEP)
    ladder = [lowest, *(tidy(highest - STEP * step) for step in reversed(range(steps)))]
    first = min(range(len(ladder)), key=lambda step: abs(ladder[step] - start))
    yield from _look(curve, [ladder[first]])
    while first and curve.mean(ladder[first]).value > 1.1 * curve.first_cases:
        first = max(0, first - 3)
        yield from _look(curve, [ladder[first]])
    if curve.nodes <= SURVEYED_IN_FULL:
        yield from _look(curve, ladder[first:])
    else:
        yield from _climb(curve, ladder[first:])
    yield from _fill_in(curve)
    return hills_of(curve.samples())


def _climb(curve: Curve, ladder: list[float]) -> Steps[None]:
    """Step by step, until major outbreaks are so common that no later peak could be the highest."""
    for x in ladder:
        yield from _look(curve, [x])
        if _is_past_a_threshold(curve, x):
            yield from _fill_in(curve)
            if _ceiling(curve, x) < 2 * _profile(curve.samples()).height:
                return


def _look(curve: Curve, places: Iterable[float]) -> Steps[None]:
    """Few runs will do where outbreaks are large, and many are cheap where they are not.

    A community sways the variability from a share N^(−2/3) of the nodes, so a cheap point must meet those.
    """
    most = max(USUAL_RUNS, 2 * curve.nodes ** (2 / 3))
    wanted: dict[float, float] = {x: FEWEST_RUNS for x in places if x not in curve.runs}
    while wanted:
        yield curve.ask(wanted)
        wanted = {
            x: min(most, 4 * runs)
            for x, runs in wanted.items()
            if runs < (most if curve.mean(x).value < curve.nodes / 2 else 2 * FEWEST_RUNS)
            and runs * curve.mean(x).value < max(curve.nodes / 4, CASES_PER_LOOK)
            and runs * curve.work_per_run(x) < SHARE_PER_POINT * curve.search.budget
        }


def _fill_in(curve: Curve) -> Steps[None]:
    while curve.search.work_done() < SHARE_OF_BUDGET * curve.search.budget:
        profile = _profile(curve.samples())
        if gaps := _gaps(curve, profile):
            yield from _look(curve, gaps)
        elif rough := _rough_points(curve, profile):
            yield curve.ask_within_budget({x: 3 * curve.runs[x] for x in rough})
        else:
            return


def _gaps(curve: Curve, profile: Hill) -> list[float]:
    """The middles of the steps in which a peak could hide, or across which the top falls steeply."""
    gaps = []
    for left, (x, next_x) in enumerate(pairwise(profile.x.tolist())):
        lower = min(profile.heights[left : left + 2])
        is_steep = curve.mean(next_x).value > SURVEY_GROWTH * curve.mean(x).value
        is_downhill = _is_past_a_threshold(curve, x) and profile.heights[left] < 0.7 * profile.height
        is_cliff = profile.top in (left, left + 1) and lower < profile.height / 2
        if next_x - x > NARROWEST_STEP and ((is_steep and not is_downhill) or is_cliff):
            gaps.append(tidy((x + next_x) / 2))
    return gaps


def _rough_points(curve: Curve, profile: Hill) -> list[float]:
    rough = []
    for x, height, error in zip(profile.x.tolist(), profile.heights, profile.errors, strict=True):
        runs = curve.runs[x]
        is_cheap = runs * curve.work_per_run(x) < CHEAP_WORK
        may_be_top = min(height + 2 * error, _ceiling(curve, x)) > 0.8 * profile.height
        could_be_finer = error > FINE * max(height, 0.5)
        is_rough_top = may_be_top and error > ROUGH * height
        wants_more = could_be_finer if is_cheap else is_rough_top
        if wants_more and runs < MOST_PROBING_RUNS:
            rough.append(x)
    return rough


def _is_past_a_threshold(curve: Curve, x: float) -> bool:
    """Whether most cases are in outbreaks that are larger than any at a threshold."""
    return bool(curve.sample(x).weighted_size().value > 2 * curve.nodes ** (2 / 3))


def _ceiling(curve: Curve, x: float) -> float:
    """The most that the variability can be here, and further along the axis."""
    mean, error = curve.mean(x)
    return math.sqrt(curve.nodes / max(1.0, mean - error) - 1)
