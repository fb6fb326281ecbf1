"""The epidemic curve, and the other figures that are made by replaying."""

import csv
import io
import math

import numpy as np
import pytest

import episweep
from tests.support.console import console, in_event_loop
from tests.support.helpers import grid, invoke

PRESETS = {
    "smallworld": grid(5),
    "synergy": {"model": "synergy", "parameters": {"L": 16, "alpha": 1.2}},
    "superspreader": {
        "model": "superspreader",
        "parameters": {"network": "scalefree", "groups": 10, "t_end": 1},
    },
    "network": {
        "model": "network",
        "parameters": {"graph": "regular", "N": 200, "T": 0.5, "latent_period": 1},
    },
    "contacts": {
        "model": "contacts",
        "parameters": {"graph": "synthetic-school", "p": 0.2, "infectious_period": "1 day"},
    },
}


@pytest.mark.parametrize("model", PRESETS)
def test_every_model_has_its_curve_and_its_portraits(model):
    run = episweep.run(PRESETS[model], {"runs": 5, "seed": 1, "keep": "summary"})
    table = run.to_pandas("course")
    assert table["curve"].nunique() == 2 and (table["outbreaks"] == 100).all()
    for _, curve in table.groupby("curve"):
        assert curve["total"].iloc[0] == 1 and curve["total"].is_monotonic_increasing
        assert (curve["infectious_low"] <= curve["infectious"]).all() and (
            curve["total"] <= curve["total_high"]
        ).all()
        assert curve["infectious"].max() <= curve["peak_height"].iloc[0] <= curve["total"].iloc[-1]
    for key in ("course", *(("chain", "scatter") if model == "superspreader" else ("snapshots",))):
        assert "No data" not in invoke("show", "--figure", key).stdout
        assert run.plot(key).axes
    assert "peak of" in invoke("show", "--figure", "course").stdout


def test_a_certain_outbreak_has_its_exact_curve():
    """On a bare lattice it is a growing diamond, whose last three rims are infectious."""
    episweep.run(grid(5))
    text = invoke(
        "export", "--table", "course", "--format", "csv", "--at", "T=1", "--at", "phi=0", "--at", "L=21"
    ).stdout
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["curve"] == "static"]
    totals = [2 * time * (time + 1) + 1 for time in range(11)]
    assert [float(row["total"]) for row in rows[:11]] == totals and float(rows[-1]["total"]) == 21**2
    assert [float(row["infectious"]) for row in rows[3:11]] == list(np.subtract(totals[3:], totals[:-3]))
    assert [float(rows[0][name]) for name in ("peak_height", "peak_time", "peak_height_se")] == [116, 11, 0]


def test_the_curve_is_over_the_sweeps_own_major_outbreaks_and_its_error_is_their_scatter():
    run = episweep.run(grid(600, T=0.4, rewire_every=1))
    sizes = run.outcomes()["size"]
    assert run.course()[-1]["total"] == np.median(sizes[sizes > 24 ** (4 / 3)][:100])
    peaks = [episweep.run(grid(1, T=0.4), {"seed": seed}).course()[-1] for seed in range(20)]
    values, errors = np.array([(row["peak_height"], row["peak_height_se"]) for row in peaks]).T
    assert abs(values.std(ddof=1) / math.sqrt(np.mean(errors**2)) - 1) < 3 / math.sqrt(2 * 19)


def test_below_the_threshold_there_is_no_curve_and_it_says_so():
    run = episweep.run(grid(5))
    assert "none of 20,000 outbreaks" in invoke("show", "--figure", "course", "--at", "T=0.01").stdout
    with pytest.raises(episweep.InputError, match="try above the threshold"):
        run.course(T=0.01)
    assert "was major" in invoke("export", "--figure", "course", "--at", "T=0.01", "-o", "x.png").stderr
    for at, message in (({"T": [0.3, 0.4]}, "Give one value"), ({"seed": 5}, "seed")):
        with pytest.raises(episweep.InputError, match=message):
            run.course(**at)
    assert "Did you mean 'course'" in invoke("show", "--figure", "curse").stderr


def test_a_curve_of_rare_outbreaks_says_so_and_counts_its_tries():
    run = episweep.run(grid(20_000, T=0.25, rewire_every=0))
    major = np.flatnonzero(run.outcomes()["size"] > 24 ** (4 / 3))
    row = run.course(T=0.25)[0]
    assert 0 < len(major) < 1000 and row["curve"] == "static" and "rare cases" in row["note"]
    assert (row["outbreaks"], row["tries"]) == (
        (100, major[99] + 1) if len(major) > 99 else (len(major), 20_000)
    )
    assert "rare cases" in " ".join(invoke("show", "--figure", "course", "--at", "T=0.25").stdout.split())
    assert not run.course(T=0.5)[0].get("note")


def test_a_curve_on_contacts_is_drawn_in_days():
    run = episweep.run(PRESETS["contacts"], {"runs": 5, "seed": 1})
    (axes,) = run.plot("course").axes
    assert axes.get_xlabel() == "time (days)"
    assert max(line.get_xdata()[-1] for line in axes.lines) * 86_400 == pytest.approx(
        run.to_pandas("course")["time"].max()
    )


def test_any_other_figure_is_sliced():
    run = episweep.run(grid(20))
    assert len(run.plot("fraction").axes[0].containers) == 2
    assert len(run.plot("fraction", rewire_every=1).axes[0].containers) == 1
    assert "at rewire_every=0" in invoke("show", "--figure", "size", "--at", "rewire_every=0").stdout


def test_the_exposures_of_each_degree_are_drawn():
    run = episweep.run("synergy-exposure", {"L": 24, "phi": 0.1, "beta": [0, 3], "runs": 100})
    for key, label in (("s-fewer", "s_3"), ("s", "s_4"), ("s-more", "s_5")):
        figure = run.figure(key)
        plain, helped = (np.array(series.y) for series in figure.series)
        assert (
            figure.y_label == label
            and (plain > 0).all()
            and plain.mean() < helped.mean()
            and (helped < 1).all()
        )


@in_event_loop
async def test_the_console_replays_a_curve_when_it_is_turned_to():
    run = episweep.run(grid(20))
    async with console((120, 36), watching=str(run.path)) as user:
        await user.press("4")
        await user.sees("course", "snapshots")
        await user.press("left", "left")
        await user.sees("Epidemic curve, T=0.35", "dynamic: peak of")
        await user.press("]")
        await user.sees("Epidemic curve, T=0.2")
