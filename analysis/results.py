"""A run's tallies interpreted: a summary per point, thresholds, fits and figures."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, Protocol, Self

import numpy as np
from typing_extensions import TypeVar

from episweep.analysis.figure import Figure, R
from episweep.analysis.no_effect import NoEffect, parameters_with_no_effect
from episweep.analysis.notes import STILL_RUNNING, STOPPED_SHORT, as_sentence, noted, notes_of
from episweep.analysis.records import Finding, Fit, PointSummary, Record
from episweep.analysis.statistics.sample import Sample
from episweep.sim.aliases import Row, Value
from episweep.sim.point import Point
from episweep.sim.preset import Preset
from episweep.sim.sampling.collected import Collected
from episweep.sim.sampling.tally import Tally
from episweep.sim.store.reader import LIVE_STATES

S = TypeVar("S", bound=PointSummary, default=PointSummary, covariant=True)
F = TypeVar("F", bound=Finding, default=Finding, covariant=True)
UNGUARDED = (
    "may be biased: so few outbreaks were finished that a rare large one can be missing, "
    "so repeat it with --set staging_version=2"
)


class Interpreter(Protocol):
    """What results need of their model's `Study`."""

    @property
    def finding_type(self) -> type[Any]: ...
    @property
    def figures(self) -> Mapping[str, Callable[[Any], Figure | None]]: ...
    @property
    def explanations(self) -> Mapping[str, str]: ...
    def summarise(self, model: Any, point: Any, sample: Sample) -> Any: ...
    def reviewed(self, preset: Preset, finding: Any) -> Any: ...
    def checked(self, preset: Preset, finding: Any, samples: Mapping[float, Sample]) -> Any: ...
    def grid_thresholds(self, results: Any) -> list[Any]: ...
    def fits(self, results: Any) -> Sequence[Fit]: ...
    def label(self, values: Mapping[str, Value]) -> str: ...


def _agrees(record: Record, values: Mapping[str, Value]) -> bool:
    """In those of the settings that it has."""
    return all(record.get(name) in (None, value) for name, value in values.items())


