"""The analysis side of the model seam: how a model's outcomes are summarised, searched and drawn."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, ClassVar

from episweep.analysis.estimators import Statistic
from episweep.analysis.figure import Figure, describe
from episweep.analysis.notes import at_the_edge
from episweep.analysis.results import Results
from episweep.analysis.search.probe import Search
from episweep.sim.aliases import Row, Value
from episweep.sim.plan import Track
from episweep.sim.preset import Preset

LARGEST_WATCHED_SIDE = 2048
STUDIES = {
    "smallworld": "episweep.analysis.smallworld.study:SmallWorldStudy",
    "synergy": "episweep.analysis.synergy.study:SynergyStudy",
    "superspreader": "episweep.analysis.superspreader.study:SuperspreaderStudy",
}


class Study(ABC):
    statistics: ClassVar[tuple[Statistic, ...]]
    figures: ClassVar[Mapping[str, Callable[[Results], Figure | None]]]
    """By key, in the order shown. A maker returns None for a run that its figure does not suit."""
    explanations: ClassVar[Mapping[str, str]]
    """One for each figure."""
    axis_range: ClassVar[tuple[float, float]] = (0.0, 1.0)
    """Where threshold searches look."""
    size_outcome: ClassVar[str] = "size"
    """The outcome by which an outbreak counts as large."""
    headline: ClassVar[str] = "mean_size"
    """The statistic that stands for a point."""
    knobs: ClassVar[Mapping[str, float]]
    """Two parameters that the lattice view lets one nudge, each with its step."""

    @abstractmethod
    def cost(self, preset: Preset, point: Any) -> float:
        """A guess at the seconds per run."""

    @abstractmethod
    def typical_point(self, preset: Preset) -> Row:
        """Parameter values at which an outbreak of this preset is worth watching."""

    @abstractmethod
    def contrast(self, values: Row) -> dict[str, Row]:
        """Labelled variants of a point, to be watched side by side."""

    def watchable(self, values: Row) -> Row:
        """The values to change, if any, so that a replay stays quick and within some 150 MB."""
        return {"L": LARGEST_WATCHED_SIDE} if values["L"] > LARGEST_WATCHED_SIDE else {}

    def theory_columns(self, point: Any) -> Row:
        """What theory says of a point, to stand beside its statistics."""
        return {}

    def doubt(self, point: Any, statistics: Row) -> str | None:
        """A note for a point at which some statistic does not mean what it usually does."""
        return None

    def search(self, search: Search) -> Track:
        """The track that finds one threshold. Needed if the model has methods besides "grid"."""
        raise NotImplementedError

    def search_work(self, preset: Preset, fixed: Row) -> tuple[float, float]:
        """A guess at one search's seconds and runs."""
        raise NotImplementedError

    def search_memory(self, preset: Preset, fixed: Row) -> int:
        """Bytes per thread. A search may choose its own lattices."""
        return preset.simulator.memory(preset.sample_point(fixed))

    def reviewed(self, preset: Preset, threshold: Row) -> Row:
        """A threshold with what is known against it. An end of the search's range is never one."""
        axis = preset.simulator.axis
        value, error = threshold.get(f"{axis}_c"), threshold.get(f"{axis}_c_se") or 0.0
        if value is None or not preset.is_search:
            return threshold
        lowest, highest = self.axis_range
        if lowest + 2 * error < value < highest - 2 * error:
            return threshold
        note = at_the_edge(axis, lowest if value - lowest < highest - value else highest)
        estimates = [name for name in threshold if name.endswith("_se") or f"{name}_se" in threshold]
        return threshold | dict.fromkeys(estimates) | {"note": note}

    def grid_thresholds(self, results: Results) -> list[Row]:
        """Thresholds that can be read off a grid sweep."""
        return []

    def fits(self, results: Results) -> list[Row]:
        """A row for each group of thresholds: the group's parameters, and estimates with their `_se`."""
        return []

    def label(self, values: Mapping[str, Value]) -> str:
        """A short name for a series with these parameter values."""
        return describe(values)


def middle_values(preset: Preset, nonzero: Iterable[str] = ()) -> Row:
    """The middle of each parameter's values; for those named, the least that is not zero."""
    values: Row = {
        name: sorted(choices)[(len(choices) - 1) // 2] for name, choices in preset.parameters.items()
    }
    return values | {
        name: min(filter(None, preset.parameters[name]), default=values[name]) for name in nonzero
    }


@cache
def get_study(model: str) -> Study:
    module, _, attribute = STUDIES[model].partition(":")
    study: Study = getattr(import_module(module), attribute)()
    return study


def results_of(preset: Preset, **saved: Any) -> Results:
    """With nothing saved, the figures hold only what theory expects."""
    return Results(preset, get_study(preset.model), **saved)
