"""Thresholds, figures and tables on the user's data."""

import json
import math
import random
import shutil
from datetime import timedelta
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import episweep
from episweep.analysis.models.network.theory import nonbacktracking_eigenvalue
from episweep.presets import loader
from tests.support.helpers import arrays, invoke
from tests.support.networks import data, exact

LEAVES = 30
STAR = [("hub", f"leaf {number}") for number in range(LEAVES)]


def test_the_peak_and_the_cutoff_are_the_exact_ones_of_a_star():
    peak, crossing = exact.peak(exact.star, LEAVES + 1), exact.crossing(exact.star, LEAVES + 1)
    for method, truth in (("peak", peak), ("cutoff", crossing)):
        (row,) = episweep.run(STAR, {"recovery": "fixed", "method": method}).thresholds
        assert abs(row["T_c"] - truth) < 4 * row["T_c_se"] <= 4 * 0.01 * row["T_c"]
        assert row["rate_c"] == pytest.approx(-math.log1p(-row["T_c"]))
        assert row["rate_c_se"] == pytest.approx(row["T_c_se"] / (1 - row["T_c"]))
        assert (row["T_degrees"], row["note"]) == (pytest.approx(2 / (LEAVES - 1), rel=1e-4), None)
    grid = episweep.run(STAR, {"recovery": "fixed", "T": "0.1 to 0.5 by 0.02", "runs": 20_000})
    assert abs(grid.thresholds[0]["T_c"] - crossing) < 4 * grid.thresholds[0]["T_c_se"]
    for row in grid.points:
        assert (
            abs(row["variability"] - exact.moments(exact.star(row["T"], LEAVES + 1))[1])
            < 4 * row["variability_se"]
        )


def test_a_lopsided_peak_is_not_put_on_its_cliff():
    (row,) = episweep.run(nx.path_graph(50), {"precision": "5%", "recovery": "fixed"}).thresholds
    assert abs(row["T_c"] - exact.peak(exact.path, 50)) < 4 * row["T_c_se"]


@pytest.mark.parametrize("method", ["peak", "cutoff"])
def test_heavy_weights_put_the_threshold_near_a_millionth(method):
    settings = {"recovery": "fixed", "method": method, "precision": "2%"}
    (light,) = episweep.run(STAR, settings).thresholds
    path = data.network_file([(*pair, 2e4) for pair in STAR])
    (heavy,) = episweep.run(path, settings | {"weighted": True}).thresholds
    assert heavy["T_c"] < 2e-5 and "T_degrees" not in heavy
    assert abs(2e4 * heavy["rate_c"] - light["rate_c"]) < 4 * math.hypot(
        2e4 * heavy["rate_c_se"], light["rate_c_se"]
    )


def test_a_missing_or_flat_peak_gets_a_note_and_no_number():
    one_path_among_many = nx.empty_graph(2000)
    nx.add_path(one_path_among_many, range(150))
    (rising,) = episweep.run(one_path_among_many).thresholds
    assert rising["T_c"] is None and "end of the range, T = 1" in rising["note"]
    rows = [(a, b, 1000) for a, b in combinations(range(14), 2)] + [
        (n, n + 1, 1e-4) for n in range(14, 40, 2)
    ]
    (flat,) = episweep.run(data.network_file(rows), {"weighted": True}).thresholds
    assert flat["T_c"] is None and "is flat" in flat["note"]


@pytest.mark.parametrize("nodes", [30, 150])
def test_the_nonbacktracking_eigenvalue_is_that_of_the_full_matrix(nodes):
    graph = nx.gnm_random_graph(nodes, 2 * nodes, seed=1)
    arcs = list(graph.to_directed().edges)
    full = np.array([[b == c and a != d for c, d in arcs] for a, b in arcs], float)
    dataset = episweep.load_preset(graph).data[0].load()
    assert nonbacktracking_eigenvalue(dataset) == pytest.approx(np.linalg.eigvals(full).real.max(), rel=1e-5)


def test_on_poisson_contacts_timing_makes_no_difference():
    rng = random.Random(1)
    rows = [(rng.randrange(100_000), *rng.sample(range(60), 2)) for _ in range(60_000)]
    run = episweep.run(data.contact_file(rows), {"infectious_period": [2000, 8000], "cycle": 100_000})
    assert len(run.fits["groups"]) == 2
    for fit in run.fits["groups"]:
        assert abs(fit["r"] - 1) < 4 * fit["r_se"] and abs(fit["r_rhythm"] - 1) < 4 * fit["r_rhythm_se"]
    assert [figure.key for figure in run.analysis().figures][:4] == ["ratio", "thresholds", "size", "start"]


