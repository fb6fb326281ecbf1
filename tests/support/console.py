"""Driving the console through Textual's Pilot, and reading its screen."""

import asyncio
import functools
import time
from contextlib import asynccontextmanager

from textual import events
from textual.keys import _character_to_key, key_to_character
from textual.widgets import Input

from episweep.tui.console.app import Console
from episweep.tui.console.session import ConsoleWorkers
from episweep.tui.drawing.look import Look

ConsoleWorkers.niceness = 0  # or the tests that run beside these would starve them


def in_event_loop(test):
    @functools.wraps(test)
    def run(*arguments, **keywords):
        asyncio.run(test(*arguments, **keywords))

    return run


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def until(self, condition, timeout=60):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting:\n{self.screen}"
            await asyncio.sleep(0.03)

    async def sees(self, *texts):
        await self.until(lambda: all(text in " ".join(self.screen.split()) for text in texts))

    async def misses(self, text):
        await self.until(lambda: text not in " ".join(self.screen.split()))

    def place_of(self, text):
        """The column and line where it first shows."""
        return next((line.index(text), y) for y, line in enumerate(self.screen.splitlines()) if text in line)

    async def click(self, text):
        await self.sees(text)
        await self.pilot.click(offset=self.place_of(text))

    async def answer(self, text):
        await self.type(text)
        await self.press("enter")

    async def settles(self):
        """Until nothing has been drawn or worked on for a while."""
        calm, last = 0, None
        while calm < 12:
            await self.pilot.pause(0.05)
            views = self.app.screen_stack[0].query("FigureView")
            now = (self.screen, [list(view.lines) for view in views])
            calm, last = (
                calm + 1 if now == last and all(view.drawing.is_rested(1) for view in views) else 0,
                now,
            )

    async def press(self, *keys):
        """Pilot's own waits for the process to be idle, which takes a second a key during a sweep."""
        for key in keys:
            key = _character_to_key(key) if len(key) == 1 else key
            character = key_to_character(key)
            await self.app.on_event(events.Key(key, character))
            await self.app._keys.join()
            await self.pilot.pause(0.01)

    async def type(self, text):
        """Replace the focused field's text."""
        self.app.focused.value = text[:-1]
        await self.press("end", text[-1] if text else "backspace")


@asynccontextmanager
async def console(size=(80, 24), look=None, watching=None):
    app = Console(look or Look(), {"threads": 1}, watching)
    async with app.run_test(size=size, notifications=True) as pilot:
        user = User(pilot)
        try:
            await user.until(app.is_ready.is_set)
            if not watching and size[0] >= 60:
                await user.sees("A first look")
            yield user
        finally:
            for sweep in reversed(app.session.sweeps):
                sweep.stop()
                sweep.wait()


async def choose(user, name):
    await user.press("1", "slash")
    await user.answer(name)
    await user.until(lambda: user.app.pane.selected_key == name)


async def fill(user, name, text):
    next(field for field in user.app.screen.query(Input) if field.name == name).focus()
    await user.pilot.pause()
    await user.type(text)
