import math

import numpy as np
import pytest

import episweep
from episweep.analysis.models.synergy import theory
from episweep.sim.kernels import rng
from episweep.sim.models.synergy import epidemic, network
from episweep.sim.registry import get_model
from tests.support.helpers import assert_matches_row, assert_same_law, simulate
from tests.support.known_values import SYNERGY
from tests.support.plain import synergy as plain

MODEL = get_model("synergy")


def built(first_nodes=(), **values):
    """The kernel's own network, as sets. Tiles near `first_nodes` are built before the rest."""
    point = MODEL.point({"alpha": 0, **values})
    layout, graph = epidemic.layout_of(point), epidemic.network_of(point)
    network.restore(graph)
    rng.start_stream(graph.rng, point.stream_key(1), 0)
    around = {}
    for index in (*first_nodes, *range(point.nodes)):
        network.make_ready(layout, graph, index)
        ends = sorted(graph.around[: network.neighbours(layout, graph, index, network.REMOVED)])
        assert around.setdefault(index, ends) == ends, "a node's bonds changed after it was ready"
    network.restore(graph)
    return around


@pytest.mark.parametrize("known", SYNERGY, ids=lambda row: f"{row['rate']}-{row['beta']}-{row['phi']}")
@pytest.mark.parametrize("sampling", ["full", "staged"])
def test_independent_values(known, sampling):
    parameters = {name: known[name] for name in ("L", "rate", "alpha", "beta", "phi", "r_max")}
    (row,) = episweep.run(
        {
            "model": "synergy",
            "seed": 1,
            "runs": known["runs"] // 2,
            "sampling": sampling,
            "parameters": parameters,
        }
    ).points
    assert_matches_row(row, known, ("mean_size", "p_single"))


@pytest.mark.parametrize(
    ("shape", "disease"),
    [
        ({"lattice": "square", "L": 5, "bonds": "rewire", "phi": 0.6}, ("exp", 0.5, 1)),
        ({"lattice": "square", "L": 4, "bonds": "add", "phi": 1, "r_max": 1.5}, ("lin", 0.25, -0.1)),
        (
            {"lattice": "square", "L": 16, "bonds": "rewire", "phi": 0.2, "r_min": 2, "r_max": 3},
            ("exp", 0.4, 0.5),
        ),
        ({"lattice": "triangular", "L": 6, "bonds": "rewire", "phi": 0.4, "r_max": 2}, ("linexp", 0.25, 2)),
        ({"lattice": "triangular", "L": 6, "bonds": "cut", "phi": 0.3}, ("exp", 0.4, 3)),
        ({"lattice": "honeycomb", "L": 6, "bonds": "rewire", "phi": 0.7, "r_min": 2.5}, ("exp", 0.8, -2)),
        ({"lattice": "honeycomb", "L": 6, "bonds": "add", "phi": 0.3, "r_max": 2}, ("lin", 0.7, 1)),
        ({"lattice": "square", "L": 5, "bonds": "rewire", "phi": 0.3}, ("exp", 1.5, 0)),
    ],
    ids=lambda case: "-".join(map(str, case.values() if isinstance(case, dict) else case)),
)
def test_same_law_as_the_plain_simulator(shape, disease):
    values, generator = (
        shape | dict(zip(("rate", "alpha", "beta"), disease, strict=True)),
        np.random.default_rng(1),
    )
    tiles = MODEL.point(values).tiles
    slow = [
        plain.epidemic(generator, plain.network(generator, **shape, tiles=tiles), shape["L"], *disease)
        for _ in range(1000)
    ]
    fast = simulate("synergy", 30_000, **values)
    for name, column in zip(("size", "duration", "spans"), np.array(slow).T, strict=True):
        assert_same_law(fast[name], column)


@pytest.mark.parametrize("lattice", ["square", "triangular", "honeycomb"])
@pytest.mark.parametrize("bonds", ["rewire", "add", "cut"])
def test_degrees_follow_the_formula(lattice, bonds):
    degrees = [len(ends) for ends in built(lattice=lattice, L=80, bonds=bonds, phi=0.4).values()]
    law, seen = theory.degree_distribution(lattice, bonds, 0.4), np.bincount(degrees, minlength=40) / 6400
    assert np.all(np.abs(seen - law) <= 4 * np.sqrt(2 * law * (1 - law) / 6400) + 1e-3 * (law > 0))


