"""Make the README's recording and the tutorial's pictures: python -m scripts.pictures"""

import asyncio
import re
from pathlib import Path

import episweep
from tests.support.console import choose, console
from tests.support.sandbox import sandbox

DOCS = Path(__file__).parents[1] / "docs"
SIZE = (104, 28)


async def photographed(user):
    await user.pilot.pause(0.3)
    picture = user.app.export_screenshot(title="episweep", simplify=True)
    picture = picture.replace("<svg ", '<svg xml:space="preserve" ', 1)  # some viewers drop leading spaces
    picture = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)  # no fonts from the web
    return re.sub(r"\n\s+", "\n", picture)


def animated(frames):
    """Pictures with their seconds, in a loop. A viewer that does not animate shows the last."""
    whole, start, parts = sum(seconds for _, seconds in frames), 0, []
    for number, (picture, seconds) in enumerate(frames):
        begins, ends, start = 100 * start / whole, 100 * (start + seconds) / whole, start + seconds
        steps = f"0%{{opacity:0}}{begins:.1f}%{{opacity:1}}{ends:.1f}%,100%{{opacity:0}}"
        style = f"opacity:{int(number == len(frames) - 1)};animation:f{number} {whole}s step-end infinite"
        parts.append(f'<style>@keyframes f{number}{{{steps}}}</style><g style="{style}">{picture}</g>')
    box = re.search(r'viewBox="[^"]*"', frames[0][0])[0]
    return f'<svg xmlns="http://www.w3.org/2000/svg" {box}>{"".join(parts)}</svg>\n'


async def record():
    async with console(SIZE) as user:
        await choose(user, "thresholds")
        await user.press("escape")
        frames = [(await photographed(user), 2)]
        await user.press("enter")
        await user.sees("running")
        for share in (0.3, 0.8):
            await user.until(lambda share=share: user.app.session.watched.progress.fraction > share)
            user.app.pane.player.seek(share / 2 * user.app.pane.player.duration)
            frames.append((await photographed(user), 1.5))
        await user.sees("finished")
        await user.press("3")
        await user.sees("playing")
        await user.press("e")
        await user.answer("T=0.32 phi=0.1")
        await user.sees("T=0.32", "playing")
        await user.settles()
        await user.press("space")
        for share in (0.1, 0.17, 0.24):
            user.app.pane.player.seek(share * user.app.pane.player.duration)
            frames.append((await photographed(user), 1))
        await user.press("4")
        await user.settles()
        frames.append((await photographed(user), 4))
    (DOCS / "console.svg").write_text(animated(frames))
    (DOCS / "pictures/replay.svg").write_text(frames[4][0])


def plot():
    quick = episweep.run("quick")
    pages = {
        "thresholds": quick.plot(),
        "course": quick.plot("course", phi=0.1, T=0.33),
        "network": episweep.run("network-quick").plot(),
    }
    for name, page in pages.items():
        page.savefig(DOCS / f"pictures/{name}.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    (DOCS / "pictures").mkdir(exist_ok=True)
    with sandbox():
        asyncio.run(record())
        plot()
