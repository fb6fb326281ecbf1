"""Figures that suit any model whose outbreaks have a size: statistics along the axis, and distributions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, Self, TypeVar

from episweep.analysis.figure import Figure, Omission, Series, estimates, grouped, measured, varying
from episweep.analysis.figures.selection import Selection
from episweep.analysis.notes import as_sentence
from episweep.analysis.records import PointSummary, all_notes
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import Estimate
from episweep.analysis.statistics.named import (
    MEAN_DURATION,
    MEAN_FRACTION,
    MEAN_SIZE,
    OF_EVERY_OUTBREAK,
    P_MAJOR,
    Statistic,
)
from episweep.analysis.statistics.sample import Sample
from episweep.sim.aliases import Row
from episweep.sim.point import Point

S = TypeVar("S", bound=PointSummary)
MOST_CURVES = 6
FEWEST_RUNS = 32
"""A search's points with fewer runs were only probes."""


@dataclass(frozen=True, kw_only=True)
class OutbreakSummary(PointSummary):
    mean_size: Estimate
    mean_fraction: Estimate
    p_single: Estimate
    mean_duration: Estimate
    p_major: Estimate

    @classmethod
    def of(cls, point: Point, sample: Sample, nodes: int, **others: Estimate) -> Self:
        estimates: Row = {one.name: one.estimate(sample, nodes) for one in OF_EVERY_OUTBREAK}
        estimates |= others
        return cls(settings=point.values(), point=point, sample=sample, runs=sample.runs, **estimates)


OutbreakResults = Results[OutbreakSummary]
TheoryLine = Callable[[Sequence[Any], int], Series | None]


def along_axis(
    results: Results[S],
    statistic: Callable[[S], Estimate],
    frame: Figure,
    theory: TheoryLine | None = None,
    theory_note: str = "",
) -> Figure | None:
    """Fill `frame` with a statistic against the axis, or against whatever was swept instead."""
    preset = results.preset
    if results.summaries and not any(statistic(summary).is_known for summary in results.summaries):
        return None
    selection = Selection(results.model.roles.size)
    rows = _without_probes(results, selection)
    numeric = [name for name in preset.swept if not isinstance(preset.parameters[name][0], str | bool)]
    is_along_axis = (
        preset.is_search or not numeric or any(name in results.model.axis_names for name in numeric)
    )
    x = results.model.axis if is_along_axis else max(numeric, key=lambda name: len(preset.parameters[name]))
    names = [name for name in varying(rows, results.curve_names) if name != x]
    shown = selection.thin(_with_values(rows, names, statistic, selection), names, MOST_CURVES)
    series = []
    for colour, (values, curve) in enumerate(grouped(shown, names)):
        if theory and is_along_axis and (line := theory(curve, colour)):
            series.append(line)
        series.append(
            measured(results.study.label(values) or "simulated", curve, x=x, y=statistic, colour=colour)
        )
    note = frame.note
    if any(one.style != "points" for one in series):
        note += f" {theory_note}"
    return replace(frame, x_label=x, series=tuple(series), note=note.strip(), omissions=selection.omissions)


def _without_probes(results: Results[S], selection: Selection) -> list[S]:
    rows = [one for one in results.summaries if one.runs >= FEWEST_RUNS or not results.preset.is_search]
    if len(rows) < len(results.summaries):
        selection.leave_out(f"Probes of under {FEWEST_RUNS} outbreaks are left out.")
    return rows


def _with_values(
    rows: Sequence[S], names: Sequence[str], statistic: Callable[[S], Estimate], selection: Selection
) -> list[S]:
    """A curve with no value must not take one of the few places in a figure."""
    every = [curve for _, curve in grouped(rows, names)]
    kept = [curve for curve in every if any(statistic(one).is_known for one in curve)]
    if len(kept) < len(every):
        selection.leave_out(f"No value on {len(every) - len(kept)} of the {len(every)} curves.")
    return [one for curve in kept for one in curve]


def of_statistic(
    results: OutbreakResults, statistic: Statistic, key: str, title: str, log_y: bool = False, note: str = ""
) -> Figure | None:
    """A column of the points, along the axis."""
    frame = Figure(
        key=key, title=title, x_label="", y_label=statistic.label, series=(), log_y=log_y, note=note
    )
    return along_axis(results, attrgetter(statistic.name), frame)


