"""keep = "summary", and reading a run without holding it."""

import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import episweep
from episweep.analysis.search import probe
from episweep.analysis.statistics.sample import Sample
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim.registry import get_model
from episweep.sim.sampling import exact_sums
from episweep.sim.sampling.collected import Chunk, no_outcomes
from episweep.sim.sampling.collected_tallies import CollectedTallies
from episweep.sim.store import writer
from tests.support.helpers import arrays, grid, invoke, search, simulate, wait_until

SUMMARY = {"keep": "summary"}
PRESETS = {
    "grid": grid(3000),
    "staged": grid(600, L=100, T=[0.3, 0.45]) | {"sampling": "staged"},
    "searches that share points": search()
    | {"threshold": {"cutoff": [0.004, 0.005, 0.02], "precision": 0.004}},
    "newman-ziff": grid(20, rewire_every=0, T=[0.3, 1]) | {"algorithm": "newman-ziff"},
    "synergy": {
        "model": "synergy",
        "algorithm": "with-exposure",
        "seed": 1,
        "parameters": {"L": 24, "rate": "lin", "beta": [0, 0.5], "phi": 0.1, "bonds": "cut"},
        "threshold": {"precision": 0.05},
    },
    "superspreader": {
        "model": "superspreader",
        "seed": 1,
        "runs": 50,
        "parameters": {
            "groups": 9,
            "group_size": 9,
            "network": ["groups", "scalefree"],
            "lambda_ordinary": 0.2,
        },
    },
}


@pytest.mark.parametrize("preset", PRESETS.values(), ids=PRESETS)
def test_a_summary_gives_the_very_same_results_on_any_threads(preset):
    whole = episweep.run(preset)
    one, three = (episweep.run(preset, SUMMARY, threads=threads) for threads in (1, 3))
    assert arrays(one.path) == arrays(three.path) and "size" not in arrays(one.path)
    assert (one.points, one.thresholds, one.fits) == (whole.points, whole.thresholds, whole.fits)
    assert repr(one.analysis().figures) == repr(whole.analysis().figures)
    if preset["model"] == "superspreader":
        assert one.chain() == whole.chain() and one.chain(3, network="groups") == whole.chain(
            3, network="groups"
        )
    with pytest.raises(episweep.InputError, match=r'keep = "summary".* --set keep=all'):
        one.outcomes()


@pytest.mark.parametrize(
    ("name", "runs"), [("grid", 5000), ("staged", 2000), ("searches that share points", 9000)]
)
def test_an_extended_summary_equals_one_that_asked_for_more(name, runs):
    extended = episweep.resume(episweep.run(PRESETS[name], SUMMARY), runs=runs)
    assert arrays(extended.path) == arrays(episweep.run(PRESETS[name], SUMMARY | {"runs": runs}).path)


def test_the_sums_open_with_numpy_alone():
    run = episweep.run(grid(), SUMMARY)
    with np.load(run.path / "results.npz") as saved:
        means = saved["sum_size"][:, 0].sum(axis=-1) / saved["runs"]
    assert means.tolist() == [row["mean_size"] for row in run.points]


def test_the_journal_is_folded_in_as_it_goes_and_watchers_never_see_damage(monkeypatch, tmp_path):
    monkeypatch.setattr(writer, "SUMMARY_JOURNAL_BYTES", 1)
    monkeypatch.setattr("episweep.sim.running.runner.REPORT_SECONDS", 0.01)
    sweep = Sweep.create(episweep.load_preset(grid(10**12, T=0.1), SUMMARY), Workers(1)).start()
    run, editions, seen = episweep.open_run(sweep.path), set(), [0]

    def has_been_folded_thrice():
        editions.add((run.path / "results.npz").stat().st_mtime_ns)
        seen.append(sum(row["runs"] for row in run.refresh().points))
        return len(editions) > 3

    try:
        wait_until(has_been_folded_thrice)
    finally:
        sweep.stop()
        sweep.wait()
    assert seen == sorted(seen) and run.refresh().points and run.problems == []
    assert sum(path.stat().st_size for path in run.path.iterdir()) < 30_000


def test_a_damaged_summary_is_named_and_simulated_again():
    run = episweep.run(search(), SUMMARY)
    before, data = arrays(run.path), bytearray((run.path / "results.npz").read_bytes())
    data[data.index(b"sum_size.npy") + 200] ^= 1
    (run.path / "results.npz").write_bytes(data)
    assert "results.npz is damaged" in invoke("show", run.path).stderr
    assert arrays(episweep.resume(run).path) == before


