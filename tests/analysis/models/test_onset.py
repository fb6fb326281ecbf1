"""The onset, where the mean size is twice the first cases, and r at both levels."""

import random
import re

import networkx as nx
import pytest
from scipy import optimize

import episweep
from tests.support.helpers import invoke
from tests.support.networks import data, exact
from tests.support.networks.hard import K, preset_of

BOTH = {"timing": ["recorded", "static"], "precision": "3%"}


def gatherings():
    """Small groups meet in short bursts, which start outbreaks easily and do not carry them far."""
    rng = random.Random(3)
    rows = []
    for _ in range(600):
        group, start = rng.sample(range(120), 6), rng.randrange(20_000)
        rows += [(start + rng.randrange(60), *rng.sample(group, 2)) for _ in range(60)]
    return data.contact_file(rows)


@pytest.mark.parametrize(
    "settings", [{}, {"method": "cutoff"}, {"method": "grid", "T": "0.002 to 0.04 by 0.002"}]
)
def test_the_onset_is_the_exact_one_by_every_method(settings):
    truth = optimize.brentq(lambda T: exact.moments(exact.complete(T, 60))[0] - 2, 1e-3, 0.1)
    effort = {"runs": 5000} if "T" in settings else {"precision": "3%"}
    (row,) = episweep.run(preset_of(K(60), onset=True, **effort, **settings)).thresholds
    assert abs(row["T_onset"] - truth) < 4 * row["T_onset_se"] < 0.15 * truth and row["T_c"] > truth


def test_the_onset_follows_the_number_of_first_cases():
    """From three leaves of a large star, the mean size is about 3 + (1 − (1 − T)³)·(1 + 396·T)."""
    settings = {"onset": True, "first_cases": [3, 200], "method": "cutoff", "precision": "3%"}
    few, many = episweep.run(preset_of(nx.star_graph(399), **settings)).thresholds

    def mean(T):
        return 3 + 3 / 400 * 397 * T + 397 / 400 * (1 - (1 - T) ** 3) * (1 + 396 * T)

    assert abs(few["T_onset"] - optimize.brentq(lambda T: mean(T) - 6, 1e-3, 1)) < 4 * few["T_onset_se"]
    assert many["T_onset"] is None and "no onset: the first cases are half" in many["note"]


def test_the_default_study_names_its_level_and_says_when_the_onset_points_the_other_way():
    run = episweep.run(
        gatherings(),
        BOTH | {"infectious_period": [350, 400], "cycle": 20_060, "cutoff": 0.2, "precision": "1%"},
    )
    assert run.preset.threshold.onset and episweep.load_preset("contacts-timing").threshold.onset
    for fit in run.fits["groups"]:
        assert fit["r_onset"] > 1 + 4 * fit["r_onset_se"] and fit["r"] < 1 - 4 * fit["r_se"]
        assert (fit["cutoff"], fit["definition"]) == (0.2, "mean size / N = 0.2")
        assert "r and r_onset disagree in direction: real timing helps outbreaks to start" in fit["note"]
    ratio, thresholds = run.analysis().figures[:2]
    assert all("mean size / N = 0.2" in figure.title for figure in (ratio, thresholds))
    assert {"recorded", "recorded, onset"} < {series.label for series in ratio.series}
    assert "disagree in direction" in " ".join(ratio.remarks)
    assert "mean size / N = 0.2" in run.export("csv", "fits")


def test_a_cutoff_that_is_out_of_reach_says_what_was_reached_and_gives_the_onset():
    run = episweep.run(gatherings(), BOTH | {"infectious_period": [100, 120], "cutoff": 0.9, "onset": False})
    for row in run.thresholds:
        reached = float(re.search(r"at p = 1, where the mean size is ([\d.]+) ± ", row["note"])[1])
        assert row["p_c"] is None and 2 < reached < 108 and 0 < row["p_onset"] < 1
    assert all(fit["r_onset"] > 1 and "no r, since" in fit["note"] for fit in run.fits["groups"])
    assert "recorded, onset" in invoke("show", "--figure", "ratio").stdout


def test_a_grid_of_contacts_has_its_onsets_read_off_and_a_lattice_has_none():
    rows = episweep.run("contacts-quick", {"runs": 2000}).thresholds
    assert len(rows) == 3 and all(row["p_onset"] < row["p_c"] for row in rows)
    with pytest.raises(episweep.InputError, match="smallworld model has no onset"):
        episweep.load_preset("quick", {"onset": True})
