"""Statistics of the size along an axis that may span decades."""

from dataclasses import replace

from episweep.analysis.figure import Figure, grouped, measured, varying
from episweep.analysis.figures import curves
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.on_data.records import DataResults
from episweep.analysis.statistics.named import (
    VARIABILITY,
)

WIDEST_LINEAR = 25
"""Values that span a larger factor get a logarithmic axis."""


def spans_decades(values: list[float]) -> bool:
    return bool(values) and 0 < WIDEST_LINEAR * min(values) < max(values)


def _on_its_scale(figure: Figure | None) -> Figure | None:
    return figure and replace(figure, log_x=spans_decades([x for one in figure.series for x in one.x]))


def size(results: DataResults) -> Figure | None:
    return _on_its_scale(curves.mean_size(results))


def variability(results: DataResults) -> Figure | None:
    title = "Variability of the outbreak size"
    return _on_its_scale(curves.of_statistic(results, VARIABILITY, "variability", title))


def fraction(results: DataResults) -> Figure | None:
    return _on_its_scale(curves.mean_fraction(results))


def duration(results: DataResults) -> Figure | None:
    return _on_its_scale(curves.duration(results))


def immunity(results: DataResults) -> Figure | None:
    preset = results.preset
    selection = Selection()
    if "immune_share" not in preset.swept or preset.is_search:
        return None
    names = [name for name in varying(results.summaries, preset.swept) if name != "immune_share"]
    shown = selection.thin(results.summaries, names, curves.MOST_CURVES)
    series = tuple(
        measured(
            results.study.label(values) or "simulated",
            curve,
            x="immune_share",
            y=lambda one: one.mean_fraction,
            colour=colour,
        )
        for colour, (values, curve) in enumerate(grouped(shown, names))
    )
    frame = Figure(
        key="immunity",
        title="Outbreak size against immunity",
        x_label="immune_share",
        y_label="mean size / N",
        series=series,
    )
    return frame.omitting(*selection.omissions)
