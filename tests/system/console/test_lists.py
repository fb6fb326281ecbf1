"""The lists of presets and of sweeps, and the monitor's view of a queue."""

import episweep
from episweep.presets.catalogue import user_folder
from episweep.tui.drawing import export_files
from tests.support.console import choose, console, fill, in_event_loop
from tests.support.helpers import grid


def listed(user):
    return [
        row[1].plain for row in map(user.app.pane.listing.get_row_at, range(user.app.pane.listing.row_count))
    ]


@in_event_loop
async def test_sweeps_are_told_apart_labelled_sorted_and_started_again(own_presets):
    runs = [episweep.run("zz-mine", overrides) for overrides in ({"L": 50}, {"L": 40, "seed": 3})]
    async with console((160, 45)) as user:
        await user.press("5")
        await user.sees("100% L=50", "seed=3 L=40", "T_c phi rewire_every", "v =", "Epidemic threshold")
        await user.press("j", "l")
        await user.answer("[b]for the talk")
        await user.sees("100% [b]for the talk L=50")
        assert runs[0].label == "[b]for the talk"
        await user.pilot.resize_terminal(64, 24)
        await user.sees("changes", "seed=3 …")
        await user.pilot.resize_terminal(160, 45)
        await user.press("y")
        assert user.app.clipboard == str(runs[0].path)
        await user.press("s")
        await user.sees("sweep↑")
        assert listed(user) == [run.name for run in runs]
        await user.press("S")
        assert listed(user) == [run.name for run in reversed(runs)]
        await user.click("changes")
        await user.sees("changes↑")
        await user.press("e")
        await fill(user, "infectious_period", "5")
        await user.press("enter")
        await user.sees("Searches: 4 done")
    parameters = episweep.open_run("latest").preset.parameters
    assert (parameters["L"], parameters["infectious_period"]) == ((50,), (5,))


@in_event_loop
async def test_a_queue_is_watched_then_paused_resumed_cancelled_and_deleted_by_marks(own_presets):
    kept = episweep.run(grid())

    def states():
        return sorted(run.state for run in episweep.list_runs() if run.path != kept.path)

    async with console((160, 45)) as user:
        await choose(user, "zz-endless")
        await user.press("enter", "enter", "enter")
        await user.sees("outbreaks per second", "CPU", "memory", "disk", "running zz-endless", "Points:")
        assert len(states()) == 1
        await user.press("1", "enter")
        await user.sees("running or queued already")
        await user.press("y", "2")
        await user.sees("queued zz-endless")
        await user.until(lambda: user.app.title.endswith(" - episweep") and "% zz-endless" in user.app.title)
        for keys, expected in (
            ("p", ["paused"] * 2),
            ("r", ["queued", "running"]),
            ("xy", ["cancelled"] * 2),
            ("dy", []),
        ):
            await user.press("5")
            await user.until(
                lambda: (
                    sorted(entry.run.state for entry in user.app.pane.entries.values())
                    == sorted([*states(), "finished"])
                )
            )
            await user.press("g", "space", "space")
            await user.sees("2 marked")
            await user.press(*keys)
            await user.until(lambda expected=expected: states() == expected)
            await user.misses("marked")
        await user.press("space", "u")
        await user.misses("marked")
    assert kept.path.exists()


@in_event_loop
async def test_ones_own_presets_are_updated_and_deleted_and_edits_are_not_lost(own_presets):
    async with console() as user:
        await user.press("d")
        await user.sees("smallworld", "synergy ", "Only a preset that you have saved")
        await choose(user, "zz-mine")
        await user.sees("your own")
        await user.press("e")
        await fill(user, "L", "33")
        await fill(user, "phi", "0.2")
        assert len(user.app.screen.query(".-current")) == 1
        await user.press("escape")
        await user.sees("Discard your edits?")
        await user.press("enter", "ctrl+r")
        await user.sees("Saved")
        assert episweep.load_preset("zz-mine").parameters["L"] == (33,)
        assert "L = 60" in (user_folder() / "zz-mine.toml.previous").read_text()
        await user.press("e")
        await fill(user, "L", "44")
        await user.press("escape", "y", "d", "y")
        await user.until(lambda: "zz-mine" not in episweep.list_presets())
        await choose(user, "sars-quick")
        await user.sees("super_share 0.03, 0.0", "more lines; e shows them all")


@in_event_loop
async def test_a_quick_move_and_back_keeps_the_preview():
    async with console((160, 45)) as user:
        await user.sees("branching")
        user.app.pane.action_move(1)
        await user.sees("Static against")
        user.app.pane.action_move(-1)
        await user.sees("A first look", "branching")


@in_event_loop
async def test_the_palette_finds_everything_from_every_pane():
    async with console() as user:
        for digit in "12345":
            await user.press(digit)
            titles = " ".join(command.title for command in user.app.get_system_commands(user.app.screen))
            assert all(word in titles for word in ("sars-quick", "Export what", "Give the sweep a label"))
        await user.press("ctrl+p", *"edit its val")
        await user.sees("Presets: Edit its values")
        await user.misses("Go to")
        await user.press("enter")
        await user.sees("Ready: 10 thresholds")


@in_event_loop
async def test_export_proposes_what_can_be_written(monkeypatch):
    monkeypatch.setattr(export_files, "can_write_images", lambda: False)
    async with console(watching=str(episweep.run(grid()).path)) as user:
        await user.press("4")
        await user.sees("Mean outbreak size")
        await user.press("x")
        await user.sees("-size.csv")
        await user.press("enter")
        await user.sees("Wrote")


@in_event_loop
async def test_the_list_and_the_header_keep_up_with_the_open_sweep(own_presets):
    old = episweep.run(grid())
    async with console((160, 45)) as user:
        await user.press("5")
        await user.sees(old.name)
        await user.press("x")
        await user.sees("Left alone")
        await user.press("d")
        await user.sees("for good?")
        assert not user.app._notifications
        await user.press("escape", "1", "slash")
        await user.answer("thresh")
        await user.until(lambda: user.app.pane.selected_key == "thresholds")
        await user.press("slash", "ctrl+u", "enter")
        await user.misses("Type to filter")
        await choose(user, "zz-endless")
        await user.press("enter")
        await user.sees("outbreaks per second")
        await user.press("5")
        await user.until(lambda: user.app.pane.selected.run.preset.name == "zz-endless")
        await user.press("j", "enter")
        await user.sees("finished +1")


@in_event_loop
async def test_plots_follow_a_change_of_state_even_while_keys_come(own_presets, monkeypatch):
    async with console((160, 45)) as user:
        await choose(user, "zz-endless")
        await user.press("enter")
        await user.sees("outbreaks per second")
        await user.press("4")
        await user.sees("the sweep is running")
        monkeypatch.setattr(type(user.app.pane), "may_read_again", lambda *_: False)
        user.app.session.sweeps[0].stop()
        await user.sees("the sweep is paused")
