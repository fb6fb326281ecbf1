"""The shipped small-world presets against Ochab and Góra (2011), the theories and independent values."""

import math
from itertools import pairwise

import episweep
from episweep.analysis.estimators import format_estimate
from episweep.analysis.smallworld import theory
from episweep.analysis.smallworld.fits import measured_ratio
from episweep.analysis.smallworld.records import SmallWorldFinding
from episweep.sim.model import get_model
from tests.support.known_values import CUTOFF_THRESHOLDS, INFINITE_THRESHOLDS
from tests.verify.check import Check, consistent, near, pick


def checks():
    for part in (cutoff, infinite, infectious_period, rewiring, ratio, finite_size, calibration):
        yield from part()


def against(rows, ratio):
    expected = (
        theory.threshold(row["phi"], ratio, row["infectious_period"], row["rewire_every"]) for row in rows
    )
    return [(row["T_c"] - float(T)) / row["T_c_se"] for row, T in zip(rows, expected, strict=True)]


def cutoff():
    run = episweep.run("thresholds")
    pairs = [
        (pick(run.thresholds, phi=known["phi"], rewire_every=known["rewire_every"]), known)
        for known in CUTOFF_THRESHOLDS
    ]
    scores = [
        (row["T_c"] - known["T_c"]) / math.hypot(row["T_c_se"], known["T_c_se"]) for row, known in pairs
    ]
    yield consistent("Cutoff thresholds, L = 500", scores, "Fig. 4", "independent simulation")
    v = run.fits["v"]
    yield Check(
        "v",
        format_estimate(v, run.fits["v_se"]),
        "0.18 to 0.22",
        0.18 <= v <= 0.22,
        "0.207 ± 0.014",
        "0.197 ± 0.014",
    )


def infinite():
    for row in episweep.run("infinite-size").thresholds:
        name = f"T_c for N → ∞, phi = {row['phi']:g}, {'dynamic' if row['rewire_every'] else 'static'}"
        if row["phi"]:
            known = pick(INFINITE_THRESHOLDS, phi=row["phi"], infectious_period=3)
            yield near(
                name,
                row["T_c"],
                row["T_c_se"],
                known["T_dynamic_branching" if row["rewire_every"] else "T_static"],
                0.0005,
            )
        else:
            yield near(name, row["T_c"], row["T_c_se"], 0.5, 0.002)


def infectious_period():
    rows = episweep.run("infectious-period").thresholds
    yield consistent(
        "T_c for l = 3 to 15", against(rows, theory.branching), "Fig. 5, predicted only", "branching"
    )
    short, long = (pick(rows, phi=0.25, infectious_period=period) for period in (3, 15))
    change, error = long["T_c"] - short["T_c"], math.hypot(long["T_c_se"], short["T_c_se"])
    expected = float(
        theory.threshold(0.25, theory.branching, 15) - theory.threshold(0.25, theory.branching, 3)
    )
    yield near(
        "T_c(l = 15) − T_c(l = 3), phi = 0.25",
        change,
        error,
        expected,
        round(4 * error, 4),
        "+0.0068 by its Eq. 6",
        f"{expected:.4f}",
    )


def rewiring():
    rows = sorted(episweep.run("rewiring-rate").thresholds, key=lambda row: row["rewire_every"] or math.inf)
    rises = all(b["T_c"] - a["T_c"] > 2 * math.hypot(a["T_c_se"], b["T_c_se"]) for a, b in pairwise(rows))
    measured = (
        ", ".join(f"{row['T_c']:.4f}" for row in rows) + f" (± {max(row['T_c_se'] for row in rows):.4f})"
    )
    yield Check(
        "T_c for `rewire_every` = 1 … 7, then static",
        measured,
        "each step up by 2 s.e.",
        rises,
        "rises (Fig. 8)",
    )
    yield consistent("The same, against theory", against(rows, theory.branching), theory="branching")


def ratio():
    rows = episweep.run("ratio").thresholds
    yield consistent("r(T,l) for l = 1, 3, 9", against(rows, theory.branching), theory="branching")
    row = pick(rows, phi=0.5, infectious_period=1)
    value, error = measured_ratio(SmallWorldFinding.from_row(get_model("smallworld"), row), [])
    yield near(
        "r at l = 1, phi = 0.5", value, error, 1 + row["T_c"] / 2, round(4 * error, 3), "1.5 by its Eq. 6"
    )


def finite_size():
    run = episweep.run("finite-size")
    fits = [fit for fit in run.fits["groups"] if fit["cutoff"] == 0.1]
    bare = pick(fits, phi=0, rewire_every=0)
    yield near(
        "T_inf of the bare lattice, from level 0.1",
        bare["T_inf"],
        bare["T_inf_se"],
        0.5,
        0.005,
        "0.500 ± 0.005",
    )
    for phi in (0.05, 0.5):
        fit = pick(fits, phi=phi, rewire_every=1)
        share, error = fit["spread_over_bare"], fit["spread_over_bare_se"]
        name = f"Size dependence at level 0.1, dynamic phi = {phi} over bare"
        yield Check(
            name, format_estimate(share, error), "under 0.2 in size", abs(share) < 0.2, "suppressed (Fig. 7)"
        )
    curves = episweep.run("newman-ziff").thresholds
    pairs = [
        (row, pick(run.thresholds, L=row["L"], phi=row["phi"], rewire_every=0, cutoff=0.1)) for row in curves
    ]
    scores = [(a["T_c"] - b["T_c"]) / math.hypot(a["T_c_se"], b["T_c_se"]) for a, b in pairs]
    yield consistent("Newman-Ziff levels", scores, theory="direct simulation")


def calibration():
    run = episweep.run("calibration")
    matching = [row["matching_cutoff"] for row in run.thresholds]
    measured = (
        f"best {format_estimate(run.fits['cutoff'], run.fits['cutoff_se'])}; by phi, {min(matching):.5f} to "
        f"{max(matching):.5f}"
    )
    yield Check(
        "Cutoff that matches the static theory, L = 500",
        measured,
        "the paper's is in that range",
        min(matching) < 0.00115 < max(matching),
        "0.00115",
    )
