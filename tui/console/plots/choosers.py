"""Dialogs that choose what a figure shows: its series, and its slice of the sweep."""

from collections.abc import Mapping, Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import OptionList, SelectionList, Static

from episweep.analysis.figure import Figure
from episweep.sim.aliases import Value
from episweep.tui.console.plots.view import Identity, identity
from episweep.tui.drawing.text import plain

Slice = Mapping[str, Value]
_CLOSE_AND_MOVE = [
    Binding("escape", "dismiss", show=False),
    Binding("j", "app.simulate_key('down')", show=False),
    Binding("k", "app.simulate_key('up')", show=False),
]


def stepped(chosen: Slice, name: str, values: Sequence[Value], steps: int) -> Slice:
    """The parameter's next value; after the last, none, which leaves the choice to the figure."""
    ring: list[Value | None] = [None, *values]
    value = ring[(ring.index(chosen.get(name)) + steps) % len(ring)]
    others = {other: known for other, known in chosen.items() if other != name}
    return others if value is None else {**others, name: value}


class SeriesChooser(ModalScreen[frozenset[Identity] | None]):
    """Its result is the series to hide."""

    BINDINGS = [
        Binding("enter", "accept", priority=True),
        Binding("a", "show_all"),
        Binding("i", "isolate"),
        *_CLOSE_AND_MOVE,
    ]

    def __init__(self, figure: Figure) -> None:
        super().__init__()
        labelled = sorted((one for one in figure.series if one.label), key=lambda one: one.style != "points")
        self._series = {identity(series): series for series in labelled}
        options = [
            (Text(plain(series.label)), key, not series.hidden) for key, series in self._series.items()
        ]
        self._list = SelectionList[Identity](*options, compact=True)

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static("Space shows or hides, i isolates, a shows all. Enter confirms.\n")
            yield self._list

    def action_accept(self) -> None:
        self.dismiss(frozenset(self._series) - set(self._list.selected))

    def action_show_all(self) -> None:
        self.dismiss(frozenset())

    def action_isolate(self) -> None:
        self.dismiss(frozenset(self._series) - {list(self._series)[self._list.highlighted or 0]})


class SliceChooser(ModalScreen[Slice | None]):
    BINDINGS = [
        Binding("enter", "accept", priority=True),
        Binding("right,l,space", "step(1)", priority=True),
        Binding("left,h", "step(-1)", priority=True),
        *_CLOSE_AND_MOVE,
    ]

    def __init__(self, choices: Mapping[str, Sequence[Value]], chosen: Slice) -> None:
        super().__init__()
        self._choices = choices
        self._chosen = chosen
        self._list = OptionList(*map(self._line, choices), compact=True)

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static("Left and right choose a value, or leave it to the figure. Enter confirms.\n")
            yield self._list

    def on_option_list_option_selected(self) -> None:
        self.action_step(1)

    def action_step(self, steps: int) -> None:
        index = self._list.highlighted or 0
        name = list(self._choices)[index]
        self._chosen = stepped(self._chosen, name, self._choices[name], steps)
        self._list.replace_option_prompt_at_index(index, self._line(name))

    def action_accept(self) -> None:
        self.dismiss(self._chosen)

    def _line(self, name: str) -> Text:
        value = str(self._chosen.get(name, "any"))
        return Text.assemble(f"{name:<19}", (f"← {value} →", "bold"), f"  of {len(self._choices[name])}")