def test_limits_name_the_key_that_lifts_them(monkeypatch):
    for runs in (10**9, 10**9 + 1):
        monkeypatch.setattr("episweep.api.presets.allowed_memory", lambda: 10**9)
        with pytest.raises(episweep.InputError, match='keep = "summary"'):
            episweep.run(grid(runs))
    monkeypatch.setattr(probe, "MOST_RUNS", 600)
    kept, summarised = (
        episweep.run(search(0.001, phi=0.1, rewire_every=0), keep).thresholds[0] for keep in ({}, SUMMARY)
    )
    assert kept["T_c_se"] > 0.001 >= summarised["T_c_se"]


def test_one_point_and_the_tables_are_read_without_holding_the_run():
    path = episweep.run(grid(400_000, T="0.01 to 0.12 by 0.01")).path
    stored = (path / "results.npz").stat().st_size
    for read in (lambda run: run.outcomes(T=0.03, rewire_every=1), lambda run: run.points):
        tracemalloc.start()
        try:
            assert len(read(episweep.open_run(path))) in (400_000, 24)
            assert tracemalloc.get_traced_memory()[1] < stored / 3
        finally:
            tracemalloc.stop()


@given(
    st.lists(st.floats(0, 1e12, width=64).filter(lambda x: x == 0 or x > 1e-30), max_size=20),
    st.sampled_from([np.float32, np.float64, np.int64]),
)
def test_sums_are_exact_and_survive_being_saved_as_floats(values, kind):
    values = np.array(values, kind)
    exact = [Fraction(value) for value in values.tolist()]
    powers = exact_sums.powers(values)
    assert powers.tolist() == [sum(exact), sum(value**2 for value in exact)]
    assert exact_sums.from_floats(exact_sums.as_floats(powers)).tolist() == powers.tolist()
    if kind is np.int64:
        assert exact_sums.pairs(values, values[::-1])[3] == sum(
            a * b for a, b in zip(exact, exact[::-1], strict=True)
        )


@given(
    st.lists(st.integers(0, 2**31 - 1) | st.integers(2**21 - 3, 2**21 + 1), max_size=20), st.integers(1, 5000)
)
def test_powers_of_sizes_are_exact(sizes, repeats):
    outcomes = np.zeros(len(sizes) * repeats, [("size", "i4"), ("duration", "f4")])
    outcomes["size"], outcomes["duration"] = sizes * repeats, np.float32(0.1)
    found = exact_sums.outbreak_sums(outcomes, 1000)
    assert found["size"].tolist() == [repeats * sum(s**k for s in sizes) for k in range(1, 7)]
    assert found["duration"][0] == len(outcomes) * Fraction(float(np.float32(0.1)))


def test_estimates_from_sums_are_those_from_the_runs():
    model, values = get_model("smallworld"), {"L": 40, "phi": 0.1, "T": 0.33}
    outcomes = simulate("smallworld", 500, **values)
    sample, sizes = Sample(model.tally(model.point(values), outcomes, 0)), outcomes["size"].astype(float)
    assert sample.mean_size() == pytest.approx((sizes.mean(), stats.sem(sizes)))
    ratio = (sizes**2).sum() / sizes.sum()
    assert sample.weighted_size() == pytest.approx(
        (ratio, stats.sem(sizes**2 - ratio * sizes) / sizes.mean())
    )
    powers = sizes ** np.arange(1, 4)[:, None]
    first, second, third = moments = powers.mean(axis=1)
    value = second**2 / (first * third)
    assert sample.concentration() == pytest.approx(
        (value, value * stats.sem(np.array([-1, 2, -1]) / moments @ powers))
    )
    assert sample.size_distribution()[1][0].value == np.mean(sizes == 1)
    assert (sample.largest, sample.largest_run) == (sizes.max(), sizes.argmax())
    assert math.isnan(Sample(model.tally(model.point(values), outcomes[:1], 0)).mean_size().error)


@given(st.lists(st.integers(1, 40), min_size=1, max_size=5), st.randoms())
def test_goals_are_reached_whatever_the_order_of_demands_and_chunks(goals, random):
    model = get_model("smallworld")
    point, outcomes = model.point({"L": 9, "T": 0.4}), simulate("smallworld", 40, L=9, T=0.4)
    summaries, under_way = CollectedTallies(has_goals=True), []

    def deliver(count):
        for _ in range(count):
            summaries.add(chunk := under_way.pop(random.randrange(len(under_way))))
            summaries.add(chunk)

    for goal in dict.fromkeys(goals):
        for gap in summaries.gaps(point, 0, goal):
            for first in gap[::3]:
                runs = outcomes[first : min(first + 3, gap.stop)]
                tallies = (model.tally(point, runs, first),)
                under_way.append(
                    Chunk((point,), first, no_outcomes(1, len(runs)), tallies=tallies, goal=goal)
                )
        deliver(random.randint(0, len(under_way)))
    deliver(len(under_way))
    assert [chunk.count for chunk in summaries.chunks()] == sorted(set(goals))
    for goal in goals:
        assert summaries.tally(point, goal).layers[0].sums["size"][0] == outcomes["size"][:goal].sum()
