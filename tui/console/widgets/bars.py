"""The tabs at the top and the key hints at the bottom.

Each is one line of text. Textual's own Footer mounts a widget per key at every change of focus, which
costs more than all the rest of changing pane.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget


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
        usual = self.rich_style
        lit = self.get_component_rich_style("bar--lit")
        segments = [Segment(word.text, lit if word.is_lit else usual) for word in self.words()]
        return Strip(segments).adjust_cell_length(self.size.width, self.rich_style)

    def on_click(self, event: events.Click) -> None:
        right = 0
        for word in self.words():
            left = right
            right += cell_len(word.text)
            if word.press and left <= event.x < right:
                word.press()


class Choices(Bar):
    """Names of which one is current, scrolled so that it shows."""

    @dataclass
    class Clicked(Message):
        index: int

    def __init__(self) -> None:
        super().__init__()
        self._names: Sequence[str] = ()
        self._current = 0

    def show(self, names: Sequence[str], current: int) -> None:
        if (names, current) != (self._names, self._current):
            self._names = names
            self._current = current
            self.refresh()

    def words(self) -> list[Word]:
        words = [
            Word(f" {name} ", index == self._current, partial(self.post_message, self.Clicked(index)))
            for index, name in enumerate(self._names)
        ]
        first = 0
        last = len(words)
        room = self.size.width - 2
        while first < self._current and _width(words[first : self._current + 2]) > room:
            first += 1
        while last > self._current + 1 and _width(words[first:last]) > room:
            last -= 1
        before = [words[first - 1]._replace(text="←")] if first else []
        after = [words[last]._replace(text="→")] if last < len(words) else []
        return [*before, *words[first:last], *after]


class Tabs(Bar):
    @dataclass
    class Clicked(Message):
        name: str

    def __init__(self, titles: Mapping[str, str]) -> None:
        super().__init__()
        self._titles = titles
        self._current = self._status = ""

    def show(self, current: str, status: str) -> None:
        if (current, status) != (self._current, self._status):
            self._current = current
            self._status = status
            self.refresh()

    def words(self) -> list[Word]:
        tabs = [
            Word(f" {digit} {title} ", name == self._current, partial(self.post_message, self.Clicked(name)))
            for digit, (name, title) in enumerate(self._titles.items(), 1)
        ]
        room = self.size.width - _width(tabs) - 1
        status = self._status
        while status and cell_len(status) > room:  # the end says how far the run is, so keep that
            status = "…" + status[2:] if len(status) > 2 else ""
        return [*tabs, Word(" " * (room - cell_len(status)) + status)]


class KeyHints(Bar):
    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.refresh())

    def words(self) -> list[Word]:
        """Where they do not all fit, the widget with the most hints gives up its last."""
        owners: dict[object, dict[str, list[Word]]] = {}
        for node, binding, _, _ in self.screen.active_bindings.values():
            if binding.show:
                press = partial(self.app.simulate_key, binding.key)
                key = Word(f" {self.app.get_key_display(binding)}", True, press)
                hint = [key, Word(f" {binding.description} ", False, press)]
                owners.setdefault(node, {}).setdefault(binding.action, hint)
        optional = [hints for node, hints in owners.items() if node is not self.app]
        while True:
            words = [word for hints in owners.values() for hint in hints.values() for word in hint]
            if _width(words) <= self.size.width + 1 or not any(optional):
                return words
            max(optional, key=len).popitem()


def _width(words: Sequence[Word]) -> int:
    return sum(cell_len(word.text) for word in words)
