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
    series, selection = [], Selection()
    for colour, (label, row) in enumerate(_labelled(results, selection)):
        times = row.point.t_end * np.arange(1, COURSE_POINTS + 1) / COURSE_POINTS
        means = [row.sample.mean_of_first("patients", step) for step in range(COURSE_POINTS)]
        series.append(estimates(label or "simulated", times, means, colour).about(row))
    return Figure(
        "growth",
        "Growth over time",
        "time",
        "mean patients",
        tuple(series),
        log_y=True,
        omissions=selection.omissions,
    )


def offspring(results: SuperspreaderResults, log_x: bool) -> Figure | None:
    """By kind of patient where there is room for that. The last bin has no end, and is left out."""
    if "offspring" in results.lost:
        return None
    low, widths = OFFSPRING_EDGES[:-1], np.diff(OFFSPRING_EDGES)
    series: list[Series] = []
    selection, beyond = Selection(), 0
    rows = _labelled(results, selection)
    for label, row in rows:
        beyond += row.sample.total("offspring")[BOTH_KINDS, -1, 0]
        for place, kind in enumerate(KINDS) if len(rows) <= 2 else [(BOTH_KINDS, "")]:
            ratios = (row.sample.ratio("offspring", place, bin) for bin in range(len(widths)))
            shares, errors = values_and_errors(ratios) / widths
            middles, seen = low + (widths - 1) / 2, shares > 0
            series.append(
                points(
                    join_labels(label, kind), middles[seen], shares[seen], errors[seen], len(series)
                ).about(row)
            )
    if beyond:
        selection.leave_out(f"Not shown: {beyond:,} who infected {OFFSPRING_EDGES[-1]} or more.")
    key, note = (
        "offspring-log" if log_x else "offspring",
        "Patients who are still ill at t_end count with those infected so far.",
    )
    return Figure(
        key,
        "People infected by one patient",
        "people infected",
        "share of patients",
        tuple(series),
        log_x,
        True,
        note,
        omissions=selection.omissions,
    )


def singapore(results: SuperspreaderResults) -> Figure:
    selection = Selection()
    series = [
        measured(
            label or "simulated",
            [row],
            lambda one: one.p_infected_nobody.value,
            lambda one: one.share_by_observed,
            colour,
        )
        for colour, (label, row) in enumerate(_labelled(results, selection))
    ]
    series.append(
        points(
            "Singapore 2003",
            [theory.SINGAPORE_INFECTED_NOBODY],
            [theory.SINGAPORE_DUE_TO_SUPERSPREADERS],
            [0],
            6,
        )
    )
    title = f"Cases due to patients who infected more than {OBSERVED_SUPERSPREADER}"
    return Figure(
        "singapore",
        title,
        "share of patients who infected nobody",
        "share of cases",
        tuple(series),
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
        "degree",
        "Infections against degree, scale-free network",
        "degree",
        "people infected",
        tuple(series),
        log_x=True,
        log_y=True,
        omissions=selection.omissions,
    )


def reproduction(results: SuperspreaderResults, x: str) -> Figure | None:
    preset = results.preset
    if x not in preset.swept:
        return None
    names, selection = [name for name in preset.swept if name != x], Selection()
    grid = np.linspace(float(min(preset.parameters[x])), float(max(preset.parameters[x])), 30)
    series = [line("threshold", grid[[0, -1]], [1, 1], 6, "dashed")]
    for colour, (values, combinations) in enumerate(
        grouped(selection.thin(list(preset.combinations()), names, 3), names)
    ):
        label = results.study.label(values)
        along: list[Any] = [results.model.point({**combinations[0], x: float(value)}) for value in grid]
        if along[0].network != "scalefree":
            series.append(
                line(join_labels(label, "R0"), grid, map(theory.reproduction_number, along), colour)
            )
        if along[0].risky_groups:
            series.append(
                line(
                    join_labels(label, "one round's eigenvalue"),
                    grid,
                    [1 + theory.growth_rate(p) for p in along],
                    colour,
                    "dashed",
                )
            )
        series.append(
            measured(
                label or "simulated",
                [row for row in results.summaries if row.has(values)],
                x,
                lambda one: one.R_growth,
                colour,
            )
        )
    note = "Simulated: 1 + the growth rate in the run's second half. Finite groups lower it."
    return Figure(
        f"r0-{x.split('_')[-1]}",
        "Reproduction number",
        x,
        "R0",
        tuple(series),
        note=note,
        omissions=selection.omissions,
    )


def infections(results: SuperspreaderResults) -> Figure | None:
    return curves.along_axis(
        results,
        lambda one: one.mean_infections,
        Figure("infections", "Infections by the end", "", "mean infections", (), log_y=True),
    )


def extinction(results: SuperspreaderResults) -> Figure | None:
    return curves.along_axis(
        results,
        lambda one: one.p_extinct,
        Figure("extinction", "Outbreaks that have died out", "", "share", ()),
    )
