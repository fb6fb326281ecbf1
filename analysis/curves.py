"""Figures that suit any model whose outbreaks have a size: statistics along the axis, and distributions."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from episweep.analysis.estimators import Statistic
from episweep.analysis.figure import Figure, Series, grouped, measured, points, thinned, varying
from episweep.analysis.results import Results
from episweep.sim.aliases import Array, Row

OUTBREAK_STATISTICS = (
    Statistic("mean_size", "size", is_linear=True),
    Statistic("mean_fraction", "size", lambda size, point: size / point.nodes, is_linear=True),
    Statistic("p_single", "size", lambda size, point: size == 1),
    Statistic("mean_duration", "duration"),
    Statistic("p_major", "size", lambda size, point: size > point.nodes ** (2 / 3) + 1e-6),
)
MOST_CURVES = 6
FEWEST_RUNS = 32
"""A search's points with fewer runs were only probes."""
SOME_SHOWN = "Some of the curves are left out; the table of points has them all."

TheoryLine = Callable[[Sequence[Row], int], Series | None]


def along_axis(
    results: Results, statistic: str, frame: Figure, theory: TheoryLine | None = None
) -> Figure | None:
    """Fill `frame` with a statistic against the axis, or against whatever was swept instead."""
    preset = results.preset
    fewest = FEWEST_RUNS if preset.is_search else 1
    rows = [row for row in results.points if row["runs"] >= fewest and row[statistic] is not None]
    if results.points and results.points[0][statistic] is None:
        return None
    numeric = [name for name in preset.swept if not isinstance(preset.parameters[name][0], str)]
    is_along_axis = (
        preset.is_search or not numeric or any(name in results.model.axis_names for name in numeric)
    )
    x = results.model.axis if is_along_axis else max(numeric, key=lambda name: len(preset.parameters[name]))
    names = [name for name in varying(rows, results.curve_names) if name != x]
    shown = thinned(rows, names, MOST_CURVES)
    series = []
    for colour, (values, curve) in enumerate(grouped(shown, names)):
        if theory and is_along_axis and (line := theory(curve, colour)):
            series.append(line)
        series.append(measured(results.study.label(values) or "simulated", curve, x, statistic, colour))
    note = f"{frame.note} {SOME_SHOWN}".strip() if len(shown) < len(rows) else frame.note
    return replace(frame, x_label=x, series=tuple(series), note=note)


def mean_size(results: Results, theory: TheoryLine | None = None) -> Figure | None:
    note = "Lines: the theory for an infinite lattice, below its threshold." if theory else ""
    frame = Figure("size", "Mean outbreak size", "", "mean size", (), log_y=True, note=note)
    return along_axis(results, "mean_size", frame, theory)


def mean_fraction(results: Results) -> Figure | None:
    return along_axis(
        results, "mean_fraction", Figure("fraction", "Share of nodes infected", "", "mean size / N", ())
    )


def duration(results: Results) -> Figure | None:
    return along_axis(
        results, "mean_duration", Figure("duration", "Mean outbreak duration", "", "duration", (), log_y=True)
    )


def major_share(results: Results) -> Figure | None:
    frame = Figure(
        "major", "Share of major outbreaks", "", "share", (), note="Major: more than N^(2/3) cases."
    )
    return along_axis(results, "p_major", frame)


def size_distribution(results: Results) -> Figure | None:
    if results.model.shares_runs or "size" not in results.outcome_names:
        return None
    names = varying(results.points, results.curve_names)
    series = []
    for colour, (values, curve) in enumerate(grouped(thinned(results.points, names, 4), names)):
        row = max(curve, key=lambda row: row["runs"] if results.preset.is_search else _dispersion(row))
        label = results.study.label({**values, results.model.axis: round(row[results.model.axis], 4)})
        series.append(points(label, *log_histogram(results.outcomes(row)["size"]), colour))
    note = "For each curve, at its point nearest the threshold."
    return Figure(
        "distribution", "Distribution of outbreak sizes", "size s", "P(s)", tuple(series), True, True, note
    )


def log_histogram(values: Array) -> tuple[Array, Array, Array]:
    """Positive integers in bins that grow by half: each bin's centre, probability per value, and error."""
    edges = np.unique(np.ceil(1.5 ** np.arange(np.log(values.max()) / np.log(1.5) + 3)))
    counts, widths = np.histogram(values, edges - 0.5)[0], np.diff(edges)
    share = counts / len(values)
    return (
        np.sqrt(edges[:-1] * (edges[1:] - 1)),
        share / widths,
        np.sqrt(share * (1 - share) / len(values)) / widths,
    )


def _dispersion(row: Row) -> float:
    """The sizes' squared coefficient of variation, which peaks at the threshold."""
    return float(row["runs"] * ((row["mean_size_se"] or 0) / row["mean_size"]) ** 2)
