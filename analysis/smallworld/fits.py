"""What is fitted to small-world thresholds: v, the measured r, and the dependence on size."""

import math
from collections.abc import Sequence

import numpy as np

from episweep.analysis.estimators import Estimate, columns, linear_fit
from episweep.analysis.figure import arrays, grouped
from episweep.analysis.notes import noted, notes_of
from episweep.analysis.results import Results
from episweep.analysis.smallworld import theory
from episweep.analysis.smallworld.bias import BIASED, marks_threshold
from episweep.sim.aliases import Array, Row


def near_threshold(results: Results) -> list[Row]:
    """The thresholds that can be held against the theory: with shortcuts, and not at a high level."""
    return [
        row
        for row in results.found
        if row["phi"] > 0 and (not row.get("cutoff") or marks_threshold(results.preset, row, row["cutoff"]))
    ]


def v_fits(results: Results) -> list[Row]:
    names = [name for name in results.threshold_keys() if name != "phi"]
    dynamic = [row for row in near_threshold(results) if row["rewire_every"]]
    fits = []
    for values, rows in grouped(dynamic, names):
        cutoff = {"cutoff": rows[0]["cutoff"]} if rows[0].get("cutoff") else {}
        phi, T_c, errors = arrays(rows, "phi", "T_c", "T_c_se")
        if (v := fit_v(phi, T_c, errors)) is None:
            continue
        fit = values | cutoff | columns("v", v)
        if cutoff:
            exact = fit_v(phi, T_c - arrays(rows, "bias")[0], errors)
            unbiased = f": the exact thresholds at these phi give v = {exact.value:.3f}" if exact else ""
            mismatches = (note for note in notes_of(*rows) if note.startswith("the cutoff"))
            fit = noted(fit, BIASED + unbiased, *mismatches)
        fits.append(fit)
    return fits


def fit_v(phi: Array, T_c: Array, errors: Array) -> Estimate | None:
    """The v for which static thresholds at (1 + v)·φ best match these, unweighted as in the paper.

    The curve does not fit within the points' errors, so v's error comes from the residuals, unless
    the points' own errors give more. None if no v fits, as when the thresholds are above the bare lattice's.
    """
    log_ratio = 0.0
    for _ in range(12):
        shifted = phi * math.exp(log_ratio)
        fitted, raised = theory.threshold([shifted, shifted * math.exp(1e-3)])
        gradient = (raised - fitted) / 1e-3
        if not gradient.any():
            return None
        step = float(np.clip(gradient @ (T_c - fitted) / (gradient @ gradient), -1, 1))
        log_ratio += step
        if abs(step) < 1e-6:
            break
    if abs(step) > 1e-3:
        return None
    own = np.linalg.norm(gradient * errors) / (gradient @ gradient)
    scatter = (
        np.linalg.norm(T_c - fitted) / np.linalg.norm(gradient) / math.sqrt(len(phi) - 1)
        if len(phi) > 1
        else 0
    )
    return Estimate(math.expm1(log_ratio), math.exp(log_ratio) * float(max(own, scatter)))


def measured_ratio(row: Row, static_rows: Sequence[Row]) -> Estimate | None:
    """r: the φ of the static network with the same threshold, over this dynamic network's φ.

    A cutoff is biased, and about equally so on both networks; there the static φ is interpolated
    between measured thresholds. Otherwise it comes from the static theory, which is exact.
    """
    T, error = row["T_c"], row["T_c_se"]
    if not 1e-3 < T < 0.499:
        return None
    shift, shift_error = 0.0, 0.0
    if row.get("cutoff"):
        phi, static_T, static_error = arrays(
            sorted(static_rows, key=lambda r: r["T_c"]), "phi", "T_c", "T_c_se"
        )
        if not len(phi) or not static_T[0] <= T <= static_T[-1]:
            return None
        weights = np.array([np.interp(T, static_T, unit) for unit in np.eye(len(phi))])
        shift = float(weights @ (theory.threshold(phi) - static_T))
        shift_error = float(np.linalg.norm(weights * static_error))
    ratio, nudged = theory.static_phi([T + shift, T + shift - 1e-6]) / row["phi"]
    return Estimate(float(ratio), float(nudged - ratio) / 1e-6 * math.hypot(error, shift_error))


def size_fits(results: Results) -> list[Row]:
    """For each network and level: the scaling fit, and the spread of T_L beside the bare lattice's."""
    keys = results.threshold_keys()
    if "L" not in keys or len(results.preset.parameters.get("L", ())) < 2:
        return []
    sides = results.preset.parameters["L"]
    fits: list[Row] = []
    for values, rows in grouped(results.found, [name for name in keys if name != "L"]):
        by_side = {row["L"]: row for row in rows}
        if len(by_side) == len(sides):
            small, large = by_side[min(sides)], by_side[max(sides)]
            spread = Estimate(large["T_c"] - small["T_c"], math.hypot(large["T_c_se"], small["T_c_se"]))
            fits.append(values | scaling_fit(*arrays(rows, "L", "T_c", "T_c_se")) | columns("spread", spread))
    for fit in fits:
        bare = [other for other in fits if _is_bare_twin(other, fit) and other["spread"]]
        if fit["phi"] and bare:
            share = fit["spread"] / bare[0]["spread"]
            error = math.hypot(fit["spread_se"], share * bare[0]["spread_se"]) / abs(bare[0]["spread"])
            fit |= columns("spread_over_bare", Estimate(share, error))
    return fits


def _is_bare_twin(other: Row, fit: Row) -> bool:
    return not other["phi"] and all(
        other.get(name) == fit.get(name) for name in ("infectious_period", "cutoff")
    )


def scaling_fit(side: Array, T: Array, errors: Array) -> Row:
    """T_L = T_inf + amplitude·L^(−exponent); nothing, if the sizes differ too little to fix the exponent."""
    if len(side) < 4:
        return {}
    errors = np.maximum(errors, 1e-9)

    def solve(exponent: float) -> tuple[float, Array]:
        design = np.column_stack([np.ones_like(side), side**-exponent])
        coefficients, _ = linear_fit(design, T, errors)
        return float(np.sum(((design @ coefficients - T) / errors) ** 2)), coefficients

    from scipy.optimize import minimize_scalar

    exponent = float(minimize_scalar(lambda x: solve(x)[0], bounds=(0.05, 4), method="bounded").x)
    chi_squared, (limit, amplitude) = solve(exponent)
    gradients = np.column_stack(
        [np.ones_like(side), side**-exponent, -amplitude * np.log(side) * side**-exponent]
    )
    spread = np.sqrt(np.diag(linear_fit(gradients, T, errors)[1]) * max(1, chi_squared / (len(side) - 3)))
    if np.ptp(T) < 6 * errors.min() or not 0.06 < exponent < 3.99 or spread[2] > exponent / 3:
        return {}
    estimates = zip(("T_inf", "amplitude", "exponent"), (limit, amplitude, exponent), spread, strict=True)
    return {
        key: item
        for name, value, error in estimates
        for key, item in columns(name, Estimate(value, error)).items()
    }