def test_a_file_gives_its_threshold_curve_and_estimates_in_one_command():
    nx.write_gml(nx.karate_club_graph(), "club.gml")
    result = invoke("run", "club.gml", "--set", "precision=3%")
    assert "club.gml: GML; 34 nodes, 78 links." in result.stderr
    for words in ("peak of variability", "rate_c", "<k>/<k(k-1)> = 0.1477", "non-backtracking = 0.1889"):
        assert words in result.stdout


def test_a_run_outlives_its_file_whatever_its_path_and_line_ends(tmp_path):
    settings = {"T": [0.3, 0.6], "runs": 300, "phi": 0.3, "rewire_every": 0.5}
    path = Path(data.network_file())
    header, *rows = path.read_text().splitlines()
    Path("other.txt").write_bytes("\r\n".join([header, *reversed(rows)]).encode())
    whole = episweep.run("other.txt", settings | {"runs": 600}, threads=1)
    run = episweep.run(path, settings, out="run")
    chain = run.chain(5, T=0.6)
    path.unlink()
    shutil.move("run", "moved")
    assert invoke("resume", "moved", "--runs", 600).exit_code == 0
    run = episweep.open_run("moved")
    assert run.outcomes(T=0.6).tobytes() == whole.outcomes(T=0.6).tobytes()
    assert run.chain(5, T=0.6) == chain
    assert arrays(episweep.run("moved/run.toml").path) == arrays(run.path)
    with pytest.raises(episweep.InputError, match="is not there"):
        loader.save(run.preset, "mine")
    run.delete()
    assert not (tmp_path / "moved").exists()


@pytest.mark.parametrize("model", ["network", "contacts"])
def test_both_ways_of_sampling_and_keeping_agree(model):
    graph = {"graph": "erdos-renyi", "N": 3000, "T": 0.4}
    rng = random.Random(2)
    crowd = data.contact_file([(rng.randrange(1000), *rng.sample(range(2000), 2)) for _ in range(20_000)])
    meetings = {"graph": crowd, "p": 0.3, "infectious_period": 500, "cycle": 1000}
    preset = {
        "model": model,
        "seed": 2,
        "runs": 2000,
        "parameters": graph if model == "network" else meetings,
    }
    (full,), (staged,) = (episweep.run(preset, {"sampling": way}).points for way in ("full", "staged"))
    assert staged["stopped"] > 500
    for name in ("mean_size", "variability", "mean_duration"):
        assert abs(full[name] - staged[name]) < 4 * math.hypot(full[f"{name}_se"], staged[f"{name}_se"])
    assert episweep.run(preset, {"sampling": "staged", "keep": "summary"}, threads=1).points == [staged]


def test_the_tables_of_nodes_and_of_the_chain_keep_the_users_names():
    path = data.network_file([("007", "7", 1), ("7", "NA", 1), ("NA", "=1+1", 1)])
    run = episweep.run(path, {"T": [0.5, 1], "recovery": "fixed", "runs": 50})
    means = {"007": 1.875, "7": 2.25, "NA": 2.25, "=1+1": 1.875}
    rows = run.nodes(20_000, T=0.5)
    assert {row["node"] for row in rows} == set(means)
    assert all(abs(row["mean_size"] - means[row["node"]]) < 4 * row["mean_size_se"] < 0.04 for row in rows)
    text = invoke("export", "--table", "nodes", "--format", "csv", "--at", "T=1", "--runs", 3).stdout
    assert "'=1+1,1.0,3,4.0,0.0" in text and "007,1.0" in text
    chain = json.loads(invoke("export", "--table", "chain", "--at", "T=1").stdout)
    assert {frozenset((case["person"], case["infected_by"])) for case in chain[1:]} == {
        frozenset(pair) for pair in (("007", "7"), ("7", "NA"), ("NA", "=1+1"))
    }
    search = episweep.run(STAR, {"precision": "5%"})
    assert search.nodes(2)[0]["T"] == pytest.approx(search.thresholds[0]["T_c"], rel=1e-3)
    assert {row["mean_size"] for row in search.nodes(2, T=1)} == {LEAVES + 1}
    assert "--at goes with" in invoke("export", "--at", "T=1").stderr


