"""Figures that suit any model whose outbreaks have a size: statistics along the axis, and distributions."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from episweep.analysis.estimators import Statistic
from episweep.analysis.figure import Figure, Omission, Series, grouped, measured, points, varying
from episweep.analysis.notes import as_sentence, notes_of
from episweep.analysis.results import Results
from episweep.analysis.selection import Selection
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

TheoryLine = Callable[[Sequence[Row], int], Series | None]


def along_axis(
    results: Results, statistic: str, frame: Figure, theory: TheoryLine | None = None, theory_note: str = ""
) -> Figure | None:
    """Fill `frame` with a statistic against the axis, or against whatever was swept instead."""
    preset = results.preset
    if results.points and all(row[statistic] is None for row in results.points):
        return None
    selection = Selection()
    rows = _without_probes(results, selection)
    numeric = [name for name in preset.swept if not isinstance(preset.parameters[name][0], str)]
    is_along_axis = (
        preset.is_search or not numeric or any(name in results.model.axis_names for name in numeric)
    )
    x = results.model.axis if is_along_axis else max(numeric, key=lambda name: len(preset.parameters[name]))
    names = [name for name in varying(rows, results.curve_names) if name != x]
    shown = selection.thin(rows, names, MOST_CURVES)
    series = []
    for colour, (values, curve) in enumerate(grouped(shown, names)):
        if theory and is_along_axis and (line := theory(curve, colour)):
            series.append(line)
        series.append(measured(results.study.label(values) or "simulated", curve, x, statistic, colour))
    note = f"{frame.note} {theory_note * any(one.style != 'points' for one in series)}".strip()
    return replace(frame, x_label=x, series=tuple(series), note=note, omissions=selection.omissions)


def _without_probes(results: Results, selection: Selection) -> list[Row]:
    rows = [row for row in results.points if row["runs"] >= FEWEST_RUNS or not results.preset.is_search]
    if len(rows) < len(results.points):
        selection.leave_out(f"Probes of under {FEWEST_RUNS} outbreaks are left out.")
    return rows


def mean_size(results: Results, theory: TheoryLine | None = None) -> Figure | None:
    frame = Figure("size", "Mean outbreak size", "", "mean size", (), log_y=True)
    note = "Lines: the theory for an infinite lattice, below its threshold."
    return along_axis(results, "mean_size", frame, theory, note)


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
    selection, axis = Selection(), results.model.axis
    rows = _without_probes(results, Selection())
    names = varying(rows, results.curve_names)
    series, reasons = [], set()
    for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, 4), names)):
        row, reason = _most_telling(results, curve)
        reasons.add(reason)
        label = results.study.label({**values, axis: round(row[axis], 4)})
        sizes, shares, errors = log_histogram(results.outcomes(row)["size"])
        seen = shares > 0
        series.append(points(label, sizes[seen], shares[seen], errors[seen], colour).about(row))
    note = (
        f"For each curve, at its point {', or else '.join(sorted(reasons - {''}))}." if any(reasons) else ""
    )
    return Figure(
        "distribution",
        "Distribution of outbreak sizes",
        "size s",
        "P(s)",
        tuple(series),
        log_x=True,
        log_y=True,
        note=note,
        omissions=selection.omissions,
    )


def _most_telling(results: Results, curve: Sequence[Row]) -> tuple[Row, str]:
    """One point of a curve, and why that one."""
    if len(curve) == 1:
        return curve[0], ""
    own = [
        row[results.threshold_name]
        for row in results.found
        if all(row.get(name) in (None, curve[0][name]) for name in results.curve_names if name != "L")
        and (row.get("L") in (None, curve[0]["L"]) or curve[0]["L"] not in results.preset.parameters["L"])
    ]
    if not own:
        return max(curve, key=_dispersion), "where sizes vary most"
    nearest = min(curve, key=lambda row: abs(row[results.model.axis] - own[0]))
    return nearest, "nearest the threshold" if len(set(own)) == 1 else "nearest the first of its thresholds"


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


def of_thresholds(make: Callable[[Results], Figure | None]) -> Callable[[Results], Figure | None]:
    """A figure of thresholds also says what their notes say, and how many have no value."""

    def with_notes(results: Results) -> Figure | None:
        if (figure := make(results)) is None:
            return None
        figure = replace(figure, caveats=tuple(map(as_sentence, notes_of(*results.found))))
        asked = results.thresholds_asked or len(results.thresholds)
        missing = asked - len(results.found) if results.thresholds else 0
        if not missing:
            return figure
        return figure.omitting(Omission(f"No value for {missing} of {asked}: see the table."))

    return with_notes
