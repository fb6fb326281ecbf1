"""A figure on screen, drawn in the background and within a budget of terminal output."""

from __future__ import annotations

import time
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from rich.text import Text
from textual.timer import Timer

from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import Background
from episweep.tui.console.widgets.lines import Lines
from episweep.tui.drawing.look import Look

if TYPE_CHECKING:
    from episweep.analysis.figure import Figure
    from episweep.tui.drawing.plot import Plot

BYTES_PER_SECOND = 30_000
BURST_SECONDS = 1.0
"""So much of the budget may be spent at once, so that a single key never waits."""
QUICK_SECONDS = 0.025
"""On a busy machine, handing a quicker drawing to a thread and back adds much to its time."""


class Order(NamedTuple):
    figure: Figure | None
    width: int
    height: int
    look: Look


class Drawing(NamedTuple):
    order: Order
    plot: Plot | None
    seconds: float


class FigureView(Lines):
    RESERVED_LINES = 0
    """At the bottom, for a subclass."""

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.figure: Figure | None = None
        self.plot: Plot | None = None
        self.drawing = Background(self, shows_steps=True)
        self._above: list[Text] = []
        self._drawn: Order | None = None
        self._quickly_drawn: Order | None = None
        self._paid_off_at = 0.0
        self._waiting: Timer | None = None

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.show(self.figure))

    def on_resize(self) -> None:
        self.show(self.figure)

    def put_above(self, lines: list[Text]) -> None:
        """Show these at once. The figure is gone until the next `show`, which puts it under them."""
        if lines != self._above:
            self._above = lines
            self.figure = None
            self.plot = None
            self._drawn = None
            self.present()

    def show(self, figure: Figure | None, is_another_view: bool = False) -> bool:
        """Returns whether it has been drawn, or is being. Another view of the last figure costs as much."""
        self.figure = figure
        width, height = self.size
        look = look_of(self)
        wanted = Order(figure, width, height - len(self._above) - self.RESERVED_LINES, look)
        if not width or wanted == self._drawn or self._waiting:
            return False
        wait = self._paid_off_at - BURST_SECONDS - time.monotonic()
        if wait > 0:
            self._waiting = self.set_timer(wait, self._catch_up)
            return False
        is_quick = is_another_view and self._drawn is self._quickly_drawn
        self._drawn = wanted
        if is_quick:
            with suppress(Exception):  # the thread will report it
                self._accept(_draw(wanted))
                return True
        self.drawing.submit(partial(_draw, wanted), self._accept)
        return True

    def present(self) -> int:
        """Put the drawn plot on screen. Returns about how many bytes that sends."""
        return self.update(*self._above, *(self.plot.lines if self.plot else ()))

    def _catch_up(self) -> None:
        self._waiting = None
        self.show(self.figure)

    def _accept(self, drawing: Drawing) -> None:
        if self._drawn:
            self.plot = drawing.plot
            self._quickly_drawn = drawing.order if drawing.seconds < QUICK_SECONDS else None
            self._paid_off_at = max(self._paid_off_at, time.monotonic()) + self.present() / BYTES_PER_SECOND


def _draw(order: Order) -> Drawing:
    if order.figure is None:
        return Drawing(order, None, 0.0)
    from episweep.tui.drawing.plot import lay_out

    began = time.thread_time()
    plot = lay_out(order.figure, order.width, order.height, order.look)
    return Drawing(order, plot, time.thread_time() - began)