@pytest.mark.parametrize(
    ("settings", "caution"),
    [
        ({"infectious_period": "2 days"}, "the data's end sets the result"),
        (
            {"infectious_period": "1 h", "cycle": "104 h"},
            'cuts out a night, or part of a day: use cycle = "5 days"',
        ),
        ({"infectious_period": "1 h", "cycle": "2 days"}, "later contacts are left out"),
        ({"infectious_period": "1 h", "cycle": "14 days"}, "64% empty: it adds 9 days with no contact"),
        ({"infectious_period": "2 h", "cycle": "7 days", "latent_period": "36 h"}, "resonates with the day"),
        ({"infectious_period": 3}, "shorter than one step of the data, 20 s"),
    ],
)
def test_a_period_or_cycle_that_does_not_suit_the_data_is_noted_everywhere(settings, caution):
    with pytest.warns(UserWarning, match=caution):
        run = episweep.run("contacts-quick", {"cycle": 0, "runs": 5, "timing": "recorded"} | settings)
    assert all(caution in row["note"] for row in run.points)
    assert caution in " ".join(run.analysis().figures[0].remarks)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"phi": 0.1, "weighted": True}, "cannot be paired afresh"),
        ({"first_case": "99"}, "has no node '99'"),
        ({"immune_share": 1}, "only 0 of the 24 nodes"),
        ({"N": 100}, "is for generated networks"),
        ({"model": "contacts"}, "has no times"),
        ({"graph": "regular", "N": 11, "degree": 3}, "must be even"),
        ({"graph": "erdos"}, "erdos-renyi"),
        ({"precision": "50%"}, "out of range"),
    ],
)
def test_what_cannot_be_is_refused_by_name(settings, message):
    with pytest.raises(episweep.InputError, match=message):
        episweep.load_preset(data.network_file(), settings)


def test_a_period_with_a_unit_asks_for_that_of_the_data():
    with pytest.raises(episweep.InputError, match=r"input\.time_unit"):
        episweep.load_preset(data.contact_file(), {"infectious_period": "36 min"})
    preset = episweep.load_preset(data.contact_file(), {"infectious_period": "36 min", "time_unit": "5 min"})
    assert preset.parameters["infectious_period"] == (7.2,)


def test_a_preset_finds_its_data_beside_itself_and_aggregates_contacts(tmp_path):
    (tmp_path / "study").mkdir()
    data.contact_file(name="study/a.csv")
    data.network_file(name="study/b.csv")
    Path("study/p.toml").write_text(
        'model = "network"\nruns = 9\n[parameters]\ngraph = ["a.csv", "b.csv"]\nweighted = true\nT = 1'
    )
    assert [(row["graph"], row["mean_size"]) for row in episweep.run("study/p.toml").points] == [
        ("a.csv", 10),
        ("b.csv", 24),
    ]


def test_first_cases_that_alone_reach_the_cutoff_give_no_threshold():
    star = [("hub", f"leaf {number}") for number in range(39)]
    search = {"method": "cutoff", "recovery": "fixed", "first_cases": [3, 4]}
    three, four = episweep.run(star, search).thresholds
    assert four["T_c"] is None and "4 first cases alone" in four["note"]
    T = three["T_c"]  # the hub is a first case, or three leaves are and may infect it
    mean = 3 + 3 / 40 * 37 * T + 37 / 40 * (1 - (1 - T) ** 3) * (1 + 36 * T)
    assert abs(math.log(mean - 3)) < 4 * 2 * three["T_c_se"] / T  # it grows no faster than T²


def test_a_point_is_chosen_by_a_period_with_its_unit():
    periods = ["2 min", timedelta(minutes=5), np.timedelta64(9, "m"), pd.Timedelta("0.2h")]
    settings = {"input.time_unit": "min", "infectious_period": periods, "p": 0.5, "timing": "recorded"}
    run = episweep.run(data.contact_file(), settings | {"runs": 50, "cycle": "1 day"})
    assert run.preset.parameters["infectious_period"] == (2, 5, 9, 12)
    assert run.chain(infectious_period="300 s") == run.chain(infectious_period=5)
    assert {row["infectious_period"] for row in run.nodes(2, infectious_period=periods[3])} == {12}
    assert invoke("show", "--at", "infectious_period=9 min").exit_code == 0
