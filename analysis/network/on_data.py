"""What the studies of the network and contacts models share."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from episweep.analysis.estimators import Estimate
from episweep.analysis.figure import describe, grouped
from episweep.analysis.network.records import DataSummary
from episweep.analysis.results import Results
from episweep.analysis.sample import Sample
from episweep.analysis.search.cutoff import cutoff_search
from episweep.analysis.search.peak import peak_search
from episweep.analysis.search.probe import Search, Steps
from episweep.analysis.search.read_off import doubt, read_off
from episweep.analysis.study import F, Study, middle_values
from episweep.sim.aliases import Row, Value
from episweep.sim.model import Model
from episweep.sim.preset import Preset

SECONDS_PER_RUN, SECONDS_PER_STAGE = 1e-7, 0.01
STAGED_LEVEL = 0.02
WORDS = ("graph", "timing", "recovery")
"""Parameters whose values name a series by themselves."""


class DataStudy(Study[DataSummary, F]):
    axis_range = (1e-6, 1.0)
    is_axis_logarithmic = True
    seconds_per_case = 1.2e-7

    @abstractmethod
    def rough_threshold(self, model: Any, point: Any) -> float:
        """Within a factor of a few, and at no cost. It may be above 1."""

    def summarise(self, model: Model[Any], point: Any, sample: Sample) -> DataSummary:
        return DataSummary.of(point, sample, model.nodes(point), variability=sample.variability())

    def cost(self, preset: Preset, point: Any) -> float:
        model = preset.simulator
        nodes, offspring = model.nodes(point), getattr(point, model.axis) / self.rough_threshold(model, point)
        minor = point.first_cases / max(abs(1 - offspring), nodes ** (-1 / 3))
        major = nodes * (1 - 1 / max(1, offspring)) ** 2
        return SECONDS_PER_RUN + self.seconds_per_case * min(float(nodes), minor + major)

    def typical_point(self, preset: Preset) -> Row:
        """Above the threshold."""
        model = preset.simulator
        values = middle_values(preset, {"phi", "rewire_every"} & preset.parameters.keys())
        values |= {name: preset.parameters[name][0] for name in WORDS if name in values}
        lively = min(0.9, 2 * self.rough_threshold(model, preset.sample_point(values)))
        axis = next((name for name in model.axis_names if name in values), model.axis)
        choices = preset.parameters.get(axis, (float(f"{lively:.2g}"),))
        points = [model.point({**values, axis: choice}) for choice in choices]
        nearest: Row = min(points, key=lambda point: abs(getattr(point, model.axis) - lively)).values()
        return nearest

    def watchable(self, values: Row) -> Row:
        return {}

    def search(self, search: Search[F]) -> Steps[F]:
        if search.method == "cutoff":
            return cutoff_search(search)
        point: Any = search.preset.sample_point(search.fixed)
        return peak_search(search, min(1, self.rough_threshold(search.model, point)) / 20, point.first_cases)

    def search_work(self, preset: Preset, fixed: Row) -> tuple[float, float]:
        assert preset.threshold
        model, point = preset.simulator, preset.sample_point(fixed)
        nodes, near = model.nodes(point), min(1, self.rough_threshold(model, point))
        effort = (0.01 * near / preset.threshold.precision_near(near)) ** 2
        if cutoffs := preset.cutoffs(fixed):
            runs = max(2e3 + 1e7 / max(nodes, 100) * effort, preset.runs or 0) * len(cutoffs)
            cases = runs * nodes * sum(cutoffs) / len(cutoffs)
        else:
            runs = max(3e5 + 3e5 * effort, 9 * (preset.runs or 0))
            cases = 3 * runs * nodes ** (1 / 3) + 100 * nodes
        return 30 * SECONDS_PER_STAGE + SECONDS_PER_RUN * runs + self.seconds_per_case * cases, runs

    def stages_search(self, preset: Preset) -> bool:
        return bool(preset.threshold and max(preset.threshold.cutoff, default=0) >= STAGED_LEVEL)

    def reviewed(self, preset: Preset, finding: F) -> F:
        """Searches here never report an end of their range, and a threshold may lie close to one."""
        return finding

    def grid_thresholds(self, results: Results[DataSummary, F]) -> list[F]:
        """Unless thresholds are asked for, only those that are found well."""
        preset, model = results.preset, results.model
        found: list[F] = []
        if not preset.threshold and not set(preset.swept) & set(model.axis_names):
            return found
        for values, curve in grouped(results.summaries, results.curve_names):
            for cutoff in preset.cutoffs(values):
                crossing = read_off(curve, model.axis, cutoff, shares_runs=False)
                reason = doubt(curve, model.axis, cutoff, crossing)
                if preset.threshold or (crossing and not reason):
                    found.append(
                        self.finding_type.at(model, values | {"cutoff": cutoff}, crossing).noted(reason)
                    )
        return found

    def label(self, values: Mapping[str, Value]) -> str:
        words = [str(values[name]) for name in WORDS if name in values]
        return " ".join(
            [*words, describe({name: values[name] for name in values if name not in WORDS})]
        ).strip()


def definition(cutoff: float | None) -> str:
    return "peak of variability" if cutoff is None else f"mean size / N = {cutoff:g}"


def ratio_of(top: Estimate, bottom: Estimate) -> Estimate:
    """The two are taken to be independent."""
    share = math.hypot(top.error / top.value, bottom.error / bottom.value)
    return Estimate(1.0, share).times(top.value / bottom.value)
