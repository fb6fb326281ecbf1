"""The analysis side of the model seam: how a model's outcomes are summarised, searched and drawn."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from typing import Any, ClassVar, Generic, TypeVar

from episweep.analysis.figure import Figure, describe
from episweep.analysis.notes import at_the_edge
from episweep.analysis.records import Finding, Fit, PointSummary
from episweep.analysis.replay.one_outbreak import Replay, snapshots
from episweep.analysis.results import Results
from episweep.analysis.search import recheck
from episweep.analysis.search.probe import Search, Steps
from episweep.analysis.search.question import Question
from episweep.analysis.statistics.estimators import finite
from episweep.analysis.statistics.sample import Sample
from episweep.sim.aliases import Row, Value, Values
from episweep.sim.errors import InputError
from episweep.sim.model import Model
from episweep.sim.preset import Preset

S = TypeVar("S", bound=PointSummary)
F = TypeVar("F", bound=Finding)
LARGEST_WATCHED_SIDE = 2048
FEWEST_CASES = 2
"""A cutoff that means a smaller mean outbreak gets a note."""
STUDIES: dict[str, "str | type[Study[Any, Any]]"] = {
    "smallworld": "episweep.analysis.models.smallworld.study:SmallWorldStudy",
    "synergy": "episweep.analysis.models.synergy.study:SynergyStudy",
    "superspreader": "episweep.analysis.models.superspreader.study:SuperspreaderStudy",
    "network": "episweep.analysis.models.network.study:NetworkStudy",
    "contacts": "episweep.analysis.models.contacts.study:ContactsStudy",
}


class Study(ABC, Generic[S, F]):
    finding_type: type[F]
    figures: ClassVar[Mapping[str, Callable[[Any], Figure | None]]]
    """By key, in the order shown. A maker returns None for a run that its figure does not suit."""
    explanations: ClassVar[Mapping[str, str]]
    """One for each figure."""
    axis_range: ClassVar[tuple[float, float]] = (0.0, 1.0)
    """Where threshold searches look."""
    is_axis_logarithmic: ClassVar[bool] = False
    headline: ClassVar[str] = "mean_size"
    """The statistic that stands for a point."""
    knobs: ClassVar[Mapping[str, float]]
    """Two parameters that the lattice view lets one nudge, each with its step."""

    replays: ClassVar[Mapping[str, Replay]] = {"snapshots": Replay(snapshots)}
    """The figures of one replayed outbreak, by key."""
    course_notes: ClassVar[tuple[str, ...]] = ()
    """What a reader must know of its epidemic curves."""

    @abstractmethod
    def summarise(self, model: Any, point: Any, sample: Sample) -> S: ...

    @abstractmethod
    def cost(self, preset: Preset, point: Any) -> float:
        """A guess at the seconds per run."""

    @abstractmethod
    def typical_point(self, preset: Preset) -> Values:
        """Parameter values at which an outbreak of this preset is worth watching."""

    @abstractmethod
    def contrast(self, values: Values) -> dict[str, Values]:
        """Labelled variants of a point, to be watched side by side."""

    def nudged(self, values: Values, name: str, direction: int) -> float:
        """A knob's next value. A step above 1 is a factor."""
        step = self.knobs[name]
        value = float(values[name])
        if step > 1:
            return float(f"{value * step**direction:.3g}")
        return float(round(max(0, value + direction * step), 9))

    def watchable(self, model: Model[Any], values: Values) -> Values:
        """The values to change, if any, so that a replay stays quick and within some 150 MB."""
        size = model.roles.size
        return {size: LARGEST_WATCHED_SIDE} if size and int(values[size]) > LARGEST_WATCHED_SIDE else {}

    def node_rows(
        self, results: Results[S, F], points: Sequence[Any], runs: int | None, threads: int
    ) -> list[Row]:
        """The mean outbreak that each node starts, at these points."""
        raise InputError(f"The {results.preset.model} model's nodes are all alike, and have no table.")

    def question(self, preset: Preset) -> Question:
        """What its threshold searches vary and watch."""
        return Question(preset.simulator.axis, self.axis_range, self.is_axis_logarithmic)

    def search(self, search: Search[F]) -> Steps[F]:
        """The track that finds one threshold. Needed if the model has methods besides "grid"."""
        raise NotImplementedError

    def search_work(self, preset: Preset, fixed: Values) -> tuple[float, float]:
        """A guess at one search's seconds and runs."""
        raise NotImplementedError

    def search_budget(self, preset: Preset, fixed: Values) -> float:
        """The most work that one search may do. On a lattice, only its runs are limited."""
        return math.inf

    def work_per_run(self, preset: Preset, point: Any, sample: Sample) -> float:
        """What one of these runs counts for in a budget. It must depend on no timing."""
        return sample.mean_size().value

    def search_memory(self, preset: Preset, fixed: Values) -> int:
        """Bytes per thread. A search may choose its own lattices."""
        return preset.simulator.memory(preset.sample_point(fixed))

    def stages_search(self, preset: Preset) -> bool:
        """Whether a search spends its runs so far above the threshold that staged sampling pays."""
        return False

    def reviewed(self, preset: Preset, finding: F) -> F:
        """A threshold with what is known against it. An end of the search's range is never one."""
        if not finding.threshold.is_known or not preset.is_search:
            return finding
        value = finding.threshold.value
        error = finite(finding.threshold.error) or 0.0
        lowest, highest = self.axis_range
        if lowest + 2 * error < value < highest - 2 * error:
            return finding
        end = lowest if value - lowest < highest - value else highest
        return finding.withdrawn(at_the_edge(preset.simulator.axis, end))

    def checked(self, preset: Preset, finding: F, samples: Mapping[float, Sample]) -> F:
        """A threshold with what the runs along its curve say of it. They are by value on the axis."""
        if not finding.cutoff:
            return finding
        model = preset.simulator
        level = finding.cutoff * model.nodes(finding.point)
        if level < FEWEST_CASES:
            finding = finding.noted(
                f"the cutoff means a mean outbreak of {level:.3g} cases, which is no epidemic: raise it"
            )
        if not preset.is_search and model.may_have_communities(finding.point):
            return finding.noted(recheck.looseness(samples, finding.threshold, level, model.axis))
        if (
            preset.is_search
            and preset.search_version == 1
            and recheck.is_unconfirmed(samples, finding.threshold, level, self.is_axis_logarithmic)
        ):
            return finding.noted(recheck.UNCONFIRMED)
        return finding

    def grid_thresholds(self, results: Results[S, F]) -> list[F]:
        """Thresholds that can be read off a grid sweep."""
        return []

    def fits(self, results: Results[S, F]) -> Sequence[Fit]:
        return []

    def label(self, values: Mapping[str, Value]) -> str:
        """A short name for a series with these parameter values."""
        return describe(values)


def middle_values(preset: Preset, nonzero: Iterable[str] = ()) -> Values:
    """The middle of each parameter's values; for those named, the least that is not zero."""
    values: Values = {
        name: sorted(choices)[(len(choices) - 1) // 2] for name, choices in preset.parameters.items()
    }
    return values | {
        name: min(filter(None, preset.parameters[name]), default=values[name]) for name in nonzero
    }


def register_study(model: str, study_type: type[Study[Any, Any]]) -> None:
    STUDIES[model] = study_type


def get_study(model: str) -> Study[Any, Any]:
    entry = STUDIES[model]
    if not isinstance(entry, str):
        return entry()
    module, _, attribute = entry.partition(":")
    study: Study[Any, Any] = getattr(import_module(module), attribute)()
    return study


def results_of(preset: Preset, **saved: Any) -> Results:
    """With nothing saved, the figures hold only what theory expects."""
    return Results(preset, get_study(preset.model), **saved)
