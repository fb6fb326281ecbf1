"""Photograph the console in mid-sweep, for the README: python -m scripts.screenshot"""

import asyncio
import re
from pathlib import Path

from tests.support.sandbox import sandbox
from tests.terminal.driver import console

PICTURE = Path(__file__).parents[1] / "docs/console.svg"


async def main():
    async with console((112, 30)) as user:
        await user.press("j", "enter")
        await user.sees("running")
        run = user.app.session.watched
        await user.until(lambda: run.progress.fraction > 0.8)
        await user.sees("fitted")
        player = user.app.pane.player
        player.seek(0.4 * player.duration)
        await user.pilot.pause()
        picture = user.app.export_screenshot(title="episweep", simplify=True)
    picture = picture.replace("<svg ", '<svg xml:space="preserve" ', 1)  # some viewers drop leading spaces
    PICTURE.write_text(re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL))  # no fonts from the web


if __name__ == "__main__":
    with sandbox():
        asyncio.run(main())