class Results(Generic[S, F]):
    """A snapshot. Pass the previous one, and only the points that have grown are summarised again."""

    def __init__(
        self,
        preset: Preset,
        study: Interpreter,
        collected: Collected | None = None,
        findings: Sequence[Row] = (),
        lost_outcomes: Collection[str] = (),
        previous: Self | None = None,
        state: str = "finished",
        engine: int | None = None,
    ) -> None:
        """`findings` are the rows of run.toml."""
        self.preset = preset
        self.model = preset.simulator
        self.study = study
        sources = self.model.simulating.sum_sources
        self.lost = {*lost_outcomes, *(name for name in sources if set(sources[name]) & set(lost_outcomes))}
        self._saved_findings = findings
        self._state = state
        self._engine = engine
        self.thresholds_asked = preset.searches or None
        """None where a grid decides how many there are."""
        self._partial = None if state == "finished" else f"partial: the sweep is {state}"
        if self._partial and preset.searches > len(findings):
            self._partial += (
                f", and {preset.searches - len(findings)} of its {preset.searches} thresholds have no row"
            )
        self._tallies = {point: collected.tally(point) for point in collected} if collected else {}
        is_reusable = previous and (previous.lost, previous._engine) == (self.lost, engine)
        self._known: dict[Point, S] = dict(previous._known) if previous and is_reusable else {}

    @property
    def parameter_names(self) -> list[str]:
        return self.preset.parameter_names

    @property
    def curve_names(self) -> list[str]:
        """The parameters that stay fixed along a curve: all but the axis."""
        return [name for name in self.parameter_names if name not in self.model.axis_names]

    @property
    def threshold_name(self) -> str:
        return f"{self.model.axis}_c"

    @cached_property
    def summaries(self) -> list[S]:
        for point, tally in self._tallies.items():
            if point not in self._known or self._known[point].runs != tally.runs:
                self._known[point] = self._summarise(point, tally)
        return [self._with_caveats(self._known[point]) for point in self._tallies]

    @cached_property
    def caveats(self) -> list[str]:
        """What holds for the whole run, or for whole curves of it."""
        flaws = (self._flaw(point, tally) for point, tally in self._tallies.items())
        cautions = (caution for point in self._tallies for caution in self.model.cautions(point))
        return list(
            dict.fromkeys(filter(None, [self._partial, *map(str, self._no_effects), *flaws, *cautions]))
        )

    @cached_property
    def findings(self) -> list[F]:
        if self.preset.is_search:
            found = [self._as_left(row) for row in self._saved_findings]
        else:
            found = self.study.grid_thresholds(self)
        found = [self.study.reviewed(self.preset, finding) for finding in found]
        found = [self._checked(one) if one.threshold.is_known else one for one in found]
        found = [self._with_caveats(one.noted(*self.model.cautions(one.point))) for one in found]
        keys = self.threshold_keys(found)
        return sorted(found, key=lambda finding: [finding[name] for name in keys])

    @cached_property
    def found(self) -> list[F]:
        """The findings that have a value."""
        return [finding for finding in self.findings if finding.threshold.is_known]

    @cached_property
    def fitted(self) -> list[Fit]:
        return [self._with_caveats(fit) for fit in self.study.fits(self) if self._has_its_thresholds(fit)]

    def fits_of(self, kind: type[R]) -> list[R]:
        return [fit for fit in self.fitted if isinstance(fit, kind)]

    def threshold_keys(self, findings: Sequence[Finding] | None = None) -> list[str]:
        """The settings that tell one threshold from another."""
        findings = self.findings if findings is None else findings
        threshold = self.preset.threshold
        names = list(self.curve_names)
        if threshold and not threshold.follows_L:
            names.append("cutoff")
        return [name for name in names if all(name in finding.settings for finding in findings)]

    @cached_property
    def points(self) -> list[Row]:
        return [summary.row() for summary in self.summaries]

    @cached_property
    def thresholds(self) -> list[Row]:
        """Every row has every column."""
        rows = [finding.row() for finding in self.findings]
        names = sorted(dict.fromkeys(name for row in rows for name in (*row, "note")), key=self._column_order)
        return [{name: row.get(name) for name in names} for row in rows]

    @cached_property
    def fit_rows(self) -> list[Row]:
        return [fit.row() for fit in self.fitted]

    @property
    def fits(self) -> Row:
        """Every fit under `groups`; and by its own name, each quantity that was fitted just once."""
        names = [name for row in self.fit_rows for name in row if f"{name}_se" in row]
        once = {key for name in names if names.count(name) == 1 for key in (name, f"{name}_se")}
        single = {key: value for row in self.fit_rows for key, value in row.items() if key in once}
        single = noted(single, *notes_of(*(row for row in self.fit_rows if row.keys() & once)))
        return {**single, "groups": [dict(row) for row in self.fit_rows]} if self.fit_rows else {}

    @cached_property
    def figures(self) -> list[Figure]:
        return list(self.each_figure())

    def each_figure(self) -> Iterator[Figure]:
        """The figures that suit this run, made as they are asked for; the preset's favourite first."""
        keys = sorted(self.study.figures, key=lambda key: key != self.preset.figure)
        return filter(None, map(self.figure, keys))

    def figure(self, key: str) -> Figure | None:
        if key not in self.study.figures:
            return None
        figure = self.study.figures[key](self)
        if not figure:
            return None
        caveats = (*map(as_sentence, self.caveats), *figure.caveats)
        return replace(figure, caveats=caveats, explanation=self.study.explanations[key])

    def choices(self) -> dict[str, list[Value]]:
        """The values of each parameter that tells curves apart, the lattices that a search chose included."""
        listed = self.preset.parameters
        found = {
            name: sorted({*listed.get(name, ()), *(getattr(point, name) for point in self._tallies)})
            for name in self.curve_names
        }
        if self.preset.threshold:
            found["cutoff"] = sorted(self.preset.threshold.cutoff)
        return {name: values for name, values in found.items() if len(values) > 1}

    def sliced(self, chosen: Mapping[str, Value]) -> Self:
        """Only what has these values, for figures. The fits stay those of the whole run."""
        parameters = self.preset.parameters
        threshold = self.preset.threshold
        listed = {name: value for name, value in chosen.items() if value in parameters.get(name, ())}
        narrow = replace(self.preset, parameters={**parameters, **{name: (listed[name],) for name in listed}})
        if threshold and chosen.get("cutoff") in threshold.cutoff:
            listed["cutoff"] = chosen["cutoff"]
            narrow = replace(narrow, threshold=replace(threshold, cutoff=(float(chosen["cutoff"]),)))

        def having(records: Sequence[R], values: Mapping[str, Value]) -> list[R]:
            return [one for one in records if _agrees(one, values)]

        part = copy(self)
        for name in ("figures", "points", "thresholds", "fit_rows"):
            part.__dict__.pop(name, None)
        part.preset = narrow
        part.caveats = self.caveats
        part.summaries = having(self.summaries, chosen)
        part.findings = having(self.findings, listed)
        part.found = having(self.found, listed)
        part.thresholds_asked = narrow.searches or None
        part.fitted = having(self.fitted, listed)
        return part

    @cached_property
    def _no_effects(self) -> list[NoEffect]:
        return parameters_with_no_effect(self.preset)

    @cached_property
    def _curves(self) -> dict[tuple[Value, ...], dict[float, Tally]]:
        """By the values of the other parameters, and then by that on the axis."""
        curves: dict[tuple[Value, ...], dict[float, Tally]] = {}
        names = self.curve_names
        for point, tally in self._tallies.items():
            curve = curves.setdefault(tuple(getattr(point, name) for name in names), {})
            curve[getattr(point, self.model.axis)] = tally
        return curves

    def _checked(self, finding: Any) -> F:
        curve = self._curves.get(tuple(getattr(finding.point, name) for name in self.curve_names), {})
        samples = {value: Sample(tally, self.lost) for value, tally in curve.items()}
        checked: F = self.study.checked(self.preset, finding, samples)
        return checked.noted(*(self._unguarded(finding.point, sample) for sample in samples.values()))

    def _has_its_thresholds(self, fit: Fit) -> bool:
        """A fit to some of them has an error that knows nothing of the rest, so it waits for them all."""
        if self._state == "finished":
            return True
        listed = self.preset.parameters
        shared = {name: value for name, value in fit.settings.items() if name in (*listed, "cutoff")}
        others = [name for name in listed if name not in shared and name not in self.model.axis_names]
        present = {tuple(one[name] for name in others) for one in self.findings if _agrees(one, shared)}
        return len(present) >= math.prod(len(listed[name]) for name in others)

    def _with_caveats(self, record: R) -> R:
        return record.noted(
            self._partial, *(str(no_effect) for no_effect in self._no_effects if record.has(no_effect.where))
        )

    def _as_left(self, row: Row) -> F:
        """A search may have been under way when its sweep stopped."""
        if self._state not in LIVE_STATES and STILL_RUNNING in notes_of(row):
            row = row | {"note": row["note"].replace(STILL_RUNNING, STOPPED_SHORT)}
        finding: F = self.study.finding_type.from_row(self.model, row)
        return finding

    def _flaw(self, point: Point, tally: Tally) -> str | None:
        engine = self._engine
        model = self.model
        if engine is None or engine not in model.migration.corrections:
            return None
        if not model.may_have_changed(engine, point, np.array([tally.largest])).any():
            return None
        return f"may be biased: in engine {engine}, {model.migration.corrections[engine]}"

    def _unguarded(self, point: Point, sample: Sample) -> str | None:
        if self.preset.staging_version == 1 and sample.stopped and self.model.may_have_communities(point):
            return UNGUARDED
        return None

    def _column_order(self, name: str) -> int:
        if name in self.curve_names:
            return self.curve_names.index(name) - len(self.curve_names)
        onset = f"{self.model.axis}_onset"
        first = ["cutoff", self.threshold_name, f"{self.threshold_name}_se", onset, f"{onset}_se"]
        if name in first:
            return first.index(name)
        return len(first) + 1 if name == "note" else len(first)

    def _summarise(self, point: Point, tally: Tally) -> S:
        sample = Sample(tally, self.lost)
        summary: S = self.study.summarise(self.model, point, sample)
        if self.preset.sampling == "staged":
            summary = replace(summary, stopped=sample.stopped)
        unsound = None if sample.is_sound else "biased low: no outbreak went on past the highest cap"
        return summary.noted(
            unsound, self._unguarded(point, sample), self._flaw(point, tally), *self.model.cautions(point)
        )
