"""Outbreaks on screen, side by side, on one clock and within a budget of terminal output."""

import time

import numpy as np
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from episweep.api.replay import Outbreak
from episweep.sim.aliases import Array
from episweep.sim.film import Film
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.boxes import Column, Row
from episweep.tui.console.widgets.lines import Lines
from episweep.tui.drawing import lattice
from episweep.tui.drawing.lattice import Raster, Viewport

BYTES_PER_SECOND = 40_000
ROW_BYTES, COUNTS_BYTES = 60, 400
"""What moving to a row, and the lines of counts, cost the terminal at most."""
SHOWING_SECONDS = 15
"""At speed 1, an outbreak takes about this long."""
FEWEST_FRAMES = 20
"""At speed 1, it takes longer rather than be shown in fewer."""
HEADING_LINES = 3
GAP = 2
"""The columns between two pictures."""


class Picture(Widget):
    """One lattice. It refreshes only the rows that differ from the last frame."""

    def __init__(self) -> None:
        super().__init__()
        self.cells: Array = np.zeros((0, 0), np.uint8)
        self._rows: dict[int, Strip] = {}
        """Those that `show` has drawn to count their bytes, until they are painted."""

    def show(self, cells: Array) -> int:
        """Returns about how many bytes this sends."""
        old = self.cells
        self.cells = cells
        self._rows = {}
        if old.shape != cells.shape:
            self.refresh()
            return 0
        cost = 0
        changed = []
        style = self.rich_style
        for y in np.flatnonzero((old != cells).any(axis=1)).tolist():
            width = int(np.flatnonzero(old[y] != cells[y])[-1]) + 1
            changed.append(Region(0, y, width, 1))  # Textual always sends a line from its start
            self._rows[y] = self._row(y, style)
            cost += ROW_BYTES + len(self._rows[y].crop(0, width).render(self.app.console).encode())
        if changed:
            self.refresh(*changed)
        return cost

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, self._repaint)

    def _repaint(self, _: object) -> None:
        self._rows = {}
        self.refresh()

    def render_line(self, y: int) -> Strip:
        row = self._rows.pop(y, None)
        return row if row and row.cell_length == self.size.width else self._row(y, self.rich_style)

    def _row(self, y: int, style: Style) -> Strip:
        row = lattice.segments(self.cells[y], look_of(self)) if y < len(self.cells) else []
        width = self.size.width
        return Strip(Segment.apply_style(Segment.adjust_line_length(row, width), style), width)


def _seating(film: Film, chosen: int, moment: float, short: bool) -> str:
    """Which seating is drawn, and whether it is the one in force. Of several, the last word tells which."""
    count = len(film.square.seatings)
    is_in_force = count > 1 and int(moment / film.square.turn) % count == chosen % count
    name = film.square.seatings[chosen % count].name
    if short and count > 1:
        name = name.split()[-1]
    return f"{name} (now)" if is_in_force else name


class Player(Row):
    class Ended(Message):
        pass

    def __init__(self, screens: int, frames_per_second: float) -> None:
        super().__init__()
        self.outbreaks: list[Outbreak] = []
        self.viewport = Viewport()
        self.time = 0.0
        self.speed = 1.0
        self.is_playing = False
        self._headings = [Lines(classes="heading") for _ in range(screens)]
        self._pictures = [Picture() for _ in range(screens)]
        self._rasters: list[Raster] = []
        self._interval = 1 / frames_per_second
        self._last_tick = self._may_draw_at = 0.0

    def compose(self) -> ComposeResult:
        for heading, picture in zip(self._headings, self._pictures, strict=True):
            yield Column(heading, picture, classes="screen")

    def on_mount(self) -> None:
        self._timer = self.set_interval(self._interval, self._tick, pause=True)

    def on_resize(self) -> None:
        self.look_through(self.viewport)

    def on_hide(self) -> None:
        self._timer.pause()

    def on_show(self) -> None:
        self.play(self.is_playing)

    @property
    def duration(self) -> float:
        return max((outbreak.film.duration for outbreak in self.outbreaks), default=0.0)

    def load(self, outbreaks: list[Outbreak]) -> None:
        self.outbreaks = outbreaks
        self.time = 0.0
        self.look_through(self.viewport)
        self.play(True)

    def announce(self, message: str) -> None:
        self.outbreaks = []
        self._rasters = []
        self.play(False)
        for index, (heading, picture) in enumerate(zip(self._headings, self._pictures, strict=True)):
            heading.update(Text("" if index else message, "dim"))
            picture.show(np.zeros((0, 0), np.uint8))

    def look_through(self, viewport: Viewport) -> None:
        """The picture is the largest square that fits, a character being two pixels tall."""
        self.viewport = viewport
        across = (self.size.width + GAP) // len(self._pictures) - GAP
        down = 2 * (self.size.height - HEADING_LINES)
        pixels = min(across, down) // 2 * 2
        self._rasters = [Raster(outbreak.film, viewport, pixels) for outbreak in self.outbreaks if pixels > 0]
        for index, screen in enumerate(self.children):
            screen.display = index < max(1, len(self.outbreaks))
        self._draw()

    def play(self, is_playing: bool) -> None:
        self.is_playing = is_playing
        self._last_tick = time.monotonic()
        if is_playing:
            self._timer.resume()
        else:
            self._timer.pause()

    def seek(self, moment: float) -> None:
        self.time = max(0.0, min(self.duration, moment))
        self._draw()

    def step(self, frames: int) -> None:
        if self.outbreaks:
            tick = self.outbreaks[0].film.timeline.tick
            self.play(False)
            self.seek((int(self.time / tick + 1e-9) + frames) * tick)

    def _tick(self) -> None:
        if not self.outbreaks or not self.size.width:
            self._timer.pause()
            return
        now = time.monotonic()
        if now >= self._may_draw_at:  # otherwise this frame is dropped
            pace = max(self.duration / SHOWING_SECONDS, 4 * self.outbreaks[0].film.timeline.tick)
            elapsed = min(now - self._last_tick, SHOWING_SECONDS / FEWEST_FRAMES)
            self._last_tick = now
            self.time = min(self.duration, self.time + self.speed * pace * elapsed)
            self._may_draw_at = now + self._draw() / BYTES_PER_SECOND
            if self.time >= self.duration:
                self.play(False)
                self.post_message(self.Ended())

    def _draw(self) -> int:
        cost = 0
        look = look_of(self)
        is_narrow = self.size.width < 100
        for outbreak, raster, heading, picture in zip(
            self.outbreaks, self._rasters, self._headings, self._pictures, strict=False
        ):
            film = outbreak.film
            moment = self.time
            if moment < self.duration:
                moment = int(moment / film.timeline.tick + 1e-9) * film.timeline.tick
            moment = min(film.duration, moment)
            counts = " ".join(f"{name} {count}" for name, count in film.counts(moment).items())
            detail = _seating(film, self.viewport.seating, moment, is_narrow) or f"outbreak {outbreak.run}"
            now = film.timeline.moment(film.timeline.began + moment, f"{moment:.5g}")
            title = Text.assemble((outbreak.label, "bold"), f" {now}  {detail}")
            heading.update(title, Text(outbreak.caption, "dim"), Text(counts))
            cost += COUNTS_BYTES + picture.show(lattice.to_cells(raster.frame(moment), look))
        return cost
