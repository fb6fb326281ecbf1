"""The figures of Broder-Rodgers et al. (2015), from whatever a run swept."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from episweep.analysis.figure import (
    Figure,
    Series,
    describe,
    estimates,
    grouped,
    join_labels,
    line,
    measured,
    settings_of,
)
from episweep.analysis.figures import curves
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.synergy import theory
from episweep.analysis.models.synergy.records import (
    CrossingFit,
    Prediction,
    SynergyFinding,
    SynergyResults,
    SynergySummary,
)
from episweep.analysis.records import threshold_of
from episweep.analysis.statistics.estimators import Estimate, format_estimate
from episweep.sim.aliases import Value

CROSSING = 6
"""The colour of crossing points."""


def _curves_against(
    results: SynergyResults, x: str, selection: Selection
) -> list[tuple[dict[str, Value], list[SynergyFinding]]]:
    names = [name for name in results.preset.swept if name != x]
    return grouped(selection.thin(results.found, names, 8), names)


def phase_diagram(results: SynergyResults) -> Figure | None:
    parameters = results.preset.parameters
    if not results.preset.is_search or (len(parameters["beta"]) < 2 and len(parameters["phi"]) > 1):
        return None
    series = []
    selection = Selection(results.model.roles.size)
    if 1 in parameters["phi"] and "rewire" in parameters["bonds"]:
        ends = [float(min(parameters["beta"])), float(max(parameters["beta"]))]
        for index, lattice in enumerate(parameters["lattice"]):
            label = "" if index else "random graph"
            series.append(
                line(label, ends, [theory.fully_rewired(str(lattice))] * 2, colour=CROSSING, style="dashed")
            )
    for colour, (values, curve) in enumerate(_curves_against(results, "beta", selection)):
        dots = measured(
            results.study.label(values) or "simulated", curve, x="beta", y=threshold_of, colour=colour
        )
        series += [line("", dots.x, dots.y, colour), dots]
    for label, beta, alpha in _stars(results):
        series.append(estimates(label, [beta], [alpha], CROSSING))
    note = "Epidemics invade above a curve. Solid lines only join the points."
    return Figure(
        key="phase",
        title="Invasion threshold against synergy",
        x_label="beta",
        y_label="alpha_c",
        series=tuple(series),
        note=note,
        omissions=selection.omissions,
    )


def _stars(results: SynergyResults) -> Iterator[tuple[str, float, Estimate]]:
    """Each crossing point's label, β* and α*."""
    names = [name for name in results.preset.swept if name not in ("phi", "beta")]
    for fit in results.fits_of(CrossingFit):
        if fit.beta_star and fit.alpha_star:
            label = join_labels(
                results.study.label({name: fit[name] for name in names if name in fit.settings}),
                f"beta* = {format_estimate(*fit.beta_star)} (phi {fit.phi_from:g} to {fit.phi_to:g})",
            )
            yield label, fit.beta_star.value, fit.alpha_star


def against_phi(results: SynergyResults) -> Figure | None:
    phis = results.preset.parameters["phi"]
    if not results.preset.is_search or len(phis) < 2:
        return None
    series = []
    predictions = results.fits_of(Prediction)
    selection = Selection(results.model.roles.size)
    for colour, (values, curve) in enumerate(_curves_against(results, "phi", selection)):
        dots = measured(
            results.study.label(values) or "simulated", curve, x="phi", y=threshold_of, colour=colour
        )
        model = measured(
            "",
            [fit for fit in predictions if fit.has(values)],
            x="phi",
            y=lambda fit: fit.alpha_theory,
            colour=colour,
        )
        guide = model if predictions else dots
        series += [line("", guide.x, guide.y, colour), dots]
    for label, _, alpha in _stars(results):
        ends = [float(min(phis)), float(max(phis))]
        series.append(line(f"alpha* at {label}", ends, [alpha.value] * 2, colour=CROSSING, style="dashed"))
    if predictions:
        note = "Lines: the analytic model, with s_k and A_q measured."
    else:
        note = "Solid lines only join the points."
    return Figure(
        key="rewiring",
        title="Invasion threshold against phi",
        x_label="phi",
        y_label="alpha_c",
        series=tuple(series),
        note=note,
        omissions=selection.omissions,
    )


def collapse(results: SynergyResults) -> Figure | None:
    threshold = results.preset.threshold
    if not threshold or threshold.method != "collapse":
        return None
    series = []
    title = "Scaling collapse"
    selection = Selection(results.model.roles.size)
    collapsed = [finding for finding in results.found if finding.nu and finding.nu.is_known]
    for finding in selection.thin(collapsed, results.preset.swept, 1, "collapses"):
        assert finding.nu and finding.theta
        selection.leave_out("Points that only located the peak are left out.")
        same = {name: finding[name] for name in results.curve_names if name != "L"}
        used = [
            one
            for one in results.summaries
            if one.has(same) and one.runs > 256 and one.p_span_one.value and one.point.L <= finding.point.L
        ]
        for colour, (values, curve) in enumerate(grouped(used, ["L"])):
            side = curve[0].point.L
            centre = finding.threshold.value
            x = (settings_of(curve, "alpha") - centre) * side ** (1 / finding.nu.value)
            y = [one.p_span_one.times(side**-finding.theta.value) for one in curve]
            series.append(replace(estimates(describe(values), x, y, colour), sources=tuple(curve)))
        title += f", alpha_c = {format_estimate(*finding.threshold)}, nu = {format_estimate(*finding.nu)}"
    return Figure(
        key="collapse",
        title=title,
        x_label="(alpha - alpha_c) L^(1/nu)",
        y_label="N1 L^-theta",
        series=tuple(series),
        omissions=selection.omissions,
    )


def spanning(results: SynergyResults) -> Figure | None:
    return curves.along_axis(
        results,
        lambda one: one.p_span_one,
        Figure(
            key="spanning", title="Share that spans exactly one axis", x_label="", y_label="N1", series=()
        ),
    )


def mass(results: SynergyResults) -> Figure | None:
    def straight_part(curve: Sequence[SynergySummary], colour: int) -> Series | None:
        for found in results.found:
            if found.alpha_lower and found.alpha_upper and curve[0].has(found.settings):
                alphas, masses = np.array(sorted((one.point.alpha, one.mass.value) for one in curve)).T
                height = float(np.interp(found.alpha_upper.value, alphas, masses))
                return line("", [found.alpha_lower.value, found.alpha_upper.value], [0, height], colour)
        return None

    note = "Lines run from the lower bound on alpha_c to the inflection point, the upper."
    frame = Figure(
        key="mass", title="Mass of the outbreak that a random case is in", x_label="", y_label="M", series=()
    )
    return curves.along_axis(results, lambda one: one.mass, frame, straight_part, note)
