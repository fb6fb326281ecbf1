"""Small-world thresholds against φ, beside the theories."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from episweep.analysis.figure import Figure, Series, Style, grouped, line, measured, settings_of
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.smallworld import theory
from episweep.analysis.models.smallworld.bias import marks_threshold
from episweep.analysis.models.smallworld.records import ShiftFit, SmallWorldResults, SmallWorldSummary
from episweep.analysis.records import threshold_of
from episweep.analysis.statistics.estimators import format_estimate
from episweep.sim.aliases import Array

# Colours, where there is one dynamic network.
FITTED = 4
FIRST_ORDER = 3
BRANCHING = 2

DYNAMIC_THEORIES: tuple[tuple[str, theory.Ratio, Style], ...] = (
    ("first order", theory.first_order, "dashed"),
    ("branching", theory.branching, "line"),
)


def measures_thresholds(results: SmallWorldResults) -> bool:
    preset = results.preset
    if not preset.threshold or preset.threshold.method == "grid":
        return bool(results.found)
    if preset.threshold.method != "cutoff":
        return preset.threshold.method != "calibrate"
    lattices = [{"L": side} for side in preset.parameters["L"]]
    return any(marks_threshold(preset, lattice, min(preset.cutoffs(lattice))) for lattice in lattices)


def swept_keys(results: SmallWorldResults, *but: str) -> list[str]:
    """What tells this run's thresholds apart, whether or not they have all been found yet."""
    threshold = results.preset.threshold
    names = list(results.preset.swept)
    if threshold and len(threshold.cutoff) > 1:
        names.append("cutoff")
    return [name for name in names if name not in (*but, *results.model.axis_names)]


def against_phi(results: SmallWorldResults) -> Figure | None:
    return _against_phi(
        results,
        Figure(key="thresholds", title="Epidemic threshold", x_label="phi", y_label="T_c", series=()),
        relative=False,
    )


def shift(results: SmallWorldResults) -> Figure | None:
    frame = Figure(
        key="shift",
        title="Thresholds less the static theory",
        x_label="phi",
        y_label="T_c - static theory",
        series=(),
    )
    return _against_phi(results, frame, relative=True)


def _against_phi(results: SmallWorldResults, frame: Figure, relative: bool) -> Figure | None:
    parameters = results.preset.parameters
    selection = Selection(results.model.roles.size)
    sweeps_time_scales = len(parameters["infectious_period"]) > 1 or len(parameters["rewire_every"]) > 2
    if not measures_thresholds(results) or (len(parameters["phi"]) == 1 and sweeps_time_scales):
        return None
    ends = parameters["phi"] if len(parameters["phi"]) > 1 else (0, 0.5)
    least = float(min(ends))
    most = float(max(ends))
    phi = least + (most - least) * np.linspace(0, 1, 60) ** 2
    static = theory.threshold(phi)
    base = static if relative else 0.0
    series = [line("static theory", phi, static - base, colour=0)]
    rows = [one for one in results.found if one.point.phi > 0 or not one.cutoff or not relative]
    if len(rows) < len(results.found):
        selection.leave_out("phi = 0 is left out: there a cutoff is far off the threshold.")
    names = swept_keys(results, "phi")
    curves = grouped(selection.thin(rows, names, 6), names)
    dynamics = [
        (int(period), int(k))
        for period, k in product(parameters["infectious_period"], parameters["rewire_every"])
        if k
    ]
    if len(dynamics) == 1:
        for (name, ratio, style), colour in zip(DYNAMIC_THEORIES, (FIRST_ORDER, BRANCHING), strict=True):
            series.append(
                line(name, phi, theory.threshold(phi, ratio, *dynamics[0]) - base, colour, style=style)
            )
        fits = results.fits_of(ShiftFit)
        if len(fits) == 1:
            label = f"fitted, v = {format_estimate(*fits[0].v)}"
            fitted = phi * (1 + fits[0].v.value)
            series.append(line(label, phi, theory.threshold(fitted) - base, colour=FITTED, style="dashed"))
    is_static_against_dynamic = names == ["rewire_every"] and len(dynamics) == 1
    for index, (values, curve) in enumerate(curves):
        period = curve[0].point.infectious_period
        k = curve[0].point.rewire_every
        colour = min(k, 1) if is_static_against_dynamic else index
        if len(dynamics) > 1 and k:
            series.append(line("", phi, theory.threshold(phi, theory.branching, period, k) - base, colour))
        dots = measured(
            results.study.label(values or {"rewire_every": k}), curve, x="phi", y=threshold_of, colour=colour
        )
        series.append(dots.lowered(theory.threshold(dots.x)) if relative else dots)
    note = ""
    if len(dynamics) > 1 and curves:
        note = "Other lines: the branching theory of each dynamic network."
    return replace(frame, series=tuple(series), note=note, omissions=selection.omissions)


def size_theory(curve: Sequence[SmallWorldSummary], colour: int) -> Series:
    point = curve[0].point
    T = settings_of(curve, "T")
    grid: Array = np.linspace(T.min(), T.max(), 120)
    size = theory.mean_size(grid, point.phi, theory.branching, point.infectious_period, point.rewire_every)
    return line("", grid, np.where(size <= 2 * point.L ** (2 / 3), size, np.nan), colour)
