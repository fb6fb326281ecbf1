"""Plots and tables, by keyboard and mouse."""

import csv
from contextlib import asynccontextmanager

import pytest
from textual import events

import episweep
from episweep.analysis.statistics.estimators import format_estimate
from episweep.tui.drawing.table import Table
from tests.support.console import console, in_event_loop
from tests.support.helpers import grid, search


@asynccontextmanager
async def plots_of(run, size=(100, 30)):
    async with console(size, watching=str(run.path)) as user:
        await user.press("4")
        await user.until(lambda: user.app.pane.explorer.plot)
        yield user


def shown_series(user):
    return [series.label for series in user.app.pane.explorer.figure.series if not series.hidden]


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@in_event_loop
async def test_the_cursor_reads_copies_and_replays_every_point():
    run = episweep.run(search())
    async with plots_of(run) as user:
        await user.press("enter")
        for row in sorted(run.thresholds, key=lambda row: (row["rewire_every"], row["phi"])):
            value = format_estimate(row["T_c"], row["T_c_se"])
            await user.sees(
                f"{'dynamic' if row['rewire_every'] else 'static'} phi = {row['phi']} T_c = {value}"
            )
            await user.press("y", "right")
            assert user.app.clipboard == value
        await user.press("r")
        await user.sees("Only a simulated point has outbreaks")
        await user.press("comma", "up", "j", "k", "r")
        await user.sees("playing")
        values = user.app.pane.scene.values
        assert values["phi"] == 0.3 and values["T"] == pytest.approx(run.thresholds[2]["T_c"], abs=0.005)
        await user.press("escape")
        await user.sees("phi = 0.3 T_c")
        await user.press("escape", "right")
        await user.misses("Epidemic threshold")


@in_event_loop
async def test_zoom_pan_axes_and_series_shape_what_is_exported(tmp_path):
    async with plots_of(episweep.run(search())) as user:
        explorer = user.app.pane.explorer
        await user.press("full_stop", "plus", "plus")
        await user.sees("zoom x4; 0 resets")
        (left, _), (bottom, _) = explorer.figure.window
        await user.press("shift+right", "J")
        assert explorer.figure.window[0][0] > left and explorer.figure.window[1][0] < bottom
        await user.press("H", "K", "i", "x")
        await user.answer("part.csv")
        await user.sees("Wrote")
        assert [(row["series"], row["phi"]) for row in rows_of(tmp_path / "part.csv")] == [("static", "0.1")]
        await user.press("i", "minus", "minus", "v", "X", "Y")
        await user.sees("T_c (log)", "phi (log)", "(static)", "1 hidden")
        await user.press("x")
        await user.answer("part.csv")
        await user.sees("exists")
        await user.press("ctrl+r")
        await user.misses("exists")
        assert {"static", "dynamic"} & {row["series"] for row in rows_of(tmp_path / "part.csv")} == {
            "dynamic"
        }
        await user.press("0", "s", "j", "i")
        await user.until(lambda: shown_series(user) == ["dynamic"])
        await user.press("s", "space", "enter")
        await user.until(lambda: sorted(shown_series(user)) == ["dynamic", "static"])
        await user.press("s", "a")
        await user.misses("hidden")


@in_event_loop
async def test_the_mouse_points_zooms_drags_hides_and_turns():
    async with plots_of(episweep.run(search())) as user:
        explorer = user.app.pane.explorer
        await user.click("■")
        await user.sees("dynamic phi = 0.1")
        await user.pilot._post_mouse_events([events.MouseScrollUp], offset=(50, 12), times=2)
        await user.sees("zoom x2")
        left = explorer.figure.window[0][0]
        await user.pilot.mouse_down(offset=(50, 12))
        await user.pilot._post_mouse_events([events.MouseMove], offset=(40, 12), button=1)
        await user.until(lambda: explorer.figure.window[0][0] > left)
        await user.click("branching")
        await user.sees("(branching)")
        await user.click("distribution")
        await user.until(lambda: explorer.figure.key == "distribution")


@in_event_loop
async def test_the_user_chooses_the_slice_and_is_told_what_a_figure_means():
    run = episweep.run(grid(L=[12, 24]))
    async with plots_of(run) as user:

        def sides():
            figure = user.app.pane.explorer.figure
            return {row["L"] for series in figure.series for row in series.sources}

        await user.press("f")
        await user.sees("L ← any → of 2")
        await user.press("right", "enter")
        await user.sees("Only L=12 is shown")
        assert sides() == {12}
        await user.press("right_square_bracket")
        await user.until(lambda: sides() == {24})
        await user.press("left_square_bracket", "left_square_bracket")
        await user.misses("as you chose")
    async with plots_of(episweep.run(search())) as user:
        await user.press("question_mark")
        await user.sees("first order", "branching", "1 + v")


@in_event_loop
async def test_tables_are_sorted_filtered_and_copied_with_parameters_in_view():
    run = episweep.run(grid())
    async with plots_of(run, (80, 24)) as user:
        table = user.app.pane.table
        await user.press("t")
        await user.click("Points")
        await user.sees("1/4", "more columns")
        await user.press(*["l"] * 6)
        await user.sees("rewire_every T", "p_major")
        await user.press(*["h"] * 6)
        await user.click("mean_size")
        await user.sees("mean_size↑")
        await user.press("s", "j", "y")
        sizes = sorted(run.points, key=lambda row: -row["mean_size"])
        await user.until(lambda: table.shown.rows == sizes)
        await user.press("y")
        assert user.app.clipboard == format_estimate(sizes[1]["mean_size"], sizes[1]["mean_size_se"])
        await user.press("slash")
        await user.type("mean_sise>3")
        await user.sees("no column 'mean_sise'. Did you mean 'mean_size'?")
        await user.answer("T > 0.3 rewire_every=1")
        await user.sees("1/1 of 4")
        await user.press("Y")
        await user.sees("Copied 1 row")
        header, row = (line.split("\t") for line in user.app.clipboard.splitlines())
        assert float(row[header.index("mean_size")]) == run.points[3]["mean_size"]
        await user.press("r")
        await user.sees("T=0.35 phi=0.1", "playing")
        await user.press("escape", "escape")
        await user.sees("1/4")


@in_event_loop
async def test_a_table_of_100_000_rows():
    rows = [{"n": n, "value": n * 7919 % 100_003 / 8, "value_se": 1.0} for n in range(100_000)]
    async with plots_of(episweep.run(grid())) as user:
        await user.press("t")
        user.app.pane.table.show(Table("Many", rows))
        await user.sees("1/100,000")
        await user.press("G", "pageup", "k")
        await user.sees("99,984/100,000", "99983")
        await user.press("full_stop", "s", "s")
        await user.sees("value↓", "12500.2 ± 1.0")
        await user.press("Y")
        await user.sees("too much for a terminal")
