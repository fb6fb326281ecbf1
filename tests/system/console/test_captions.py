"""What a figure says of itself is true of its data, and what it leaves out is said."""

import pytest

import episweep
from episweep.analysis.figures.selection import Selection
from tests.support.helpers import grid
from tests.tui.test_drawing import text_of


def figures_of(run):
    return {figure.key: figure for figure in run.analysis().figures}


def test_a_search_shows_distributions_at_its_thresholds_and_names_what_is_missing():
    run = episweep.run("quick", {"L": 50, "phi": [0, 0.1, 0.2, 0.3, 0.5], "precision": 0.003})
    figures = figures_of(run)
    thresholds = [row["T_c"] for row in run.thresholds if row["phi"] in (0, 0.5)]
    shown = [float(series.label.rpartition("T=")[2]) for series in figures["distribution"].series]
    assert (
        shown == pytest.approx(thresholds, abs=0.01)
        and "nearest the threshold" in figures["distribution"].note
    )
    for key, said in (
        ("shift", "phi = 0 is left out"),
        ("size", "Only 6 of 10 curves are shown: phi = 0, 0.2, 0.5"),
    ):
        assert said in " ".join(text_of(figures[key], 78, 19).split())


def test_a_caption_names_only_values_that_are_drawn():
    selection, rows = (
        Selection(),
        [{"a": a, "b": b} for a, b in ((1, 1), (1, 2), (2, 2), (2, 3), (2, 4), (3, 1), (3, 2))],
    )
    shown = selection.thin(rows, ["a", "b"], 2)
    assert {row["b"] for row in shown} == {1} and selection.omissions[0].sentence.endswith(
        "a = 1, 3 and b = 1."
    )


def test_a_grid_with_no_threshold_does_not_claim_one():
    assert "where sizes vary most" in figures_of(episweep.run(grid(T=[0.05, 0.1])))["distribution"].note


def test_no_series_mixes_lattices_or_rates():
    changes = {
        "L": [30, 40],
        "phi": 0.2,
        "infectious_period": [1, 3],
        "rewire_every": [1, 2],
        "precision": 0.01,
    }
    figures = figures_of(episweep.run("quick", changes))
    for key in ("infectious-period", "rewiring", "ratio"):
        assert all(len(set(series.x)) == len(series.x) for series in figures[key].series)
        assert "Only L = 40 is shown." in figures[key].remarks
    assert "Only rewire_every = 1 is shown." in figures["infectious-period"].remarks


def test_values_that_an_axis_cannot_hold_are_counted():
    run = episweep.run("sars-quick", {"runs": 5, "lambda_ordinary": 0, "super_share": 0, "t_end": 40})
    assert "points with zero or less on a log axis" in " ".join(figures_of(run)["growth"].drawable().remarks)


def test_a_comparison_has_a_colour_per_run_and_each_shared_theory_once():
    changes = (
        {"phi": [0.1, 0.3]},
        {"phi": [0.05, 0.2], "seed": 2},
        {"infectious_period": 9, "phi": [0.1, 0.3]},
    )
    runs = [episweep.run("quick", {"L": 40, "precision": 0.01} | change) for change in changes]
    figures = episweep.compare(*runs).figures
    labels = [series.label for series in figures[0].series if "fitted" not in series.label]
    assert [label for label in labels if "theory" in label or "branching" in label] == [
        "static theory",
        "branching",
        "C: branching",
    ]
    own = {
        (series.label[0], series.colour)
        for figure in figures
        for series in figure.series
        if ": " in series.label
    }
    assert own == {("A", 0), ("B", 1), ("C", 2)}


def test_any_slice_of_a_search_can_be_drawn():
    results = episweep.run("synergy-quick", {"L": 32, "beta": [0, 1], "precision": 0.05}).analysis()
    sides = results.choices()["L"]
    assert len(sides) >= 3 and f"L = {sides[-1]}" in " ".join(results.figure("distribution").remarks)
    for side in sides:
        figure = results.sliced({"L": side}).figure("size")
        assert {row["L"] for series in figure.series for row in series.sources} == {side}


def test_curves_with_no_value_do_not_crowd_out_those_with_one():
    changes = {"L": 24, "bonds": ["add", "cut"], "phi": [0.1, 0.15, 0.2], "alpha": [0.9, 1], "runs": 40}
    figures = figures_of(episweep.run("synergy-exposure", changes | {"beta": [0, 1, 2]}))
    for key, bonds in (("s-fewer", "cut"), ("s-more", "add")):
        figure = figures[key].drawable()
        assert {row["bonds"] for series in figure.series for row in series.sources} == {bonds}
        assert all(f"bonds={bonds}" in series.label for series in figure.series)
        assert "No value on 9 of the 18 curves." in figure.remarks
