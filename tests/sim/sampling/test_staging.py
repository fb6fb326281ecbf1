"""sampling = "staged". Its errors are held against the scatter over many seeds in `make verify` too."""

import math

import numpy as np
import pytest
from scipy import stats

import episweep
from episweep.analysis.statistics.sample import Sample
from episweep.sim.registry import get_model
from episweep.sim.sampling.staging import FEWEST_MAJOR, Stages, _with_own_leads, choose_stages, weights
from tests.support.helpers import NEVER_STOP, arrays, grid, invoke, search, simulate
from tests.support.networks.hard import joined, preset_of, reg

STAGED = {"sampling": "staged"}
SYNERGY = {"model": "synergy", "seed": 2, "runs": 400}
ABOVE = {
    "static": grid(400, L=100, T=0.42, rewire_every=0),
    "dynamic": grid(400, L=100, T=0.42, rewire_every=2),
    "independent": SYNERGY | {"parameters": {"L": 80, "phi": 0.3, "alpha": 0.8}},
    "synergy": SYNERGY | {"parameters": {"L": 80, "phi": 0.3, "r_max": 5, "beta": 1, "alpha": 0.8}},
}


@pytest.mark.parametrize("preset", ABOVE.values(), ids=ABOVE)
def test_a_staged_run_is_the_full_one_with_most_large_outbreaks_stopped(preset):
    full, staged = episweep.run(preset), episweep.run(preset, STAGED)
    whole, part, (row,), (known,) = full.outcomes(), staged.outcomes(), staged.points, full.points
    stopped, names = part["stopped"], list(whole.dtype.names)
    assert part[names][~stopped].tolist() == whole[~stopped].tolist()
    assert (whole["size"][stopped] >= part["size"][stopped]).all() and not part["weight"][stopped].any()
    assert row["stopped"] == stopped.sum() and part["size"].sum() < whole["size"].sum() / 4
    assert np.count_nonzero(part["stage"][~stopped]) >= FEWEST_MAJOR
    assert part["weight"].mean() == pytest.approx(1)
    assert np.load(staged.path / "results.npz")["weight"].tolist() == part["weight"].tolist()
    assert row["mean_duration"] == pytest.approx(np.mean(part["weight"] * part["duration"]))
    for name in (name for name in known if f"{name}_se" in known):
        assert abs(row[name] - known[name]) <= 4 * math.hypot(row[f"{name}_se"], known[f"{name}_se"]), name
    assert row["mean_size_se"] < 1.3 * known["mean_size_se"]


def test_weighted_means_have_no_bias_and_honest_errors_even_with_caps_that_are_far_too_low():
    model, values = get_model("smallworld"), {"L": 20, "phi": 0.1, "T": 0.36}
    point, everything = model.point(values), simulate("smallworld", 400_000, **values)
    stages = Stages((4, 30), (2, 8), leads=(40, 40))
    caps, estimates = stages.caps_of(range(1000)), []
    for outcomes in everything.reshape(-1, 1000):
        marked = stages.marked(outcomes, caps)
        sample = Sample(model.tally(point, marked, 0))
        assert sample.mean_size().value == pytest.approx(np.mean(weights(marked) * marked["size"]))
        estimates.append(
            [sample.mean_size(), sample.mean("duration"), sample.share("major"), sample.weighted_size()]
        )
    sizes = everything["size"].astype(float)
    truths = [
        sizes.mean(),
        everything["duration"].mean(),
        np.mean(sizes > 400 ** (2 / 3)),
        (sizes**2).sum() / sizes.sum(),
    ]
    for (found, errors), truth in zip(np.transpose(estimates, (1, 2, 0)), truths, strict=True):
        assert abs(found.mean() - truth) < 4 * stats.sem(found)
        assert 0.85 < found.std(ddof=1) / math.sqrt(np.mean(errors**2)) < 1.15


@pytest.mark.parametrize("values", [{"L": 300, "T": 0.2}, {"L": 300, "T": 0.3135}, {"L": 8, "T": 0.6}])
def test_there_are_no_caps_below_or_at_the_threshold_or_on_a_tiny_lattice(values):
    model = get_model("smallworld")
    assert choose_stages(model, model.point(values | {"phi": 0.1}), 1, NEVER_STOP) == Stages()


