import threading

import pytest

import episweep
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim.models.smallworld.model import SmallWorld
from tests.support.console import choose, console, fill, in_event_loop
from tests.support.helpers import arrays, endless, grid, search, write_preset


@in_event_loop
async def test_from_a_preset_to_plots_and_files(own_presets, tmp_path):
    async with console() as user:
        await choose(user, "zz-mine")
        await user.press("enter")
        await user.sees("finished", "100%", "Epidemic threshold", "dynamic", "selected: largest of")
        await user.press("t")
        await user.sees("state T_c", "done", "±")
        await user.press("4")
        await user.sees("static theory")
        await user.press("right", "l")
        await user.sees("r(T,l)", "l=3 measured")
        await user.press("t")
        await user.sees("series T r", "±")
        await user.press("t", "x")
        await user.type("t.csv")
        await user.press("enter")
        await user.sees("Wrote")
        await user.press("escape", "x")
        await user.type("t.csv")
        await user.press("enter")
        await user.sees("exists. Choose another name, or press Ctrl+R")
        await user.type("r.svg")
        await user.press("enter")
        await user.until((tmp_path / "r.svg").exists)
    assert "T_c_se" in (tmp_path / "t.csv").read_text()
    assert arrays(episweep.open_run("zz-mine").path) == arrays(episweep.run("zz-mine").path)


@in_event_loop
async def test_the_form_checks_saves_and_runs(own_presets):
    async with console() as user:
        await choose(user, "zz-mine")
        await user.press("e")
        await user.sees("Ready: 4 thresholds")
        await fill(user, "phi", "0,1")
        await user.sees("phi: the comma in '0,1' is ambiguous")
        await user.press("enter")
        await user.type("0.1 to 0.3 by 0.1")
        await user.sees("Ready: 6 thresholds")
        assert episweep.list_runs() == []
        await user.press("ctrl+s")
        await user.sees("Name of the new preset")
        await user.press("enter")
        await user.sees("Saved")
        assert episweep.load_preset("my-zz-mine").parameters["phi"] == (0.1, 0.2, 0.3)
        await user.until(lambda: user.app.pane.selected_key == "my-zz-mine")
        await user.press("e")
        for name, text in (("method", ""), ("T", "0.2, 0.3"), ("runs", "1e2")):
            await fill(user, name, text)
        await user.sees("Ready: 12 points of 100 outbreaks")
        await user.press("enter")
        await user.sees("finished")
    assert len(episweep.open_run("my-zz-mine").points) == 12


@in_event_loop
async def test_pause_resume_queue_and_cancel(own_presets):
    async with console() as user:
        await choose(user, "zz-endless")
        await user.press("enter")
        await user.sees("running", "/s on 1 worker", "left")
        await user.press("p")
        await user.sees("paused")
        await user.press("p")
        await user.sees("running")
        await choose(user, "zz-mine")
        await user.press("enter")
        await user.sees("Queued")
        await user.press("2", "q")
        await user.sees("2 sweeps still to finish")
        await user.press("escape", "x", "y")
        await user.until(lambda: episweep.open_run("zz-mine").state == "finished")
    cancelled = episweep.open_run("zz-endless")
    assert cancelled.state == "cancelled" and cancelled.points


@in_event_loop
async def test_compiling_and_a_workers_error_are_shown(own_presets, monkeypatch):

    compiled = threading.Event()

    def warm_up(_):
        compiled.wait(60)
        raise RuntimeError("bad [kernel]")

    monkeypatch.setattr(SmallWorld, "warm_up", warm_up)
    async with console() as user:
        await user.press("enter")
        await user.sees("compiling kernels")
        compiled.set()
        await user.sees("failed", "RuntimeError: bad [kernel]")


@in_event_loop
async def test_the_lattice_pane():
    async with console((160, 45)) as user:
        await choose(user, "snapshots")
        await user.press("v")
        await user.sees("static", "dynamic", "selected: largest of", "by shortcut", "playing", "I static")
        player = user.app.pane.player
        await user.sees("space Pause")
        await user.press("space", "home")
        await user.sees("space Play")
        await user.sees("t=0", "S 262143 I 1 R 0", "paused")
        await user.press("full_stop", "full_stop", "full_stop", "comma")
        await user.sees("t=2")
        await user.press(*["plus"] * 9, "left", "greater_than_sign")
        await user.sees("x2, 8 nodes across")
        assert player.viewport.column < 0.5
        await user.press("right_square_bracket", "right_curly_bracket")
        await user.sees("T=0.515 phi=0.02502")
        await user.press("e")
        await user.type("T = 7")
        await user.press("enter")
        await user.sees("out of range")
        await user.type("T = 0 L=20")
        await user.press("enter")
        await user.sees("L=20", "S 399")
        await user.press("a", "n")
        await user.sees("not selected", "outbreak 1")


