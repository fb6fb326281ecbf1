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
    selection, k, all_periods = (
        Selection(results.model.roles.size),
        rates[0],
        results.preset.parameters["infectious_period"],
    )
    own = [int(period) for period in evenly(sorted(all_periods), 4)]
    selection.choose("rewire_every", rates, [k])
    selection.choose("infectious_period", all_periods, own)
    rows = _on_one_lattice(results, near_threshold(results), selection)
    T = np.linspace(min([0.15, *(row.threshold.value for row in rows)]), 0.45, 40)
    series, unpaired = [], 0
    for colour, period in enumerate(own if len(own) > 1 else sorted({*own, 1, 9})):
        for name, function, style in DYNAMIC_THEORIES:
            series.append(line(f"l={period} {name}", T, function(T, period, k), colour, style))
        same = [row for row in rows if row["infectious_period"] == period]
        static, dynamic = ([row for row in same if row["rewire_every"] == rate] for rate in (0, k))
        paired = [row for row in dynamic if measured_ratio(row, static)]
        unpaired += len(dynamic) - len(paired)
        if paired:
            r_of = partial(_known_ratio, static)
            series.append(
                measured(f"l={period} measured", paired, lambda one: one.threshold.value, r_of, colour)
            )
    if unpaired:
        selection.leave_out(f"No r for {unpaired} of the thresholds: static ones must lie on both sides.")
    if any(not row["phi"] for row in results.found):
        selection.leave_out("There is no r at phi = 0.")
    note = "r is the static phi with the same threshold, over the dynamic phi."
    title = "Worth of a rewired shortcut, r(T,l)"
    return Figure("ratio", title, "T", "r", tuple(series), note=note, omissions=selection.omissions)


def _known_ratio(static: Sequence[SmallWorldFinding], dynamic: SmallWorldFinding) -> Estimate:
    return measured_ratio(dynamic, static) or MISSING


def against_period(results: SmallWorldResults) -> Figure | None:
    parameters, selection = results.preset.parameters, Selection(results.model.roles.size)
    if not (rates := _rates(results)) or len(parameters["infectious_period"]) < 2:
        return None
    k, shortest, longest = (
        rates[0],
        min(parameters["infectious_period"]),
        max(parameters["infectious_period"]),
    )
    periods = [int(period) for period in evenly(range(int(shortest), int(longest) + 1), 16)]
    phis = np.array(evenly(sorted(phi for phi in parameters["phi"] if phi), 3), float)
    selection.choose("rewire_every", parameters["rewire_every"], [k])
    selection.choose("phi", parameters["phi"], phis.tolist())
    found, static = _on_one_lattice(results, results.found, selection), theory.threshold(phis)
    curves = {
        style: np.array([theory.threshold(phis, function, period, k) - static for period in periods])
        for _, function, style in DYNAMIC_THEORIES
    }
    series = []
    for colour, phi in enumerate(phis):
        series += [line("", periods, curve[:, colour], colour, style) for style, curve in curves.items()]
        rows = [row for row in found if (row["phi"], row["rewire_every"]) == (phi, k)]
        series.append(
            measured(f"phi={phi:g}", rows, "infectious_period", threshold_of, colour).lowered(static[colour])
        )
    return Figure(
        "infectious-period",
        "Threshold shift against the infectious period",
        "infectious period l",
        "T_c - static theory",
        tuple(series),
        note=BOTH_THEORIES,
        omissions=selection.omissions,
    )


def against_rewiring(results: SmallWorldResults) -> Figure | None:
    parameters, selection = results.preset.parameters, Selection(results.model.roles.size)
    if len(rates := _rates(results)) < 2:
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
    series, found = [], _on_one_lattice(results, results.found, selection)
    for colour, network in enumerate(selection.thin(networks, names, 3)):
        label = results.study.label({name: network[name] for name in names})
        phi, period = float(network["phi"]), int(network["infectious_period"])
        static = float(theory.threshold(phi))
        series.append(line(join_labels(label, "static theory"), [0, steps[-1]], [static] * 2, colour))
        for (name, function, style), own in zip(DYNAMIC_THEORIES, (FIRST_ORDER, BRANCHING), strict=True):
            curve = [float(theory.threshold(phi, function, period, k)) for k in steps]
            series.append(line(join_labels(label, name), steps, curve, colour if names else own, style))
        rows = [row for row in found if row.has(network)]
        series.append(
            measured(label or "simulated", rows, "rewire_every", threshold_of, colour if names else 1)
        )
    static_note = "The point at 0 is the static network. " if 0 in parameters["rewire_every"] else ""
    return Figure(
        "rewiring",
        "Threshold against the rewiring rate",
        "steps between rewirings",
        "T_c",
        tuple(series),
        note=f"{static_note}First order is the paper's appendix.",
        omissions=selection.omissions,
    )
