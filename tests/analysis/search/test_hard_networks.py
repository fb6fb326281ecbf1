"""Searches on networks with communities, plateaus and no room for an epidemic."""

import math

import networkx as nx
import pytest
from scipy import optimize

import episweep
from episweep.analysis.models.on_data import study
from tests.support.helpers import arrays, invoke
from tests.support.networks import exact
from tests.support.networks.hard import K, apart, joined, preset_of, reg

PAIRS = apart(*[K(2)] * 500)


def only_threshold(graph, **settings):
    (row,) = episweep.run(preset_of(graph, **settings)).thresholds
    return row


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(study, "LEAST_BUDGET", 5e6)


def test_a_cutoff_on_a_plateau_is_confirmed_by_runs_at_its_own_value():
    """Bond percolation gives 0.240."""
    run = episweep.run(preset_of(joined(K(60), reg(3, 140)), method="cutoff", precision="4%"))
    (row,) = run.thresholds
    assert abs(row["T_c"] - 0.240) < 4 * row["T_c_se"] and row["size_at_threshold"] == 20
    near = [point for point in run.points if abs(point["T"] - row["T_c"]) <= 1.01 * row["T_c_se"]]
    confirming = max(near, key=lambda point: point["runs"])
    assert abs(confirming["mean_size"] - 20) < 4 * confirming["mean_size_se"] < 1


def test_a_cutoff_that_rare_outbreaks_decide():
    truth = optimize.brentq(lambda T: exact.mean_from_a_clique(T, 9, 91, 0.01) - 10, 0.3, 0.9)
    row = only_threshold(joined(K(9), K(91), weight=0.01), method="cutoff", first_case="0", precision="3%")
    assert truth == pytest.approx(0.669, abs=0.001) and abs(row["T_c"] - truth) < 4 * row["T_c_se"] < 0.09


@pytest.mark.parametrize(("share", "is_reached"), [(0.985, True), (1.03, False)])
def test_a_cutoff_near_the_end_of_the_range_is_settled_with_few_runs(share, is_reached):
    """The mean size is (100·star + 100) / 200, which is 50.5 at T = 1."""
    level = 50.5 * share
    row = only_threshold(apart(nx.star_graph(99), nx.empty_graph(100)), method="cutoff", cutoff=level / 200)
    assert row["runs"] < 600_000
    if is_reached:
        truth = optimize.brentq(lambda T: exact.moments(exact.star(T, 100))[0] / 2 + 0.5 - level, 0.5, 1)
        assert abs(row["T_c"] - truth) < 4 * row["T_c_se"]
    else:
        assert row["T_c"] is None and "still below the cutoff at T = 1, where the mean size is" in row["note"]


def test_every_peak_is_reported():
    """Bond percolation gives 0.0768 and 0.492."""
    row = only_threshold(joined(K(40), reg(3, 2000)), precision="5%")
    other, error = map(float, row["other_peaks"].split(" ± "))
    assert abs(row["T_c"] - 0.0768) < 4 * row["T_c_se"] and abs(other - 0.492) < 4 * error < 0.1
    assert "lower peak" in row["note"]


def test_a_lopsided_peak_is_placed_and_has_its_size():
    row = only_threshold(joined(K(60), reg(3, 400)), precision="3%")
    assert abs(row["T_c"] - 0.025) < 4 * row["T_c_se"] and "other_peaks" not in row
    size = exact.moments(exact.complete(0.025, 60))[0] * 60 / 460 + 1.079 * 400 / 460
    assert abs(row["size_at_threshold"] - size) < 4 * row["size_at_threshold_se"] < size / 2


