"""A pane that is a list: it can be filtered, and its entries marked for comparison."""

from typing import ClassVar, Generic, TypeVar

from rich.cells import cell_len
from rich.text import Text
from textual.binding import Binding
from textual.widgets import DataTable, Input

from episweep.tui.console.messages import Back, Compare
from episweep.tui.console.widgets.dialogs import Field
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.drawing.text import plain

Entry = TypeVar("Entry")

LIST_KEYS = [
    Binding("space", "mark", "Mark", tooltip="Mark for comparison"),
    Binding("c", "compare", "Compare", tooltip="Compare what is marked, runs and presets alike"),
    Binding("slash", "filter", "Filter", tooltip="Filter the list"),
    Binding("j,down", "move(1)", "Down", show=False),
    Binding("k,up", "move(-1)", "Up", show=False),
    Binding("pagedown", "move(10)", show=False),
    Binding("pageup", "move(-10)", show=False),
    Binding("g,home", "move(-100000)", show=False),
    Binding("G,end", "move(100000)", show=False),
    Binding("escape", "clear_filter", show=False),
]


class Listing(DataTable[Text], can_focus=False):
    """The pane keeps the focus, and so the keys."""


class Picker(Pane, Generic[Entry]):
    HEADINGS: ClassVar[tuple[str, ...]]

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.entries: dict[str, Entry] = {}
        self.listing = Listing(cursor_type="row", cell_padding=1)
        self.filter = Field(placeholder="Type to filter; Enter keeps it, Esc clears it")
        self.filter.display = False
        self._marks: list[str] = []
        self._shown: dict[str, tuple[str, ...]] = {}

    def cells(self, key: str) -> tuple[str, ...]:
        raise NotImplementedError

    def searchable(self, key: str) -> str:
        return " ".join(self.cells(key))

    def describe_selected(self) -> None:
        raise NotImplementedError

    def action_open(self) -> None:
        raise NotImplementedError

    @property
    def selected_key(self) -> str | None:
        return list(self._shown)[min(self.listing.cursor_row, len(self._shown) - 1)] if self._shown else None

    @property
    def selected(self) -> Entry | None:
        return self.entries.get(self.selected_key or "")

    @property
    def marked_entries(self) -> list[Entry]:
        return [self.entries[key] for key in self._marks if key in self.entries]

    def fill(self, select: str | None = None) -> None:
        """Bring the list up to date, touching only the cells that changed."""
        terms = self.filter.value.casefold().split()
        rows = {
            key: ("*" if key in self._marks else " ", *map(plain, self.cells(key)))
            for key in self.entries
            if all(term in self.searchable(key).casefold() for term in terms)
        }
        select = select or self.selected_key
        # Left to itself, the table measures its columns later, and may keep rows that it drew too narrow.
        widths = [
            max(map(cell_len, column)) for column in zip(("", *self.HEADINGS), *rows.values(), strict=True)
        ]
        if list(rows) != list(self._shown) or widths != [
            column.width for column in self.listing.ordered_columns
        ]:
            self.listing.clear(columns=True)
            for heading, width in zip(("", *self.HEADINGS), widths, strict=True):
                self.listing.add_column(heading, width=width)
            for key, cells in rows.items():
                self.listing.add_row(*map(Text, cells), key=key)
        else:
            for key, cells in rows.items():
                for column, old, new in zip(self.listing.columns, self._shown[key], cells, strict=True):
                    if old != new:
                        self.listing.update_cell(key, column, Text(new))
        self._shown = rows
        if select in rows and select != self.selected_key:
            self.listing.move_cursor(row=list(rows).index(select))
        self.describe_selected()

    def on_data_table_row_highlighted(self) -> None:
        self.describe_selected()

    def on_data_table_row_selected(self) -> None:
        self.action_open()

    def on_input_changed(self, _: Input.Changed) -> None:
        self.fill()

    def on_input_submitted(self, _: Input.Submitted) -> None:
        self.take_focus()

    def action_move(self, rows: int) -> None:
        self.listing.move_cursor(row=max(0, min(len(self._shown) - 1, self.listing.cursor_row + rows)))

    def action_filter(self) -> None:
        self.filter.display = True
        self.screen.set_focus(self.filter)

    def action_clear_filter(self) -> None:
        if not self.filter.display:
            self.post_message(Back())
            return
        self.filter.value, self.filter.display = "", False
        self.take_focus()

    def action_mark(self) -> None:
        if key := self.selected_key:
            self._marks = (
                [mark for mark in self._marks if mark != key] if key in self._marks else [*self._marks, key]
            )
            self.fill()
            self.action_move(1)

    def action_compare(self) -> None:
        self.post_message(Compare())
