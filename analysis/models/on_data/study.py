"""What the studies of the network and contacts models share."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from episweep.analysis.figure import Figure, describe, grouped
from episweep.analysis.figures import curves
from episweep.analysis.models.on_data import checks, node_table
from episweep.analysis.models.on_data.records import DataResults, DataSummary
from episweep.analysis.models.on_data.searches import ONSET_FACTOR, D, data_search
from episweep.analysis.results import Results
from episweep.analysis.search.probe import Search, Steps
from episweep.analysis.search.read_off import doubt, read_off
from episweep.analysis.statistics.estimators import MISSING, Estimate
from episweep.analysis.statistics.sample import Sample
from episweep.analysis.study import Study, middle_values
from episweep.sim.aliases import Row, Value, Values
from episweep.sim.model import Model
from episweep.sim.preset import Preset

SECONDS_PER_RUN = 1e-7
SECONDS_PER_STAGE = 0.01
WORK_PER_RUN = 3
"""Work is counted in cases on a sparse network, each of which takes about 0.1 µs."""
LEAST_BUDGET = 1.5e8
BUDGET_PER_NODE = 2000
STAGED_LEVEL = 0.02
WORDS = ("graph", "timing", "recovery")
"""Parameters whose values name a series by themselves."""


class DataStudy(Study[DataSummary, D]):
    axis_range = (1e-6, 1.0)
    is_axis_logarithmic = True
    seconds_per_case = 1.2e-7
    gives_onset_unasked = False
    """Whether a grid with no [threshold] table has its onsets read off too."""

    @abstractmethod
    def rough_threshold(self, model: Any, point: Any) -> float:
        """Within a factor of a few, and at no cost. It may be above 1."""

    @abstractmethod
    def work_per_case(self, model: Any, point: Any, outbreak: float) -> float:
        """1 on a sparse network, and more where most transmissions reach someone who is infected already.

        `outbreak` is the size of the one that a case is typically in, which bounds its infected neighbours.
        """

    def summarise(self, model: Model[Any], point: Any, sample: Sample) -> DataSummary:
        return DataSummary.of(point, sample, model.nodes(point), variability=sample.variability())

    def cost(self, preset: Preset, point: Any) -> float:
        model = preset.simulator
        nodes = model.nodes(point)
        offspring = getattr(point, model.axis) / self.rough_threshold(model, point)
        minor = point.first_cases / max(abs(1 - offspring), nodes ** (-1 / 3))
        major = nodes * (1 - 1 / max(1, offspring)) ** 2
        return SECONDS_PER_RUN + self.seconds_per_case * min(float(nodes), minor + major)

    def typical_point(self, preset: Preset) -> Values:
        """Above the threshold."""
        model = preset.simulator
        values = middle_values(preset, {"phi", "rewire_every"} & preset.parameters.keys())
        values |= {name: preset.parameters[name][0] for name in WORDS if name in values}
        lively = min(0.9, 2 * self.rough_threshold(model, preset.sample_point(values)))
        axis = next((name for name in model.axis_names if name in values), model.axis)
        choices = preset.parameters.get(axis, (float(f"{lively:.2g}"),))
        points = [model.point({**values, axis: choice}) for choice in choices]
        nearest: Values = min(points, key=lambda point: abs(getattr(point, model.axis) - lively)).values()
        return nearest

    def node_rows(
        self, results: Results[DataSummary, D], points: Sequence[Any], runs: int | None, threads: int
    ) -> list[Row]:
        return node_table.node_rows(results, points, runs, threads)

    def search(self, search: Search[D]) -> Steps[D]:
        point = search.preset.sample_point(search.fixed)
        return data_search(search, quiet_value=min(1, self.rough_threshold(search.model, point)) / 20)

    def search_budget(self, preset: Preset, fixed: Values) -> float:
        nodes = preset.simulator.nodes(preset.sample_point(fixed))
        return (LEAST_BUDGET + BUDGET_PER_NODE * nodes) * max(1.0, self._effort(preset, fixed))

    def work_per_run(self, preset: Preset, point: Any, sample: Sample) -> float:
        per_case = self.work_per_case(preset.simulator, point, sample.weighted_size().value)
        return WORK_PER_RUN + sample.mean_size().value * per_case

    def _effort(self, preset: Preset, fixed: Values) -> float:
        """The runs that the asked precision takes, over those for 1%."""
        assert preset.threshold
        near = min(1, self.rough_threshold(preset.simulator, preset.sample_point(fixed)))
        return (0.01 * near / preset.threshold.precision_near(near)) ** 2

    def search_work(self, preset: Preset, fixed: Values) -> tuple[float, float]:
        nodes = preset.simulator.nodes(preset.sample_point(fixed))
        effort = self._effort(preset, fixed)
        if cutoffs := preset.cutoffs(fixed):
            runs = max(2e3 + 1e7 / max(nodes, 100) * effort, preset.runs or 0) * len(cutoffs)
            cases = runs * nodes * sum(cutoffs) / len(cutoffs)
        else:
            runs = max(3e5 + 3e5 * effort, 9 * (preset.runs or 0))
            cases = 3 * runs * nodes ** (1 / 3) + 100 * nodes
        return 30 * SECONDS_PER_STAGE + SECONDS_PER_RUN * runs + self.seconds_per_case * cases, runs

    def stages_search(self, preset: Preset) -> bool:
        return bool(preset.threshold and max(preset.threshold.cutoff, default=0) >= STAGED_LEVEL)

    def reviewed(self, preset: Preset, finding: D) -> D:
        """Searches here never report an end of their range, and a threshold may lie close to one."""
        if preset.threshold and preset.threshold.onset:
            finding = finding.with_onset(finding.onset)  # its column is there even if it is blank
        return replace(finding, definition=definition(finding.cutoff))

    def checked(self, preset: Preset, finding: D, samples: Mapping[float, Sample]) -> D:
        return checks.checked(preset, super().checked(preset, finding, samples), samples)

    def grid_thresholds(self, results: Results[DataSummary, D]) -> list[D]:
        """Unless thresholds are asked for, only those that are found well."""
        preset = results.preset
        model = results.model
        found: list[D] = []
        if not preset.threshold and not set(preset.swept) & set(model.axis_names):
            return found
        for values, curve in grouped(results.summaries, results.curve_names):
            for cutoff in preset.cutoffs(values):
                crossing = read_off(curve, model.axis, cutoff, shares_runs=False)
                reason = doubt(curve, model.axis, cutoff, crossing)
                if preset.threshold or (crossing and not reason):
                    finding = self.finding_type.at(model, values | {"cutoff": cutoff}, crossing).noted(reason)
                    found.append(self._with_onset(preset, finding, curve))
        return found

    def _with_onset(self, preset: Preset, finding: D, curve: Sequence[DataSummary]) -> D:
        """Read off the grid: if it is asked for, or if it comes with the thresholds and is found well."""
        wants_onset = preset.threshold.onset if preset.threshold else self.gives_onset_unasked
        if not wants_onset:
            return finding
        point: Any = finding.point
        axis = preset.simulator.axis
        share = ONSET_FACTOR * point.first_cases / preset.simulator.nodes(point)
        onset = read_off(curve, axis, share, shares_runs=False)
        reason = doubt(curve, axis, share, onset)
        if reason and not preset.threshold:
            return finding
        return finding.with_onset(onset or MISSING).noted(reason and f"for the onset, {reason}")

    def label(self, values: Mapping[str, Value]) -> str:
        words = [str(values[name]) for name in WORDS if name in values]
        rest = {name: values[name] for name in values if name not in WORDS}
        return " ".join([*words, describe(rest)]).strip()


def at_its_level(make: Callable[[Any], Figure | None]) -> Callable[[DataResults], Figure | None]:
    """A figure of thresholds says what their notes say, and in its title which definition they follow."""

    def titled(results: DataResults) -> Figure | None:
        figure = curves.of_thresholds(make)(results)
        levels = results.preset.cutoffs({}) or (None,)
        if figure is None or len(levels) > 1:
            return figure
        return replace(figure, title=f"{figure.title} ({definition(levels[0])})")

    return titled


def definition(cutoff: float | None) -> str:
    return "peak of variability" if cutoff is None else f"mean size / N = {cutoff:g}"


def ratio_of(top: Estimate, bottom: Estimate) -> Estimate:
    """The two are taken to be independent."""
    share = math.hypot(top.error / top.value, bottom.error / bottom.value)
    return Estimate(1.0, share).times(top.value / bottom.value)
