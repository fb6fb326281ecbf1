"""What every threshold search needs: asking for runs along the axis, and noisy bisection."""

import math
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from episweep.analysis.notes import STILL_RUNNING
from episweep.analysis.records import Finding
from episweep.analysis.search.question import Question, reading
from episweep.analysis.statistics.estimators import Estimate
from episweep.analysis.statistics.named import MEAN_SIZE, Statistic
from episweep.analysis.statistics.sample import Sample
from episweep.sim.aliases import Value, Values
from episweep.sim.plan import Demand, Stage
from episweep.sim.point import Point
from episweep.sim.preset import Preset
from episweep.sim.sampling.collected import Collected

Result = TypeVar("Result")
Steps = Generator[Stage, None, Result]
"""A part of a track, to be run with `yield from`."""

F = TypeVar("F", bound=Finding)

MOST_RUNS = 20_000_000
"""A search gives up on its precision, and says so, when one point has this many runs."""
MOST_TIMES_THE_GUESS = 1000
"""If it keeps only summaries and has an error to bring down, it goes on to this many times its guess."""
MOST_PROBING_RUNS, PROBING_SHARE = 1 << 20, 0.02
"""One step of a bisection takes no more runs, and no larger share of the budget."""
MOST_GROWTH = 4.0
NEARLY_ALL = 0.95
"""With so much of a budget spent, the rest would change nothing."""
GO_ON = "to go on, resume it with --runs above this row's runs"
OUT_OF_WORK = f"short of the asked precision: its budget of work is spent, so {GO_ON}"


class Guide(Protocol):
    """What a search needs of its model's `Study`."""

    def question(self, preset: Preset) -> Question: ...
    def cost(self, preset: Preset, point: Any) -> float: ...
    def search_work(self, preset: Preset, fixed: Values) -> tuple[float, float]: ...
    def search_budget(self, preset: Preset, fixed: Values) -> float: ...
    def work_per_run(self, preset: Preset, point: Any, sample: Sample) -> float: ...
    @property
    def finding_type(self) -> type[Any]: ...
    def reviewed(self, preset: Preset, finding: Any) -> Any: ...


