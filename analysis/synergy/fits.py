"""What is fitted to synergy thresholds: the crossing points, and the analytic model's inputs."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from episweep.analysis.estimators import Estimate, columns, linear_fit, ratio_of
from episweep.analysis.figure import arrays, grouped
from episweep.analysis.notes import noted, notes_of
from episweep.analysis.results import Results
from episweep.analysis.synergy import theory
from episweep.sim.aliases import Array, Row
from episweep.sim.synergy.geometry import GEOMETRIES

SMALL_PHI = 0.1
"""Up to here α_c is taken as linear in φ."""


def crossings(results: Results) -> list[Row]:
    """(β*, α*), where α_c stops depending on a small φ; and β**, where φ = 0 and φ = 1 cross."""
    names = [name for name in results.threshold_keys() if name not in ("phi", "beta")]
    fits = []
    for values, rows in grouped(results.found, names):
        slopes, gaps, window = [], [], []
        # With unlimited range the first new bond changes the kind of transition: φ = 0 is off the line.
        is_unlimited = not values["r_max"] and values["bonds"] != "cut"
        for fixed, curve in grouped(rows, ["beta"]):
            by_phi = {row["phi"]: Estimate(row["alpha_c"], row["alpha_c_se"]) for row in curve}
            small = [row for row in curve if row["phi"] <= SMALL_PHI and (row["phi"] or not is_unlimited)]
            if len(small) > 1:
                window += small
                (phi, alpha), errors = arrays(small, "phi", "alpha_c"), _independent_errors(small)
                (level, slope), covariance = linear_fit(
                    np.column_stack([phi**0, phi - phi.mean()]), alpha, errors
                )
                slopes.append((fixed["beta"], slope, level, *np.sqrt(np.diag(covariance))[::-1]))
            if 0 in by_phi and 1 in by_phi:
                gaps.append(
                    (
                        fixed["beta"],
                        by_phi[1].value - by_phi[0].value,
                        math.hypot(by_phi[0].error, by_phi[1].error),
                    )
                )
        fit = _star(*np.array(slopes).T) if slopes else {}
        if fit:
            least, most = min(row["phi"] for row in window), max(row["phi"] for row in window)
            fit = {"phi_from": least, "phi_to": most, **fit}
            fit = noted(fit, f"beta* is for the window phi = {least:g} to {most:g}, and moves with it")
        if gaps and (double_star := sign_change(*np.array(gaps).T)):
            fit |= columns("beta_double_star", double_star)
        if fit:
            fits.append(noted(values | fit, *(note for note in notes_of(*rows) if "biased" in note)))
    return fits


def _independent_errors(rows: Sequence[Row]) -> Array:
    """If all come from bounds, the gap between those is much the same for each, and cancels in a slope."""
    if all(row.get("alpha_lower") for row in rows):
        return np.asarray(np.hypot(*arrays(rows, "alpha_lower_se", "alpha_upper_se")) / math.sqrt(2))
    return arrays(rows, "alpha_c_se")[0]


def _star(beta: Array, slope: Array, level: Array, slope_error: Array, level_error: Array) -> Row:
    if not (star := sign_change(beta, slope, slope_error)):
        return {}
    alpha, moved = np.interp([star.value, star.value + star.error], beta, level)
    error = math.hypot(moved - alpha, np.interp(star.value, beta, level_error))
    return columns("beta_star", star) | columns("alpha_star", Estimate(alpha, error))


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


def analytic_model(results: Results) -> list[Row]:
    """For the rate α + βn: A_q from the thresholds at β = 0, then each threshold as the model predicts it."""
    if "helpers" not in results.outcome_names or "bystanders" not in results.outcome_names:
        return []
    names = [name for name in results.threshold_keys() if name not in ("phi", "beta")]
    fits = []
    for values, rows in grouped((row for row in results.found if row["rate"] == "lin"), names):
        plain = [row for row in rows if not row["beta"] and row["phi"]]
        if not plain:
            continue
        bare = theory.BOND_THRESHOLDS[values["lattice"]]
        phi, alpha, errors = arrays(plain, "phi", "alpha_c", "alpha_c_se")
        (slope,), covariance = linear_fit(phi[:, None], bare + np.expm1(-alpha), errors * np.exp(-alpha))
        slope = Estimate(float(slope), math.sqrt(covariance[0, 0]))
        fits.append(values | columns("A_q", slope))
        fits += [
            values | {"phi": row["phi"], "beta": row["beta"]} | _predict(results, row, slope)
            for row in rows
            if row["beta"] > -1e-9
        ]
    return fits


def _predict(results: Results, row: Row, slope: Estimate) -> Row:
    same = [name for name in results.curve_names if name in row]
    curve = [point for point in results.points if all(point[name] == row[name] for name in same)]
    largest = max(point["L"] for point in curve)
    alphas, s, s_errors = measured_s(results, [point for point in curve if point["L"] == largest])
    law, q = (
        theory.degree_distribution(row["lattice"], row["bonds"], row["phi"]),
        GEOMETRIES[row["lattice"]].degree,
    )

    def at(table: Array, alpha: float) -> Array:
        by_degree = np.array([np.interp(alpha, alphas, column) for column in table.T])
        return np.pad(by_degree, (0, len(theory.DEGREES) - len(by_degree)), "edge")

    def solve(A: float, table: Array) -> float:
        return theory.threshold(
            theory.BOND_THRESHOLDS[row["lattice"]] - A * row["phi"], row["beta"], law, partial(at, table)
        )

    alpha = solve(slope.value, s)
    error = math.hypot(solve(slope.value + slope.error, s) - alpha, solve(slope.value, s + s_errors) - alpha)
    if math.isnan(alpha):
        blank = columns("s_q", None) | columns("alpha_theory", None)
        return noted(blank, "no threshold in the analytic model")
    return columns("s_q", Estimate(at(s, alpha)[q], at(s_errors, alpha)[q])) | columns(
        "alpha_theory", Estimate(alpha, error)
    )


def measured_s(results: Results, curve: Sequence[Row]) -> tuple[Array, Array, Array]:
    """s_k and its error at each α of a curve.

    A degree that was hardly seen takes the value of all degrees.
    """
    table = []
    for point in sorted(curve, key=lambda point: point["alpha"]):
        outcomes = results.outcomes(point)
        helpers, bystanders = outcomes["helpers"], outcomes["bystanders"]
        if len(outcomes) > 1 and bystanders.any():
            overall = ratio_of(helpers.sum(axis=1), bystanders.sum(axis=1))
            by_degree = [
                ratio_of(h, b) if b.sum() >= 100 else overall
                for h, b in zip(helpers.T, bystanders.T, strict=True)
            ]
            table.append((point["alpha"], *np.array(by_degree).T))
    alphas, values, errors = zip(*table, strict=True)
    return np.array(alphas), np.array(values), np.array(errors)
