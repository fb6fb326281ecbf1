"""The figures of Broder-Rodgers et al. (2015), from whatever a run swept."""

from collections.abc import Sequence

import numpy as np

from episweep.analysis import curves
from episweep.analysis.estimators import Estimate, columns, format_estimate
from episweep.analysis.figure import Figure, Series, arrays, grouped, line, measured, points
from episweep.analysis.results import Results
from episweep.analysis.selection import Selection
from episweep.analysis.synergy import theory
from episweep.sim.aliases import Row

CROSSING = 6
"""The colour of crossing points."""


def _curves_against(results: Results, x: str, selection: Selection) -> list[tuple[Row, list[Row]]]:
    names = [name for name in results.preset.swept if name != x]
    return grouped(selection.thin(results.found, names, 8), names)


def phase_diagram(results: Results) -> Figure | None:
    parameters = results.preset.parameters
    if not results.preset.is_search or (len(parameters["beta"]) < 2 and len(parameters["phi"]) > 1):
        return None
    series, selection = [], Selection()
    if 1 in parameters["phi"] and "rewire" in parameters["bonds"]:
        ends = [float(min(parameters["beta"])), float(max(parameters["beta"]))]
        for index, lattice in enumerate(parameters["lattice"]):
            series.append(
                line(
                    "" if index else "random graph",
                    ends,
                    [theory.fully_rewired(str(lattice))] * 2,
                    CROSSING,
                    "dashed",
                )
            )
    for colour, (values, curve) in enumerate(_curves_against(results, "beta", selection)):
        dots = measured(results.study.label(values) or "simulated", curve, "beta", "alpha_c", colour)
        series += [line("", dots.x, dots.y, colour), dots]
    for fit in results.fit_rows:
        if "beta_star" in fit:
            label = _star_label(fit)
            series.append(
                points(label, [fit["beta_star"]], [fit["alpha_star"]], [fit["alpha_star_se"]], CROSSING)
            )
    note = "Epidemics invade above a curve. Solid lines only join the points."
    return Figure(
        "phase",
        "Invasion threshold against synergy",
        "beta",
        "alpha_c",
        tuple(series),
        note=note,
        omissions=selection.omissions,
    )


def _star_label(fit: Row) -> str:
    window = f"phi {fit['phi_from']:g} to {fit['phi_to']:g}"
    return f"beta* = {format_estimate(fit['beta_star'], fit['beta_star_se'])} ({window})"


def against_phi(results: Results) -> Figure | None:
    phis = results.preset.parameters["phi"]
    if not results.preset.is_search or len(phis) < 2:
        return None
    series, predictions = [], [fit for fit in results.fit_rows if "alpha_theory" in fit]
    selection = Selection()
    for colour, (values, curve) in enumerate(_curves_against(results, "phi", selection)):
        dots = measured(results.study.label(values) or "simulated", curve, "phi", "alpha_c", colour)
        model = measured(
            "", [fit for fit in predictions if values.items() <= fit.items()], "phi", "alpha_theory", colour
        )
        guide = model if predictions else dots
        series += [line("", guide.x, guide.y, colour), dots]
    for fit in results.fit_rows:
        if "beta_star" in fit:
            label = f"alpha* at {_star_label(fit)}"
            series.append(
                line(label, [float(min(phis)), float(max(phis))], [fit["alpha_star"]] * 2, CROSSING, "dashed")
            )
    note = (
        "Lines: the analytic model, with s_k and A_q measured."
        if predictions
        else "Solid lines only join the points."
    )
    return Figure(
        "rewiring",
        "Invasion threshold against phi",
        "phi",
        "alpha_c",
        tuple(series),
        note=note,
        omissions=selection.omissions,
    )


def collapse(results: Results) -> Figure | None:
    threshold = results.preset.threshold
    if not threshold or threshold.method != "collapse":
        return None
    series, title, selection = [], "Scaling collapse", Selection()
    for fit in selection.thin(
        [row for row in results.found if row["nu"]], results.preset.swept, 1, "collapses"
    ):
        selection.leave_out("Points that only located the peak are left out.")
        same = {name: fit[name] for name in results.curve_names if name != "L"}
        rows = [
            row
            for row in results.points
            if same.items() <= row.items()
            and row["runs"] > 256
            and row["p_span_one"]
            and row["L"] <= fit["L"]
        ]
        for colour, (values, curve) in enumerate(grouped(rows, ["L"])):
            side = values["L"]
            stretch, scale = side ** (1 / fit["nu"]), side ** -fit["theta"]
            scaled = [
                row
                | {"x": (row["alpha"] - fit["alpha_c"]) * stretch}
                | columns("y", Estimate(row["p_span_one"] * scale, row["p_span_one_se"] * scale))
                for row in curve
            ]
            series.append(measured(f"L={side}", scaled, "x", "y", colour))
        title += "".join(
            f", {name} = {format_estimate(fit[name], fit[f'{name}_se'])}" for name in ("alpha_c", "nu")
        )
    return Figure(
        "collapse",
        title,
        "(alpha - alpha_c) L^(1/nu)",
        "N1 L^-theta",
        tuple(series),
        omissions=selection.omissions,
    )


def spanning(results: Results) -> Figure | None:
    return curves.along_axis(
        results, "p_span_one", Figure("spanning", "Share that spans exactly one axis", "", "N1", ())
    )


def mass(results: Results) -> Figure | None:
    def straight_part(curve: Sequence[Row], colour: int) -> Series | None:
        for fit in results.found:
            if fit.get("alpha_upper") and all(fit[name] == curve[0][name] for name in results.curve_names):
                alphas, masses = arrays(sorted(curve, key=lambda row: row["alpha"]), "alpha", "mass")
                height = float(np.interp(fit["alpha_upper"], alphas, masses))
                return line("", [fit["alpha_lower"], fit["alpha_upper"]], [0, height], colour)
        return None

    note = "Lines run from the lower bound on alpha_c to the inflection point, the upper."
    frame = Figure("mass", "Mass of the outbreak that a random case is in", "", "M", ())
    return curves.along_axis(results, "mass", frame, straight_part, note)
