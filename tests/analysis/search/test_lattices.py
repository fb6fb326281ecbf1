import math
from dataclasses import replace

import numpy as np
import pytest

import episweep
from episweep.analysis.models.smallworld import theory
from episweep.analysis.planning.plans import plan_for
from episweep.analysis.search.read_off import read_off
from episweep.analysis.statistics.estimators import Estimate
from episweep.analysis.study import results_of
from episweep.sim.sampling.collected import CollectedOutcomes
from tests.support.helpers import assert_matches_row, grid, search
from tests.support.known_values import CUTOFF_THRESHOLDS
from tests.verify.check import pick


def test_cutoff_search_meets_its_precision_near_the_crossing():
    run = episweep.run("thresholds", {"phi": [0, 0.1, 0.5]})
    assert len(run.thresholds) == 6
    for row in run.thresholds:
        which = {"phi": row["phi"], "rewire_every": row["rewire_every"]}
        assert row["T_c_se"] <= 0.0002
        assert_matches_row(row, pick(CUTOFF_THRESHOLDS, **which), ["T_c"])
        points = [point for point in run.points if which.items() <= point.items()]
        assert sum(point["runs"] for point in points if abs(point["T"] - row["T_c"]) < 0.02) > row["runs"] / 2


def test_no_crossing_is_said_and_gives_no_number():
    (row,) = episweep.run("quick", {"L": 20, "phi": 0.1, "rewire_every": 0, "cutoff": 0.00115}).thresholds
    assert (row["T_c"], row["T_c_se"]) == (None, None)
    assert row["note"].startswith("no crossing")


@pytest.mark.parametrize("cutoff", [0.0101, 0.5, 0.999])
def test_cutoffs_near_the_ends_are_found(cutoff):
    (row,) = episweep.run(search(0.01, L=10, phi=0.1, rewire_every=0), {"cutoff": cutoff}).thresholds
    around = [max(0, row["T_c"] - 5 * row["T_c_se"]), min(1, row["T_c"] + 5 * row["T_c_se"])]
    below, above = episweep.run(grid(100_000, L=10, rewire_every=0, T=around)).points
    assert below["mean_fraction"] < cutoff < above["mean_fraction"]


@pytest.mark.parametrize(("phi", "rewire_every"), [(0, 0), (0.1, 0), (0.3, 1)])
def test_infinite_method_finds_the_exact_threshold(phi, rewire_every):
    (row,) = episweep.run(
        "infinite-size", {"phi": phi, "rewire_every": rewire_every, "precision": 0.0005}
    ).thresholds
    assert row["T_c_se"] <= 0.0005 and "L" not in row
    assert abs(row["T_c"] - theory.threshold(phi, theory.branching, 3, rewire_every)) <= 4 * row["T_c_se"]


def test_infinite_method_owns_up_to_a_small_lattice():
    tiny, small = episweep.run(
        "infinite-size", {"L": [20, 200], "phi": 0.1, "rewire_every": 0, "precision": 0.001}
    ).thresholds
    assert tiny["T_c"] is None and "too small to extrapolate from: use L = 96" in tiny["note"]
    assert abs(small["T_c"] - 0.3135) <= 4 * small["T_c_se"]


def test_infinite_method_is_honest_where_shortcuts_are_too_few_for_the_lattice():
    for seed in range(10, 22):
        (row,) = episweep.run(
            "infinite-size", {"L": 256, "phi": 0.01, "rewire_every": 0, "precision": 0.01, "seed": seed}
        ).thresholds
        assert abs(row["T_c"] - 0.42295) <= 4 * row["T_c_se"] if row["T_c"] else row["note"]


def test_a_calibrated_cutoff_gives_the_theorys_threshold():
    lattice = {"L": 100, "phi": 0.2, "precision": 0.0003}
    cutoff = episweep.run("calibration", lattice).fits["cutoff"]
    (row,) = episweep.run("thresholds", lattice | {"rewire_every": 0, "cutoff": cutoff}).thresholds
    assert abs(row["T_c"] - 0.26353) <= 4 * math.hypot(0.0003, row["T_c_se"])


