"""The superspreader model against its mean-field theory and Masuda, Konno and Aihara (2004)."""

import math

import episweep
from episweep.analysis.statistics.estimators import format_estimate
from episweep.analysis.statistics.sample import Sample
from episweep.sim.models.superspreader.parameters import OFFSPRING_EDGES
from episweep.sim.sampling.exact_sums import pairs
from episweep.sim.sampling.tally import Layer, Tally
from tests.verify.check import claimed, near

LARGE_GROUPS = {
    "groups": 20,
    "group_size": 20_001,
    "lambda_ordinary": 0.026 / 250,
    "lambda_super": 0.52 / 250,
}
"""The default R0, in groups that an early outbreak cannot deplete."""


def checks():
    cases = {
        "no risky groups": {},
        "risky groups, sigma = 0": {"risky_groups": 2, "T_h": 1.5, "T_l": 0.2, "regrouping": "fresh"},
        "risky groups, sigma = 0.2": {"risky_groups": 2, "T_h": 1.5, "T_l": 0.2, "sigma": 0.2},
    }
    for name, case in cases.items():
        parameters = LARGE_GROUPS | case | {"t0": 0.25, "t_end": 1, "first_patient": "random"}
        (row,) = episweep.run(
            {"model": "superspreader", "seed": 1, "runs": 400_000, "parameters": parameters}
        ).points
        yield near(
            f"1 + early growth rate, {name}",
            row["R_growth"],
            row["R_growth_se"],
            row["R_round"],
            0.03,
        )

    run = episweep.run("sars-networks", {"t_end": 2, "runs": 10_000})
    infections = {row["network"]: (row["mean_infections"], row["mean_infections_se"]) for row in run.points}
    yield exceeds(
        "Infections by t = 2: groups, lattice",
        infections["groups"],
        infections["lattice"],
        "the lattice is slower",
    )
    yield exceeds(
        "Infections by t = 2: scale-free, groups",
        infections["scalefree"],
        infections["groups"],
        "more patients",
    )
    tails = []
    for network in ("scalefree", "groups"):
        counts = run.outcomes(network=network)["offspring"].sum(axis=1)
        sums = {"tail": pairs(counts[:, OFFSPRING_EDGES >= 81].sum(axis=1), counts.sum(axis=1))}
        tails.append(Sample(Tally((Layer(len(counts), 0, sums),))).ratio("tail"))
    yield exceeds("Share who infect more than 80: scale-free, groups", *tails, "a heavier tail")


def exceeds(name, first, second, paper):
    passed = first[0] - second[0] > 4 * math.hypot(first[1], second[1])
    return claimed(name, paper, f"{format_estimate(*first)}, {format_estimate(*second)}", passed)