@in_event_loop
async def test_comparing_a_run_with_a_preset_not_yet_run(own_presets):
    episweep.run("zz-mine")
    async with console((120, 30)) as user:
        await user.press("5")
        await user.sees("finished")
        await user.press("space")
        await choose(user, "zz-mine")
        await user.press("space", "c")
        await user.sees("all one sweep")
        await choose(user, "zz-other")
        await user.press("space", "c")
        await user.sees("They differ in infectious_period", "A: static", "B: dynamic")
        await user.press("t", "t")
        await user.sees("infectious_period 3 6")
        await user.press("t")
        await user.sees("pair=B - A", "difference", "±")


@in_event_loop
async def test_runs_are_opened_followed_and_deleted():
    done = episweep.run(grid())
    elsewhere = Sweep.create(episweep.load_preset(endless()), Workers(1)).start()
    try:
        async with console() as user:
            await user.press("5", "slash")
            await user.type("running")
            await user.until(lambda: user.app.pane.selected_key == str(elsewhere.path))
            await user.press("enter", "d")
            await user.sees("Pause or cancel it first")
            await user.press("enter")
            await user.sees("left")
            await user.press("p")
            await user.sees("paused")
            await user.press("5", "slash")
            await user.type("finished")
            await user.press("enter", "enter")
            await user.sees("Mean outbreak size")
            await user.press("escape", "d", "enter")
            assert done.path.exists()
            await user.press("d", "y")
            await user.until(lambda: not done.path.exists())
    finally:
        elsewhere.stop()
        elsewhere.wait()


@in_event_loop
async def test_files_broken_presets_and_hostile_titles(tmp_path):
    write_preset(tmp_path / "config/episweep/presets/broken.toml", grid(phy=1))
    path = write_preset(tmp_path / "a [b].toml", grid() | {"title": "[red]x[/] \x1b[2J", "name": "[/]"})
    async with console() as user:
        await user.press("G")
        await user.sees("error", "'phi'?")
        await user.press("o")
        await user.type(path)
        await user.press("enter")
        await user.sees(r"[red]x[/] \x1b[2J", "a [b].toml")
        for key in ("enter", "4", "5"):
            await user.press(key)
            await user.sees("[/] finished", r"[red]x[/] \x1b[2J")


@in_event_loop
async def test_help_palette_theme_and_resizing():
    run = episweep.run(search())
    async with console(watching=str(run.path)) as user:
        await user.sees("Epidemic threshold")
        await user.press("f1")
        await user.sees("Pause or resume the sweep")
        await user.press("escape", "ctrl+p", *"go to plots")
        await user.sees("Go to plots")
        await user.until(lambda: "Go to sweeps" not in user.screen)
        await user.press("enter")
        await user.sees("distribution")
        await user.press("ctrl+t")
        assert not user.app.look.dark
        for size, text in (
            ((40, 10), "needs 60x18"),
            ((200, 60), "branching"),
            ((60, 18), "Epidemic threshold"),
        ):
            await user.pilot.resize_terminal(*size)
            await user.sees(text)
    async with console() as user:
        assert not user.app.look.dark


@in_event_loop
async def test_a_narrow_replay_still_says_which_grouping_is_drawn():
    async with console((80, 24)) as user:
        await choose(user, "sars-quick")
        await user.press("v")
        await user.sees("no superspreaders")
        await user.press("space", "home")
        await user.sees("with superspreaders t=0 A (now)")
        await user.press("g")
        await user.sees("with superspreaders t=0 B")


@in_event_loop
async def test_groupings_and_the_chain_of_infection(tmp_path):
    async with console((120, 36)) as user:
        await choose(user, "sars-quick")
        await user.press("v")
        await user.sees("no superspreaders", "grouping A", "superspreader")
        await user.press("g")
        await user.sees("grouping B")
        await user.press("t")
        await user.sees("Chain of infection", "led to")
        await user.press("j", "l", "x", "enter")
        await user.sees("Wrote")
        (file,) = tmp_path.glob("chain-*.csv")
        assert file.read_text().startswith("case,person,infector,infected_at")


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        (
            "synergy-quick",
            {"lattice": "Honeycomb", "beta": "1", "phi": "0.1"},
            ("Invasion threshold", "by new bond"),
        ),
        ("sars-quick", {"network": "lattice", "runs": "100"}, ("Growth over time", "superspreader")),
    ],
)
@in_event_loop
async def test_other_models_get_the_form_and_the_monitor(name, changes, expected):
    async with console((120, 36)) as user:
        await choose(user, name)
        await user.press("e")
        for field, text in changes.items():
            await fill(user, field, text)
        await user.press("enter")
        await user.sees("finished", *expected)


@in_event_loop
async def test_tabs_and_key_hints_can_be_clicked_and_help_fits_the_narrowest_screen():
    async with console((60, 18)) as user:
        await user.sees("? Help q Quit")
        await user.pilot.click("Tabs", offset=(user.screen.index("5 Sweeps"), 0))
        await user.sees("There are no sweeps yet", "r Resume", "? Help q Quit")
        await user.pilot.click("KeyHints", offset=(user.screen.splitlines()[-1].index("Help"), 0))
        await user.sees("Every sweep of yours")
