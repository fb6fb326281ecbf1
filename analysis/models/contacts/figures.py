"""What real timing does to thresholds and sizes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from episweep.analysis.figure import Figure, estimates, grouped, join_labels, line, measured, varying
from episweep.analysis.figures.curves import MOST_CURVES
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.contacts.fits import DISAGREEMENT
from episweep.analysis.models.contacts.records import ContactsResults, TimingFit
from episweep.analysis.models.on_data.records import DataSummary
from episweep.analysis.records import Record, all_notes, threshold_of
from episweep.sim.data.clock import DAY
from episweep.sim.models.contacts.model import Contacts
from episweep.sim.models.contacts.parameters import START_BINS

PERIOD = "infectious_period"
RATIOS = {
    "r": "recorded",
    "r_rhythm": "rhythm",
    "r_onset": "recorded, onset",
    "r_rhythm_onset": "rhythm, onset",
}
"""Each column's name in a legend."""
ONSET = "For the onset, the level is a mean size of twice the first cases."


class TimeAxis(NamedTuple):
    label: str
    factor: float
    """From the data's unit to that of the label."""

    @classmethod
    def of(cls, results: ContactsResults, name: str, longest: float) -> "TimeAxis":
        units = {source.facts.clock.unit_seconds for source in results.preset.data if source.facts.clock}
        seconds = units.pop() if len(units) == 1 else None
        if not seconds:
            return cls(name, 1.0)
        for unit, size in (("days", DAY), ("h", 3600), ("min", 60)):
            if longest * seconds >= 3 * size:
                return cls(f"{name} ({unit})", seconds / size)
        return cls(f"{name} (s)", float(seconds))

    def period(self, record: Record) -> float:
        return float(record[PERIOD]) * self.factor


def _period_axis(results: ContactsResults) -> TimeAxis:
    return TimeAxis.of(results, "infectious period", float(max(results.preset.parameters[PERIOD])))


def against_period(results: ContactsResults) -> Figure | None:
    rows = [one for one in results.findings if one.threshold.is_known or one.onset.is_known]
    if PERIOD not in results.preset.swept or not (rows or results.preset.is_search):
        return None
    axis = _period_axis(results)
    selection = Selection()
    names = [name for name in varying(rows, results.threshold_keys()) if name != PERIOD]
    groups = grouped(selection.thin(rows, names, MOST_CURVES), names)
    series = []
    for colour, (values, curve) in enumerate(groups):
        label = results.study.label(values)
        if found := [one for one in curve if one.threshold.is_known]:
            series.append(measured(label or "simulated", found, x=axis.period, y=threshold_of, colour=colour))
        onsets = [one for one in curve if one.onset.is_known]
        if onsets and (not found or 2 * len(groups) <= MOST_CURVES):
            own_colour = colour + len(groups) if found else colour
            name = join_labels(label, "onset")
            series.append(measured(name, onsets, x=axis.period, y=attrgetter("onset"), colour=own_colour))
    frame = Figure(
        key="thresholds",
        title="Epidemic threshold",
        x_label=axis.label,
        y_label="p_c",
        series=tuple(series),
        log_x=True,
        log_y=True,
    )
    has_onsets = any(one.label.endswith("onset") for one in series)
    return replace(frame, note=ONSET if has_onsets else "", omissions=selection.omissions)


def ratio(results: ContactsResults) -> Figure | None:
    parameters = results.preset.parameters
    fits = results.fits_of(TimingFit)
    can_compare = "static" in parameters["timing"] and len(parameters["timing"]) > 1
    if PERIOD not in results.preset.swept or not (fits or (results.preset.is_search and can_compare)):
        return None
    axis = _period_axis(results)
    selection = Selection()
    ends = [float(end(parameters[PERIOD])) * axis.factor for end in (min, max)]
    series = [line("timing makes no difference", ends, [1, 1], colour=6, style="dashed")]
    names = [name for name in varying(fits, results.threshold_keys()) if name != PERIOD]
    columns = [column for column in RATIOS if any(getattr(fit, column) for fit in fits)]
    groups = grouped(selection.thin(fits, names, MOST_CURVES // max(2, len(columns))), names)
    for place, ((values, curve), column) in enumerate(product(groups, columns)):
        colour = list(RATIOS).index(column) if len(groups) == 1 else place
        if known := [fit for fit in curve if getattr(fit, column)]:
            name = join_labels(RATIOS[column], results.study.label(values))
            series.append(measured(name, known, x=axis.period, y=attrgetter(column), colour=colour))
    note = "r is the static threshold over this timing's. Above 1, the timing helps the outbreak."
    if any(column.endswith("onset") for column in columns):
        note += f" {ONSET}"
    caveats = tuple(f"{note}." for note in all_notes(fits) if note.startswith(DISAGREEMENT))
    frame = Figure(
        key="ratio",
        title="How far timing shifts the threshold",
        x_label=axis.label,
        y_label="r",
        series=tuple(series),
        log_x=True,
    )
    return replace(frame, note=note, caveats=caveats, omissions=selection.omissions)


def _one_period(results: ContactsResults) -> tuple[ContactsResults, Selection]:
    """The longest, if the timings are being compared as well."""
    selection = Selection()
    periods = results.preset.parameters[PERIOD]
    is_along_p = results.preset.is_search or "p" in results.preset.swept
    if len(periods) == 1 or "timing" not in results.preset.swept or not is_along_p:
        return results, selection
    selection.choose(PERIOD, periods, [max(periods)])
    return results.sliced({PERIOD: max(periods)}), selection


def at_one_period(
    make: Callable[[ContactsResults], Figure | None],
) -> Callable[[ContactsResults], Figure | None]:
    def of_slice(results: ContactsResults) -> Figure | None:
        part, selection = _one_period(results)
        figure = make(part)
        return figure.omitting(*selection.omissions) if figure else None

    return of_slice


def by_start(results: ContactsResults) -> Figure | None:
    """For each curve, at the point where outbreaks are of middling size."""
    results, selection = _one_period(results)
    model = results.model
    rows = [one for one in results.summaries if one.runs >= 10 * START_BINS]
    assert isinstance(model, Contacts)
    if not rows or "by_start" in results.lost:
        return None
    windows = {one.point: model.clock(str(one["graph"])).window(float(one["cycle"])) for one in rows}
    axis = TimeAxis.of(results, "time of the first case", max(windows.values()))
    names = varying(rows, results.curve_names)
    series = []
    for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, 3), names)):
        summary = _most_telling(curve, results.preset.is_search)
        label = results.study.label({**values, "p": float(f"{summary['p']:.3g}")})
        times = (np.arange(START_BINS) + 0.5) / START_BINS * windows[summary.point] * axis.factor
        sizes = [summary.sample.ratio("by_start", place) for place in range(START_BINS)]
        series.append(estimates(label, times, sizes, colour).about(summary))
    title = "Outbreak size by the time of the first case"
    note = "Time counts from the first contact."
    return Figure(
        key="start",
        title=title,
        x_label=axis.label,
        y_label="mean size",
        series=tuple(series),
        note=note,
        omissions=selection.omissions,
    )


def _most_telling(curve: Sequence[DataSummary], is_search: bool) -> DataSummary:
    if is_search:
        return max(curve, key=lambda one: one.runs * min(one.mean_fraction.value, 0.1))
    return min(curve, key=lambda one: abs(one.mean_fraction.value - 0.2))
