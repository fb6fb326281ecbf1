"""What is done to answer keys sooner must not change what is seen."""

import time

from textual._compositor import Compositor

import episweep
from episweep.tui.console.widgets import pane
from episweep.tui.console.widgets.background import Background
from tests.support.console import console, in_event_loop
from tests.support.helpers import search


@in_event_loop
async def test_painting_only_the_front_gives_textuals_own_screen():
    async with console((160, 45), watching=str(episweep.run(search()).path)) as user:
        compositor = user.app.screen._compositor
        user.app.notify("A toast lies over the pane")
        for key in "12345":
            await user.press(key)
            await user.pilot.pause(0.2)
            for is_asked in (lambda y: True, lambda y: y % 3 == 1):
                theirs = Compositor._render_chops(compositor, compositor.size.region, is_asked)
                assert compositor._render_chops(compositor.size.region, is_asked) == theirs


@in_event_loop
async def test_a_change_of_focus_repaints_nothing():
    async with console() as user:
        await user.settles()
        user.app.screen.set_focus(None)
        assert not user.app.screen._repaint_required


@in_event_loop
async def test_results_wait_for_a_pause_in_the_keys_but_not_for_ever():
    async with console() as user:
        front, reader = user.app.pane, Background(user.app)
        reader._ended = time.monotonic()
        assert front.may_read_again(reader)
        await user.press("j")
        front.keyed_at += 60  # however slow the machine
        assert front.keyed_at > time.monotonic() and not front.may_read_again(reader)
        reader._ended -= pane.STALEST_SECONDS
        assert front.may_read_again(reader)
