"""A run's outcomes summarised: a row per point, a row per threshold, fits and figures."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

from episweep.analysis.estimators import Statistic, columns
from episweep.analysis.figure import Figure
from episweep.analysis.idle import Idle, idle_parameters
from episweep.analysis.notes import STILL_RUNNING, STOPPED_SHORT, as_sentence, noted, notes_of
from episweep.sim.aliases import Array, Row, Value
from episweep.sim.model import Point
from episweep.sim.preset import Preset
from episweep.sim.samples import Samples
from episweep.sim.store.reader import LIVE_STATES


class Interpreter(Protocol):
    """What results need of their model's `Study`."""

    @property
    def statistics(self) -> Sequence[Statistic]: ...
    @property
    def figures(self) -> Mapping[str, Callable[["Results"], Figure | None]]: ...
    @property
    def explanations(self) -> Mapping[str, str]: ...
    def theory_columns(self, point: Any) -> Row: ...
    def doubt(self, point: Any, statistics: Row) -> str | None: ...
    def reviewed(self, preset: Preset, threshold: Row) -> Row: ...
    def grid_thresholds(self, results: "Results") -> list[Row]: ...
    def fits(self, results: "Results") -> list[Row]: ...
    def label(self, values: Mapping[str, Value]) -> str: ...


