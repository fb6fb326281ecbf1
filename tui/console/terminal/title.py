"""The terminal's title, which shows in a tab or a task bar while the console is out of sight."""

from typing import Any

from textual.app import App

from episweep.tui.drawing.look import to_ascii
from episweep.tui.drawing.text import plain

SAVE_TITLE, RESTORE_TITLE = "\x1b[22;2t", "\x1b[23;2t"


def set_title(app: App[Any], title: str) -> None:
    if title != app.title and app._driver:
        app.title = title
        app._driver.write(f"\x1b]2;{to_ascii(plain(title))}\x1b\\")
