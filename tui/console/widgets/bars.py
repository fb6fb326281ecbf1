"""The tabs at the top and the key hints at the bottom.

Each is one line of text. Textual's own Footer mounts a widget per key at every change of focus, which
costs more than all the rest of changing pane.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.strip import Strip
from textual.widget import Widget

ALWAYS_HINTED = ("help", "quit")


class Word(NamedTuple):
    text: str
    is_lit: bool = False
    press: Callable[[], object] | None = None


class Bar(Widget):
    COMPONENT_CLASSES = {"bar--lit"}
    ALLOW_SELECT = False

    def words(self) -> list[Word]:
        raise NotImplementedError

    def render_line(self, y: int) -> Strip:
        styles = self.rich_style, self.get_component_rich_style("bar--lit")
        segments = [Segment(word.text, styles[word.is_lit]) for word in self.words()]
        return Strip(segments).adjust_cell_length(self.size.width, self.rich_style)

    def on_click(self, event: events.Click) -> None:
        right = 0
        for word in self.words():
            left, right = right, right + cell_len(word.text)
            if word.press and left <= event.x < right:
                word.press()


class Tabs(Bar):
    def __init__(self, names: Sequence[str], choose: Callable[[str], None]) -> None:
        super().__init__()
        self._names, self._choose = names, choose
        self._current = self._status = ""

    def show(self, current: str, status: str) -> None:
        if (current, status) != (self._current, self._status):
            self._current, self._status = current, status
            self.refresh()

    def words(self) -> list[Word]:
        tabs = [
            Word(f" {digit} {name.title()} ", name == self._current, partial(self._choose, name))
            for digit, name in enumerate(self._names, 1)
        ]
        room, status = self.size.width - _width(tabs) - 1, self._status
        while status and cell_len(status) > room:  # the end says how far the run is, so keep that
            status = "…" + status[2:] if len(status) > 2 else ""
        return [*tabs, Word(" " * (room - cell_len(status)) + status)]


class KeyHints(Bar):
    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.refresh())

    def words(self) -> list[Word]:
        hints: dict[str, list[Word]] = {}
        for _, binding, _, _ in self.screen.active_bindings.values():
            if binding.show and binding.action not in hints:
                press = partial(self.app.simulate_key, binding.key)
                key = Word(f" {self.app.get_key_display(binding)}", True, press)
                hints[binding.action] = [key, Word(f" {binding.description} ", False, press)]
        optional = [action for action in hints if action not in ALWAYS_HINTED]
        while optional and sum(map(_width, hints.values())) > self.size.width + 1:
            del hints[optional.pop()]
        return [word for hint in hints.values() for word in hint]


def _width(words: Sequence[Word]) -> int:
    return sum(cell_len(word.text) for word in words)
