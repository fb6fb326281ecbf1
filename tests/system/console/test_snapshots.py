"""Whole screens. After a deliberate change: pytest --snapshot-update, and look at the new SVG files."""

from pathlib import Path

import pytest

from episweep.tui.console.app import Console
from episweep.tui.drawing.look import Look
from tests.support.console import User

RUN = str(Path(__file__).parents[2] / "saved/format-1/search")


async def presets(user):
    await user.sees("A first look", *["branching"] * (user.app.size.height > 38))


async def form(user):
    await presets(user)
    await user.press("e")
    await user.sees("Ready")


async def plots(user):
    await user.sees("finished")
    await user.press("4")
    await user.sees("distribution", "fitted")


async def lattice(user):
    await user.sees("finished")
    await user.press("3")
    await user.sees("playing")
    pane = user.app.pane
    pane.player.play(False)
    pane.player.seek(60)
    await user.sees("paused", "t=60")
    if user.app.size.height > 38:
        curves = pane.query_one("FigureView")
        await user.until(
            lambda: curves.figure and curves.figure.series[0].x[-1] == 60 and curves.drawing.is_rested()
        )


@pytest.mark.parametrize("size", [(80, 24), (160, 45)], ids=["80x24", "160x45"])
@pytest.mark.parametrize("scene", [presets, form, plots, lattice])
def test_screen(scene, size, snap_compare, monkeypatch):
    monkeypatch.setattr("episweep.tui.drawing.words.allowed_cpus", lambda: 2)

    async def arrive(pilot):
        await scene(User(pilot))
        await User(pilot).settles()

    assert snap_compare(
        Console(Look(), watching=RUN if scene in (plots, lattice) else None),
        terminal_size=size,
        run_before=arrive,
    )
