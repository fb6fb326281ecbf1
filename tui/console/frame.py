"""The console's outer frame: tabs, footer, themes and help.

It is on screen before anything heavy is imported.
"""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import platformdirs
from rich.segment import Segment
from rich.text import Text
from textual import events
from textual.app import App, ComposeResult, SystemCommand
from textual.binding import Binding
from textual.color import Color
from textual.filter import LineFilter
from textual.screen import Screen
from textual.theme import Theme
from textual.widgets import Static

from episweep.tui.console.background import Background
from episweep.tui.console.bars import KeyHints, Tabs
from episweep.tui.console.keys import deliver_in_order
from episweep.tui.drawing.look import TO_ASCII, Look

if TYPE_CHECKING:
    from episweep.tui.console.workbench import Workbench

PANES = ("presets", "monitor", "lattice", "plots", "runs")
SMALLEST = (60, 18)
THEMES = (
    Theme(
        "episweep-dark",
        "#3a82bd",
        "#56b4e9",
        "#e69f00",
        "#ff6f32",
        "#00c08b",
        "#e69f00",
        "#dfe2e8",
        "#111318",
        "#181b21",
        "#232831",
    ),
    Theme(
        "episweep-light",
        "#0072b2",
        "#14609f",
        "#b87400",
        "#d54400",
        "#008561",
        "#a35f00",
        "#1b1e24",
        "#fbfbfc",
        "#f0f2f5",
        "#dfe3e9",
        dark=False,
    ),
)


class AsciiFilter(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            Segment(text if text.isascii() else text.translate(TO_ASCII), style)
            for text, style, _ in segments
        ]


class Console(App[str]):
    """Its result says what to do with unfinished sweeps: "keep" or "pause"."""

    TITLE = "episweep"
    CSS_PATH = "console.tcss"
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (130, "-wide")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (38, "-tall")]
    BINDINGS = [
        *(
            Binding(str(digit), f"pane('{name}')", f"Go to {name}", show=False)
            for digit, name in enumerate(PANES, 1)
        ),
        Binding("question_mark", "help", "Help"),
        Binding("f1", "help", "Help", show=False, priority=True),
        Binding("ctrl+t", "toggle_dark", "Light or dark", show=False),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c", "quit", "Quit", show=False, priority=True),
    ]

    def __init__(self, look: Look, choice: dict[str, Any] | None = None, watching: str | None = None) -> None:
        self._look, self._ascii = look, [AsciiFilter()] * look.ascii
        super().__init__()
        self.animation_level = "none"
        self.workbench: Workbench | None = None
        self._keys: asyncio.Queue[events.Event] = asyncio.Queue()
        self._takes_keys = False
        self._opening = choice or {}, watching
        self._theme_file = platformdirs.user_state_path("episweep") / "theme"
        for theme in THEMES:
            self.register_theme(theme)
        self.theme = self._own_theme(self._remembered_theme() != "light")

    @property
    def look(self) -> Look:
        return replace(self._look, dark=self.current_theme.dark)

    def compose(self) -> ComposeResult:
        yield Tabs(PANES, self.action_pane)
        yield Static("Loading...", id="notice")
        yield KeyHints()

    def on_mount(self) -> None:
        self.call_after_refresh(Background(self, self._fail).submit, self._import_workbench, self._open)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Paste | events.Key) and not event.is_forwarded:
            self._keys.put_nowait(event)
        else:
            await super().on_event(event)

    def take_keys(self) -> None:
        """What is typed before the first pane is ready waits for this."""
        if not self._takes_keys:
            self._takes_keys = True
            self.run_worker(deliver_in_order(self, self._keys, super().on_event))

    def _import_workbench(self) -> "Workbench":
        from episweep.tui.console.session import Session
        from episweep.tui.console.workbench import Workbench

        return Workbench(Session.begin(*self._opening))

    def _open(self, workbench: "Workbench") -> None:
        self.workbench = workbench
        self.screen_stack[0].mount(workbench, before="#notice")
        self._check_size()

    def _fail(self, error: Exception) -> None:
        self.exit(return_code=1, message=Text(f"episweep: {error}"))

    def on_resize(self, event: events.Resize) -> None:
        self.call_later(self._check_size)

    def _check_size(self) -> None:
        if self.workbench:
            fits = self.size.width >= SMALLEST[0] and self.size.height >= SMALLEST[1]
            notice = self.screen_stack[0].query_one("#notice", Static)
            notice.update(
                f"The terminal is {self.size.width}x{self.size.height}, and the console needs "
                f"{SMALLEST[0]}x{SMALLEST[1]}. Enlarge it, or press q. Runs carry on."
            )
            notice.display = not fits
            self.workbench.set_room(fits)
            if not fits or self.workbench.session.watched:
                self.call_after_refresh(self.take_keys)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        if self.workbench:
            yield from self.workbench.commands()
        for name in PANES:
            yield SystemCommand(f"Go to {name}", "", partial(self.action_pane, name))
        yield SystemCommand("Light or dark theme", "ctrl+t", self.action_toggle_dark)
        yield SystemCommand("Help", "?", self.action_help)
        yield SystemCommand("Quit", "q", self.action_quit)

    def action_pane(self, name: str) -> None:
        if self.workbench and len(self.screen_stack) == 1:
            self.workbench.show(name)

    def action_help(self) -> None:
        if self.workbench:
            self.workbench.show_help()

    def action_toggle_dark(self) -> None:
        self.theme = self._own_theme(not self.current_theme.dark)
        with suppress(OSError):
            self._theme_file.parent.mkdir(parents=True, exist_ok=True)
            self._theme_file.write_text("dark" if self.current_theme.dark else "light")

    async def action_quit(self) -> None:
        if self.workbench:
            self.workbench.confirm_quit()
        else:
            self.exit("pause")

    def _own_theme(self, dark: bool) -> str:
        return f"{'ansi' if self._look.colours == 16 else 'episweep'}-{'dark' if dark else 'light'}"

    def _remembered_theme(self) -> str:
        try:
            return self._theme_file.read_text(errors="replace")
        except OSError:
            return ""