@pytest.mark.parametrize("lattice", ["square", "triangular", "honeycomb"])
def test_tiles_built_in_any_order_make_one_simple_graph_within_the_range(lattice):
    scattered = np.random.default_rng(1).permutation(90 * 90)[:40].tolist()
    around = built(scattered, lattice=lattice, L=90, bonds="add", phi=1, r_min=3, r_max=6)
    bare, point = built(lattice=lattice, L=90), MODEL.point({"lattice": lattice, "alpha": 0})
    assert all(
        node in around[end] and len(set(ends)) == len(ends) for node, ends in around.items() for end in ends
    )
    assert sum(map(len, around.values())) == (point.geometry.degree + 2 * point.geometry.owned) * 8100
    distance = plain.lattice_of(lattice, 20)[0][210]
    expected = {
        (end // 20 - 10, end % 20 - 10)
        for end in np.flatnonzero((distance > 3 - 1e-9) & (distance < 6 + 1e-9))
    }
    even = [node for node in around if node // 90 % 2 == node % 2 == 0]
    steps = {
        ((end // 90 - node // 90 + 45) % 90 - 45, (end - node + 45) % 90 - 45)
        for node in even
        for end in set(around[node]) - set(bare[node])
    }
    assert steps == expected


def test_exact_limits():
    assert set(simulate("synergy", 50, L=8, alpha=0, phi=0.5).tolist()) == {(1, 1.0, 0)}
    assert set(simulate("synergy", 50, L=8, alpha=5, bonds="cut", phi=1)["size"]) == {1}
    assert set(simulate("synergy", 50, L=8, alpha=1000, bonds="cut", phi=1, lattice="honeycomb")["size"]) == {
        2
    }
    assert set(simulate("synergy", 50, L=8, alpha=1000, beta=20)[["size", "spans"]].tolist()) == {(64, 2)}
    single = np.mean(simulate("synergy", 100_000, L=6, alpha=0.2, beta=3, lattice="triangular")["size"] == 1)
    assert single == pytest.approx(math.exp(-6 * 0.2), abs=4 * math.sqrt(0.25 / 100_000))


@pytest.mark.parametrize(
    "values",
    [
        {"L": 16, "alpha": 0.7},
        {"L": 32, "alpha": 0.3, "lattice": "triangular", "phi": 0.2, "r_max": 3},
        {"L": 12, "alpha": 6, "lattice": "honeycomb", "phi": 0.5},
    ],
    ids=["square", "triangular", "honeycomb"],
)
def test_shortest_paths_and_events_in_order_give_one_law(values):
    """Without synergy, only "with-exposure" takes the events in order."""
    paths = simulate("synergy", 20_000, **values)
    events = simulate("synergy", 10_000, algorithm="with-exposure", **values)
    for name in ("size", "duration", "spans"):
        assert_same_law(paths[name], events[name])


def test_a_film_without_synergy_is_in_order_and_each_case_has_an_infectious_neighbour():
    values = {"L": 20, "alpha": 1.5}
    runs = simulate("synergy", 10, **values)
    film = MODEL.film(MODEL.point(values), 1, int(runs["size"].argmax()))
    assert len(film.start) == runs["size"].max() > 300 and np.all(np.diff(film.start) > 0)
    times = np.full((20, 20), 99.0)
    times[film.square.seatings[0].row, film.square.seatings[0].column] = film.start
    delays = np.array([times - np.roll(times, shift, axis) for shift in (-1, 1) for axis in (0, 1)])
    assert np.count_nonzero(((delays > 0) & (delays < 1)).any(axis=0)) == len(film.start) - 1


def test_measuring_exposure_changes_no_outcome():
    values = {"L": 40, "phi": 0.1, "r_max": 3, "alpha": 0.6, "beta": 1, "rate": "lin"}
    direct, measured = (
        simulate("synergy", 300, algorithm=name, **values) for name in ("direct", "with-exposure")
    )
    assert measured[["size", "duration", "spans"]].tolist() == direct.tolist()
    lone = simulate("synergy", 1, algorithm="with-exposure", L=8, alpha=0)[0]
    assert (lone["bystanders"][4], lone["bystanders"].sum(), lone["helpers"].sum()) == (12, 12, 0)


def test_exposure_counts_match_a_replay():
    values = {"L": 12, "alpha": 0.7, "beta": 1, "rate": "lin"}
    runs = simulate("synergy", 20, algorithm="with-exposure", **values)
    film = MODEL.film(MODEL.point(values), 1, int(runs["size"].argmax()))
    times = np.full(144, np.inf)
    times[film.square.seatings[0].row * 12 + film.square.seatings[0].column] = film.start
    around = plain.network(np.random.default_rng(), "square", 12, "cut", 0)
    attacks = [(donor, node) for donor in range(144) for node in around[donor] if times[donor] < times[node]]
    helpers = sum(
        abs(times[other] - times[donor]) < 1 and times[other] < times[node]
        for donor, node in attacks
        for other in around[node] - {donor}
    )
    largest = runs[runs["size"].argmax()]
    assert (largest["bystanders"][4], largest["helpers"][4]) == (3 * len(attacks), helpers)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"r_max": 1.2}, "no free node"),
        ({"r_min": 2.3, "r_max": 2.5}, "no free node"),
        ({"r_min": 5, "r_max": 3}, "no free node"),
        ({"r_min": 50}, "no free node"),
        ({"r_max": 11}, "past half the lattice"),
        ({"r_max": 9, "lattice": "honeycomb"}, "past half the lattice"),
        ({"L": [20, 21, 22], "lattice": "honeycomb"}, "Use an even L"),
        ({"L": 21, "lattice": ["square", "triangular"]}, "Use an even L"),
        ({"beta": 800}, "overflow"),
    ],
)
def test_impossible_input(values, message):
    with pytest.raises(episweep.InputError, match=message):
        episweep.load_preset(
            {"model": "synergy", "runs": 1, "parameters": {"L": 20, "alpha": 0.5, "phi": 0.1} | values}
        )