def mean_size(results: OutbreakResults, theory: TheoryLine | None = None) -> Figure | None:
    frame = Figure(
        key="size", title="Mean outbreak size", x_label="", y_label=MEAN_SIZE.label, series=(), log_y=True
    )
    note = "Lines: the theory for an infinite lattice, below its threshold."
    return along_axis(results, attrgetter(MEAN_SIZE.name), frame, theory, note)


def mean_fraction(results: OutbreakResults) -> Figure | None:
    return of_statistic(results, MEAN_FRACTION, "fraction", "Share of nodes infected")


def duration(results: OutbreakResults) -> Figure | None:
    return of_statistic(results, MEAN_DURATION, "duration", "Mean outbreak duration", log_y=True)


def major_share(results: OutbreakResults) -> Figure | None:
    note = "Major: more than N^(2/3) cases."
    return of_statistic(results, P_MAJOR, "major", "Share of major outbreaks", note=note)


def size_distribution(results: OutbreakResults) -> Figure | None:
    if results.model.simulating.shares_runs or "histogram" in results.lost:
        return None
    selection = Selection(results.model.roles.size)
    axis = results.model.axis
    rows = _without_probes(results, Selection(results.model.roles.size))
    names = varying(rows, results.curve_names)
    series = []
    reasons = set()
    for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, 4), names)):
        summary, reason = _most_telling(results, curve)
        reasons.add(reason)
        label = results.study.label({**values, axis: float(f"{summary[axis]:.4g}")})
        sizes, densities = summary.sample.size_distribution(*_size_range(results, summary))
        series.append(estimates(label, sizes, densities, colour).about(summary))
    note = ""
    if any(reasons):
        note = f"For each curve, at its point {', or else '.join(sorted(reasons - {''}))}."
    return Figure(
        key="distribution",
        title="Distribution of outbreak sizes",
        x_label="size s",
        y_label="P(s)",
        series=tuple(series),
        log_x=True,
        log_y=True,
        note=note,
        omissions=selection.omissions,
    )


def _size_range(results: OutbreakResults, summary: OutbreakSummary) -> tuple[int, int]:
    return results.model.first_cases(summary.point), results.model.nodes(summary.point)


def _most_telling(results: OutbreakResults, curve: Sequence[OutbreakSummary]) -> tuple[OutbreakSummary, str]:
    """One point of a curve, and why that one."""
    if len(curve) == 1:
        return curve[0], ""
    # A search may simulate lattices that the preset does not list, and these count for all its thresholds.
    listed = results.preset.parameters
    same = {name: curve[0][name] for name in results.curve_names if curve[0][name] in listed.get(name, ())}
    own = [finding.threshold.value for finding in results.found if finding.has(same)]
    if not own:
        return max(curve, key=_dispersion), "where sizes vary most"
    nearest = min(curve, key=lambda summary: abs(float(summary[results.model.axis]) - own[0]))
    return nearest, "nearest the threshold" if len(set(own)) == 1 else "nearest the first of its thresholds"


def _dispersion(summary: OutbreakSummary) -> float:
    """The sizes' squared coefficient of variation, which peaks at the threshold."""
    mean, error = summary.mean_size
    return summary.runs * (error / mean) ** 2 if math.isfinite(error) else 0.0


def of_thresholds(make: Callable[[Any], Figure | None]) -> Callable[[Results], Figure | None]:
    """A figure of thresholds also says what their notes say, and how many have no value."""

    def with_notes(results: Results) -> Figure | None:
        if (figure := make(results)) is None:
            return None
        figure = replace(figure, caveats=(*figure.caveats, *map(as_sentence, all_notes(results.found))))
        asked = results.thresholds_asked or len(results.findings)
        missing = asked - len(results.found) if results.findings else 0
        if not results.preset.threshold:
            curves = len(grouped(results.summaries, results.curve_names))
            advice = 'For the reasons, give method = "grid"'
            sentence = f"No threshold could be read off {curves - asked} of the {curves} curves. {advice}."
            return figure.omitting(Omission(sentence)) if curves > asked else figure
        if not missing:
            return figure
        return figure.omitting(Omission(f"No value for {missing} of {asked}: see the table."))

    return with_notes
