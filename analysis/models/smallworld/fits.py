"""What is fitted to small-world thresholds: v, the measured r, and the dependence on size."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from episweep.analysis.figure import grouped, settings_of
from episweep.analysis.models.smallworld import theory
from episweep.analysis.models.smallworld.bias import BIASED, marks_threshold
from episweep.analysis.models.smallworld.records import (
    ShiftFit,
    SizeFit,
    SmallWorldFinding,
    SmallWorldResults,
)
from episweep.analysis.records import all_notes
from episweep.analysis.statistics.estimators import MISSING, Estimate, linear_fit, values_and_errors
from episweep.sim.aliases import Array

NARROW = "from some phi only: v depends on phi, so the rest may move it by far more than this error"


def near_threshold(results: SmallWorldResults) -> list[SmallWorldFinding]:
    """The thresholds that can be held against the theory: with shortcuts, and not at a high level."""
    return [
        one
        for one in results.found
        if one.point.phi > 0 and (not one.cutoff or marks_threshold(results.preset, one.settings, one.cutoff))
    ]


def v_fits(results: SmallWorldResults) -> list[ShiftFit]:
    names = [name for name in results.threshold_keys() if name != "phi"]
    dynamic = [one for one in near_threshold(results) if one.point.rewire_every]
    fits = []
    for values, findings in grouped(dynamic, names):
        phi = settings_of(findings, "phi")
        T_c, errors = values_and_errors(one.threshold for one in findings)
        if (v := fit_v(phi, T_c, errors)) is None:
            continue
        expected = sum(float(one) > 0 for one in results.preset.parameters["phi"])
        narrow = NARROW if len(findings) < expected else None
        cutoff = findings[0].cutoff
        if not cutoff:
            fits.append(ShiftFit(settings=values, v=v).noted(narrow))
            continue
        bias, _ = values_and_errors(one.bias or MISSING for one in findings)
        exact = fit_v(phi, T_c - bias, errors)
        unbiased = f": the exact thresholds at these phi give v = {exact.value:.3f}" if exact else ""
        mismatches = (note for note in all_notes(findings) if note.startswith("the cutoff"))
        fit = ShiftFit(settings=values | {"cutoff": cutoff}, v=v)
        fits.append(fit.noted(narrow, BIASED + unbiased, *mismatches))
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
    scatter = 0.0
    if len(phi) > 1:
        scatter = float(np.linalg.norm(T_c - fitted) / np.linalg.norm(gradient) / math.sqrt(len(phi) - 1))
    return Estimate(math.expm1(log_ratio), math.exp(log_ratio) * float(max(own, scatter)))


def measured_ratio(dynamic: SmallWorldFinding, static: Sequence[SmallWorldFinding]) -> Estimate | None:
    """r: the φ of the static network with the same threshold, over this dynamic network's φ.

    A cutoff is biased, and about equally so on both networks; there the static φ is interpolated
    between measured thresholds. Otherwise it comes from the static theory, which is exact.
    """
    T, error = dynamic.threshold
    if not 1e-3 < T < 0.499:
        return None
    shift = 0.0
    shift_error = 0.0
    if dynamic.cutoff:
        static = sorted(static, key=lambda one: one.threshold.value)
        phi = settings_of(static, "phi")
        static_T, static_error = values_and_errors(one.threshold for one in static)
        if not len(phi) or not static_T[0] <= T <= static_T[-1]:
            return None
        weights = np.array([np.interp(T, static_T, unit) for unit in np.eye(len(phi))])
        shift = float(weights @ (theory.threshold(phi) - static_T))
        shift_error = float(np.linalg.norm(weights * static_error))
    ratio, nudged = theory.static_phi([T + shift, T + shift - 1e-6]) / dynamic.point.phi
    return Estimate(float(ratio), float(nudged - ratio) / 1e-6 * math.hypot(error, shift_error))


def size_fits(results: SmallWorldResults) -> list[SizeFit]:
    """For each network and level: the scaling fit, and the spread of T_L beside the bare lattice's."""
    keys = results.threshold_keys()
    if "L" not in keys or len(results.preset.parameters.get("L", ())) < 2:
        return []
    sides = results.preset.parameters["L"]
    fits = []
    for values, findings in grouped(results.found, [name for name in keys if name != "L"]):
        if len(findings) == len(sides):
            fit = SizeFit(settings=values, spread=findings[-1].threshold.less(findings[0].threshold))
            T, errors = values_and_errors(one.threshold for one in findings)
            if scaling := scaling_fit(settings_of(findings, "L"), T, errors):
                T_inf, amplitude, exponent = scaling
                fit = replace(fit, T_inf=T_inf, amplitude=amplitude, exponent=exponent)
            fits.append(fit)
    return [_beside_bare(fit, fits) for fit in fits]


def _beside_bare(fit: SizeFit, fits: Sequence[SizeFit]) -> SizeFit:
    twin = {name: fit[name] for name in ("infectious_period", "cutoff") if name in fit.settings} | {"phi": 0}
    bare = next((other.spread for other in fits if other.has(twin) and other.spread.value), None)
    if not fit["phi"] or bare is None:
        return fit
    share = fit.spread.value / bare.value
    error = math.hypot(fit.spread.error, share * bare.error) / abs(bare.value)
    return replace(fit, spread_over_bare=Estimate(share, error))


def scaling_fit(side: Array, T: Array, errors: Array) -> list[Estimate] | None:
    """T_inf, amplitude and exponent; None, if the sizes differ too little to fix the exponent."""
    if len(side) < 4:
        return None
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
    _, covariance = linear_fit(gradients, T, errors)
    variances = np.diag(covariance) * max(1, chi_squared / (len(side) - 3))
    limit_error, amplitude_error, exponent_error = np.sqrt(variances)
    if np.ptp(T) < 6 * errors.min() or not 0.06 < exponent < 3.99 or exponent_error > exponent / 3:
        return None
    return [
        Estimate(limit, limit_error),
        Estimate(amplitude, amplitude_error),
        Estimate(exponent, exponent_error),
    ]
