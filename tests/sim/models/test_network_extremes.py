"""Values at which floats run out, and estimates that rare outbreaks decide."""

import networkx as nx
import numpy as np
import pytest

import episweep
from episweep.sim.data.clock import Clock
from tests.support.helpers import assert_same_law
from tests.support.networks import data, exact
from tests.support.networks.hard import K, apart, preset_of


@pytest.mark.parametrize("heavy", [1e13, 1e16, 1e300])
@pytest.mark.parametrize("place", [1, 3])
def test_a_huge_weight_leaves_its_nodes_other_links_as_they_are(heavy, place):
    path = data.network_file([(0, leaf, heavy if leaf == place else 1) for leaf in range(1, 5)])
    settings = {"weighted": True, "T": 0.5, "recovery": "fixed", "first_case": "0", "runs": 4000}
    (row,) = episweep.run(path, settings).points
    assert abs(row["mean_size"] - 3.5) < 4 * row["mean_size_se"] < 0.1


def test_weights_that_cannot_be_added_are_refused():
    path = data.network_file([(0, 1, 1e308), (0, 2, 1)])
    with pytest.raises(episweep.InputError, match="too large to add up"):
        episweep.load_preset(path, {"weighted": True})


def test_the_shortest_rewiring_is_fast_and_not_static():
    values = {"N": 200, "degree": 2, "phi": 1, "T": 0.5}
    shortest, short, static = (
        data.outcomes("network", "regular", 4000, rewire_every=every, **values)["size"]
        for every in (1e-320, 1e-9, 0)
    )
    assert_same_law(shortest, short)
    assert shortest.mean() > 3 * static.mean()


def test_a_window_of_many_ticks_keeps_its_last_contact():
    clock = Clock(10**6, 1e-6, 12_345_678.123441, 0, 0)
    assert (
        clock.ticks(clock.window(0)) == 12_345_678_123_442 and Clock(10, 0.1, 1, 0, 0).ticks(0.1 + 0.2) == 3
    )


def test_the_size_distribution_has_only_possible_sizes_and_adds_up():
    run = episweep.run(preset_of(K(62), T=0.2, runs=500, first_cases=5))
    (series,) = run.figure("distribution").series
    assert series.x == pytest.approx([(58 * 62) ** 0.5]) and series.y == pytest.approx([1 / 5])


def test_a_node_that_missed_the_large_outbreaks_has_an_error_that_allows_for_them():
    """Most leaves never reach the hub in 50 runs. The pairs beside the star must not pay for that."""
    graph, T = apart(nx.star_graph(1000), *[K(2)] * 50), 0.03
    rows = episweep.run(preset_of(graph, T=T, runs=10)).nodes(50)
    leaves = [row for row in rows if 0 < int(row["node"]) <= 1000]
    scores = np.array([(row["mean_size"] - (1 + T + 999 * T**2)) / row["mean_size_se"] for row in leaves])
    assert np.count_nonzero(np.abs(scores) > 3) <= 8 and 0.5 < np.sqrt(np.mean(scores**2)) < 1.3
    assert all("rough" in row["note"] for row in leaves if row["mean_size"] == 1)
    assert max(row["mean_size_se"] for row in rows if int(row["node"]) > 1000) < 0.07


@pytest.mark.parametrize(("T", "runs"), [(0.06, 30), (0.06, 100), (0.09, 30)])
def test_a_node_that_missed_the_early_extinctions_has_an_error_that_allows_for_them(T, runs):
    rows = episweep.run(preset_of(K(60), T=T, runs=10)).nodes(runs)
    truth, _ = exact.moments(exact.complete(T, 60))
    assert all(abs(row["mean_size"] - truth) < 4 * row["mean_size_se"] < truth / 2 for row in rows)


def test_the_growth_of_walks_is_not_taken_before_a_small_dense_part_has_shown():
    graph = apart(nx.random_regular_graph(6, 3000, seed=1), K(8))
    (row,) = episweep.run(graph, {"method": "cutoff", "precision": "10%"}).thresholds
    assert row["T_nonbacktracking"] == pytest.approx(1 / 6, rel=1e-4)
