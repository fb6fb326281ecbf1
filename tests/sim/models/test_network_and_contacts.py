"""The network and contacts kernels against their definitions."""

import math
import random

import numpy as np
import pytest

import episweep
from episweep.sim.data.families import generated
from episweep.sim.data.graphs import degrees_of
from episweep.sim.models.network import epidemic
from tests.support.helpers import NEVER_STOP, assert_same_law
from tests.support.networks import data, plain


@pytest.mark.parametrize(
    "values",
    [
        {"rate": 1.0},
        {"rate": 0.7, "recovery": "fixed", "latent_period": 0.5, "first_cases": 2},
        {"rate": 0.5, "recovery": "gamma", "period_shape": 0.4, "infectious_period": 2, "weighted": True},
        {"rate": 2.0, "directed": True, "weighted": True, "first_case": "0"},
        {"rate": 1.5, "recovery": "gamma", "period_shape": 3, "immune_share": 0.3, "first_cases": 3},
        {"rate": 3.0, "immune_share": 0.25, "immunise": "degree"},
        {"rate": 3.0, "immune_share": 0.5, "first_case": "3"},
        {"rate": 3.0, "immune_share": 0.1, "immunise": "degree", "first_case": "0"},
        {"rate": 1.0, "phi": 0.4},
        {"rate": 0.6, "phi": 0.5, "rewire_every": 0.02},
        {"rate": 0.8, "phi": 1.0, "rewire_every": 0.3, "latent_period": 0.2, "immune_share": 0.1},
        {"rate": 2.0, "phi": 0.3, "rewire_every": 1.5, "recovery": "fixed"},
    ],
    ids=str,
)
def test_a_network_follows_the_plain_simulator(values):
    fast = data.outcomes("network", data.network_file(), 100_000, **values)
    sizes, durations = plain.many(plain.on_network, 4000, data.NODES, data.links(), values)
    assert_same_law(fast["size"], sizes)
    assert_same_law(fast["duration"], durations)


@pytest.mark.parametrize("timing", ["recorded", "rhythm", "static"])
@pytest.mark.parametrize(
    "values",
    [
        {"p": 0.6, "infectious_period": 8},
        {"p": 1.0, "infectious_period": 3, "recovery": "fixed", "latent_period": 2, "cycle": 50},
        {"p": 0.9, "infectious_period": 60, "latent_period": 5, "cycle": 45, "first_cases": 2},
        {"p": 0.1, "infectious_period": 50, "recovery": "gamma", "cycle": 35, "immune_share": 0.2},
    ],
    ids=str,
)
def test_contacts_follow_the_plain_simulator(timing, values):
    values = values | {"timing": timing}
    fast = data.outcomes("contacts", data.contact_file(), 100_000, **values)
    sizes, durations = plain.many(plain.on_contacts, 3000, 10, data.contacts(), values)
    assert_same_law(fast["size"], sizes)
    assert_same_law(fast["duration"], np.float32(durations))


def sizes_by_start(rows, **values):
    """For each whole step of the first case's time, the sizes that occur when every contact transmits."""
    found = data.outcomes(
        "contacts", data.contact_file(rows), 2000, p=1, recovery="fixed", first_case="a", **values
    )
    steps = found["start"].astype(int)
    return [sorted(set(found["size"][steps == step].tolist())) for step in range(steps.max() + 1)]


def test_nobody_transmits_at_the_instant_of_their_infection():
    rows = [(0, "x", "y"), (1, "a", "b"), (1, "b", "c"), (1, "a", "d"), (2, "d", "e")]
    assert sizes_by_start(rows, infectious_period=5) == [[4], [1], [1]]


@pytest.mark.parametrize(
    ("latent", "period", "size"), [(0, 3, 3), (0, 2.999, 2), (2.999, 3, 1), (0.5, 2.5, 3)]
)
def test_the_window_holds_its_end(latent, period, size):
    rows = [(0, "x", "y"), (1, "a", "b"), (4, "b", "c")]
    assert max(sizes_by_start(rows, infectious_period=period, latent_period=latent)[0]) == size


def test_the_window_leaves_out_its_start():
    rows = [(0, "x", "y"), (5, "a", "b"), (7, "b", "c"), (8, "b", "d")]
    assert sizes_by_start(rows, infectious_period=4, latent_period=2)[1] == [3]
    assert sizes_by_start(rows, infectious_period=4, latent_period=1.999)[1] == [4]


def test_decimal_times_meet_exactly():
    rows = [(0.0, "x", "y"), (0.1, "a", "b"), (0.4, "b", "c"), (0.7, "c", "d")]
    assert sizes_by_start(rows, infectious_period=0.3) == [[1, 4]]


def test_the_seam_of_a_cycle():
    rows = [(0, "b", "c"), (1, "x", "y"), (3, "a", "b")]
    assert sizes_by_start(rows, infectious_period=2) == [[1], [2], [2], [1]]
    assert sizes_by_start(rows, infectious_period=2, cycle=5) == [[1], [3], [3], [1], [1]]
    assert sizes_by_start(rows, infectious_period=2, cycle=6) == [[1], [2], [2], [1], [1], [1]]


@pytest.mark.parametrize("cycle", [0, 45])
def test_pairs_that_meet_often_follow_the_plain_simulator(cycle):
    rows = sorted(
        {(time, i % 6, 6 + j % 2) for time, i, j in data.contacts()} | {(t, t % 7, 7) for t in range(40)}
    )
    values = {"p": 0.5, "infectious_period": 15, "cycle": cycle}
    fast = data.outcomes("contacts", data.contact_file(rows), 100_000, **values)
    sizes, durations = plain.many(plain.on_contacts, 5000, 8, rows, values)
    assert_same_law(fast["size"], sizes)
    assert_same_law(fast["duration"], durations)


