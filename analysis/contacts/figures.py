"""What real timing does to thresholds and sizes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from episweep.analysis.contacts.records import ContactsResults, TimingFit
from episweep.analysis.curves import MOST_CURVES
from episweep.analysis.estimators import MISSING
from episweep.analysis.figure import Figure, estimates, grouped, join_labels, line, measured, varying
from episweep.analysis.network.records import DataSummary
from episweep.analysis.records import Record, threshold_of
from episweep.analysis.selection import Selection
from episweep.sim.contacts.model import Contacts
from episweep.sim.contacts.parameters import START_BINS
from episweep.sim.data import DAY

PERIOD = "infectious_period"


class TimeAxis(NamedTuple):
    label: str
    factor: float
    """From the data's unit to that of the label."""

    @classmethod
    def of(cls, results: ContactsResults, name: str, longest: float) -> "TimeAxis":
        units = {source.facts.clock.unit_seconds for source in results.preset.data if source.facts.clock}
        if len(units) != 1 or not (seconds := units.pop()):
            return cls(name, 1.0)
        choices = (("days", DAY), ("h", 3600), ("min", 60))
        unit, size = next((one for one in choices if longest * seconds >= 3 * one[1]), ("s", 1))
        return cls(f"{name} ({unit})", seconds / size)

    def period(self, record: Record) -> float:
        return float(record[PERIOD]) * self.factor


def _period_axis(results: ContactsResults) -> TimeAxis:
    return TimeAxis.of(results, "infectious period", float(max(results.preset.parameters[PERIOD])))


def against_period(results: ContactsResults) -> Figure | None:
    if PERIOD not in results.preset.swept or not (results.found or results.preset.is_search):
        return None
    axis, selection = _period_axis(results), Selection()
    names = [name for name in varying(results.found, results.threshold_keys()) if name != PERIOD]
    series = tuple(
        measured(results.study.label(values) or "simulated", curve, axis.period, threshold_of, colour)
        for colour, (values, curve) in enumerate(
            grouped(selection.thin(results.found, names, MOST_CURVES), names)
        )
    )
    frame = Figure("thresholds", "Epidemic threshold", axis.label, "p_c", series, log_x=True, log_y=True)
    return frame.omitting(*selection.omissions)


def ratio(results: ContactsResults) -> Figure | None:
    parameters, fits = results.preset.parameters, results.fits_of(TimingFit)
    can_compare = "static" in parameters["timing"] and len(parameters["timing"]) > 1
    if PERIOD not in results.preset.swept or not (fits or (results.preset.is_search and can_compare)):
        return None
    axis, selection = _period_axis(results), Selection()
    ends = [float(end(parameters[PERIOD])) * axis.factor for end in (min, max)]
    series = [line("timing makes no difference", ends, [1, 1], 6, "dashed")]
    names = [name for name in varying(fits, results.threshold_keys()) if name != PERIOD]
    for index, (values, curve) in enumerate(grouped(selection.thin(fits, names, MOST_CURVES // 2), names)):
        label = results.study.label(values)
        if recorded := [fit for fit in curve if fit.r]:
            name = join_labels("recorded", label)
            series.append(measured(name, recorded, axis.period, lambda fit: fit.r or MISSING, 2 * index))
        if rhythm := [fit for fit in curve if fit.r_rhythm]:
            name = join_labels("rhythm", label)
            series.append(
                measured(name, rhythm, axis.period, lambda fit: fit.r_rhythm or MISSING, 2 * index + 1)
            )
    note = "r is the static threshold over this timing's. Above 1, the timing helps the outbreak."
    frame = Figure("ratio", "How far timing shifts the threshold", axis.label, "r", tuple(series), log_x=True)
    return replace(frame, note=note, omissions=selection.omissions)


def _one_period(results: ContactsResults) -> tuple[ContactsResults, Selection]:
    """The longest, if the timings are being compared as well."""
    selection, periods = Selection(), results.preset.parameters[PERIOD]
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
        return (figure := make(part)) and figure.omitting(*selection.omissions)

    return of_slice


def by_start(results: ContactsResults) -> Figure | None:
    """For each curve, at the point where outbreaks are of middling size."""
    results, selection = _one_period(results)
    model, rows = results.model, [one for one in results.summaries if one.runs >= 10 * START_BINS]
    assert isinstance(model, Contacts)
    if not rows or "by_start" in results.lost:
        return None
    windows = {one.point: model.clock(str(one["graph"])).window(float(one["cycle"])) for one in rows}
    axis = TimeAxis.of(results, "time of the first case", max(windows.values()))
    names, series = varying(rows, results.curve_names), []
    for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, 3), names)):
        summary = _most_telling(curve, results.preset.is_search)
        label = results.study.label({**values, "p": float(f"{summary['p']:.3g}")})
        times = (np.arange(START_BINS) + 0.5) / START_BINS * windows[summary.point] * axis.factor
        sizes = [summary.sample.ratio("by_start", place) for place in range(START_BINS)]
        series.append(estimates(label, times, sizes, colour).about(summary))
    title, note = "Outbreak size by the time of the first case", "Time counts from the first contact."
    return Figure(
        "start", title, axis.label, "mean size", tuple(series), note=note, omissions=selection.omissions
    )


def _most_telling(curve: Sequence[DataSummary], is_search: bool) -> DataSummary:
    if is_search:
        return max(curve, key=lambda one: one.runs * min(one.mean_fraction.value, 0.1))
    return min(curve, key=lambda one: abs(one.mean_fraction.value - 0.2))
