"""How small-world results depend on the lattice's size, and the calibration that follows from it."""

import numpy as np

from episweep.analysis.estimators import format_estimate
from episweep.analysis.figure import Figure, grouped, join_labels, line, measured, varying
from episweep.analysis.results import Results
from episweep.analysis.selection import Selection
from episweep.sim.smallworld.model import PAPER_CUTOFF, PAPER_SIDE


def _sweeps_sizes(results: Results) -> bool:
    if results.preset.threshold and results.preset.threshold.method == "calibrate":
        return False
    return len(results.preset.parameters.get("L", ())) > 1 and (
        results.preset.is_search or bool(results.found)
    )


def finite_size(results: Results) -> Figure | None:
    """At the highest level, with each curve's value on the largest lattice taken off."""
    if not _sweeps_sizes(results):
        return None
    selection, rows, title = Selection(), results.found, "Threshold against size"
    if rows and "cutoff" in results.threshold_keys():
        level = max(row["cutoff"] for row in rows)
        selection.choose("cutoff", [row["cutoff"] for row in rows], [level])
        rows, title = [row for row in rows if row["cutoff"] == level], f"T at which mean size / N = {level:g}"
    elif rows and rows[0].get("cutoff"):
        title = "Threshold by each lattice's own cutoff"
    names = [name for name in varying(rows, results.threshold_keys()) if name != "L"]
    series = []
    for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, 6), names)):
        largest, label = max(curve, key=lambda row: row["L"]), results.study.label(values) or "simulated"
        for fit in results.fit_rows:
            if "T_inf" in fit and all(
                fit[name] == largest[name] for name in results.threshold_keys() if name != "L"
            ):
                sides = np.geomspace(min(row["L"] for row in curve), largest["L"], 40)
                fitted = fit["T_inf"] + fit["amplitude"] * sides ** -fit["exponent"]
                series.append(line("", sides, fitted - largest["T_c"], colour))
                label = join_labels(label, f"T_inf = {format_estimate(fit['T_inf'], fit['T_inf_se'])}")
        series.append(measured(label, curve, "L", "T_c", colour).lowered(largest["T_c"]))
    note = "Lines: T_L = T_inf + A L^-x, where the sizes differ enough to fit it."
    return Figure(
        "finite-size",
        title,
        "L",
        "T_L - T at the largest L",
        tuple(series),
        log_x=True,
        note=note,
        omissions=selection.omissions,
    )


def suppression(results: Results) -> Figure | None:
    threshold = results.preset.threshold
    if not _sweeps_sizes(results) or not threshold or len(threshold.cutoff) < 2:
        return None
    rows = [row for row in results.fit_rows if "spread" in row]
    names, selection = varying(rows, ("infectious_period", "phi", "rewire_every")), Selection()
    series = tuple(
        measured(results.study.label(values) or "simulated", curve, "cutoff", "spread", colour)
        for colour, (values, curve) in enumerate(grouped(selection.thin(rows, names, 6), names))
    )
    title, note = (
        "How much the lattice's size matters",
        "T on the largest lattice less T on the smallest, at each level.",
    )
    return Figure(
        "suppression",
        title,
        "level of mean size / N",
        "spread of T_L",
        series,
        log_x=True,
        note=note,
        omissions=selection.omissions,
    )


def calibration(results: Results) -> Figure | None:
    preset = results.preset
    if not preset.threshold or preset.threshold.method != "calibrate":
        return None
    ends = [float(min(preset.parameters["phi"])), float(max(preset.parameters["phi"]))]
    series = (
        [line("the paper's, L=500", ends, [PAPER_CUTOFF] * 2, 3, "dashed")]
        if PAPER_SIDE in preset.parameters["L"]
        else []
    )
    selection, fits = Selection(), [fit for fit in results.fit_rows if "rms_offset" in fit]
    names = varying(fits, ("L", "infectious_period")) or ["L"]
    for colour, fit in enumerate(selection.thin(fits, names, 3)):
        rows = [
            row
            for row in results.thresholds
            if all(row[name] == fit[name] for name in ("L", "infectious_period"))
        ]
        label = results.study.label({name: fit[name] for name in names})
        best = f"{label}, best = {format_estimate(fit['cutoff'], fit['cutoff_se'])}"
        series.append(line(best, ends, [fit["cutoff"]] * 2, colour))
        series.append(measured(label, rows, "phi", "matching_cutoff", colour))
    note = "No single cutoff suits every phi; the best one has the least squared error in T_c."
    return Figure(
        "calibration",
        "Mean size / N at the theoretical threshold",
        "phi",
        "cutoff",
        tuple(series),
        log_y=True,
        note=note,
        omissions=selection.omissions,
    )