class Search(Generic[F]):
    """The search for one threshold: its settings, and what it has to report so far.

    It works in a coordinate x: the value on the axis, or its logarithm if the axis spans decades.
    """

    def __init__(
        self,
        preset: Preset,
        study: Guide,
        collected: Collected,
        fixed: Values,
        cutoff: float | None,
        question: Question | None = None,
    ) -> None:
        """With no question, it is the study's own: at what value on the model's axis do epidemics begin?"""
        assert preset.threshold and preset.threshold.precision
        self.preset = preset
        self.collected = collected
        self.fixed = fixed
        self.cutoff = cutoff
        self.method = preset.threshold.method
        self._wanted = preset.threshold
        self.model = preset.simulator
        self.study = study
        self.question = question or study.question(preset)
        lowest, highest = (
            tidy(math.log(end)) if self.question.is_logarithmic else end for end in self.question.between
        )
        self.range = lowest, highest
        self.near = highest
        """Where the threshold is thought to be."""
        self.curves: list[Curve] = []
        seconds, runs = study.search_work(preset, fixed)
        self._later = seconds / max(1, len(preset.threshold.cutoff))
        self._most_runs = (
            max(MOST_RUNS, MOST_TIMES_THE_GUESS * runs) if preset.keep == "summary" else MOST_RUNS
        )
        self._finding: F | None = None
        self._is_held = False
        self.budget = study.search_budget(preset, fixed) if preset.search_version > 1 else math.inf
        """In the units of `Study.work_per_run`, which follow from the outcomes alone."""
        self._allowed = self.budget

    def work_done(self) -> float:
        return sum(runs * curve.work_per_run(x) for curve in self.curves for x, runs in curve.runs.items())

    def work_left(self) -> float:
        """Of what the present part of the search is allowed."""
        return self._allowed - self.work_done() if math.isfinite(self._allowed) else math.inf

    @property
    def is_spent(self) -> bool:
        return self.work_left() < (1 - NEARLY_ALL) * self._allowed

    def must_stop(self, runs: int) -> bool:
        """Whether the budget is spent, and the preset asks for no more runs than these."""
        return self.is_spent and runs >= (self.preset.runs or 0)

    def allow(self, share: float) -> None:
        """Let the next part of the search have this share of what is left of the budget."""
        done = self.work_done()
        self._allowed = done + share * max(self.budget - done, self.budget / 10)

    def hold(self, finding: F) -> None:
        """Go on showing this as the result so far, while something else is looked for."""
        self._show(finding)
        self._is_held = True

    def with_all_runs(self, finding: F) -> F:
        return replace(finding, runs=sum(sum(curve.runs.values()) for curve in self.curves))

    @property
    def precision(self) -> float:
        """The error in x to reach."""
        value = self.value(self.near)
        return self._wanted.precision_near(value) / (value if self.question.is_logarithmic else 1)

    def value(self, x: float) -> float:
        return float(f"{math.exp(x):.7g}") if self.question.is_logarithmic else x

    def curve(self, size: int | None = None) -> "Curve":
        """A new one; given a size, on a lattice of that side."""
        changes = {str(self.model.roles.size): size} if size else {}
        self.curves.append(Curve(self, {**self.fixed, **changes}))
        return self.curves[-1]

    def stage(self, demands: Iterable[Demand]) -> Stage:
        return Stage(list(demands), self._later, self._finding)

    def report(self, estimate: Estimate | None, note: str | None = None) -> F:
        if estimate and self.question.is_logarithmic:
            estimate = Estimate(1.0, estimate.error).times(math.exp(estimate.value))
        cutoff = {} if self.cutoff is None else {"cutoff": self.cutoff}
        finding: F = self.study.finding_type.at(self.model, {**self.fixed, **cutoff}, estimate)
        return self.with_all_runs(finding).noted(note)

    def growth(
        self,
        error: float,
        runs: int,
        finding: F | None,
        target: float | None = None,
        unknown_factor: float = MOST_GROWTH,
    ) -> float | None:
        """By what factor to multiply the runs next, or None when it is time to stop.

        The preset's `runs` decides only when to stop, never a stage's size. So a search that is
        extended passes through the same stages as one that asked for more from the start.
        """
        needed = (error / (target or self.precision)) ** 2 if math.isfinite(error) else unknown_factor
        least = self.preset.runs or 0
        most = self._most_runs if math.isfinite(error) else MOST_RUNS
        if runs >= least and (needed <= 1 or runs >= most or self.is_spent):
            return None
        factor = 2.0 if needed <= 1 else min(MOST_GROWTH, 1.15 * needed)
        spent = sum(curve.cost(x) * count for curve in self.curves for x, count in curve.runs.items())
        affordable = 1 + 2 * self.work_left() / self.work_done() if math.isfinite(self.budget) else math.inf
        self._later = max(0.0, min(needed, most / runs, affordable) - factor) * spent / 2
        self._show(finding)
        return factor

    def _show(self, finding: F | None) -> None:
        if not self._is_held:
            provisional = finding and replace(finding, notes=(STILL_RUNNING,))
            self._finding = provisional and self.study.reviewed(self.preset, provisional)

    def shortfall(self, error: float) -> str | None:
        if error > self.precision and self.is_spent:
            return OUT_OF_WORK
        if error <= self.precision:
            return None
        size = self.model.roles.size
        advice = f"a larger {size}" if size else 'keep = "summary"'
        return f"short of the asked precision: {advice} may help"

    def measured(self, estimate: Estimate) -> F:
        self.near = estimate.value
        return self.report(estimate, self.shortfall(estimate.error))


class Curve:
    """Outbreak sizes along the axis, with the other parameters fixed. It reads only what it asked for."""

    def __init__(self, search: Search[Any], fixed: Mapping[str, Value]) -> None:
        self.search = search
        self.runs: dict[float, int] = {}
        self._fixed = fixed
        self._points: dict[float, Point] = {}
        self._costs: dict[float, float] = {}
        self._samples: dict[float, Sample] = {}
        self._work: dict[float, float] = {}
        self.nodes = search.model.nodes(self.point(search.range[0]))
        self.first_cases = search.model.first_cases(self.point(search.range[0]))

    def point(self, x: float) -> Point:
        if x not in self._points:
            search = self.search
            point = search.model.point({**self._fixed, search.question.parameter: search.value(x)})
            self._costs[x] = search.study.cost(search.preset, point)
            self._points[x] = point
        return self._points[x]

    def cost(self, x: float) -> float:
        return self._costs[x]

    def demands(self, runs: Mapping[float, float]) -> list[Demand]:
        """Raise these points' runs to at least the given totals."""
        self.search.near = max(runs, key=runs.__getitem__, default=self.search.near)
        for x, count in runs.items():
            self.runs[x] = max(self.runs.get(x, 0), math.ceil(count))
        return [Demand((self.point(x),), self.runs[x], self.cost(x)) for x in runs]

    def ask(self, runs: Mapping[float, float]) -> Stage:
        return self.search.stage(self.demands(runs))

    def ask_within_budget(self, runs: Mapping[float, float], fewest: int = 2) -> Stage:
        """As `ask`, but the new runs are cut in proportion if the budget would not cover them.

        A search that goes on when its budget is spent does so for the preset's `runs`, and is not cut.
        """
        if not math.isfinite(self.search.budget) or self.search.is_spent:
            return self.ask(runs)
        new = {x: max(0.0, count - self.runs.get(x, 0)) for x, count in runs.items()}
        work = sum(count * self.work_per_run(x) for x, count in new.items())
        share = min(1.0, self.search.work_left() / work) if work else 1.0
        return self.ask({x: max(fewest, self.runs.get(x, 0) + share * new[x]) for x in runs})

    def work_per_run(self, x: float) -> float:
        """By the mean size there; or, before any run, by that of its neighbours."""
        if x in self.runs:
            self.sample(x)
            return self._work[x]
        places = sorted(self.runs)
        return math.exp(np.interp(x, places, [math.log(self.work_per_run(place)) for place in places]))

    def sample(self, x: float) -> Sample:
        if x not in self._samples or self._samples[x].runs != self.runs[x]:
            search = self.search
            point = self.point(x)
            sample = Sample(search.collected.tally(point, self.runs[x]))
            self._samples[x] = sample
            self._work[x] = search.study.work_per_run(search.preset, point, sample)
        return self._samples[x]

    def samples(self) -> dict[float, Sample]:
        return {x: self.sample(x) for x in sorted(self.runs)}

    def mean(self, x: float) -> Estimate:
        """Of the statistic that the search follows."""
        return reading(self.search.question.statistic, self.sample(x))

    def runs_to_see_the_tail(self, x: float) -> float:
        """Where outbreaks rarely take off, fewer runs might see none, and report a low mean as certain."""
        mean, error = self.mean(x)
        return 20 * (self.runs[x] - 1) * (error / mean) ** 2


