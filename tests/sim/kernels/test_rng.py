import numba
import numpy as np
import pytest
from scipy import stats

from episweep.sim.kernels import gaps, rng
from episweep.sim.registry import get_model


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
def test_the_gap_tables_hold_the_geometric_law_to_rounding(p):
    _, common, rare = gaps.gap_tables(p)
    share = (rare >> np.uint64(8)) / 2.0**56
    aliased = np.bincount((rare & np.uint64(255)).astype(int), 1 - share, 256)
    law = np.bincount(common, minlength=256) / len(common)
    law = np.append(law[:-1], 0) + law[-1] * (share + aliased) / 256
    expected = np.append(p * (1 - p) ** np.arange(255.0), (1 - p) ** 255)
    assert law == pytest.approx(expected, abs=1e-13)


@numba.njit
def draw(count, law, *arguments):
    return np.array([law(*arguments) for _ in range(count)])


def assert_counts_fit(counts, chances):
    assert stats.chisquare(counts, counts.sum() * chances).pvalue > 6e-5


@pytest.mark.parametrize("p", [0.002, 0.15])
def test_gaps_are_geometric_and_those_cut_from_one_draw_are_independent(p):
    drawn = 1 + draw(2_000_000, gaps.next_gap, started()[0], gaps.gap_tables(p))
    edges = np.unique(stats.geom(p).ppf([*np.linspace(0.02, 0.98, 49), 0.999, 0.9999]))
    bins, chances = np.searchsorted(edges, drawn), np.diff([0, *stats.geom(p).cdf(edges), 1])
    assert_counts_fit(np.bincount(bins), chances)
    chances, bins = np.append(chances[:-3], chances[-3:].sum()), np.minimum(bins, len(chances) - 3)
    assert_counts_fit(np.bincount(bins[::2] * len(chances) + bins[1::2]), np.outer(chances, chances).ravel())


def test_the_ziggurats_layers_have_equal_areas():
    areas = rng.EDGES[1:-1] * np.diff(np.exp(-rng.EDGES[1:]))
    assert areas == pytest.approx((rng.TAIL_START + 1) * np.exp(-rng.TAIL_START), rel=1e-11)


def test_exponential_far_into_its_tail():
    edges = np.array([*np.linspace(0, 9, 301), 10, 12, np.inf])
    counts, _ = np.histogram(draw(10_000_000, rng.exponential, started()[0]), edges)
    assert_counts_fit(counts, -np.diff(np.exp(-edges)))


@pytest.mark.parametrize("count", [1, 3, 3000, 10**7])
def test_largest_of_inverts_its_law_to_rounding(count):
    state, twin = started()[0], started()[0]
    for _ in range(200):
        expected = np.exp(-rng.exponential(twin) / count)
        assert rng.largest_of(state, count) == pytest.approx(expected, rel=2e-15)


def test_keys_differ_by_seed_and_by_every_parameter():
    model, base = get_model("smallworld"), {"T": 0.3}
    changes = [{}, {"L": 501}, {"phi": 0.1}, {"rewire_every": 1}, {"infectious_period": 4}, {"T": 0.3001}]
    keys = {model.point(base | change).stream_key(seed).tobytes() for change in changes for seed in (0, 1)}
    assert len(keys) == 12
    assert np.array_equal(model.point(base).stream_key(1), model.point(base | {"L": 500}).stream_key(1))
