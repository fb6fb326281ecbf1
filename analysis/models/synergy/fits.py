"""What is fitted to synergy thresholds: the crossing points, and the analytic model's inputs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from episweep.analysis.figure import grouped, settings_of
from episweep.analysis.models.synergy import theory
from episweep.analysis.models.synergy.records import (
    CrossingFit,
    Prediction,
    SlopeFit,
    SynergyFinding,
    SynergyResults,
    SynergySummary,
)
from episweep.analysis.records import Fit, all_notes
from episweep.analysis.statistics.estimators import MISSING, Estimate, linear_fit, values_and_errors
from episweep.sim.aliases import Array

SMALL_PHI = 0.1
"""Up to here α_c is taken as linear in φ."""


def crossings(results: SynergyResults) -> list[CrossingFit]:
    """(β*, α*), where α_c stops depending on a small φ; and β**, where φ = 0 and φ = 1 cross."""
    names = [name for name in results.threshold_keys() if name not in ("phi", "beta")]
    fits = []
    for values, findings in grouped(results.found, names):
        fit = _with_star(CrossingFit(settings=values, beta_double_star=_double_star(findings)), findings)
        if fit.beta_star or fit.beta_double_star:
            biases = (note for note in all_notes(findings) if note.startswith("may be biased"))
            fits.append(fit.noted(*(f"its thresholds {note}" for note in biases)))
    return fits


def _double_star(findings: Sequence[SynergyFinding]) -> Estimate | None:
    gaps = []
    for fixed, curve in grouped(findings, ["beta"]):
        by_phi = {one.point.phi: one.threshold for one in curve}
        if 0 in by_phi and 1 in by_phi:
            gaps.append((fixed["beta"], *by_phi[1].less(by_phi[0])))
    return sign_change(*np.array(gaps).T) if gaps else None


def _with_star(fit: CrossingFit, findings: Sequence[SynergyFinding]) -> CrossingFit:
    # With unlimited range the first new bond changes the kind of transition: φ = 0 is off the line.
    is_unlimited = not fit["r_max"] and fit["bonds"] != "cut"
    small = [one for one in findings if one.point.phi <= SMALL_PHI and (one.point.phi or not is_unlimited)]
    curves = [curve for _, curve in grouped(small, ["beta"]) if len(curve) > 1]
    if not curves:
        return fit
    beta, level, slope, level_error, slope_error = np.array([_line_through(curve) for curve in curves]).T
    if not (star := sign_change(beta, slope, slope_error)):
        return fit
    alpha, moved = np.interp([star.value, star.value + star.error], beta, level)
    alpha_star = Estimate(alpha, math.hypot(moved - alpha, np.interp(star.value, beta, level_error)))
    window = [one.point.phi for curve in curves for one in curve]
    fit = replace(fit, phi_from=min(window), phi_to=max(window), beta_star=star, alpha_star=alpha_star)
    return fit.noted(f"beta* is for the window phi = {min(window):g} to {max(window):g}, and moves with it")


def _line_through(curve: Sequence[SynergyFinding]) -> tuple[float, ...]:
    """β; then α_c at the mean φ, its slope, and the errors of these two."""
    phi = settings_of(curve, "phi")
    alpha, errors = values_and_errors(one.threshold for one in curve)
    bounds = [
        (one.alpha_lower.error, one.alpha_upper.error) for one in curve if one.alpha_lower and one.alpha_upper
    ]
    if len(bounds) == len(curve):  # the gap between bounds is much the same for each, and cancels in a slope
        errors = np.hypot(*np.transpose(bounds)) / math.sqrt(2)
    coefficients, covariance = linear_fit(np.column_stack([phi**0, phi - phi.mean()]), alpha, errors)
    return curve[0].point.beta, *coefficients, *np.sqrt(np.diag(covariance))


def sign_change(x: Array, y: Array, errors: Array) -> Estimate | None:
    """Where y first turns positive, by a straight line; a third point's curvature adds to the error."""
    rises = np.flatnonzero((y[:-1] < 0) & (y[1:] >= 0))
    if not len(rises):
        return None
    left = int(rises[0])
    slope = (y[left + 1] - y[left]) / (x[left + 1] - x[left])
    root = x[left] - y[left] / slope
    share = (root - x[left]) / (x[left + 1] - x[left])
    noise = math.hypot((1 - share) * errors[left], share * errors[left + 1])
    three = np.argsort(np.abs(x - (x[left] + x[left + 1]) / 2))[:3]
    bend = np.polyval(np.polyfit(x[three], y[three], 2), root) if len(three) == 3 else 0.0
    return Estimate(float(root), math.hypot(noise, bend) / slope)