@dataclass(frozen=True)
class Level:
    """A value that a statistic of the sizes is to meet, within a factor e^±tolerance.

    The statistic rises along the axis. It is the mean, a share, or one that large outbreaks dominate.
    """

    value: float
    tolerance: float
    statistic: Statistic = MEAN_SIZE

    def trusts_high(self, sample: Sample, nodes: int) -> bool:
        """A few runs can all miss the rare outbreaks that die out."""
        if self.statistic.is_share:
            return sample.runs >= 8 / (1 - self.value)
        spared_share = 1 - self.value / nodes if self.statistic is MEAN_SIZE else 1
        return sample.runs >= 8 / spared_share

    def trusts_low(self, sample: Sample, nodes: int) -> bool:
        """A few runs can all miss the rare large outbreaks, and then value and error are both too low."""
        if self.statistic.is_share:
            return sample.runs >= 16 / self.value
        if self.statistic is MEAN_SIZE:
            return sample.runs >= 16 * max(2, math.sqrt(nodes / self.value), 1 / (self.value - 1))
        cases = round(sample.runs * sample.mean_size().value)
        return sample.runs >= 2048 or (sample.runs >= 32 and cases >= 8 * nodes)


def compare(curve: Curve, x: float, level: Level) -> Steps[int]:
    """+1 if the curve is above the level at x, −1 if below, 0 if at it. Runs grow until that is clear."""
    runs = max(2, curve.runs.get(x, 0))
    low, high = (level.value * math.exp(sign * level.tolerance) for sign in (-1, 1))
    while True:
        yield curve.ask({x: runs})
        sample = curve.sample(x)
        value, error = level.statistic.estimate(sample, curve.nodes)
        trusts_high = level.trusts_high(sample, curve.nodes)
        trusts_low = level.trusts_low(sample, curve.nodes)
        if value > 30 * high or (trusts_high and value - 3 * error > high):
            return 1
        if trusts_low and value + 4 * error < low:
            return -1
        is_precise = trusts_high and trusts_low and error <= level.tolerance * value / 2
        is_too_costly = runs * curve.work_per_run(x) > PROBING_SHARE * curve.search.budget
        if is_precise or is_too_costly or runs >= MOST_PROBING_RUNS:
            return (value > high) - (value < low)
        runs *= 2 if value > level.value / 4 else 4


def locate(curve: Curve, level: Level) -> Steps[float]:
    """Bisect for the level. The point given has runs; it is an end of the range if the level lies beyond."""
    lowest, highest = curve.search.range
    low = lowest
    high = highest
    for _ in range(18):
        middle = tidy((low + high) / 2)
        side = yield from compare(curve, middle, level)
        if side == 0:
            return middle
        if side > 0:
            high = middle
        else:
            low = middle
        is_narrow = high - low < (highest - lowest) / 50
        if is_narrow and high == highest:
            side = yield from compare(curve, high, level)
            if side < 0:
                return high
        if is_narrow and low == lowest:
            side = yield from compare(curve, low, level)
            if side > 0:
                return low
    jump = tidy((low + high) / 2)
    yield curve.ask({jump: curve.runs[middle]})
    return jump


def out_of_range(search: Search[Any], end: float) -> str:
    axis = search.question.parameter
    if end == search.question.between[0]:
        return f"no threshold: every {axis} invades, down to {end:g}"
    return f"no threshold: no {axis} invades, up to {end:g}"


def tidy(x: float) -> float:
    """Rounded, so that the last bits of a fit do not decide which point is simulated."""
    return round(float(x), 7)


def larger_lattice(side: int) -> str:
    return f"use L = {2 * side} or more"
