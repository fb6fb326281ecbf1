"""A listed preset in words and values, above what theory expects of it."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rich.text import Text
from textual.timer import Timer

from episweep.analysis.figure import Figure
from episweep.analysis.study import results_of
from episweep.api.comparison import settings
from episweep.api.presets import load_preset
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.tui.console.widgets.background import Background
from episweep.tui.console.widgets.views import FigureView
from episweep.tui.drawing import words
from episweep.tui.drawing.text import plain

LINGER_SECONDS = 0.2
"""The figure waits for the cursor to rest, since drawing it would slow the next keys."""
LEAST_FIGURE_HEIGHT = 14


@dataclass(frozen=True)
class Listed:
    """A preset file, with its preset or with what is wrong with it."""

    path: Path
    preset: Preset | None
    notes: tuple[str, ...]
    time: str = "error"
    workload: str = ""

    @classmethod
    def read(cls, path: Path) -> "Listed":
        notes: list[str] = []
        try:
            preset = load_preset(path, warn=notes.append)
        except InputError as error:
            return cls(path, None, (str(error),))
        return cls(path, preset, tuple(notes), words.rough_time(preset), words.workload(preset))


class PresetView(FigureView):
    def __init__(self, id: str) -> None:
        super().__init__(id)
        self._entry: Listed | None = None
        self._previewing = Background(self)
        self._lingering: Timer | None = None

    def on_resize(self) -> None:
        self.describe(self._entry)

    def describe(self, entry: Listed | None) -> None:
        self._entry, width = entry, max(1, self.size.width)
        paragraphs = _details(entry) if entry else [Text("Nothing matches.", "dim")]
        above = [line for paragraph in paragraphs for line in paragraph.wrap(self.app.console, width)]
        if above != self.above or self.size.height - len(above) < LEAST_FIGURE_HEIGHT:
            self.figure, self.above = None, above
            self.update(*above)
        if self._lingering:
            self._lingering.stop()
        self._lingering = self.set_timer(LINGER_SECONDS, self._add_figure)

    def _add_figure(self) -> None:
        entry, has_room = self._entry, self.size.height - len(self.above) >= LEAST_FIGURE_HEIGHT
        self._previewing.submit(
            partial(_expected, entry.preset if entry and has_room else None),
            lambda figure: self.show(figure) if entry == self._entry else None,
        )


def _details(entry: Listed) -> list[Text]:
    notes = [Text(plain(note), "bold") for note in entry.notes]
    if not entry.preset:
        return notes
    values = [item for item in settings(entry.preset).items() if item != ("algorithm", "direct")]
    column = max(len(name) for name, _ in values) + 2
    return [
        Text(plain(entry.preset.title), "bold"),
        Text(plain(entry.preset.description)),
        Text(f"\n{entry.workload}\n", "italic"),
        *(Text.assemble((name.ljust(column), "dim"), value[:200]) for name, value in values),
        *notes,
        Text(),
    ]


def _expected(preset: Preset | None) -> Figure | None:
    figures = results_of(preset).each_figure() if preset else ()
    return next((figure for figure in figures if figure.drawable().series), None)