class Results:
    """A snapshot. Pass the previous one, and only the points that have grown are summarised again."""

    def __init__(
        self,
        preset: Preset,
        study: Interpreter,
        samples: Samples | None = None,
        findings: Sequence[Row] = (),
        lost_outcomes: Collection[str] = (),
        previous: "Results | None" = None,
        state: str = "finished",
        engine: int | None = None,
    ) -> None:
        self.preset = preset
        self.model = preset.simulator
        self.study = study
        self.outcome_names = [name for name in self.model.outcomes.names or () if name not in lost_outcomes]
        self._findings, self._state, self._engine = findings, state, engine
        self.thresholds_asked = preset.searches or None
        """None where a grid decides how many there are."""
        self._partial = None if state == "finished" else f"partial: the sweep is {state}"
        if self._partial and preset.searches > len(findings):
            self._partial += (
                f", and {preset.searches - len(findings)} of its {preset.searches} thresholds have no row"
            )
        self._outcomes = {point: samples.get(point) for point in samples} if samples else {}
        is_reusable = previous and (previous.outcome_names, previous._engine) == (self.outcome_names, engine)
        self._rows: dict[Point, Row] = dict(previous._rows) if previous and is_reusable else {}

    @property
    def parameter_names(self) -> list[str]:
        return list(self.model.point_type.model_fields)

    @property
    def curve_names(self) -> list[str]:
        """The parameters that stay fixed along a curve: all but the axis."""
        return [name for name in self.parameter_names if name not in self.model.axis_names]

    @property
    def threshold_name(self) -> str:
        return f"{self.model.axis}_c"

    @property
    def point_values(self) -> list[Row]:
        """The points without their statistics, which take a pass over every run."""
        return [point.values() for point in self._outcomes]

    @cached_property
    def points(self) -> list[Row]:
        for point, outcomes in self._outcomes.items():
            if self._rows.get(point, {}).get("runs") != len(outcomes):
                self._rows[point] = self._summarise(point, outcomes)
        return [self._with_caveats(self._rows[point]) for point in self._outcomes]

    @cached_property
    def caveats(self) -> list[str]:
        """What holds for the whole run, or for whole curves of it."""
        flaws = (self._flaw(point, outcomes) for point, outcomes in self._outcomes.items())
        return list(dict.fromkeys(filter(None, [self._partial, *map(str, self._idle), *flaws])))

    @cached_property
    def thresholds(self) -> list[Row]:
        rows = self._findings if self.preset.is_search else self.study.grid_thresholds(self)
        rows = [self._with_caveats(self.study.reviewed(self.preset, self._as_left(row))) for row in rows]
        blank = columns(self.threshold_name, None)
        names = dict.fromkeys([*(name for row in rows for name in row), *blank])
        rows = [{name: row.get(name) for name in sorted(names, key=self._column_order)} for row in rows]
        keys = self.threshold_keys(rows)
        return sorted(rows, key=lambda row: [row[name] for name in keys])

    def threshold_keys(self, rows: Sequence[Row] | None = None) -> list[str]:
        """The columns that tell one threshold from another."""
        rows = self.thresholds if rows is None else rows
        threshold = self.preset.threshold
        names = [*self.curve_names, *(["cutoff"] if threshold and not threshold.follows_L else [])]
        return [name for name in names if all(row.get(name) is not None for row in rows)]

    @cached_property
    def found(self) -> list[Row]:
        """The thresholds that have a value."""
        return [row for row in self.thresholds if row[self.threshold_name] is not None]

    @cached_property
    def fit_rows(self) -> list[Row]:
        return [self._with_caveats(row) for row in self.study.fits(self)]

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
        if key not in self.study.figures or not (figure := self.study.figures[key](self)):
            return None
        caveats = (*map(as_sentence, self.caveats), *figure.caveats)
        return replace(figure, caveats=caveats, explanation=self.study.explanations[key])

    def choices(self) -> dict[str, list[Value]]:
        """The values of each parameter that tells curves apart, the lattices that a search chose included."""
        listed, simulated = self.preset.parameters, self.point_values
        found = {
            name: sorted({*listed.get(name, ()), *(row[name] for row in simulated)})
            for name in self.curve_names
        }
        if self.preset.threshold:
            found["cutoff"] = sorted(self.preset.threshold.cutoff)
        return {name: values for name, values in found.items() if len(values) > 1}

    def sliced(self, chosen: Mapping[str, Value]) -> "Results":
        """Only what has these values. The fits stay those of the whole run."""
        parameters, threshold = self.preset.parameters, self.preset.threshold
        listed = {name: value for name, value in chosen.items() if value in parameters.get(name, ())}
        narrow = replace(self.preset, parameters={**parameters, **{name: (listed[name],) for name in listed}})
        if threshold and chosen.get("cutoff") in threshold.cutoff:
            listed["cutoff"] = chosen["cutoff"]
            narrow = replace(narrow, threshold=replace(threshold, cutoff=(float(chosen["cutoff"]),)))

        def having(rows: Sequence[Row], values: Mapping[str, Value]) -> list[Row]:
            return [
                row for row in rows if all(row.get(name, values[name]) == values[name] for name in values)
            ]

        part = copy(self)
        part.__dict__.pop("figures", None)
        part.preset, part.caveats, part.points = narrow, self.caveats, having(self.points, chosen)
        part.thresholds, part.found = having(self.thresholds, listed), having(self.found, listed)
        part.thresholds_asked = narrow.searches or None
        part.fit_rows = having(self.fit_rows, listed)
        return part

    def point_of(self, row: Row) -> Point:
        point: Point = self.model.point({name: row[name] for name in self.parameter_names})
        return point

    def outcomes(self, row: Row) -> Array:
        """Every run of the point that a row of `points` describes."""
        return self._outcomes[self.point_of(row)]

    @cached_property
    def _idle(self) -> list[Idle]:
        return idle_parameters(self.preset)

    def _with_caveats(self, row: Row) -> Row:
        return noted(row, self._partial, *(str(idle) for idle in self._idle if idle.applies_to(row)))

    def _as_left(self, finding: Row) -> Row:
        """A search that was under way when its sweep stopped."""
        if self._state in LIVE_STATES or STILL_RUNNING not in notes_of(finding):
            return finding
        return finding | {"note": finding["note"].replace(STILL_RUNNING, STOPPED_SHORT)}

    def _flaw(self, point: Point, outcomes: Array) -> str | None:
        engine, model = self._engine, self.model
        if engine is None or engine not in model.corrections:
            return None
        is_touched = model.may_have_changed(engine, point, outcomes).any()
        return f"may be biased: in engine {engine}, {model.corrections[engine]}" if is_touched else None

    def _column_order(self, name: str) -> int:
        if name in self.curve_names:
            return self.curve_names.index(name) - len(self.curve_names)
        return {"cutoff": 0, self.threshold_name: 1, f"{self.threshold_name}_se": 2, "note": 4}.get(name, 3)

    def _summarise(self, point: Point, outcomes: Array) -> Row:
        row = {**point.values(), "runs": len(outcomes)}
        for statistic in self.study.statistics:
            is_known = statistic.outcome in self.outcome_names and (
                statistic.is_linear or not self.model.shares_runs
            )
            values = statistic.per_run(outcomes[statistic.outcome], point) if is_known else None
            row |= columns(statistic.name, None if values is None else statistic.summary(values))
        return noted(
            row | self.study.theory_columns(point), self.study.doubt(point, row), self._flaw(point, outcomes)
        )