@pytest.mark.parametrize("values", ["0.29 to 0.32 by 0.001", [0.28, 0.305, 0.32]], ids=["fine", "coarse"])
def test_thresholds_and_v_are_read_off_a_grid(values):
    run = episweep.run(grid(1000, L=500, T=values))
    for row in run.thresholds:
        assert_matches_row(row, pick(CUTOFF_THRESHOLDS, phi=0.1, rewire_every=row["rewire_every"]), ["T_c"])
    assert len(run.thresholds) == 2 and run.fits["v"] > 0


def test_no_fit_is_shown_until_all_of_its_thresholds_are_there():
    run = episweep.run(search(phi=[0.1, 0.2, 0.3]))
    rows = run.saved_headlines[0]
    for state in ("running", "paused"):
        lacking = [row for row in rows if (row["phi"], row["rewire_every"]) != (0.3, 1)]
        assert results_of(run.preset, findings=lacking, state=state).fits == {}
        dynamic = [row for row in rows if row["rewire_every"]]
        assert results_of(run.preset, findings=dynamic, state=state).fits["v"] == run.fits["v"]


def test_a_v_from_only_some_phi_says_that_its_error_is_too_small():
    run = episweep.run(grid(1000, L=500, T=[0.28, 0.29, 0.3], phi=[0.1, 0.002], rewire_every=1))
    assert "from some phi only" in run.fits["note"]
    assert "some phi" not in episweep.run(search()).fits["note"]


@pytest.mark.parametrize("step", [0.0005, 0.002, 0.005, 0.02])
@pytest.mark.parametrize("noise", [1e-5, 0.003, 0.1])
@pytest.mark.parametrize("shares_runs", [False, True])
def test_a_crossing_read_off_a_bent_curve_is_within_its_error(step, noise, shares_runs):
    def size(T):
        return 1e-3 + 4 * np.logaddexp(0, (T - 0.36) / 0.004) ** 2 * 0.004**2 / 0.03

    generator, scores = np.random.default_rng(1), []
    blank = episweep.run(grid(1)).analysis().summaries[0]
    for crossing in generator.uniform(0.36, 0.39, 60):
        T = np.arange(0.3, 0.5, step)
        means = size(T) * (1 + noise * generator.normal(size=1 if shares_runs else len(T)))
        rows = [
            replace(blank, settings={"T": x}, runs=100, mean_fraction=Estimate(mean, noise * mean))
            for x, mean in zip(T, means, strict=True)
        ]
        found = read_off(rows, "T", size(crossing), shares_runs)
        scores.append((found.value - crossing) / found.error)
    assert np.sqrt(np.mean(np.square(scores))) < 1.3


def test_newman_ziff_thresholds_scatter_as_much_as_their_errors_say():
    changes = {"L": 30, "phi": 0.05, "runs": 64}
    rows = [episweep.run("newman-ziff", changes | {"seed": seed}).thresholds[0] for seed in range(1, 31)]
    values, errors = np.array([(row["T_c"], row["T_c_se"]) for row in rows]).T
    assert 0.6 < values.std(ddof=1) / errors.mean() < 1.4


def test_a_grid_that_misses_the_cutoff_has_no_threshold():
    assert episweep.run(grid(L=500, T=[0.1, 0.2])).thresholds == []


def test_the_whole_campaign_gives_a_coarse_picture_first():
    preset = episweep.load_preset("paper-full")
    (track,) = plan_for(preset).tracks(CollectedOutcomes(preset.simulator, preset.outcomes))
    demands = next(track).demands
    assert preset.size * preset.runs == 7_526_400
    total, spent, reached = sum(d.runs * d.cost for d in demands if d.runs == 1024), 0.0, {}
    for (point,), runs, cost in demands:
        spent += (runs - reached.get(point, 0)) * cost
        if spent > total / 20:
            break
        reached[point] = runs
    assert {point.phi for point, runs in reached.items() if runs == 1024} == set(preset.parameters["phi"])
    assert len(reached) > preset.size / 2
