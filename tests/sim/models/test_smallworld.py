import math

import numpy as np
import pytest

import episweep
from episweep.sim.registry import get_model
from tests.support.helpers import assert_matches_row, assert_same_law, simulate
from tests.support.known_values import SMALLWORLD
from tests.support.plain import smallworld as plain

PARAMETERS = ("L", "infectious_period", "phi", "rewire_every", "T")


@pytest.mark.parametrize("known", SMALLWORLD, ids=lambda row: "-".join(str(row[name]) for name in PARAMETERS))
@pytest.mark.parametrize("sampling", ["full", "staged"])
def test_independent_values(known, sampling):
    parameters = {name: known[name] for name in PARAMETERS}
    (row,) = episweep.run(
        {
            "model": "smallworld",
            "seed": 1,
            "runs": known["runs"],
            "sampling": sampling,
            "parameters": parameters,
        }
    ).points
    assert_matches_row(row, known, ("mean_size", "p_single", "mean_duration"))


@pytest.mark.parametrize(
    "values",
    [
        (3, 1, 1.0, 0, 0.15),
        (3, 5, 2.0, 3, 0.1),
        (5, 2, 0.3, 5, 0.9),
        (6, 4, 0.5, 2, 0.25),
        (8, 3, 0.02, 1, 0.5),
        (7, 2, 1.0, 1, 1.0),
    ],
    ids=str,
)
def test_same_law_as_the_plain_simulator(values):
    parameters, rng = dict(zip(PARAMETERS, values, strict=True)), np.random.default_rng(1)
    sizes, durations = np.array([plain.epidemic(rng, **parameters) for _ in range(4000)]).T
    fast = simulate("smallworld", 100_000, **parameters)
    assert_same_law(fast["size"], sizes)
    assert_same_law(fast["duration"], durations)


@pytest.mark.parametrize("rewire_every", [0, 1, 3])
@pytest.mark.parametrize("period", [1, 4])
def test_nothing_spreads_at_p_zero(rewire_every, period):
    runs = simulate("smallworld", 500, L=5, phi=2, p=0, infectious_period=period, rewire_every=rewire_every)
    assert set(runs.tolist()) == {(1, period)}


@pytest.mark.parametrize("side", [3, 4, 9, 10])
@pytest.mark.parametrize("period", [1, 3])
def test_a_certain_wave_crosses_the_bare_torus_in_its_diameter(side, period):
    runs = simulate("smallworld", 20, L=side, phi=0, p=1, infectious_period=period)
    assert set(runs.tolist()) == {(side**2, 2 * (side // 2) + period)}


@pytest.mark.parametrize("rewire_every", [0, 1, 2])
def test_certain_transmission_with_shortcuts_infects_all_and_no_later(rewire_every):
    runs = simulate("smallworld", 500, L=10, phi=0.5, p=1, rewire_every=rewire_every)
    assert set(runs["size"]) == {100}
    assert runs["duration"].max() < 10 + 3


def test_smallest_lattice_against_every_set_of_open_bonds():
    T, states = 0.3, np.arange(1 << 18)
    bonds = [
        (3 * r + c, 3 * ((r + dr) % 3) + (c + dc) % 3)
        for r in range(3)
        for c in range(3)
        for dr, dc in ((0, 1), (1, 0))
    ]
    reached = np.ones_like(states)
    for _ in range(8):
        for index, (a, b) in enumerate(bonds):
            reached |= (states >> index & (reached >> a | reached >> b) & 1) * (1 << a | 1 << b)
    opened = np.bitwise_count(states)
    law = np.bincount(np.bitwise_count(reached), T**opened * (1 - T) ** (18 - opened))
    seen = np.bincount(simulate("smallworld", 400_000, L=3, phi=0, T=T)["size"]) / 400_000
    assert np.all(np.abs(seen - law) <= 4 * np.sqrt(law * (1 - law) / 400_000))


@pytest.mark.parametrize("rewire_every", [0, 1])
def test_chance_of_no_spread_with_one_step_of_infectiousness(rewire_every):
    T, nodes, shortcuts = 0.3, 16, 16
    exact = (1 - T) ** 4 * (1 - T * 2 * (nodes - 1) / nodes**2) ** shortcuts
    runs = simulate("smallworld", 400_000, L=4, phi=0.5, T=T, infectious_period=1, rewire_every=rewire_every)
    assert np.mean(runs["size"] == 1) == pytest.approx(
        exact, abs=4 * math.sqrt(exact * (1 - exact) / 400_000)
    )


def test_a_run_does_not_depend_on_its_batch():
    values = {"L": 20, "phi": 0.2, "T": 0.3, "rewire_every": 2}
    assert np.array_equal(
        simulate("smallworld", 100, **values)[60:], simulate("smallworld", 40, first=60, **values)
    )


def test_p_and_T_name_the_same_point():
    model = get_model("smallworld")
    assert model.point({"p": 0.1}) == model.point({"T": 0.271})


def test_a_film_is_the_sweeps_own_outbreak():
    model, values = get_model("smallworld"), {"L": 30, "phi": 0.05, "T": 0.42, "rewire_every": 1}
    runs = simulate("smallworld", 50, **values)
    run = int(runs["size"].argmax())
    film = model.film(model.point(values), 1, run)
    assert (len(film.start), film.duration) == tuple(runs[run])
    infected_in = dict(zip(zip(*film.square.seatings[0][:2], strict=True), film.start, strict=True))
    assert len(infected_in) == len(film.start) and film.cases.marked.any()
    for ((row, column), step), is_marked in list(zip(infected_in.items(), film.cases.marked, strict=True))[
        1:
    ]:
        around = [((row + dr) % 30, (column + dc) % 30) for dr, dc in ((0, 1), (1, 0), (0, -1), (-1, 0))]
        assert is_marked or any(step - 3 <= infected_in.get(node, math.inf) < step for node in around)
    assert np.array_equal(runs, simulate("smallworld", 50, **values))


@pytest.mark.parametrize(("side", "phi"), [(3, 0.5), (16, 0), (16, 0.2)])
def test_newman_ziff_gives_the_direct_mean_sizes(side, phi):
    preset = {
        "model": "smallworld",
        "seed": 1,
        "runs": 20_000,
        "parameters": {"L": side, "phi": phi, "T": [0, 0.15, 0.3, 0.5, 1]},
    }
    direct, curve = episweep.run(preset).points, episweep.run(preset, {"algorithm": "newman-ziff"}).points
    assert [curve[0]["mean_size"], curve[-1]["mean_size"]] == pytest.approx([1, side**2])
    for row, known in zip(curve[1:-1], direct[1:-1], strict=True):
        assert_matches_row(row, known, ["mean_size"])
        assert row["mean_size_se"] < known["mean_size_se"] and row["p_single"] is None


def test_newman_ziff_points_do_not_depend_on_their_company():
    preset = {
        "model": "smallworld",
        "algorithm": "newman-ziff",
        "seed": 1,
        "runs": 50,
        "parameters": {"L": 40, "T": 0.3},
    }
    assert np.array_equal(
        episweep.run(preset).outcomes(T=0.3), episweep.run(preset, {"T": [0.9, 0.3]}).outcomes(T=0.3)
    )
