"""Small-world thresholds against φ, the infectious period and the rewiring rate, beside the theories."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from episweep.analysis.estimators import format_estimate
from episweep.analysis.figure import (
    Figure,
    Series,
    Style,
    arrays,
    evenly,
    grouped,
    join_labels,
    line,
    measured,
    points,
    thinned,
    varying,
)
from episweep.analysis.results import Results
from episweep.analysis.smallworld import theory
from episweep.analysis.smallworld.fits import LARGEST_CUTOFF, measured_ratio, near_threshold
from episweep.sim.aliases import Array, Row

FITTED, FIRST_ORDER, BRANCHING = 4, 3, 2
"""Colours, where there is one dynamic network."""
DYNAMIC_THEORIES: tuple[tuple[str, theory.Ratio, Style], ...] = (
    ("first order", theory.first_order, "dashed"),
    ("branching", theory.branching, "line"),
)
BOTH_THEORIES = "Solid lines: branching theory. Dashed: the paper's first-order theory."


def measures_thresholds(results: Results) -> bool:
    threshold = results.preset.threshold
    if threshold and threshold.method != "grid":
        return threshold.method != "calibrate" and min(threshold.cutoff, default=0) <= LARGEST_CUTOFF
    return bool(results.found)


def against_phi(results: Results) -> Figure | None:
    series = _phi_series(results, relative=False)
    return (
        None
        if series is None
        else Figure("thresholds", "Epidemic threshold", "phi", "T_c", series, note=_note(results))
    )


def shift(results: Results) -> Figure | None:
    series = _phi_series(results, relative=True)
    title = "Thresholds less the static theory"
    return (
        None
        if series is None
        else Figure("shift", title, "phi", "T_c - static theory", series, note=_note(results))
    )


def _note(results: Results) -> str:
    uses_cutoff = any(row.get("cutoff") for row in results.found)
    return (
        "A cutoff is off the true threshold by up to 0.002 at L = 500, and by more at phi = 0."
        if uses_cutoff
        else ""
    )


def _phi_series(results: Results, relative: bool) -> tuple[Series, ...] | None:
    parameters = results.preset.parameters
    if not measures_thresholds(results) or (len(parameters["phi"]) == 1 and _sweeps_time_scales(results)):
        return None
    least, most = (min(parameters["phi"]), max(parameters["phi"])) if len(parameters["phi"]) > 1 else (0, 0.5)
    phi = float(least) + (float(most) - float(least)) * np.linspace(0, 1, 60) ** 2
    static = theory.threshold(phi)
    base = static if relative else 0.0
    series = [line("static theory", phi, static - base, 0)]

    rows = [row for row in results.found if row["phi"] > 0 or not relative or not row.get("cutoff")]
    if relative:
        rows = [{**row, "T_c": row["T_c"] - float(theory.threshold(row["phi"]))} for row in rows]
    names = [name for name in results.threshold_keys() if name != "phi" and len(_values(results, name)) > 1]
    curves = grouped(thinned(rows, names, 6), names)
    dynamics = [
        (int(period), int(k))
        for period, k in product(parameters["infectious_period"], parameters["rewire_every"])
        if k
    ]
    if len(dynamics) == 1:
        for (name, ratio, style), colour in zip(DYNAMIC_THEORIES, (FIRST_ORDER, BRANCHING), strict=True):
            series.append(line(name, phi, theory.threshold(phi, ratio, *dynamics[0]) - base, colour, style))
        if "v" in (fits := results.fits):
            label = f"fitted, v = {format_estimate(fits['v'], fits['v_se'])}"
            series.append(line(label, phi, theory.threshold(phi * (1 + fits["v"])) - base, FITTED, "dashed"))
    for index, (values, curve) in enumerate(curves):
        period, k = curve[0]["infectious_period"], curve[0]["rewire_every"]
        colour = (
            index
            if len(curves) > 2 or "rewire_every" not in names
            else min(k, 1)
            if len(dynamics) == 1
            else index
        )
        if len(dynamics) > 1 and k:
            series.append(line("", phi, theory.threshold(phi, theory.branching, period, k) - base, colour))
        series.append(
            measured(results.study.label(values or {"rewire_every": k}), curve, "phi", "T_c", colour)
        )
    return tuple(series)


def _values(results: Results, name: str) -> Sequence[object]:
    threshold = results.preset.threshold
    return (
        (threshold.cutoff if threshold else ())
        if name == "cutoff"
        else results.preset.parameters.get(name, ())
    )


def _sweeps_time_scales(results: Results) -> bool:
    return len(_values(results, "infectious_period")) > 1 or len(_values(results, "rewire_every")) > 2


def ratio(results: Results) -> Figure | None:
    parameters = results.preset.parameters
    rates = [int(k) for k in parameters["rewire_every"] if k]
    if not measures_thresholds(results) or not rates:
        return None
    k, own = min(rates), [int(period) for period in evenly(sorted(parameters["infectious_period"]), 4)]
    periods = own if len(own) > 1 else sorted({*own, 1, 9})
    rows = near_threshold(results.found)
    T = np.linspace(min([0.15, *(row["T_c"] for row in rows)]), 0.45, 40)
    series = []
    for colour, period in enumerate(periods):
        for name, function, style in DYNAMIC_THEORIES:
            series.append(line(f"l={period} {name}", T, function(T, period, k), colour, style))
        dynamic = [row for row in rows if (row["infectious_period"], row["rewire_every"]) == (period, k)]
        pairs = [(row["T_c"], r) for row in dynamic if (r := measured_ratio(row, _static_twins(rows, row)))]
        if pairs:
            x, estimates = zip(*pairs, strict=True)
            values, errors = zip(*estimates, strict=True)
            series.append(points(f"l={period} measured", x, values, errors, colour))
    note = "r is the static phi with the same threshold, over the dynamic phi."
    return Figure("ratio", "Worth of a rewired shortcut, r(T,l)", "T", "r", tuple(series), note=note)


def _static_twins(rows: Sequence[Row], row: Row) -> list[Row]:
    same = ("L", "infectious_period", "cutoff")
    return [
        other for other in rows if not other["rewire_every"] and all(other.get(n) == row.get(n) for n in same)
    ]


def against_period(results: Results) -> Figure | None:
    parameters = results.preset.parameters
    rates = [int(k) for k in parameters["rewire_every"] if k]
    if not measures_thresholds(results) or not rates or len(parameters["infectious_period"]) < 2:
        return None
    k = min(rates)
    periods = [
        int(period)
        for period in evenly(
            range(int(min(parameters["infectious_period"])), int(max(parameters["infectious_period"])) + 1),
            16,
        )
    ]
    phis = np.array(evenly(sorted(phi for phi in parameters["phi"] if phi), 3), float)
    static = theory.threshold(phis)
    curves = {
        style: np.array([theory.threshold(phis, function, period, k) - static for period in periods])
        for _, function, style in DYNAMIC_THEORIES
    }
    series = []
    for colour, phi in enumerate(phis):
        series += [line("", periods, curve[:, colour], colour, style) for style, curve in curves.items()]
        rows = [
            {**row, "T_c": row["T_c"] - static[colour]}
            for row in results.found
            if (row["phi"], row["rewire_every"]) == (phi, k)
        ]
        series.append(measured(f"phi={phi:g}", rows, "infectious_period", "T_c", colour))
    title = "Threshold shift against the infectious period"
    return Figure(
        "infectious-period",
        title,
        "infectious period l",
        "T_c - static theory",
        tuple(series),
        note=BOTH_THEORIES,
    )


def against_rewiring(results: Results) -> Figure | None:
    parameters = results.preset.parameters
    rates = sorted(int(k) for k in parameters["rewire_every"] if k)
    if not measures_thresholds(results) or len(rates) < 2:
        return None
    steps = sorted({*rates[:16], *(int(k) for k in evenly(range(rates[0], rates[-1] + 1), 16))})
    networks = [
        {"phi": phi, "infectious_period": period}
        for phi, period in product(parameters["phi"], parameters["infectious_period"])
        if phi
    ]
    names = varying(networks, ("phi", "infectious_period"))
    series = []
    for colour, network in enumerate(thinned(networks, names, 3)):
        label = results.study.label({name: network[name] for name in names})
        phi, period = network["phi"], network["infectious_period"]
        series.append(
            line(
                join_labels(label, "static theory"),
                [0, steps[-1]],
                [float(theory.threshold(phi))] * 2,
                colour,
            )
        )
        for (name, function, style), own in zip(DYNAMIC_THEORIES, (FIRST_ORDER, BRANCHING), strict=True):
            curve = [float(theory.threshold(phi, function, period, k)) for k in steps]
            series.append(line(join_labels(label, name), steps, curve, colour if names else own, style))
        rows = [row for row in results.found if all(row[name] == value for name, value in network.items())]
        series.append(measured(label or "simulated", rows, "rewire_every", "T_c", colour if names else 1))
    note = "The point at 0 is the static network. First order is the paper's appendix."
    return Figure(
        "rewiring",
        "Threshold against the rewiring rate",
        "steps between rewirings",
        "T_c",
        tuple(series),
        note=note,
    )


def size_theory(curve: Sequence[Row], colour: int) -> Series:
    row = curve[0]
    (T,) = arrays(curve, "T")
    grid: Array = np.linspace(T.min(), T.max(), 120)
    size = theory.mean_size(grid, row["phi"], theory.branching, row["infectious_period"], row["rewire_every"])
    return line("", grid, np.where(size <= 2 * row["L"] ** (2 / 3), size, np.nan), colour)
