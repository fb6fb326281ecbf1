"""A network's thresholds against what was swept, beside the estimates from theory."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from episweep.analysis.figure import Figure, Series, grouped, line, measured, varying
from episweep.analysis.figures.curves import MOST_CURVES
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.network import theory
from episweep.analysis.models.network.records import NetworkFinding, NetworkResults
from episweep.analysis.models.on_data.size_figures import spans_decades
from episweep.analysis.records import threshold_of
from episweep.analysis.statistics.estimators import format_estimate
from episweep.sim.models.network.model import Network
from episweep.sim.models.network.parameters import NetworkPoint

# Colours.
BY_DEGREES = 3
NONBACKTRACKING = 4
FAST = 5

LIMITS = "The limits are exact at phi = 1 for N → ∞. A finite network's is off by about N^(-1/3)."


def marked(make: Callable[[NetworkResults], Figure | None]) -> Callable[[NetworkResults], Figure | None]:
    """A figure along T gets upright lines at the threshold and its estimates, if its curves share them."""

    def with_marks(results: NetworkResults) -> Figure | None:
        figure = make(results)
        if not figure or figure.x_label != "T":
            return figure
        drawn = figure.drawable().series
        if not drawn:
            return figure
        heights = [min(min(one.y) for one in drawn), max(max(one.y) for one in drawn)]
        upright = []
        note = figure.note
        if len(results.found) == 1:
            finding = results.found[0]
            label = f"T_c = {format_estimate(*finding.threshold)}"
            upright.append(line(label, [finding.threshold.value] * 2, heights, colour=1))
            note = f"T_c is at: {finding.definition}. {note}".strip()
        points = [series.sources[0].point for series in drawn]  # type: ignore[attr-defined]
        known = _shared_estimates(results, points)
        for name, value, colour in (
            ("<k>/<k(k-1)>", known.degrees, BY_DEGREES),
            ("non-backtracking", known.nonbacktracking, NONBACKTRACKING),
        ):
            if value <= 1:
                upright.append(line(f"{name} = {value:.4g}", [value] * 2, heights, colour, style="dashed"))
        return replace(figure, series=(*upright, *figure.series), note=note)

    return with_marks


def _shared_estimates(results: NetworkResults, points: Sequence[NetworkPoint]) -> theory.Estimates:
    """NaN for one that differs among the points. No large network is drawn for the sake of a figure."""
    model = results.model
    assert isinstance(model, Network)
    networks = {(one.graph, one.N, one.degree, one.ring_rewiring) for one in points}
    if len(networks) != 1 or (points[0].is_generated and model.links(points[0]) > theory.MOST_LINKS):
        if len(results.findings) != 1:
            return theory.Estimates()
        return theory.Estimates(degrees=results.findings[0].T_degrees or math.nan)
    columns = zip(*(theory.estimates(results.preset, point) for point in points), strict=True)
    return theory.Estimates(*(values[0] if len(set(values)) == 1 else math.nan for values in columns))


def _curves(results: NetworkResults, rows: Sequence[NetworkFinding], frame: Figure) -> Figure:
    selection = Selection()
    x = frame.x_label
    names = [name for name in varying(rows, results.threshold_keys()) if name != x]
    series = tuple(
        measured(results.study.label(values) or "simulated", curve, x=x, y=threshold_of, colour=colour)
        for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, MOST_CURVES), names))
    )
    return replace(frame, series=(*frame.series, *series), omissions=selection.omissions)


def _limits(results: NetworkResults, ends: Sequence[float], is_dynamic: bool) -> tuple[Series, ...]:
    known = _shared_estimates(results, [one.point.model_copy(update={"phi": 1.0}) for one in results.found])
    limits = [("static limit", known.degrees, BY_DEGREES)]
    if is_dynamic:
        limits.append(("fast limit", known.fast_rewiring, FAST))
    return tuple(
        line(f"{name} = {value:.4g}", ends, [value] * 2, colour, style="dashed")
        for name, value, colour in limits
        if value <= 1
    )


def against_a_parameter(results: NetworkResults) -> Figure | None:
    """Against phi if that was swept, and else against the number with the most values."""
    parameters = results.preset.parameters
    numbers = [
        name
        for name in results.preset.swept
        if name in results.curve_names
        and name != "rewire_every"
        and not isinstance(parameters[name][0], str | bool)
    ]
    if not numbers or not (results.found or results.preset.is_search):
        return None
    x = "phi" if "phi" in numbers else max(numbers, key=lambda name: len(parameters[name]))
    values = [float(value) for value in parameters[x]]
    frame = Figure(
        key="thresholds",
        title="Epidemic threshold",
        x_label=x,
        y_label="T_c",
        series=(),
        log_x=x != "phi" and spans_decades(values),
    )
    if x == "phi":
        limits = _limits(results, (min(values), max(values)), is_dynamic=any(parameters["rewire_every"]))
        if limits:
            frame = replace(frame, series=limits, note=LIMITS)
    return _curves(results, results.found, frame)


def against_rewiring(results: NetworkResults) -> Figure | None:
    intervals = [float(value) for value in results.preset.parameters["rewire_every"] if value]
    rows = [one for one in results.found if one.point.phi]
    if (
        len(intervals) < 2
        or not any(results.preset.parameters["phi"])
        or not (rows or results.preset.is_search)
    ):
        return None
    ends = min(intervals), max(intervals)
    series = _limits(results, ends, is_dynamic=True)
    note = LIMITS if series else ""
    static = [one for one in rows if not one.point.rewire_every]
    if len(static) == 1:
        label = f"never rewired = {format_estimate(*static[0].threshold)}"
        series += (line(label, ends, [static[0].threshold.value] * 2, colour=2),)
    elif static:
        note += " The thresholds at rewire_every = 0, which is never, are in the table."
    title = "Threshold against the time between pairings"
    frame = Figure(
        key="rewiring",
        title=title,
        x_label="rewire_every",
        y_label="T_c",
        series=series,
        log_x=True,
        note=note.strip(),
    )
    return _curves(results, [one for one in rows if one.point.rewire_every], frame)


def against_estimate(results: NetworkResults) -> Figure | None:
    """For several networks."""
    rows = [one for one in results.found if one.T_degrees]
    selection = Selection()
    names = varying(rows, ["graph"])
    if not names:
        return None
    places = [one.T_degrees or 0 for one in rows]
    ends = 0.9 * min(places), 1.1 * max(places)
    series = [line("the estimate", ends, ends, colour=6, style="dashed")] + [
        measured(
            results.study.label(values),
            curve,
            x=lambda one: one.T_degrees or 0,
            y=threshold_of,
            colour=colour,
        )
        for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, MOST_CURVES), names))
    ]
    title = "Thresholds against the estimate from the degrees"
    return Figure(
        key="estimates",
        title=title,
        x_label="<k>/<k(k-1)>",
        y_label="T_c",
        series=tuple(series),
        omissions=selection.omissions,
    )
