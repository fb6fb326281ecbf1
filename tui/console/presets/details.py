"""A listed preset in words and values, above what theory expects of it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from rich.text import Text
from textual.timer import Timer

from episweep.tui.console.presets.listed import Listed
from episweep.tui.console.widgets.background import Background
from episweep.tui.console.widgets.figure_view import FigureView
from episweep.tui.console.widgets.lines import fitted
from episweep.tui.drawing.text import plain

if TYPE_CHECKING:
    from episweep.analysis.figure import Figure
    from episweep.sim.preset import Preset

LINGER_SECONDS = 0.2
"""The figure waits for the cursor to rest, since drawing it would slow the next keys."""
LEAST_FIGURE_HEIGHT = 14


class Details(FigureView):
    def __init__(self, id: str) -> None:
        super().__init__(id)
        self._entry: Listed | None = None
        self._described: object = None
        self._previewing = Background(self)
        self._lingering: Timer | None = None

    def on_resize(self) -> None:
        self.describe(self._entry)

    def describe(self, entry: Listed | None) -> None:
        self._entry = entry
        width, height = self.size
        if (entry, width, height) == self._described or not width:
            return
        self._described = entry, width, height
        paragraphs = _paragraphs(entry, width) if entry else [Text("Nothing matches.", "dim")]
        lines = fitted(paragraphs, width, height, self.app.console, "; e shows them all")
        self.put_above([*lines, Text()])
        if self._lingering:
            self._lingering.stop()
        preset = entry.preset if entry and height - len(lines) > LEAST_FIGURE_HEIGHT else None
        self._lingering = self.set_timer(LINGER_SECONDS, partial(self._add_figure, preset))

    def _add_figure(self, preset: Preset | None) -> None:
        entry = self._entry
        self._previewing.submit(
            partial(_expected, preset), lambda figure: self.show(figure) if entry == self._entry else None
        )


def _paragraphs(entry: Listed, width: int) -> list[Text]:
    notes = [Text(plain(note), "bold") for note in entry.notes]
    heading = [Text(plain(entry.title), "bold"), Text(plain(entry.description))]
    if not entry.preset:
        return notes or heading
    from episweep.tui.console.widgets.settings import setting_lines

    values = setting_lines(entry.preset, width=width)
    return [*heading, *notes, Text(f"\n{entry.workload}\n", "italic"), *values]


def _expected(preset: Preset | None) -> Figure | None:
    if preset is None:
        return None
    from episweep.analysis.study import results_of

    return next((figure for figure in results_of(preset).each_figure() if figure.drawable().series), None)
