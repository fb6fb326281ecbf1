"""Where the mean size meets a level, to a stated precision, and only where runs at that place confirm it.

Most runs go to the place where the crossing is thought to be, and they alone give the mean size there. Four
flanking points give the slope, which turns its error into one along the axis. A parabola must fit them all.
Where it does not, as on a plateau between two communities' thresholds, the window is halved until it does.
The window also closes in as the error falls, so that the slope is that at the crossing.
A search whose question names a share treats that as it would the mean size.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from episweep.analysis.search.local_fit import FEWEST_RUNS, LocalFit
from episweep.analysis.search.probe import GO_ON, MOST_GROWTH, Curve, F, Level, Search, Steps, locate, tidy
from episweep.analysis.search.readings import Readings
from episweep.analysis.statistics.estimators import Estimate, format_estimate

FLANK_DISTANCE = 0.9
"""The outer flanks begin about this far from the crossing in log mean size."""
FIRST_RUNS = 512
FIRST_FLANK_RUNS = 192
FLANK_SHARE = 1 / 10
SLOPE_PRECISION = 0.15
"""An error along the axis is only as good as the slope, so a search goes on until it has that too."""
ROUGHEST_SLOPE = 0.35
"""With the slope known less well than this, a fit gives no result at all."""
MISFIT_CHANCE, LAST_MISFIT_CHANCE = 0.01, 1e-4
"""A parabola is given up if one that was right would fit so badly this rarely. The second is for when no
work is left to try a narrower one."""
USUAL_WINDOW, WIDEST_WINDOW = 34, 60
"""In errors along the axis. The first is just wide enough to give the slope."""
WIDEST_SHARE = 0.6
"""Of the value on the axis. Across more than this, a plateau could pass for a slope at any precision."""
NARROWEST_WINDOW = 2e-5
MOST_WIDENING = 1.5
MOST_MOVES = 40
CONFIRMING_GROWTH = 1.2
CENTRAL_REACH = 0.2
"""Points within this share of the window from its centre count as central."""
CERTAIN = 3
"""A mean so many errors from the level is taken to be on that side of it."""
RUNS_AT_AN_END = 1024
"""Before a level is given up as out of reach."""
WIDEST_BRACKET = 0.5
"""As a share of its middle. A wider one gives no number."""


def find_flanks(curve: Curve, level: float) -> Steps[tuple[float, float]]:
    statistic = curve.search.question.statistic
    room_below = math.inf if statistic.is_share else math.log(level / curve.first_cases)
    room_above = math.log((1 if statistic.is_share else curve.nodes) / level)
    distance = min(FLANK_DISTANCE, room_below / 2, room_above / 2)
    low = yield from locate(curve, Level(level * math.exp(-distance), distance / 3, statistic))
    high = yield from locate(curve, Level(level * math.exp(distance), distance / 3, statistic))
    return min(low, high), max(low, high)


@dataclass
class _Window:
    """Where the runs go next."""

    low: float
    high: float
    centre: float
    limits: tuple[float, float]
    widest: float
    """For a slope that is to be trusted."""
    moves: int = 0
    shifts_in_a_row: int = 0

    @property
    def width(self) -> float:
        return self.high - self.low

    def flanks(self) -> list[float]:
        return [tidy(self.low + share * self.width) for share in (0, 0.25, 0.75, 1)]

    def holds(self, x: float) -> bool:
        """Well inside it; or, where it stands at an end of the range, anywhere short of that end."""
        lowest, highest = self.limits
        is_above_low = x > self.low + self.width / 5 or x > self.low == lowest
        is_below_high = x < self.high - self.width / 5 or x < self.high == highest
        return is_above_low and is_below_high

    def put(self, middle: float, width: float) -> None:
        lowest, highest = self.limits
        width = min(max(width, NARROWEST_WINDOW), highest - lowest)
        self.centre = tidy(min(max(middle, lowest), highest))
        self.low = tidy(min(max(lowest, middle - width / 2), highest - width))
        self.high = min(highest, tidy(self.low + width))

    def follow(self, x: float, error: float) -> None:
        """Before the next runs, which should give this error. The flanks stay while they suit it."""
        self.shifts_in_a_row = 0
        middle = x if self.low < x < self.high else self.centre
        wanted = min(USUAL_WINDOW * error, self.widest)
        if 0.7 * wanted < self.width < min(1.5 * wanted, 1.01 * self.widest) and self.holds(middle):
            self.centre = tidy(middle)
        else:
            self.put(middle, min(wanted, MOST_WIDENING * self.width))

    def narrow(self, middle: float) -> None:
        self.put(middle, self.width / 2)
        self.moves += 1
        self.shifts_in_a_row = 0

    def shift(self, x: float) -> None:
        """To x. If that is an end, the crossing lies beyond it, and each shift in a row goes further."""
        direction = (x >= self.high) - (x <= self.low)
        beyond = direction * self.width / 2 * self.shifts_in_a_row
        self.put(x + beyond, self.width)
        self.moves += 1
        self.shifts_in_a_row += 1


class _Look:
    """What the runs in a window say, so far."""

    def __init__(
        self, curve: Curve, window: _Window, level: float, place: float | None, chance: float
    ) -> None:
        self._window = window
        self._level = level
        self.readings = Readings(curve.samples(), window.low, window.high, curve.search.question.statistic)
        self.fit = self.readings.parabola()
        self.fits = self.readings.are_followed_by(self.fit, chance)
        self.fit.pin(np.abs(self.readings.x - window.centre) <= CENTRAL_REACH * window.width)
        self.x = self.fit.crossing(level) if place is None else place
        self.error = self.fit.error_along_axis(self.x)
        slope = self.fit.slope(self.x)
        slope_error = slope.error / slope.value if slope.value > 0 else math.inf
        self.slope_shortfall = slope_error / SLOPE_PRECISION
        self.is_placed = window.low < self.x < window.high and slope_error < ROUGHEST_SLOPE
        if self.is_placed and USUAL_WINDOW * self.error > window.widest:
            # So rough a search ends when its slope is known, and soonest where that is high by chance.
            self.error /= 1 - 2 * slope_error

    @property
    def is_confirmed(self) -> bool:
        """Whether the latest runs were made within one error of the result, and its slope is a local one."""
        widest = min(WIDEST_WINDOW * self.error, 1.01 * self._window.widest)
        is_local = self._window.width < max(widest, 2 * NARROWEST_WINDOW)
        return self.is_placed and is_local and abs(self.x - self._window.centre) <= self.error

    def shortfall(self, precision: float) -> float:
        """By what factor the errors are too large. Until it is confirmed, a result is just short."""
        return max(self.error / precision, self.slope_shortfall, 0 if self.is_confirmed else 1.02)

    def is_told_from_the_middle(self) -> bool:
        middle = self.fit.log_mean((self._window.low + self._window.high) / 2)
        is_distinct = abs(middle.value - math.log(self._level)) > CERTAIN * middle.error
        return is_distinct and self.x not in self._window.limits


def refine(
    curve: Curve,
    low: float,
    high: float,
    level: float,
    finding: Callable[[LocalFit, Estimate], F],
    place: float | None = None,
) -> Steps[F]:
    """Spend runs between two flanks until the error along the axis is small.

    `finding` makes the result from a fit that has passed, and its place.
    Given a `place`, the fit is wanted there.
    """
    search: Search[F] = curve.search
    centre = tidy((low + high) / 2) if place is None else place
    widest = WIDEST_SHARE * (1 if search.question.is_logarithmic else max(centre, NARROWEST_WINDOW))
    window = _Window(low, high, centre, search.range, widest)
    if window.width < NARROWEST_WINDOW or not window.holds(window.centre):
        window.put(window.centre, window.width)
    central_runs = fresh_runs = FIRST_RUNS
    flank_runs = float(FIRST_FLANK_RUNS)
    while True:
        wanted = dict.fromkeys(window.flanks(), flank_runs)
        wanted[window.centre] = max(flank_runs, curve.runs.get(window.centre, 0) + fresh_runs)
        yield curve.ask_within_budget(wanted, fewest=FEWEST_RUNS)
        may_move = window.moves < MOST_MOVES and not search.must_stop(central_runs)
        look = _Look(curve, window, level, place, MISFIT_CHANCE if may_move else LAST_MISFIT_CHANCE)
        fresh_runs = 0
        reason = out_of_reach(curve, level) if place is None else None
        if reason:
            return search.report(None, reason)
        if not look.fits and may_move and window.width > search.precision / 2:
            window.narrow(look.readings.interpolated(level) if place is None else place)
            continue
        if not look.fits:
            return _bracketed(search, curve, level)
        if may_move and not window.holds(look.x) and look.is_told_from_the_middle():
            window.shift(look.x)
            continue
        if look.is_placed:
            result = finding(look.fit, Estimate(look.x, look.error))
        else:
            result = _bracketed(search, curve, level)
        shortfall = math.inf if central_runs == FIRST_RUNS else look.shortfall(search.precision)
        confirmed = result if look.is_confirmed else None
        factor = search.growth(search.precision * shortfall, central_runs, confirmed)
        if factor is None:
            return result
        if 1.5 < factor < MOST_GROWTH:  # this round would be the last, but for the one that confirms it
            factor /= CONFIRMING_GROWTH
        if look.is_placed and look.slope_shortfall > max(1, look.error / search.precision):
            # Only the flanks' share can mend the slope, since the window closes in as the error falls.
            flank_runs *= max(factor, CONFIRMING_GROWTH**2)
            factor = min(factor, max(CONFIRMING_GROWTH, (look.error / search.precision) ** 2))
        else:
            flank_runs *= min(factor, max(1, look.slope_shortfall**2))
        fresh_runs = math.ceil(central_runs * (factor - 1))
        central_runs += fresh_runs
        flank_runs = max(flank_runs, FLANK_SHARE * central_runs)
        window.follow(look.x, look.error / math.sqrt(factor))


def out_of_reach(curve: Curve, level: float) -> str | None:
    """What was reached, if ample runs at an end of the range are certainly short of the level."""
    search = curve.search
    for end, side, words in zip(search.range, (1, -1), ("above", "below"), strict=True):
        if curve.runs.get(end, 0) >= RUNS_AT_AN_END and is_beyond(curve, end, level, side):
            return what_was_reached(curve, end, level, words)
    return None


def is_beyond(curve: Curve, end: float, level: float, side: int) -> bool:
    """`side` is +1 for above the level, and −1 for below."""
    mean, error = curve.mean(end)
    return side * (mean - level) > (CERTAIN + 1) * error


def what_was_reached(curve: Curve, end: float, level: float, side: str) -> str:
    question = curve.search.question
    place = f"{question.parameter} = {curve.search.value(end):g}"
    reached = f"the {question.statistic.label} is {format_estimate(*curve.mean(end))} and not {level:.4g}"
    return f"no crossing: still {side} the cutoff at {place}, where {reached}"


def _bracketed(search: Search[F], curve: Curve, level: float) -> F:
    """With no fit to go by: between the nearest points that are certainly below and above the level."""
    readings = Readings(curve.samples(), *search.range, search.question.statistic)
    scores = readings.scores(level)
    middle = readings.interpolated(level)
    lowest, highest = search.range
    low = max(readings.x[(scores < -CERTAIN) & (readings.x <= middle)], default=lowest)
    high = min(readings.x[(scores > CERTAIN) & (readings.x >= middle)], default=highest)
    least = search.value(low)
    most = search.value(high)
    if low < high and most - least < WIDEST_BRACKET * (most + least) / 2 and np.any(scores > CERTAIN):
        return search.measured(Estimate((low + high) / 2, (high - low) / math.sqrt(12)))
    label = search.question.statistic.label
    span = f"from {search.question.parameter} = {least:.3g} to {most:.3g}"
    if low > lowest and np.any(scores > CERTAIN):
        return search.report(None, f"no crossing was placed within the budget, but it lies {span}: {GO_ON}")
    return search.report(None, f"no crossing: the {label} cannot be told from the level, {span}")
