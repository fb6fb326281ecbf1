"""The figure seam: a figure is plain data, which the console, `show` and file export only draw."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

import numpy as np

from episweep.analysis.records import Record
from episweep.analysis.statistics.estimators import Estimate, values_and_errors
from episweep.sim.aliases import Array, Value

Keyed = Record | Mapping[str, Value]
"""Whatever gives a parameter's value by its name."""
R = TypeVar("R", bound=Record)
K = TypeVar("K", bound=Keyed)

Style = Literal["points", "line", "dashed"]


@dataclass(frozen=True)
class Series:
    """Measurements are points; theories and fits are lines. Series of one colour belong together."""

    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    error: tuple[float, ...]
    style: Style
    colour: int
    sources: tuple[Record, ...] = field(default=(), compare=False, repr=False)
    """For each point, the record that it comes from, so that an outbreak can be replayed there."""
    owner: int = 0
    """In a comparison: which of the runs it belongs to."""
    hidden: bool = False
    """It keeps its place in the legend, and its marker."""
    is_edge: bool = False
    """Whether it is one of the two edges of a band, which are of one colour."""

    def at(self, places: Sequence[int]) -> "Series":
        """These points only. An error that is unknown becomes 0."""
        return replace(
            self,
            x=tuple(self.x[place] for place in places),
            y=tuple(self.y[place] for place in places),
            error=tuple(self.error[place] if math.isfinite(self.error[place]) else 0.0 for place in places),
            sources=tuple(self.sources[place] for place in places) if self.sources else (),
        )

    def about(self, record: Record) -> "Series":
        """Every point of this series is about the one point of the sweep."""
        return replace(self, sources=(record,) * len(self.x))

    def lowered(self, by: float | Array) -> "Series":
        return replace(self, y=_floats(np.array(self.y) - by))


@dataclass(frozen=True)
class Omission:
    """Results that a figure leaves out."""

    sentence: str
    parameters: tuple[str, ...] = ()
    """Those of which it shows only some values."""


@dataclass(frozen=True, eq=False)
class Panel:
    """A picture of the lattice: 0 is susceptible, 1 removed, 2 infectious, and 3 an empty seat."""

    title: str
    states: Array


@dataclass(frozen=True)
class Figure:
    key: str
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_x: bool = False
    log_y: bool = False
    note: str = ""
    x_range: tuple[float, float] | None = None
    caveats: tuple[str, ...] = ()
    """Sentences on what is biased, partial or meaningless here."""
    omissions: tuple[Omission, ...] = ()
    explanation: str = ""
    """What it shows, for someone who has not read the papers."""
    window: tuple[tuple[float, float], tuple[float, float]] | None = None
    """The limits of x and y, if someone has zoomed in."""
    panels: tuple[Panel, ...] = ()
    """An image shows these, in place of the series."""

    @property
    def remarks(self) -> list[str]:
        """All that belongs under the plot, the most important first."""
        sentences = [*self.caveats, *(omission.sentence for omission in self.omissions), self.note]
        return [sentence for sentence in dict.fromkeys(sentences) if sentence]

    def omitting(self, *omissions: Omission) -> "Figure":
        return replace(self, omissions=self.omissions + omissions)

    def drawable(self) -> "Figure":
        """Without the values that the axes cannot show, and the series that this leaves empty."""
        kept = []
        lost = 0
        for series in self.series:
            if series.x and _is_drawable(series, self.log_x, self.log_y):
                kept.append(series)
                continue
            places = [
                place
                for place, (x, y) in enumerate(zip(series.x, series.y, strict=True))
                if _fits(x, self.log_x) and _fits(y, self.log_y)
            ]
            if series.style == "points":
                lost += len(series.x) - len(places)
            if places:
                kept.append(series.at(places))
        figure = replace(self, series=tuple(kept))
        if not lost:
            return figure
        reason = "zero or less on a log axis, or no value" if self.log_x or self.log_y else "no value"
        noun = "points" if lost > 1 else "point"
        return figure.omitting(Omission(f"Not shown: {lost} {noun} with {reason}."))


def _is_drawable(series: Series, log_x: bool, log_y: bool) -> bool:
    """A quick test of the usual case, since every zoom asks several times."""
    is_finite = math.isfinite(sum(series.x) + sum(series.y) + sum(series.error))
    return is_finite and _fits(min(series.x), log_x) and _fits(min(series.y), log_y)


def _fits(value: float, is_log: bool) -> bool:
    return math.isfinite(value) and (value > 0 or not is_log)


def _floats(values: Iterable[float | None]) -> tuple[float, ...]:
    return tuple(math.nan if value is None else float(value) for value in values)


def points(
    label: str, x: Iterable[float], y: Iterable[float | None], error: Iterable[float | None], colour: int
) -> Series:
    return Series(
        label=label, x=_floats(x), y=_floats(y), error=_floats(error), style="points", colour=colour
    )


def line(label: str, x: Iterable[float], y: Iterable[float], colour: int, style: Style = "line") -> Series:
    x = _floats(x)
    return Series(label=label, x=x, y=_floats(y), error=(0.0,) * len(x), style=style, colour=colour)


def estimates(label: str, x: Iterable[float], y: Iterable[Estimate], colour: int) -> Series:
    values, errors = values_and_errors(y)
    return points(label, x=x, y=values, error=errors, colour=colour)


def measured(
    label: str, records: Sequence[R], x: str | Callable[[R], float], y: Callable[[R], Estimate], colour: int
) -> Series:
    """An estimate of each record, against one of its settings or something computed from it."""
    place = (lambda record: float(record[x])) if isinstance(x, str) else x
    records = sorted(records, key=place)
    return replace(estimates(label, map(place, records), map(y, records), colour), sources=tuple(records))


def settings_of(records: Sequence[Keyed], name: str) -> Array:
    return np.array([record[name] for record in records], float)


def grouped(records: Iterable[K], names: Sequence[str]) -> list[tuple[dict[str, Value], list[K]]]:
    """Records that agree on `names`, in order of those values."""
    groups: dict[tuple[Value, ...], list[K]] = {}
    for record in records:
        groups.setdefault(tuple(record[name] for name in names), []).append(record)
    return [(dict(zip(names, key, strict=True)), group) for key, group in sorted(groups.items())]


def varying(records: Sequence[Keyed], names: Iterable[str]) -> list[str]:
    return [name for name in names if len({record.get(name) for record in records}) > 1]


def evenly(values: Sequence[Value], count: int) -> list[Value]:
    return [values[round(place)] for place in np.linspace(0, len(values) - 1, min(count, len(values)))]


def describe(values: Mapping[str, Value]) -> str:
    def spelt(value: Value) -> str:
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value:g}" if isinstance(value, float) else str(value)

    return " ".join(f"{name}={spelt(value)}" for name, value in values.items())


def join_labels(*parts: str) -> str:
    return ", ".join(part for part in parts if part)
