"""The synergy model against exact thresholds and Broder-Rodgers, Pérez-Reche and Taraskin (2015)."""

import math

import episweep
from episweep.analysis.models.synergy import theory
from episweep.analysis.statistics.estimators import format_estimate
from tests.verify.check import all_near, beside_paper, claimed, near, pick

LATTICES = ("square", "triangular", "honeycomb")


def searched(method, precision, **parameters):
    threshold = {"method": method, "precision": precision}
    return episweep.run({"model": "synergy", "seed": 1, "parameters": parameters, "threshold": threshold})


def checks():
    for part in (exact, collapse, fully_rewired, crossing_points, findings):
        yield from part()


def as_in_paper(name, row, key, value, error):
    return beside_paper(name, row.get(key), row.get(f"{key}_se"), value, error)


def exact():
    """A trace of synergy moves nothing, but makes the kernel take its events in order."""
    found = [
        (row["alpha_c"] - theory.alpha_of(theory.BOND_THRESHOLDS[row["lattice"]]), row["alpha_c_se"])
        for row in searched("infinite", 0.0012, lattice=LATTICES, beta=[0, 1e-9]).thresholds
    ]
    yield all_near("alpha_c of the three lattices, beta = 0 and 1e-9", found, 0.005, "bond percolation")


def collapse():
    (row,) = episweep.run("synergy-collapse").thresholds
    name = "alpha_c by collapse: beta = −1, phi = 0.025, range 8"
    yield near(name, row["alpha_c"], row["alpha_c_se"], 0.727, 0.005, "0.727, by independent simulation")
    yield near("nu, the same", row["nu"], row["nu_se"], 4 / 3, 0.15, "4/3")
    yield as_in_paper(name, row, "alpha_c", 0.727, 0)
    yield as_in_paper("nu, the same", row, "nu", 1.3, 0.1)
    # With this seed the first look, of 256 runs a point, misses the peak at L = 200.
    strong = {"phi": 0, "r_max": 0, "beta": 2.5, "L": [100, 200], "precision": 0.003, "seed": 5}
    for row in episweep.run("synergy-collapse", strong).thresholds:
        name = f"alpha_c by collapse at beta = 2.5, L = {row['L']}"
        yield near(name, row["alpha_c"], row["alpha_c_se"], 0.3806, 0.007, "0.3806, from large outbreaks")


def fully_rewired():
    rows = searched("bounds", 0.005, lattice=LATTICES, phi=1, L=128).thresholds
    for lattice, value, error in (
        ("triangular", 0.21, 0.03),
        ("square", 0.35, 0.04),
        ("honeycomb", 0.57, 0.07),
    ):
        yield as_in_paper(
            f"alpha_c, {lattice}, fully rewired", pick(rows, lattice=lattice), "alpha_c", value, error
        )
    (row,) = searched("infinite", 0.01, phi=1).thresholds
    name, expected = "alpha_c for N → ∞, square, fully rewired", theory.fully_rewired("square")
    yield near(name, row["alpha_c"], row["alpha_c_se"], expected, 0.03)
    (row,) = searched("bounds", 0.01, lattice="triangular", phi=1, L=64, beta=-3).thresholds
    name = "alpha_c by bounds, triangular, fully rewired, where beta = −3 draws the curve out"
    yield near(name, row["alpha_c"], row["alpha_c_se"], theory.fully_rewired("triangular"), 0.03)


def crossing_points():
    # A range of 13 needs a large lattice: at the default L these thresholds are up to 0.006 too high.
    finite = searched("infinite", 0.001, L=400, phi=[0, 0.045], r_max=13, beta=[1.6, 2])
    unlimited = searched("bounds", 0.002, L=200, phi=[0.015, 0.045], beta=[1.6, 2, 2.4])
    for where, fits, beta, alpha, (independent, tolerance) in (
        ("range 13", finite.fits, (1.88, 0.04), (0.46, 0.02), (1.77, 0.12)),
        ("unlimited range", unlimited.fits, (2.03, 0.03), (0.40, 0.03), (2.18, 0.2)),
    ):
        against = f"{independent}, by independent simulation"
        yield near(
            f"beta*, {where}",
            fits.get("beta_star"),
            fits.get("beta_star_se"),
            independent,
            tolerance,
            against,
        )
        yield as_in_paper(f"beta*, {where}", fits, "beta_star", *beta)
        yield as_in_paper(f"alpha*, {where}", fits, "alpha_star", *alpha)
    for lattice, r_max, betas, paper in (
        ("square", 13, [2, 2.5, 3], (2.9, 0.3)),
        ("square", 0, [2, 2.5, 3], (2.5, 0.5)),
        ("triangular", 13, [0.5, 0.8, 1.1], (0.9, 0.1)),
    ):
        fits = searched(
            "infinite" if r_max else "bounds", 0.008, lattice=lattice, phi=[0, 1], r_max=r_max, beta=betas
        ).fits
        yield as_in_paper(
            f"beta**, {lattice}, range {r_max or 'unlimited'}", fits, "beta_double_star", *paper
        )


def findings():
    cases = (
        ("Rewiring helps under weak or negative synergy", "square", [-2, 1], 0.1, -1),
        ("Rewiring hinders under strong synergy", "square", [3], 0.1, 1),
        ("Rewiring hinders under strong synergy", "triangular", [2], 0.1, 1),
        ("Rewiring always helps, so beta** does not exist", "honeycomb", [-2, 2, 10], 1, -1),
    )
    for finding, lattice, betas, phi, sign in cases:
        rows = searched("infinite", 0.01, lattice=lattice, phi=[0, phi], r_max=13, beta=betas).thresholds
        pairs = [(pick(rows, beta=beta, phi=0), pick(rows, beta=beta, phi=phi)) for beta in betas]
        changes = [
            (b["alpha_c"] - a["alpha_c"], math.hypot(a["alpha_c_se"], b["alpha_c_se"])) for a, b in pairs
        ]
        name = f"{finding}: change in alpha_c at phi = {phi}, {lattice}, beta = {', '.join(map(str, betas))}"
        passed = all(sign * change > 3 * error for change, error in changes)
        measured = ", ".join(format_estimate(*change) for change in changes)
        yield claimed(name, "rises" if sign > 0 else "falls", measured, passed)
