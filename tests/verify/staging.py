"""Staged sampling against full: no bias, errors that match the scatter, and hardly wider ones."""

import math

import numpy as np

import episweep
from tests.verify.check import Check, near

SEEDS, RUNS = range(1, 201), 1024
SYNERGY = {"phi": 0.1, "r_max": 5, "beta": 0.5}
SWEEPS = {
    "smallworld, L = 32": (
        "smallworld",
        {"L": 32, "phi": 0.1, "rewire_every": 1, "T": [0.25, 0.295, 0.33, 0.5]},
    ),
    "smallworld, L = 300": (
        "smallworld",
        {"L": 300, "phi": 0.1, "rewire_every": 1, "T": [0.25, 0.295, 0.315, 0.5]},
    ),
    "synergy, L = 24": ("synergy", SYNERGY | {"L": 24, "alpha": [0.35, 0.5, 0.6, 1.1]}),
    "synergy, L = 128": ("synergy", SYNERGY | {"L": 128, "alpha": [0.35, 0.5, 0.6, 1.1]}),
}
"""Each has a point below the threshold, at it, just above and far above."""
STATISTICS = ("mean_size", "mean_duration", "p_single")
FULL_RUNS = 20_000
SAMPLED_POINTS = 100


def checks():
    for name, (model, parameters) in SWEEPS.items():
        yield from over_seeds(name, {"model": model, "parameters": parameters, "keep": "summary"})
    yield from campaign()


def over_seeds(name, preset):
    truths = episweep.run(preset | {"seed": 0, "runs": FULL_RUNS}).points
    found = []
    for seed in SEEDS:
        run = episweep.run(preset | {"seed": seed, "runs": RUNS, "sampling": "staged"})
        found.append(run.points)
        run.delete()
    scores, shares, ratios = [], [], []
    for truth, rows in zip(truths, zip(*found, strict=True), strict=True):
        for statistic in STATISTICS:
            values, errors = np.array([(row[statistic], row[f"{statistic}_se"]) for row in rows]).T
            scatter = values.std(ddof=1)
            scores.append(
                (values.mean() - truth[statistic])
                / math.hypot(scatter / len(SEEDS) ** 0.5, truth[f"{statistic}_se"])
            )
            shares.append(abs(values.mean() / truth[statistic] - 1))
            ratios.append(scatter / np.sqrt(np.mean(errors**2)))
    stopped = ", ".join(
        f"{np.mean([row['stopped'] for row in rows]) / RUNS:.0%}" for rows in zip(*found, strict=True)
    )
    worst = max(map(abs, scores))
    measured = f"{len(scores)} means: at most {max(shares):.1%} and {worst:.1f} s.e. off; stopped: {stopped}"
    passed = worst <= 4 and max(shares) <= 0.15
    yield Check(
        f"Staged over 200 seeds: {name}", measured, "within 15%, and 4 s.e. too", passed, "full sampling"
    )
    measured, passed = f"{min(ratios):.2f} to {max(ratios):.2f}", min(ratios) >= 0.85 and max(ratios) <= 1.15
    yield Check("The same: scatter / reported error", measured, "0.85 to 1.15", passed, "1")


def campaign():
    run = episweep.run("paper-fast")
    yield near("v from `paper-fast`", run.fits["v"], run.fits["v_se"], 0.197, 0.02)
    widths = []
    for row in np.random.default_rng(1).choice(run.points, SAMPLED_POINTS, replace=False):
        (full,) = episweep.run(
            "paper-full", {name: row[name] for name in ("phi", "rewire_every", "p")}
        ).points
        widths.append(row["mean_size_se"] / full["mean_size_se"])
    share = np.mean(np.array(widths) <= 1.15)
    measured = f"median {np.median(widths):.3f}; at most 1.15 at {share:.0%} of {SAMPLED_POINTS} points"
    yield Check(
        "Its errors of mean size, as a ratio", measured, "at 95% of points", share >= 0.95, "`paper-full`'s"
    )