@pytest.mark.parametrize(("latent", "cycle"), [(0, 0), (150, 0), (0, 5500), (700, 4000)])
def test_where_every_contact_transmits_each_outbreak_is_the_plain_one(latent, cycle):
    """Pairs meet in bursts, far apart, so most of a case's pairs can be passed over."""
    rng = random.Random(6)
    bursts = [(rng.randrange(5000), *sorted(rng.sample(range(20), 2))) for _ in range(90)]
    rows = sorted({(0, 0, 1)} | {(time + step, i, j) for time, i, j in bursts for step in range(25)})
    values = {"p": 1, "infectious_period": 900, "recovery": "fixed", "latent_period": latent, "cycle": cycle}
    fast = data.outcomes("contacts", data.contact_file(rows), 150, first_case="0", **values)
    window = cycle or rows[-1][0] + 1
    meetings = {node: [row for row in rows if node in row[1:] and row[0] < window] for node in range(20)}

    def transmissions(node, start, end):
        for lap in range(int(start // window), int(end // window) + 1) if cycle else [0]:
            for time, i, j in meetings[node]:
                if start < lap * window + time <= end:
                    yield lap * window + time, i + j - node

    expected = [plain.spread(rng, set(), [0], float(began), values, transmissions) for began in fast["start"]]
    sizes, durations = zip(*expected, strict=True)
    assert len(set(sizes)) > 4
    assert fast["size"].tolist() == list(sizes)
    assert fast["duration"] == pytest.approx(durations, abs=0.01)


@pytest.mark.parametrize("immunise", ["random", "degree"])
@pytest.mark.parametrize("first_case", ["0", "5"])
def test_a_named_first_case_leaves_the_number_of_the_immune_alone(immunise, first_case):
    wheel = [(0, n) for n in range(1, 10)] + [(n, n % 9 + 1) for n in range(1, 10)]
    found = data.outcomes(
        "network", wheel, 99, T=1, immune_share=0.1, immunise=immunise, first_case=first_case
    )
    assert set(found["size"]) == {9}


@pytest.mark.parametrize("recovery", ["fixed", "exponential", "gamma"])
@pytest.mark.parametrize("T", [1e-3, 0.4, 1.0])
def test_T_is_the_chance_that_one_link_transmits(recovery, T):
    runs = 400_000
    pair = data.outcomes("network", [("a", "b")], runs, T=T, recovery=recovery, infectious_period=3)
    assert abs(pair["size"].mean() - 1 - T) <= 4 * math.sqrt(T * (1 - T) / runs)


@pytest.mark.parametrize("family", ["erdos-renyi", "regular", "barabasi-albert", "watts-strogatz"])
@pytest.mark.parametrize("nodes", [14, 3000])
def test_a_family_is_simple_and_has_its_degrees(family, nodes):
    network = generated(family, nodes, 6.0, 0.2, 1)
    pairs, degrees = (
        set(zip(network.source.tolist(), network.target.tolist(), strict=True)),
        degrees_of(network),
    )
    assert all(a < b for a, b in pairs)
    assert len(pairs) == len(network.source) == 3 * nodes - 6 * (family == "barabasi-albert")
    assert generated(family, nodes, 6.0, 0.2, 2).facts.digest != network.facts.digest
    if family == "regular":
        assert set(degrees) == {6}
    elif nodes > 100 and family == "erdos-renyi":
        assert degrees.var() == pytest.approx(6, abs=4 * math.sqrt((2 * 36 + 6) / nodes))
    elif nodes > 100 and family == "barabasi-albert":
        assert np.mean(degrees == 3) == pytest.approx(2 / 5, abs=4 * math.sqrt(0.24 / nodes))
    elif nodes > 100:
        on_ring = np.mean([min(b - a, nodes + a - b) <= 3 for a, b in pairs])
        assert on_ring == pytest.approx(0.8, abs=4 * math.sqrt(0.16 / len(pairs)))


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("network", {"T": 0.6, "phi": 0.5, "rewire_every": 0.5}),
        ("contacts", {"p": 0.7, "infectious_period": 9}),
    ],
)
def test_a_run_is_the_same_alone_capped_and_filmed(model, values):
    graph = data.network_file() if model == "network" else data.contact_file()
    values = values | {"immune_share": 0.1}
    together = data.outcomes(model, graph, 60, **values)
    preset = episweep.load_preset({"model": model, "runs": 1, "parameters": {"graph": graph, **values}})
    simulator, point = preset.simulator, preset.sample_point(next(preset.combinations()))
    capped = simulator.simulate([point], 1, 0, 60, NEVER_STOP, np.full(60, 4))[0]
    assert np.array_equal(np.minimum(capped["size"], 4), np.minimum(together["size"], 4))
    for run in reversed(range(60)):
        film = simulator.film(point, 1, run)
        assert (len(film.start), np.float32(film.duration)) == together[["size", "duration"]][run].tolist()
        caused = film.cases.infector >= 0
        assert (film.start[film.cases.infector[caused]] < film.start[caused]).all()
        assert (film.start[caused] <= film.end[film.cases.infector[caused]]).all()


@pytest.mark.parametrize("phi", [0.5, 1])
def test_fetching_ahead_on_a_large_network_changes_no_outcome(monkeypatch, phi):
    values = {"N": 500, "T": 0.5, "phi": phi, "rewire_every": 0.25}
    plainly = data.outcomes("network", "erdos-renyi", 40, **values)
    monkeypatch.setattr(epidemic, "UNCACHED_NODES", 0)
    assert plainly["size"].max() > 250
    assert np.array_equal(data.outcomes("network", "erdos-renyi", 40, **values), plainly)
