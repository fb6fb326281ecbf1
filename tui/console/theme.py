"""The console's colours, and how its text is made fit for a weak terminal."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import platformdirs
from rich.segment import Segment
from textual.app import App
from textual.color import Color
from textual.dom import DOMNode
from textual.filter import LineFilter
from textual.theme import Theme

from episweep.tui.drawing.look import TO_ASCII, Look

DARK = Theme(
    name="episweep-dark",
    primary="#3a82bd",
    secondary="#56b4e9",
    warning="#e69f00",
    error="#ff6f32",
    success="#00c08b",
    accent="#e69f00",
    foreground="#dfe2e8",
    background="#111318",
    surface="#181b21",
    panel="#232831",
)
LIGHT = Theme(
    name="episweep-light",
    primary="#0072b2",
    secondary="#14609f",
    warning="#b87400",
    error="#d54400",
    success="#008561",
    accent="#a35f00",
    foreground="#1b1e24",
    background="#fbfbfc",
    surface="#f0f2f5",
    panel="#dfe3e9",
    dark=False,
)


class AsciiFilter(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            Segment(text if text.isascii() else text.translate(TO_ASCII), style)
            for text, style, _ in segments
        ]


class ThemedApp(App[str]):
    """An app that knows what its terminal can show, and remembers light or dark."""

    def __init__(self, look: Look) -> None:
        self._look = look
        self._ascii = [AsciiFilter()] if look.ascii else []
        super().__init__()
        self.animation_level = "none"
        self._theme_file = platformdirs.user_state_path("episweep") / "theme"
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        self.theme = self._own_theme(self._remembered_theme() != "light")

    @property
    def look(self) -> Look:
        return replace(self._look, dark=self.current_theme.dark)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def action_toggle_dark(self) -> None:
        self.theme = self._own_theme(not self.current_theme.dark)
        with suppress(OSError):
            self._theme_file.parent.mkdir(parents=True, exist_ok=True)
            self._theme_file.write_text("dark" if self.current_theme.dark else "light")

    def _own_theme(self, dark: bool) -> str:
        family = "ansi" if self._look.colours == 16 else "episweep"
        return f"{family}-dark" if dark else f"{family}-light"

    def _remembered_theme(self) -> str:
        try:
            return self._theme_file.read_text(errors="replace")
        except OSError:
            return ""


def look_of(node: DOMNode) -> Look:
    assert isinstance(node.app, ThemedApp)
    return node.app.look
