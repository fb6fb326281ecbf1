import numpy as np
import pytest
from scipy import stats

from episweep.sim import rng
from episweep.sim.model import get_model


def splitmix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def started(run=0):
    state, key = rng.new_state(), np.array([1, 2**63 + 5, 3], np.uint64)
    rng.start_stream(state, key, run)
    return state, key


@pytest.mark.parametrize("run", [0, 1, 10**9])
def test_a_stream_is_numpys_sfc64_bit_for_bit(run):
    state, key = started(run)
    words = [splitmix((int(word) + run * 0x9E3779B97F4A7C15) % 2**64) for word in key]
    theirs = np.random.SFC64()
    theirs.state = theirs.state | {"state": {"state": np.array([*words, 1], np.uint64)}}
    theirs.random_raw(12)
    assert [rng.next_bits(state) for _ in range(1000)] == theirs.random_raw(1000).tolist()
    assert [rng.uniform(state) for _ in range(1000)] == np.random.Generator(theirs).random(1000).tolist()


@pytest.mark.parametrize("p", [0, 1e-9, 0.003, 0.11, 0.5, 0.999, 1])
def test_the_alias_table_holds_the_geometric_law_to_rounding(p):
    table, law = rng.gap_table(p), np.zeros(256)
    share = (table >> np.uint64(8)) / 2.0**56
    np.add.at(law, (table & np.uint64(255)).astype(int), 1 - share)
    expected = np.append(p * (1 - p) ** np.arange(255.0), (1 - p) ** 255)
    assert (law + share) / 256 == pytest.approx(expected, abs=1e-13)


def test_long_gaps_are_geometric_too():
    state, table = started()[0], rng.gap_table(0.002)
    gaps = np.array([rng.next_gap(state, table, 0.002) for _ in range(50_000)])
    assert stats.kstest(gaps + 1, stats.geom(0.002).cdf).pvalue > 6e-5


@pytest.mark.parametrize("count", [1, 3, 3000, 10**7])
def test_largest_of_inverts_its_law_to_rounding(count):
    state, twin = started()[0], started()[0]
    for _ in range(200):
        assert rng.largest_of(state, count) == pytest.approx(
            (1 - rng.uniform(twin)) ** (1 / count), rel=2e-15
        )


def test_keys_differ_by_seed_and_by_every_parameter():
    model, base = get_model("smallworld"), {"T": 0.3}
    changes = [{}, {"L": 501}, {"phi": 0.1}, {"rewire_every": 1}, {"infectious_period": 4}, {"T": 0.3001}]
    keys = {model.point(base | change).stream_key(seed).tobytes() for change in changes for seed in (0, 1)}
    assert len(keys) == 12
    assert np.array_equal(model.point(base).stream_key(1), model.point(base | {"L": 500}).stream_key(1))
