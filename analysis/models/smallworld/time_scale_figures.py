"""What rewiring is worth: r(T,l), and thresholds against the infectious period and the rewiring rate."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from episweep.analysis.figure import Figure, evenly, join_labels, line, measured, varying
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.smallworld import theory
from episweep.analysis.models.smallworld.fits import measured_ratio, near_threshold
from episweep.analysis.models.smallworld.records import SmallWorldFinding, SmallWorldResults
from episweep.analysis.models.smallworld.threshold_figures import (
    BRANCHING,
    DYNAMIC_THEORIES,
    FIRST_ORDER,
    measures_thresholds,
    swept_keys,
)
from episweep.analysis.records import threshold_of
from episweep.analysis.statistics.estimators import MISSING, Estimate

BOTH_THEORIES = "Solid lines: branching theory. Dashed: the paper's first-order theory."


def _rates(results: SmallWorldResults) -> list[int]:
    """The dynamic networks' steps between rewirings, if the run measures thresholds."""
    rates = sorted(int(k) for k in results.preset.parameters["rewire_every"] if k)
    return rates if measures_thresholds(results) else []


def _on_one_lattice(
    results: SmallWorldResults, rows: Sequence[SmallWorldFinding], selection: Selection
) -> list[SmallWorldFinding]:
    """The largest lattice and the lowest cutoff, which come nearest the true threshold."""
    for name, best in (("L", max), ("cutoff", min)):
        if name in swept_keys(results) and rows:
            chosen = best(row[name] for row in rows)
            selection.choose(name, [row[name] for row in rows], [chosen])
            rows = [row for row in rows if row[name] == chosen]
    return list(rows)


def ratio(results: SmallWorldResults) -> Figure | None:
    if not (rates := _rates(results)):
        return None
    selection = Selection(results.model.roles.size)
    k = rates[0]
    all_periods = results.preset.parameters["infectious_period"]
    own = [int(period) for period in evenly(sorted(all_periods), 4)]
    selection.choose("rewire_every", rates, [k])
    selection.choose("infectious_period", all_periods, own)
    rows = _on_one_lattice(results, near_threshold(results), selection)
    T = np.linspace(min([0.15, *(row.threshold.value for row in rows)]), 0.45, 40)
    series = []
    unpaired = 0
    for colour, period in enumerate(own if len(own) > 1 else sorted({*own, 1, 9})):
        for name, function, style in DYNAMIC_THEORIES:
            series.append(line(f"l={period} {name}", T, function(T, period, k), colour, style=style))
        same = [row for row in rows if row["infectious_period"] == period]
        static = [row for row in same if row["rewire_every"] == 0]
        dynamic = [row for row in same if row["rewire_every"] == k]
        paired = [row for row in dynamic if measured_ratio(row, static)]
        unpaired += len(dynamic) - len(paired)
        if paired:
            r_of = partial(_known_ratio, static)
            series.append(
                measured(
                    f"l={period} measured", paired, x=lambda one: one.threshold.value, y=r_of, colour=colour
                )
            )
    if unpaired:
        selection.leave_out(f"No r for {unpaired} of the thresholds: static ones must lie on both sides.")
    if any(not row["phi"] for row in results.found):
        selection.leave_out("There is no r at phi = 0.")
    note = "r is the static phi with the same threshold, over the dynamic phi."
    title = "Worth of a rewired shortcut, r(T,l)"
    return Figure(
        key="ratio",
        title=title,
        x_label="T",
        y_label="r",
        series=tuple(series),
        note=note,
        omissions=selection.omissions,
    )


def _known_ratio(static: Sequence[SmallWorldFinding], dynamic: SmallWorldFinding) -> Estimate:
    return measured_ratio(dynamic, static) or MISSING


def against_period(results: SmallWorldResults) -> Figure | None:
    parameters = results.preset.parameters
    selection = Selection(results.model.roles.size)
    rates = _rates(results)
    if not rates or len(parameters["infectious_period"]) < 2:
        return None
    k = rates[0]
    shortest = min(parameters["infectious_period"])
    longest = max(parameters["infectious_period"])
    periods = [int(period) for period in evenly(range(int(shortest), int(longest) + 1), 16)]
    phis = np.array(evenly(sorted(phi for phi in parameters["phi"] if phi), 3), float)
    selection.choose("rewire_every", parameters["rewire_every"], [k])
    selection.choose("phi", parameters["phi"], phis.tolist())
    found = _on_one_lattice(results, results.found, selection)
    static = theory.threshold(phis)
    curves = {
        style: np.array([theory.threshold(phis, function, period, k) - static for period in periods])
        for _, function, style in DYNAMIC_THEORIES
    }
    series = []
    for colour, phi in enumerate(phis):
        series += [
            line("", periods, curve[:, colour], colour, style=style) for style, curve in curves.items()
        ]
        rows = [row for row in found if (row["phi"], row["rewire_every"]) == (phi, k)]
        series.append(
            measured(f"phi={phi:g}", rows, x="infectious_period", y=threshold_of, colour=colour).lowered(
                static[colour]
            )
        )
    return Figure(
        key="infectious-period",
        title="Threshold shift against the infectious period",
        x_label="infectious period l",
        y_label="T_c - static theory",
        series=tuple(series),
        note=BOTH_THEORIES,
        omissions=selection.omissions,
    )


def against_rewiring(results: SmallWorldResults) -> Figure | None:
    parameters = results.preset.parameters
    selection = Selection(results.model.roles.size)
    rates = _rates(results)
    if len(rates) < 2:
        return None
    steps = sorted({*rates[:16], *(int(k) for k in evenly(range(rates[0], rates[-1] + 1), 16))})
    networks = [
        {"phi": phi, "infectious_period": period}
        for phi, period in product(parameters["phi"], parameters["infectious_period"])
        if phi
    ]
    if 0 in parameters["phi"]:
        selection.leave_out("phi = 0 is left out: it has nothing to rewire.")
    names = varying(networks, ("phi", "infectious_period"))
    series = []
    found = _on_one_lattice(results, results.found, selection)
    for colour, network in enumerate(selection.thin(networks, names, 3)):
        label = results.study.label({name: network[name] for name in names})
        phi = float(network["phi"])
        period = int(network["infectious_period"])
        static = float(theory.threshold(phi))
        series.append(line(join_labels(label, "static theory"), [0, steps[-1]], [static] * 2, colour))
        for (name, function, style), own in zip(DYNAMIC_THEORIES, (FIRST_ORDER, BRANCHING), strict=True):
            curve = [float(theory.threshold(phi, function, period, k)) for k in steps]
            series.append(
                line(join_labels(label, name), steps, curve, colour=colour if names else own, style=style)
            )
        rows = [row for row in found if row.has(network)]
        series.append(
            measured(
                label or "simulated", rows, x="rewire_every", y=threshold_of, colour=colour if names else 1
            )
        )
    static_note = "The point at 0 is the static network. " if 0 in parameters["rewire_every"] else ""
    return Figure(
        key="rewiring",
        title="Threshold against the rewiring rate",
        x_label="steps between rewirings",
        y_label="T_c",
        series=tuple(series),
        note=f"{static_note}First order is the paper's appendix.",
        omissions=selection.omissions,
    )