def test_a_budget_ends_a_search_at_the_same_place_on_any_threads_and_runs_take_it_further(small_budget):
    preset = preset_of(joined(K(60), reg(3, 140)), method="cutoff", cutoff=0.105)
    run = episweep.run(preset, threads=1)
    (row,) = run.thresholds
    assert "budget of work is spent" in row["note"] and row["T_c_se"] > 0.01 * row["T_c"]
    assert sum(point["runs"] * point["mean_size"] for point in run.points) < 1.5e6
    assert arrays(episweep.run(preset, threads=3).path) == arrays(run.path)
    longer = episweep.resume(run, runs=40_000)
    assert longer.thresholds[0]["runs"] > row["runs"]
    assert arrays(longer.path) == arrays(episweep.run(preset, {"runs": 40_000}).path)


def test_what_cannot_be_placed_within_the_budget_gets_its_range_and_no_number(small_budget):
    peak = only_threshold(nx.path_graph(500))
    assert peak["T_c"] is None and "no peak" in peak["note"] and "from T = 0." in peak["note"]
    level = only_threshold(apart(K(12), K(108)), method="cutoff", first_case="0")
    assert level["T_c"] is None and "cannot be told from the level" in level["note"]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"method": "cutoff", "onset": True, "first_cases": 60},
        {"method": "cutoff", "cutoff": 0.0015},
        {"T": "0.1 to 0.9 by 0.1", "runs": 300, "method": "grid", "cutoff": 0.0015},
    ],
)
def test_separate_pairs_have_no_threshold(settings):
    row = only_threshold(PAIRS, **settings)
    assert row["T_c"] is None and row["size_at_threshold"] is None and row.get("T_onset") is None
    assert "no epidemic is possible, since the largest component has 2 of the 1,000 nodes" in row["note"]


def test_directions_immunity_and_pairing_once_can_rule_an_epidemic_out_and_moving_links_allow_one():
    inwards = nx.DiGraph((leaf, 0) for leaf in range(1, 300))
    for graph, settings in (
        (inwards, {"directed": True}),
        (nx.star_graph(300), {"immune_share": 0.01, "immunise": "degree"}),
        (PAIRS, {"phi": 1}),
    ):
        row = only_threshold(graph, **settings)
        assert row["T_c"] is None and "even at T = 1 the largest outbreak had" in row["note"]
    moving = only_threshold(PAIRS, phi=1, rewire_every=0.05, precision="10%")
    assert abs(moving["T_c"] - (1 - math.exp(-1))) < 0.1


def test_a_threshold_within_small_components_says_so():
    row = only_threshold(apart(*[reg(4, 110)] * 12), precision="10%")
    assert 0.25 < row["T_c"] < 0.4 and "largest has 110 of 1,320 nodes" in row["note"]


def test_inspect_gives_the_largest_component():
    nx.write_edgelist(apart(K(7), K(4), K(2)), "parts.txt", data=False)
    assert episweep.inspect("parts.txt")["largest_component"] == 7
    assert "the largest has 7 of the nodes" in invoke("inspect", "parts.txt").stdout


@pytest.mark.parametrize(("graph", "bound"), [(nx.balanced_tree(3, 4), None), (nx.cycle_graph(30), 1)])
def test_a_tree_has_no_nonbacktracking_estimate(graph, bound):
    assert only_threshold(graph, method="cutoff", precision="10%")["T_nonbacktracking"] == bound


def test_a_cutoff_of_under_two_cases_is_noted():
    assert "mean outbreak of 1.5 cases" in only_threshold(K(15), method="cutoff", precision="10%")["note"]
    assert only_threshold(K(25), method="cutoff", precision="10%")["note"] is None


def test_a_grid_says_when_a_plateau_could_hide_between_its_points():
    settings = {"runs": 3000, "first_case": "0", "method": "grid"}
    coarse = only_threshold(joined(K(9), K(91), weight=0.01), T=[0.2, 0.5, 1], **settings)
    assert "the grid only shows that it lies from T = 0." in coarse["note"]
    smooth = only_threshold(nx.star_graph(100), T=[0.02, 0.04, 0.07, 0.12, 0.2], **settings)
    assert abs(smooth["T_c"] - 0.091) < 4 * smooth["T_c_se"] and smooth["note"] is None
