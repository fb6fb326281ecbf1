"""The figures of Masuda, Konno and Aihara (2004), and R0 beside its theory."""

from typing import Any

import numpy as np

from episweep.analysis.figure import Figure, Series, estimates, grouped, join_labels, line, measured, points
from episweep.analysis.figures import curves
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.superspreader import theory
from episweep.analysis.models.superspreader.records import (
    BOTH_KINDS,
    SuperspreaderResults,
    SuperspreaderSummary,
)
from episweep.analysis.statistics.estimators import values_and_errors
from episweep.sim.aliases import Value
from episweep.sim.models.superspreader.parameters import (
    COURSE_POINTS,
    DEGREE_BINS,
    OBSERVED_SUPERSPREADER,
    OFFSPRING_EDGES,
)

KINDS = ("ordinary", "superspreaders")


def _labelled(
    results: SuperspreaderResults, selection: Selection, most: int = 6, **only: Value
) -> list[tuple[str, SuperspreaderSummary]]:
    names = [name for name in results.preset.swept if name not in only]
    rows = selection.thin([row for row in results.summaries if row.has(only)], names, most)
    return [(results.study.label({name: row[name] for name in names}), row) for row in rows]


def growth(results: SuperspreaderResults) -> Figure | None:
    if "patients" in results.lost:
        return None
    series = []
    selection = Selection()
    for colour, (label, row) in enumerate(_labelled(results, selection)):
        times = row.point.t_end * np.arange(1, COURSE_POINTS + 1) / COURSE_POINTS
        means = [row.sample.mean_of_first("patients", step) for step in range(COURSE_POINTS)]
        series.append(estimates(label or "simulated", times, means, colour).about(row))
    return Figure(
        key="growth",
        title="Growth over time",
        x_label="time",
        y_label="mean patients",
        series=tuple(series),
        log_y=True,
        omissions=selection.omissions,
    )


def offspring(results: SuperspreaderResults, log_x: bool) -> Figure | None:
    """By kind of patient where there is room for that. The last bin has no end, and is left out."""
    if "offspring" in results.lost:
        return None
    low = OFFSPRING_EDGES[:-1]
    widths = np.diff(OFFSPRING_EDGES)
    series: list[Series] = []
    selection = Selection()
    beyond = 0
    rows = _labelled(results, selection)
    kinds = list(enumerate(KINDS)) if len(rows) <= 2 else [(BOTH_KINDS, "")]
    for label, row in rows:
        beyond += row.sample.total("offspring")[BOTH_KINDS, -1, 0]
        for place, kind in kinds:
            ratios = (row.sample.ratio("offspring", place, bin) for bin in range(len(widths)))
            shares, errors = values_and_errors(ratios) / widths
            middles = low + (widths - 1) / 2
            seen = shares > 0
            dots = points(
                join_labels(label, kind),
                x=middles[seen],
                y=shares[seen],
                error=errors[seen],
                colour=len(series),
            )
            series.append(dots.about(row))
    if beyond:
        selection.leave_out(f"Not shown: {beyond:,} who infected {OFFSPRING_EDGES[-1]} or more.")
    key = "offspring-log" if log_x else "offspring"
    note = "Patients who are still ill at t_end count with those infected so far."
    return Figure(
        key=key,
        title="People infected by one patient",
        x_label="people infected",
        y_label="share of patients",
        series=tuple(series),
        log_x=log_x,
        log_y=True,
        note=note,
        omissions=selection.omissions,
    )


def singapore(results: SuperspreaderResults) -> Figure:
    selection = Selection()
    series = [
        measured(
            label or "simulated",
            [row],
            x=lambda one: one.p_infected_nobody.value,
            y=lambda one: one.share_by_observed,
            colour=colour,
        )
        for colour, (label, row) in enumerate(_labelled(results, selection))
    ]
    series.append(
        points(
            "Singapore 2003",
            x=[theory.SINGAPORE_INFECTED_NOBODY],
            y=[theory.SINGAPORE_DUE_TO_SUPERSPREADERS],
            error=[0],
            colour=6,
        )
    )
    title = f"Cases due to patients who infected more than {OBSERVED_SUPERSPREADER}"
    return Figure(
        key="singapore",
        title=title,
        x_label="share of patients who infected nobody",
        y_label="share of cases",
        series=tuple(series),
        x_range=(0, 1),
        omissions=selection.omissions,
    )


def against_degree(results: SuperspreaderResults) -> Figure | None:
    if "scalefree" not in results.preset.parameters["network"] or "degree_sum" in results.lost:
        return None
    series: list[Series] = []
    selection = Selection()
    for label, row in _labelled(results, selection, 3, network="scalefree"):
        degrees = [row.sample.ratio("degree_sum", bin).value for bin in range(DEGREE_BINS)]
        for place, kind in enumerate(KINDS):
            means = [row.sample.ratio("by_degree", place, bin) for bin in range(DEGREE_BINS)]
            series.append(estimates(join_labels(label, kind), degrees, means, len(series)).about(row))
    return Figure(
        key="degree",
        title="Infections against degree, scale-free network",
        x_label="degree",
        y_label="people infected",
        series=tuple(series),
        log_x=True,
        log_y=True,
        omissions=selection.omissions,
    )


def reproduction(results: SuperspreaderResults, x: str) -> Figure | None:
    preset = results.preset
    if x not in preset.swept:
        return None
    names = [name for name in preset.swept if name != x]
    selection = Selection()
    grid = np.linspace(float(min(preset.parameters[x])), float(max(preset.parameters[x])), 30)
    series = [line("threshold", grid[[0, -1]], [1, 1], colour=6, style="dashed")]
    shown = selection.thin(list(preset.combinations()), names, 3)
    for colour, (values, combinations) in enumerate(grouped(shown, names)):
        label = results.study.label(values)
        along: list[Any] = [results.model.point({**combinations[0], x: float(value)}) for value in grid]
        if along[0].network != "scalefree":
            series.append(
                line(join_labels(label, "R0"), grid, map(theory.reproduction_number, along), colour)
            )
        if along[0].risky_groups:
            eigenvalues = [1 + theory.growth_rate(point) for point in along]
            name = join_labels(label, "one round's eigenvalue")
            series.append(line(name, grid, eigenvalues, colour, style="dashed"))
        rows = [row for row in results.summaries if row.has(values)]
        series.append(measured(label or "simulated", rows, x=x, y=lambda one: one.R_growth, colour=colour))
    note = "Simulated: 1 + the growth rate in the run's second half. Finite groups lower it."
    return Figure(
        key=f"r0-{x.split('_')[-1]}",
        title="Reproduction number",
        x_label=x,
        y_label="R0",
        series=tuple(series),
        note=note,
        omissions=selection.omissions,
    )


def infections(results: SuperspreaderResults) -> Figure | None:
    return curves.along_axis(
        results,
        lambda one: one.mean_infections,
        Figure(
            key="infections",
            title="Infections by the end",
            x_label="",
            y_label="mean infections",
            series=(),
            log_y=True,
        ),
    )


def extinction(results: SuperspreaderResults) -> Figure | None:
    return curves.along_axis(
        results,
        lambda one: one.p_extinct,
        Figure(
            key="extinction", title="Outbreaks that have died out", x_label="", y_label="share", series=()
        ),
    )
