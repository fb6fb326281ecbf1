"""Over 40 seeds: is the reported error the true scatter, and is the mean the truth?"""

import math

import networkx as nx
import numpy as np

import episweep
from episweep.analysis.models.smallworld import theory
from episweep.analysis.models.synergy.theory import fully_rewired
from tests.support.known_values import CUTOFF_THRESHOLDS
from tests.support.networks import exact
from tests.verify.check import Check, near, pick

SEEDS = range(1, 41)


def checks():
    for part in (small_world, synergy, network):
        yield from part()


def document(model, method, precision, **parameters):
    return {"model": model, "parameters": parameters, "threshold": {"method": method, "precision": precision}}


def small_world():
    """A mean must be as near to the truth as the precision that one search was asked for."""
    for name, phi, k in (("static", 0.1, 0), ("dynamic", 0.5, 1)):
        preset = document("smallworld", "cutoff", 0.0002, phi=phi, rewire_every=k)
        yield from over_seeds(
            f"cutoff, {name}", preset, pick(CUTOFF_THRESHOLDS, phi=phi, rewire_every=k)["T_c"], 0.0002
        )
    for name, phi, k, precision in (
        ("static", 0.025, 0, 3e-4),
        ("dynamic", 0.25, 1, 3e-4),
        ("bare lattice", 0, 0, 5e-4),
    ):
        preset = document("smallworld", "infinite", precision, phi=phi, rewire_every=k)
        yield from over_seeds(
            f"infinite, {name}", preset, float(theory.threshold(phi, theory.branching, 3, k)), precision
        )


def synergy():
    """The error of `bounds` is mostly their gap, so one bound's own error is held to the scatter."""
    yield from over_seeds(
        "synergy, infinite", document("synergy", "infinite", 0.004), math.log(2), 0.004, "alpha_c"
    )
    yield from over_seeds(
        "synergy, collapse", document("synergy", "collapse", 0.004, L=64), math.log(2), 0.004, "alpha_c"
    )
    preset = document("synergy", "bounds", 0.005, phi=1, L=64)
    yield from over_seeds("synergy, lower bound", preset, fully_rewired("square"), 0.02, "alpha_lower")


def network():
    for name, graph, law, most in (
        ("star of 31", nx.star_graph(30), exact.star, 1),
        ("path of 20", nx.path_graph(20), exact.path, 1),
        ("complete graph of 150", nx.complete_graph(150), exact.complete, 0.03),
    ):
        preset, truth = episweep.load_preset(graph, {"recovery": "fixed"}), exact.peak(law, len(graph), most)
        yield from over_seeds(f"peak, {name}", preset, truth, truth / 100)
    truth = exact.crossing(law, len(graph))
    yield from over_seeds(
        f"cutoff, {name}", episweep.load_preset(preset, {"method": "cutoff"}), truth, truth / 100
    )


def over_seeds(name, preset, truth, tolerance, column="T_c"):
    found = []
    for seed in SEEDS:
        run = episweep.run(preset, {"seed": seed})
        found += [(row[column], row[f"{column}_se"]) for row in run.thresholds]
        run.delete()
    values, errors = np.array(found, float).T
    ratio = values.std(ddof=1) / np.sqrt(np.mean(errors**2))
    measured = f"{ratio:.2f} ± {ratio / np.sqrt(2 * len(values) - 2):.2f}"
    yield Check(
        f"Scatter over 40 seeds / reported error: {name}", measured, "0.75 to 1.3", 0.75 <= ratio <= 1.3, "1"
    )
    yield near("Their mean", values.mean(), values.std(ddof=1) / np.sqrt(len(values)), truth, tolerance)
