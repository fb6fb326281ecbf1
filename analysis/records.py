"""Results as typed records: a point's summary, a threshold, a fit. They become rows only on their way out."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self, get_args

from episweep.analysis.notes import joined, notes_of
from episweep.analysis.statistics.estimators import MISSING, Estimate, columns, finite
from episweep.analysis.statistics.sample import Sample
from episweep.sim.aliases import Row, Value
from episweep.sim.model import Model
from episweep.sim.point import Point

_NOT_COLUMNS = ("settings", "notes", "point", "sample")


@dataclass(frozen=True, kw_only=True)
class Record:
    """A subclass's fields are its columns. One that is None is left out; one that is NaN is blank."""

    settings: Mapping[str, Value]
    """The parameter values that say which record this is."""
    notes: tuple[str, ...] = ()

    def __getitem__(self, setting: str) -> Value:
        return self.settings[setting]

    def get(self, setting: str) -> Value | None:
        return self.settings.get(setting)

    def has(self, settings: Mapping[str, Value]) -> bool:
        return settings.items() <= self.settings.items()

    def noted(self, *notes: str | None) -> Self:
        """A note that it has already is not repeated."""
        if not any(notes):
            return self
        return replace(self, notes=tuple(dict.fromkeys(filter(None, self.notes + notes))))

    def results(self) -> dict[str, Any]:
        named = {column.name: getattr(self, column.name) for column in fields(self)}
        return {
            name: value for name, value in named.items() if name not in _NOT_COLUMNS and value is not None
        }

    def row(self) -> Row:
        row: Row = dict(self.settings)
        for name, value in self.results().items():
            if isinstance(value, Estimate):
                row |= columns(name, value)
            else:
                row[name] = finite(value) if isinstance(value, float) else value
        return row | {"note": joined(self.notes)} if self.notes else row


@dataclass(frozen=True, kw_only=True)
class PointSummary(Record):
    point: Point
    sample: Sample = field(compare=False, repr=False)
    runs: int
    stopped: int | None = None
    """Under staged sampling: how many of the runs were stopped at a cap."""


@dataclass(frozen=True, kw_only=True)
class Finding(Record):
    """One threshold, or the reason why there is none. Its settings include any cutoff."""

    NAME: ClassVar[str]
    """The threshold's column."""
    point: Point
    """Its parameters, with 0 on the axis. Where `settings` lacks one, the search chose several."""
    threshold: Estimate = MISSING
    runs: int | None = None

    @classmethod
    def at(cls, model: Model[Any], settings: Mapping[str, Value], threshold: Estimate | None = None) -> Self:
        parameters = {name: value for name, value in settings.items() if name != "cutoff"}
        if not parameters.keys() & set(model.axis_names):
            parameters[model.axis] = 0.0
        return cls(
            settings=settings,
            point=model.point(parameters),
            threshold=threshold or MISSING,
        )

    @classmethod
    def from_row(cls, model: Model[Any], row: Row) -> Self:
        """As run.toml has it, where a blank is a missing key."""
        row = {name: value for name, value in row.items() if value is not None}
        names = [name for name in model.point_type.model_fields if name not in model.axis_names]
        settings = {name: row[name] for name in (*names, "cutoff") if name in row}
        saved: Row = {}
        for column in fields(cls):
            name = cls.NAME if column.name == "threshold" else column.name
            if name in row and column.name not in _NOT_COLUMNS:
                if Estimate in (column.type, *get_args(column.type)):
                    saved[column.name] = Estimate(row[name], row.get(f"{name}_se", math.nan))
                else:
                    saved[column.name] = row[name]
        return replace(cls.at(model, settings), notes=tuple(notes_of(row)), **saved)

    @property
    def cutoff(self) -> float | None:
        return float(self.settings["cutoff"]) if "cutoff" in self.settings else None

    def results(self) -> dict[str, Any]:
        others = super().results()
        runs = {"runs": others.pop("runs")} if "runs" in others else {}
        return {self.NAME: others.pop("threshold"), **others, **runs}

    def withdrawn(self, reason: str) -> Self:
        estimates: Row = {
            name: MISSING for name, value in super().results().items() if isinstance(value, Estimate)
        }
        return replace(self, notes=(reason,), **estimates)

    def headline(self) -> tuple[str, Estimate]:
        """What its search is for, with its column's name."""
        return self.NAME, self.threshold

    def targeted_error(self) -> float:
        """The error that the preset's precision is about."""
        return self.threshold.error


@dataclass(frozen=True, kw_only=True)
class Fit(Record):
    """Something fitted to the thresholds that share its settings."""


def all_notes(records: Iterable[Record]) -> list[str]:
    """Each note once, in order of appearance."""
    return list(dict.fromkeys(note for record in records for note in record.notes))


def threshold_of(finding: Finding) -> Estimate:
    return finding.threshold
