import csv
import io
import math

import numpy as np
import pytest
from scipy.linalg import expm

import episweep
from episweep.analysis.models.superspreader import theory
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim.models.superspreader import epidemic
from episweep.sim.registry import get_model
from tests.support.helpers import assert_matches_row, assert_same_law, invoke, simulate, wait_until
from tests.support.known_values import SUPERSPREADER
from tests.support.plain import superspreader as plain

MODEL = get_model("superspreader")
SMALL = {
    "groups": 4,
    "group_size": 9,
    "lambda_ordinary": 0.2,
    "lambda_super": 1.5,
    "super_share": 0.15,
    "t0": 0.3,
}


def preset(runs=200, **parameters):
    return {"model": "superspreader", "seed": 1, "runs": runs, "parameters": parameters}


@pytest.mark.parametrize(
    "known", SUPERSPREADER, ids=lambda row: f"{row['network']}-{row['t0']}-{row['t_end']}"
)
def test_independent_values(known):
    (row,) = episweep.run(
        preset(known["runs"] // 2, **{name: known[name] for name in ("network", "t0", "t_end")})
    ).points
    assert_matches_row(row, known, ("mean_infections", "mean_patients_at_end", "p_extinct"))


@pytest.mark.parametrize(
    "values",
    [
        {"network": "lattice"},
        {"network": "scalefree", "degree": 6, "first_patient": "super"},
        {"network": "scalefree", "degree": 2, "lambda_ordinary": 1},
        {"degree": 3, "lambda_ordinary": 1, "t0": 0.9},
        {"risky_groups": 1, "T_h": 4, "T_l": 0.3, "degree": 4, "risky_degree": 7, "first_patient": "random"},
        {"risky_groups": 1, "T_h": 4, "T_l": 0.3, "sigma": 0.5},
        {"risky_groups": 3, "T_h": 2, "T_l": 0.5, "sigma": -0.6, "degree": 5},
    ],
    ids=lambda values: ",".join(f"{name}={value}" for name, value in values.items()),
)
def test_same_law_as_the_plain_simulator(values):
    point, rng = MODEL.point(SMALL | values), np.random.default_rng(1)
    slow = np.array([plain.epidemic(rng, point) for _ in range(1500)]).T
    runs = simulate("superspreader", 20_000, **SMALL | values)
    fast = (
        runs["infections"],
        runs["patients_at_end"],
        runs["patients"][:, 7],
        runs["offspring"][:, :, 0].sum(axis=1),
        runs["caused"][:, 1],
    )
    for ours, theirs in zip(fast, slow, strict=True):
        assert_same_law(ours, theirs)


def test_more_patients_than_risky_seats():
    """Against an independent simulation, which builds every link and seats the patients in random order."""
    values = {
        "groups": 10,
        "group_size": 8,
        "t0": 0.2,
        "risky_groups": 1,
        "T_h": 4,
        "T_l": 0.3,
        "sigma": 0.85,
    }
    disease = {"lambda_ordinary": 0.3, "lambda_super": 5, "super_share": 0.15, "first_patient": "super"}
    known = {"mean_infections": 28.881, "mean_infections_se": 0.027}
    known |= {"mean_patients_at_end": 11.47, "mean_patients_at_end_se": 0.015}
    (row,) = episweep.run(preset(50_000, regrouping="fresh", **values, **disease)).points
    assert_matches_row(row, known, ("mean_infections", "mean_patients_at_end"))


def test_with_no_transmission_the_first_patient_just_recovers():
    runs = simulate("superspreader", 40_000, lambda_ordinary=0, t_end=1.6)
    assert not runs["infections"].any()
    assert runs["patients"].mean(axis=0) == pytest.approx(
        np.exp(-0.1 * np.arange(1, 17)), abs=4 * math.sqrt(0.25 / 40_000)
    )


def test_the_scale_free_network_is_simple_with_the_right_number_of_links():
    simulate("superspreader", 1, network="scalefree")
    known = epidemic.contacts_of(MODEL.point({"network": "scalefree"}))
    assert known.starts[-1] == 2 * (40 * 39 // 2 + 40 * (8100 - 40)) and np.diff(known.starts).min() == 40
    owners = np.repeat(np.arange(8100), np.diff(known.starts))
    others = known.adjacent[: len(owners)]
    assert len(np.unique(owners * 8100 + others)) == len(owners) and (owners != others).all()


@pytest.mark.parametrize("network", ["groups", "lattice", "scalefree"])
def test_the_chain_is_the_sweeps_own_outbreak(network):
    run = episweep.run(preset(30, network=network))
    chain, outcomes = run.chain(), run.outcomes()
    largest = outcomes[outcomes["infections"].argmax()]
    assert len(chain) - 1 == largest["infections"] == sum(case["infected"] for case in chain)
    assert sum(case["infected"] for case in chain if case["superspreader"]) == largest["caused"][1]
    assert sum(case["recovered_at"] is None for case in chain) == largest["patients_at_end"]
    for case in chain[1:]:
        infector = chain[case["infector"]]
        assert infector["infected_at"] < case["infected_at"] < (infector["recovered_at"] or 2)
    assert len(
        list(csv.DictReader(io.StringIO(invoke("export", "--table", "chain", "--format", "csv").stdout)))
    ) == len(chain)
    assert invoke("show", "--figure", "all").exit_code == 0


def test_in_a_film_infections_stay_within_a_group_of_the_grouping_in_force():
    largest = simulate("superspreader", 50, first_patient="super")["infections"].argmax()
    film = MODEL.film(MODEL.point({"first_patient": "super"}), 1, int(largest))
    groups = np.array([seating.row // 9 * 10 + seating.column // 9 for seating in film.square.seatings])
    turn, cases = (film.start[1:] // 0.5).astype(int) % 2, np.arange(1, len(film.start))
    assert len(cases) > 50 and np.array_equal(groups[turn, cases], groups[turn, film.cases.infector[1:]])


def test_a_long_run_can_be_stopped_and_its_replay_is_bounded():
    endless = preset(first_patient="super", lambda_ordinary=0.2, t_end=100_000)
    sweep = Sweep.create(episweep.load_preset(endless), Workers(1)).start()
    run = episweep.open_run(sweep.path)
    wait_until(lambda: run.refresh().progress.workers)
    run.stop()
    assert run.state == "paused"
    assert len(MODEL.film(MODEL.point(endless["parameters"]), 1, 0).start) == epidemic.LONGEST_CHAIN


def test_theory():
    assert theory.reproduction_number(MODEL.point({})) == pytest.approx(3.27, abs=0.005)
    point = MODEL.point({"risky_groups": 10, "T_h": 2, "T_l": 0.1, "sigma": 0.15, "t0": 0.2})
    mixing, one_round = np.outer([0.25, 0.75], [1, 1]), np.zeros((4, 4))
    for block, factor in ((slice(0, 2), 2), (slice(2, 4), 0.1)):
        one_round[block, block] = 80 * factor * np.outer([0.03, 0.97], [0.52, 0.026]) - np.eye(2)

    eigenvalue = np.linalg.eigvals(np.kron(mixing, np.eye(2)) @ expm(0.2 * one_round)).real.max()
    assert math.exp(0.2 * theory.growth_rate(point)) == pytest.approx(eigenvalue)


def test_growth_that_saturates_is_not_passed_off_as_r0():
    slow, fast = episweep.run(preset(20, groups=10, super_share=0, lambda_ordinary=[0.01, 0.5])).points
    assert "note" not in slow and "R_growth is biased low" in fast["note"]


def test_hospitals_cross_the_threshold():
    without, with_sigma = episweep.run("sars-hospitals", {"sigma": [0, 0.2], "runs": 10_000}).points
    assert without["R0"] < 1 < with_sigma["R0"]
    assert (
        without["R_growth"] + 4 * without["R_growth_se"]
        < 1
        < with_sigma["R_growth"] - 4 * with_sigma["R_growth_se"]
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"risky_groups": 10, "sigma": 0.95}, "no probability"),
        ({"risky_groups": 10, "sigma": -0.2}, "no probability"),
        ({"sigma": 0.2}, "Set risky_groups"),
        ({"risky_groups": 101}, "only 100 groups"),
        ({"degree": 81}, "past the group size"),
        ({"network": "lattice", "groups": [4, 5, 9]}, "square number"),
        ({"network": "lattice", "risky_groups": 1}, "has no groups"),
        ({"network": "scalefree", "degree": 7}, "even number"),
        ({"groups": 10**6, "group_size": 10**6}, "the limit is"),
    ],
)
def test_impossible_input(values, message):
    with pytest.raises(episweep.InputError, match=message):
        episweep.load_preset(preset(**values))
