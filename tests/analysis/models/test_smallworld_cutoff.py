"""The default cutoff follows L, and what a cutoff is off by is said."""

import csv
import io

import pytest

import episweep
from tests.support.helpers import arrays, grid, invoke, search

ONE = {"phi": 0.1, "rewire_every": 0}


def test_the_default_follows_each_lattice():
    """An independent simulation gave these thresholds, to four places."""
    run = episweep.run("quick", ONE | {"L": [50, 100, 200, 500]})
    for row, known in zip(run.thresholds, (0.3179, 0.3152, 0.3141, 0.3141), strict=True):
        assert row["cutoff"] == pytest.approx(0.00115 * (500 / row["L"]) ** (4 / 3))
        assert abs(row["T_c"] - known) < 4 * row["T_c_se"] and "suit" not in row["note"]
        assert row["bias"] == pytest.approx(row["T_c"] - 0.3135, abs=5e-5)
    assert run.thresholds[-1]["cutoff"] == 0.00115
    (curve,) = (series for series in run.analysis().figures[1].series if series.label == "L=50")
    assert len(curve.x) == 1 and "spread" in run.fits


def test_v_is_fitted_at_any_size_and_says_what_it_is_off_by():
    run = episweep.run("quick", {"L": 100})
    assert abs(run.fits["v"] - 0.236) < 4 * run.fits["v_se"] < 0.2
    assert "biased" in run.fits["note"] and "v = 0.236" in run.fits["groups"][0]["note"]
    assert {"thresholds", "shift", "ratio"} <= {figure.key for figure in run.analysis().figures}
    rows = csv.DictReader(io.StringIO(run.export("csv", "thresholds")))
    assert all("biased" in row["note"] for row in rows) and "biased" in (run.path / "run.toml").read_text()
    assert "Biased by the cutoff" in invoke("show", "--figure", "shift").stdout


def test_it_keeps_following_through_a_saved_run_and_gives_way_to_the_users():
    run = episweep.run("quick", ONE | {"L": 40, "precision": 0.005})
    assert arrays(episweep.run(run.path / "run.toml").path) == arrays(run.path)
    document = run.preset.to_document()
    for source, changes, expected in (
        (run.path / "run.toml", {"L": 500}, 0.00115),
        (run.preset, {"cutoff": 0.00115}, 0.00115),
        (run.preset, {"follows_L": False}, 0.00115),
        (document | {"threshold": document["threshold"] | {"cutoff": 0.01}}, {}, 0.01),
        (search(L=40), {"cutoff": "auto"}, run.thresholds[0]["cutoff"]),
    ):
        preset = episweep.load_preset(source, changes)
        assert preset.cutoffs(next(preset.combinations())) == (expected,)


@pytest.mark.parametrize(("cutoff", "note"), [(0.00115, "too low to suit this L"), (0.1, "too high to suit")])
def test_a_cutoff_that_does_not_suit_is_obeyed_with_a_note(cutoff, note):
    (row,) = episweep.run("quick", ONE | {"L": 100, "cutoff": cutoff}).thresholds
    assert row["cutoff"] == cutoff and note in row["note"] and abs(row["bias"]) > 0.01


def test_a_grid_is_read_off_at_any_size():
    (row,) = episweep.run(grid(2000, L=100, rewire_every=0, T="0.29 to 0.34 by 0.005")).thresholds
    assert abs(row["T_c"] - 0.3152) < 4 * row["T_c_se"] < 0.01


@pytest.mark.parametrize(
    ("runs", "T", "note"),
    [
        (1, [0.1, 0.5], "too few runs"),
        (2, [0.1, 0.2], "too few runs"),
        (200, [0, 0.9], "too coarse"),
        (200, [0.1, 0.2], "lies above T = 0.2"),
        (200, [0.5, 0.6], "lies below T = 0.5"),
        (200, 0.3, "at least two values"),
    ],
)
def test_a_grid_says_what_it_lacks(runs, T, note):
    (row,) = episweep.run(grid(runs, L=100, rewire_every=0, T=T), {"method": "grid"}).thresholds
    assert note in row["note"] and (row["T_c"] is None) == (note != "too coarse")


def test_a_calibrated_cutoff_owns_up_to_its_spread():
    run = episweep.run("calibration", {"L": 100, "phi": [0.025, 0.1, 0.5], "precision": 0.001})
    matching = [row["matching_cutoff"] for row in run.thresholds]
    assert all(abs(cutoff - run.fits["cutoff"]) < 4 * run.fits["cutoff_se"] for cutoff in matching)
    assert f"from {min(matching):.2g} to {max(matching):.2g}" in run.fits["note"]
