"""How small-world results depend on the lattice's size, and the calibration that follows from it."""

import numpy as np

from episweep.analysis.figure import Figure, grouped, join_labels, line, measured, varying
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.smallworld.records import CutoffFit, SizeFit, SmallWorldResults
from episweep.analysis.records import threshold_of
from episweep.analysis.statistics.estimators import MISSING, format_estimate
from episweep.sim.models.smallworld.model import PAPER_CUTOFF, PAPER_SIDE


def _sweeps_sizes(results: SmallWorldResults) -> bool:
    if results.preset.threshold and results.preset.threshold.method == "calibrate":
        return False
    return len(results.preset.parameters.get("L", ())) > 1 and (
        results.preset.is_search or bool(results.found)
    )


def finite_size(results: SmallWorldResults) -> Figure | None:
    """At the highest level, with each curve's value on the largest lattice taken off."""
    if not _sweeps_sizes(results):
        return None
    selection = Selection(results.model.roles.size)
    rows = results.found
    title = "Threshold against size"
    if rows and "cutoff" in results.threshold_keys():
        level = max(float(row["cutoff"]) for row in rows)
        selection.choose("cutoff", [row["cutoff"] for row in rows], [level])
        rows = [row for row in rows if row["cutoff"] == level]
        title = f"T at which mean size / N = {level:g}"
    elif rows and rows[0].cutoff:
        title = "Threshold by each lattice's own cutoff"
    names = [name for name in varying(rows, results.threshold_keys()) if name != "L"]
    series = []
    for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, 6), names)):
        largest = max(curve, key=lambda one: one.point.L)
        label = results.study.label(values) or "simulated"
        for fit in results.fits_of(SizeFit):
            if fit.T_inf and fit.amplitude and fit.exponent and largest.has(fit.settings):
                sides = np.geomspace(min(one.point.L for one in curve), largest.point.L, 40)
                fitted = fit.T_inf.value + fit.amplitude.value * sides**-fit.exponent.value
                series.append(line("", sides, fitted - largest.threshold.value, colour))
                label = join_labels(label, f"T_inf = {format_estimate(*fit.T_inf)}")
        series.append(
            measured(label, curve, x="L", y=threshold_of, colour=colour).lowered(largest.threshold.value)
        )
    note = "Lines: T_L = T_inf + A L^-x, where the sizes differ enough to fit it."
    return Figure(
        key="finite-size",
        title=title,
        x_label="L",
        y_label="T_L - T at the largest L",
        series=tuple(series),
        log_x=True,
        note=note,
        omissions=selection.omissions,
    )


def suppression(results: SmallWorldResults) -> Figure | None:
    threshold = results.preset.threshold
    if not _sweeps_sizes(results) or not threshold or len(threshold.cutoff) < 2:
        return None
    rows = results.fits_of(SizeFit)
    names = varying(rows, ("infectious_period", "phi", "rewire_every"))
    selection = Selection(results.model.roles.size)
    series = tuple(
        measured(
            results.study.label(values) or "simulated",
            curve,
            x="cutoff",
            y=lambda fit: fit.spread,
            colour=colour,
        )
        for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, 6), names))
    )
    title = "How much the lattice's size matters"
    note = "T on the largest lattice less T on the smallest, at each level."
    return Figure(
        key="suppression",
        title=title,
        x_label="level of mean size / N",
        y_label="spread of T_L",
        series=series,
        log_x=True,
        note=note,
        omissions=selection.omissions,
    )


def calibration(results: SmallWorldResults) -> Figure | None:
    preset = results.preset
    if not preset.threshold or preset.threshold.method != "calibrate":
        return None
    ends = [float(min(preset.parameters["phi"])), float(max(preset.parameters["phi"]))]
    series = []
    if PAPER_SIDE in preset.parameters["L"]:
        series.append(line("the paper's, L=500", ends, [PAPER_CUTOFF] * 2, colour=3, style="dashed"))
    selection = Selection(results.model.roles.size)
    fits = results.fits_of(CutoffFit)
    names = varying(fits, ("L", "infectious_period")) or ["L"]
    for colour, fit in enumerate(selection.thin(fits, names, 3)):
        rows = [finding for finding in results.findings if finding.has(fit.settings)]
        label = results.study.label({name: fit[name] for name in names})
        best = f"{label}, best = {format_estimate(*fit.cutoff)}"
        series.append(line(best, ends, [fit.cutoff.value] * 2, colour))
        series.append(
            measured(label, rows, x="phi", y=lambda one: one.matching_cutoff or MISSING, colour=colour)
        )
    note = "No single cutoff suits every phi; the best one has the least squared error in T_c."
    return Figure(
        key="calibration",
        title="Mean size / N at the theoretical threshold",
        x_label="phi",
        y_label="cutoff",
        series=tuple(series),
        log_y=True,
        note=note,
        omissions=selection.omissions,
    )
