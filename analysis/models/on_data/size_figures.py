"""Statistics of the size along an axis that may span decades."""

from collections.abc import Callable
from dataclasses import replace

from episweep.analysis.figure import Figure, grouped, measured, varying
from episweep.analysis.figures import curves
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.on_data.records import DataResults, DataSummary
from episweep.analysis.statistics.estimators import Estimate

WIDEST_LINEAR = 25
"""Values that span a larger factor get a logarithmic axis."""


def spans_decades(values: list[float]) -> bool:
    return bool(values) and 0 < WIDEST_LINEAR * min(values) < max(values)


def _along_axis(
    results: DataResults, statistic: Callable[[DataSummary], Estimate], frame: Figure
) -> Figure | None:
    figure = curves.along_axis(results, statistic, frame)
    return figure and replace(figure, log_x=spans_decades([x for one in figure.series for x in one.x]))


def size(results: DataResults) -> Figure | None:
    frame = Figure("size", "Mean outbreak size", "", "mean size", (), log_y=True)
    return _along_axis(results, lambda one: one.mean_size, frame)


def variability(results: DataResults) -> Figure | None:
    frame = Figure("variability", "Variability of the outbreak size", "", "standard deviation / mean", ())
    return _along_axis(results, lambda one: one.variability, frame)


def fraction(results: DataResults) -> Figure | None:
    frame = Figure("fraction", "Share of nodes infected", "", "mean size / N", ())
    return _along_axis(results, lambda one: one.mean_fraction, frame)


def duration(results: DataResults) -> Figure | None:
    frame = Figure("duration", "Mean outbreak duration", "", "duration", (), log_y=True)
    return _along_axis(results, lambda one: one.mean_duration, frame)


def immunity(results: DataResults) -> Figure | None:
    preset, selection = results.preset, Selection()
    if "immune_share" not in preset.swept or preset.is_search:
        return None
    names = [name for name in varying(results.summaries, preset.swept) if name != "immune_share"]
    shown = selection.thin(results.summaries, names, curves.MOST_CURVES)
    series = tuple(
        measured(
            results.study.label(values) or "simulated",
            curve,
            "immune_share",
            lambda one: one.mean_fraction,
            colour,
        )
        for colour, (values, curve) in enumerate(grouped(shown, names))
    )
    frame = Figure("immunity", "Outbreak size against immunity", "immune_share", "mean size / N", series)
    return frame.omitting(*selection.omissions)
