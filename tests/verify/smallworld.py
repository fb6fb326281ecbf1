"""The shipped small-world presets against Ochab and Góra (2011), the theories and independent values."""

import math
from itertools import pairwise

import episweep
from episweep.analysis.models.smallworld import theory
from episweep.analysis.models.smallworld.fits import measured_ratio
from episweep.analysis.models.smallworld.records import SmallWorldFinding
from episweep.analysis.statistics.estimators import format_estimate
from episweep.sim.registry import get_model
from tests.support.known_values import CUTOFF_THRESHOLDS, INFINITE_THRESHOLDS
from tests.verify.check import all_near, beside_paper, claimed, near, pick


def checks():
    for part in (cutoff, infinite, infectious_period, rewiring, ratio, finite_size, calibration):
        yield from part()


def against(rows, ratio):
    expected = (
        theory.threshold(row["phi"], ratio, row["infectious_period"], row["rewire_every"]) for row in rows
    )
    return [(row["T_c"] - float(T), row["T_c_se"]) for row, T in zip(rows, expected, strict=True)]


def cutoff():
    run = episweep.run("thresholds")
    pairs = [
        (pick(run.thresholds, phi=known["phi"], rewire_every=known["rewire_every"]), known)
        for known in CUTOFF_THRESHOLDS
    ]
    yield all_near("Cutoff thresholds, L = 500", differences(pairs), 0.0009, "independent simulation")
    yield near("v", run.fits["v"], run.fits["v_se"], 0.197, 0.01, "0.197, by that simulation")
    yield beside_paper("v", run.fits["v"], run.fits["v_se"], 0.207, 0.014)


def differences(pairs):
    return [(a["T_c"] - b["T_c"], math.hypot(a["T_c_se"], b["T_c_se"])) for a, b in pairs]


def infinite():
    rows = episweep.run("infinite-size").thresholds
    found = []
    for row in (row for row in rows if row["phi"]):
        known = pick(INFINITE_THRESHOLDS, phi=row["phi"], infectious_period=3)
        found.append(
            (row["T_c"] - known["T_dynamic_branching" if row["rewire_every"] else "T_static"], row["T_c_se"])
        )
    yield all_near("T_c for N → ∞, phi = 0.025 to 0.5, static and dynamic", found, 0.0005, "exact theory")
    yield all_near(
        "The same at phi = 0",
        [(row["T_c"] - 0.5, row["T_c_se"]) for row in rows if not row["phi"]],
        0.002,
        "0.5",
    )


def infectious_period():
    rows = episweep.run("infectious-period").thresholds
    yield all_near("T_c for l = 3 to 15", against(rows, theory.branching), 0.0008, "branching")
    short, long = (pick(rows, phi=0.25, infectious_period=period) for period in (3, 15))
    change, error = long["T_c"] - short["T_c"], math.hypot(long["T_c_se"], short["T_c_se"])
    expected = float(
        theory.threshold(0.25, theory.branching, 15) - theory.threshold(0.25, theory.branching, 3)
    )
    name = "T_c(l = 15) − T_c(l = 3), phi = 0.25"
    yield near(name, change, error, expected, 0.0008, f"{expected:.4f}, by branching")
    yield beside_paper(f"{name}, beside its Eq. 6", change, error, 0.0068)


def rewiring():
    rows = sorted(episweep.run("rewiring-rate").thresholds, key=lambda row: row["rewire_every"] or math.inf)
    rises = all(b["T_c"] - a["T_c"] > 2 * math.hypot(a["T_c_se"], b["T_c_se"]) for a, b in pairwise(rows))
    measured = (
        ", ".join(f"{row['T_c']:.4f}" for row in rows) + f" (± {max(row['T_c_se'] for row in rows):.4f})"
    )
    name = "T_c for `rewire_every` = 1 … 7, then static"
    yield claimed(name, "rises (Fig. 8)", measured, rises)
    yield all_near(name, against(rows, theory.branching), 0.0006, "branching")


def ratio():
    rows = episweep.run("ratio").thresholds
    yield all_near("T_c for l = 1, 3, 9", against(rows, theory.branching), 0.0008, "branching")
    row = pick(rows, phi=0.5, infectious_period=1)
    value, error = measured_ratio(SmallWorldFinding.from_row(get_model("smallworld"), row), [])
    yield near("r at l = 1, phi = 0.5", value, error, 1 + row["T_c"] / 2, 0.007)
    yield beside_paper("r at l = 1, phi = 0.5, beside its Eq. 6", value, error, 1.5)


def finite_size():
    run = episweep.run("finite-size")
    fits = [fit for fit in run.fits["groups"] if fit["cutoff"] == 0.1]
    bare = pick(fits, phi=0, rewire_every=0)
    name = "T_inf of the bare lattice, from level 0.1"
    yield near(name, bare["T_inf"], bare["T_inf_se"], 0.5, 0.005)
    yield beside_paper(name, bare["T_inf"], bare["T_inf_se"], 0.5, 0.005)
    for phi in (0.05, 0.5):
        fit = pick(fits, phi=phi, rewire_every=1)
        share, error = fit["spread_over_bare"], fit["spread_over_bare_se"]
        name = f"Size dependence at level 0.1, dynamic phi = {phi} over bare"
        yield claimed(name, "suppressed (Fig. 7)", format_estimate(share, error), abs(share) < 0.2)
    curves = episweep.run("newman-ziff").thresholds
    pairs = [
        (row, pick(run.thresholds, L=row["L"], phi=row["phi"], rewire_every=0, cutoff=0.1)) for row in curves
    ]
    yield all_near("Newman-Ziff levels", differences(pairs), 0.003, "direct simulation")


def calibration():
    run = episweep.run("calibration")
    matching = [row["matching_cutoff"] for row in run.thresholds]
    measured = (
        f"best {format_estimate(run.fits['cutoff'], run.fits['cutoff_se'])}; by phi, {min(matching):.5f} to "
        f"{max(matching):.5f}"
    )
    name = "Cutoff that matches the static theory, L = 500"
    yield claimed(name, "0.00115", measured, min(matching) < 0.00115 < max(matching))