def test_a_rare_large_outbreak_beyond_a_weak_link_is_not_missed():
    """Nearly every outbreak takes its own part, and 1 − 0.2^0.02 of them go on to the other."""
    preset = preset_of(joined(reg(6, 300), reg(6, 1500), weight=0.02), T=0.8, first_case="0", runs=4000)
    (row,) = episweep.run(preset, STAGED).points
    assert abs(row["mean_size"] - 347.5) < 4 * row["mean_size_se"] < 20


def test_with_communities_enough_runs_are_finished_to_bound_what_is_missed():
    graph = joined(reg(6, 1200), reg(6, 600), weight=0.03)
    preset = preset_of(graph, T=0.4, first_case="0", runs=6000)
    (full,), (staged,) = (episweep.run(preset, {"sampling": way}).points for way in ("full", "staged"))
    finished = round(full["p_major"] * 6000) - staged["stopped"]
    assert staged["stopped"] > 3000 and 1800 / finished < 2 * full["mean_size_se"]
    assert abs(staged["mean_size"] - full["mean_size"]) < 4 * staged["mean_size_se"]
    extended = episweep.resume(episweep.run(preset, STAGED | {"runs": 700}), runs=6000)
    assert extended.points == [staged]


def test_the_first_runs_to_reach_each_cap_go_on_so_that_no_weight_is_lost():
    """One run in 20 gets to the top cap, so a lead of 16 would miss them all nearly half the time."""
    estimates = []
    for seed in range(200):
        sizes = np.random.default_rng(seed).choice([100, 800], 40_000, p=[0.95, 0.05])

        def sizes_of(first, caps, sizes=sizes):
            return np.minimum(sizes[first : first + len(caps)], caps)

        stages = _with_own_leads(sizes_of, Stages((32, 64, 128), (4, 32, 1024), (16, 16, 16)))
        outcomes = np.rec.fromarrays([sizes[:4000]], names="size")
        marked = stages.marked(outcomes, stages.caps_of(range(4000)))
        assert weights(marked).mean() == pytest.approx(1)
        estimates.append(np.mean(weights(marked) * marked["size"]))
    assert abs(np.mean(estimates) - 135) < 4 * stats.sem(estimates)


def test_threads_and_extension_change_nothing():
    preset = grid(3000, L=60, T=[0.3, 0.5, 1]) | STAGED
    extended = episweep.resume(episweep.run(preset, {"runs": 10}, threads=1), runs=3000)
    assert arrays(extended.path) == arrays(episweep.run(preset, threads=3).path)


def test_a_search_is_staged_where_that_pays_and_says_so_where_not():
    high = search(L=150, phi=0.3, rewire_every=0) | {"threshold": {"cutoff": 0.2, "precision": 0.002}}
    staged, full = episweep.run(high, STAGED), episweep.run(high)
    (found,), (known,) = staged.thresholds, full.thresholds
    assert any(row["stopped"] for row in staged.points)
    assert abs(found["T_c"] - known["T_c"]) < 4 * math.hypot(found["T_c_se"], known["T_c_se"])
    with pytest.warns(UserWarning, match="stops no run of this search"):
        assert episweep.run(search(), STAGED).thresholds == episweep.run(search()).thresholds


@pytest.mark.parametrize(
    ("preset", "reason"), [("newman-ziff", "no one outbreak"), ("sars-quick", "no final size")]
)
def test_what_cannot_be_staged_says_why(preset, reason):
    with pytest.raises(episweep.InputError, match=f"cannot be staged.*{reason}"):
        episweep.load_preset(preset, STAGED)


def test_run_suggests_staging_where_it_would_gain_tenfold(monkeypatch):
    monkeypatch.setattr("episweep.tui.cli.running._carry_out", lambda *_: None)
    said = {name: invoke("run", name).stderr for name in ("paper-full", "paper-fast", "quick", "sars-quick")}
    assert [name for name in said if 'sampling = "staged"' in said[name]] == ["paper-full"]


def test_the_fast_campaign_is_the_full_ones_grid():
    fast, full = map(episweep.load_preset, ("paper-fast", "paper-full"))
    assert (fast.parameters, fast.runs) == (full.parameters, full.runs)
