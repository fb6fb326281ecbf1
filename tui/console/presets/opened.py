"""A data file that has been opened: what it was read as, and the studies that suit it."""

import shlex
from dataclasses import dataclass

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import OptionList, Static

from episweep.analysis.figure import Figure
from episweep.api.inspection import inspection, studies
from episweep.presets import loader
from episweep.readers.typed.documents import parse_typed
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.tui.console.widgets.bars import KeyHints
from episweep.tui.console.widgets.figure_view import FigureView
from episweep.tui.console.widgets.form import Form
from episweep.tui.drawing import words
from episweep.tui.drawing.text import plain


def path_and_options(text: str) -> tuple[str, dict[str, object]]:
    """A path may be followed by options, written as the command line's messages give them."""
    path, mark, rest = text.partition(" --set ")
    try:
        pairs = [word.partition("=") for word in shlex.split(rest) if word != "--set"]
    except ValueError as error:
        raise InputError(f"The options cannot be read: {error}.") from None
    return path.strip() if mark else text, {key: parse_typed(value, key) for key, _, value in pairs}


@dataclass(frozen=True)
class Opened:
    label: str
    lines: list[tuple[str, str]]
    figure: Figure
    studies: list[Preset]

    @classmethod
    def read(cls, name: str, options: dict[str, object]) -> "Opened":
        path = loader.find(name)
        found = inspection(path, options)
        return cls(found.label, found.lines(), found.figure(), studies(path, options))


class Report(VerticalScroll, can_focus=False):
    pass


class Studies(ModalScreen[Preset | str | None]):
    """Its result is as the form's."""

    BINDINGS = [
        Binding("enter", "start", "Start", key_display="enter", priority=True),
        Binding("e", "edit", "Edit first"),
        Binding("j", "move(1)", show=False),
        Binding("k", "move(-1)", show=False),
        Binding("pagedown,space", "scroll(1)", "More", key_display="pgdn", priority=True),
        Binding("pageup", "scroll(-1)", show=False, priority=True),
        Binding("escape,q", "dismiss", "Close", key_display="esc"),
    ]

    def __init__(self, opened: Opened) -> None:
        super().__init__()
        self._opened = opened

    def compose(self) -> ComposeResult:
        report = Table.grid(padding=(0, 2))
        for heading, text in self._opened.lines:
            report.add_row(Text(heading, "dim"), Text(plain(text)))
        with Vertical(classes="dialog") as box:
            box.border_title = Text(plain(self._opened.label))
            with Report():
                yield Static(report)
                yield FigureView()
            yield OptionList(*map(self._option, self._opened.studies), compact=True)
        yield KeyHints()

    def on_mount(self) -> None:
        self.query_one(FigureView).show(self._opened.figure)

    def on_option_list_option_selected(self) -> None:
        self.action_start()

    def action_move(self, rows: int) -> None:
        choices = self.query_one(OptionList)
        if rows > 0:
            choices.action_cursor_down()
        else:
            choices.action_cursor_up()

    def action_scroll(self, pages: int) -> None:
        report = self.query_one(Report)
        report.scroll_relative(y=pages * report.size.height, animate=False)

    def action_start(self) -> None:
        self.dismiss(self._chosen())

    def action_edit(self) -> None:
        self.app.push_screen(Form(self._chosen()), self._edited)

    def _edited(self, result: Preset | str | None) -> None:
        if result:
            self.dismiss(result)

    def _chosen(self) -> Preset:
        return self._opened.studies[self.query_one(OptionList).highlighted or 0]

    def _option(self, preset: Preset) -> Text:
        title = preset.title.removesuffix(f": {self._opened.label}")
        return Text.assemble((f"{words.rough_time(preset):<9}", "dim"), plain(title))