def analytic_model(results: SynergyResults) -> list[Fit]:
    """For the rate α + βn: A_q from the thresholds at β = 0, then each threshold as the model predicts it."""
    if not any(summary.sample.has("exposure") for summary in results.summaries):
        return []
    names = [name for name in results.threshold_keys() if name not in ("phi", "beta")]
    fits: list[Fit] = []
    for values, findings in grouped((one for one in results.found if one.point.rate == "lin"), names):
        plain = [one for one in findings if not one.point.beta and one.point.phi]
        if not plain:
            continue
        bare = theory.BOND_THRESHOLDS[plain[0].point.lattice]
        phi = settings_of(plain, "phi")
        alpha, errors = values_and_errors(one.threshold for one in plain)
        (slope,), covariance = linear_fit(phi[:, None], bare + np.expm1(-alpha), errors * np.exp(-alpha))
        slope = Estimate(float(slope), math.sqrt(covariance[0, 0]))
        fits.append(SlopeFit(settings=values, A_q=slope))
        for finding in (one for one in findings if one.point.beta > -1e-9):
            s_q, alpha_theory = _predict(results, finding, slope)
            settings = values | {"phi": finding.point.phi, "beta": finding.point.beta}
            fit = Prediction(settings=settings, s_q=s_q, alpha_theory=alpha_theory)
            fits.append(fit.noted(None if alpha_theory.is_known else "no threshold in the analytic model"))
    return fits


def _predict(results: SynergyResults, finding: SynergyFinding, slope: Estimate) -> tuple[Estimate, Estimate]:
    """s_q, and the threshold."""
    curve = [one for one in results.summaries if one.has(finding.settings)]
    point = finding.point
    _, largest = grouped(curve, ["L"])[-1]
    alphas, s, s_errors = measured_s(largest)
    law = theory.degree_distribution(point.lattice, point.bonds, point.phi)
    q = point.geometry.degree

    def at(table: Array, alpha: float) -> Array:
        by_degree = np.array([np.interp(alpha, alphas, column) for column in table.T])
        return np.pad(by_degree, (0, len(theory.DEGREES) - len(by_degree)), "edge")

    def solve(A: float, table: Array) -> float:
        return theory.threshold(
            theory.BOND_THRESHOLDS[point.lattice] - A * point.phi, point.beta, law, partial(at, table)
        )

    alpha = solve(slope.value, s)
    error = math.hypot(solve(slope.value + slope.error, s) - alpha, solve(slope.value, s + s_errors) - alpha)
    if math.isnan(alpha):
        return MISSING, MISSING
    return Estimate(at(s, alpha)[q], at(s_errors, alpha)[q]), Estimate(alpha, error)


def measured_s(curve: Sequence[SynergySummary]) -> tuple[Array, Array, Array]:
    """s_k and its error at each α of a curve.

    A degree that was hardly seen takes the value of all degrees.
    """
    table = []
    for summary in sorted(curve, key=lambda one: one.point.alpha):
        sample = summary.sample
        bystanders = sample.total("exposure")[:, 1]
        if sample.runs > 1 and bystanders.any():
            overall = sample.ratio("all_exposure")
            by_degree = [
                sample.ratio("exposure", k) if seen >= 100 else overall for k, seen in enumerate(bystanders)
            ]
            table.append((summary.point.alpha, *values_and_errors(by_degree)))
    alphas, values, errors = zip(*table, strict=True)
    return np.array(alphas), np.array(values), np.array(errors)
