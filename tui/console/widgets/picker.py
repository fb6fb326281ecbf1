"""A pane that is a list: it can be filtered, and its entries marked."""

from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

from rich.cells import cell_len
from rich.text import Text
from textual.binding import Binding
from textual.widgets import DataTable, Input

from episweep.tui.console import messages
from episweep.tui.console.widgets.field import Field
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.drawing.text import plain

Entry = TypeVar("Entry")
GROUP = "\0"
"""This starts the key of a row that only heads a group."""
MOVE_KEYS = [
    Binding("slash", "filter", "Filter", tooltip="Filter the list"),
    Binding("j,down", "move(1)", "Down", show=False),
    Binding("k,up", "move(-1)", "Up", show=False),
    Binding("pagedown", "move(10)", show=False),
    Binding("pageup", "move(-10)", show=False),
    Binding("g,home", "move(-100000)", show=False),
    Binding("G,end", "move(100000)", show=False),
]
MARK_KEYS = [
    Binding("space", "mark", "Mark", tooltip="Mark or unmark"),
    Binding("c", "compare", "Compare", tooltip="Compare what is marked, sweeps and presets alike"),
    Binding("u", "unmark", show=False, tooltip="Clear the marks"),
    Binding("escape", "clear_filter", show=False),
]


class Listing(DataTable[Text], can_focus=False):
    """The pane keeps the focus, and so the keys."""


class Picker(Pane, Generic[Entry]):
    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.entries: dict[str, Entry] = {}
        self.listing = Listing(cursor_type="row", cell_padding=1)
        self.filter = Field(placeholder="Type to filter; Enter keeps it, Esc clears it")
        self.filter.display = False
        self._marks: list[str] = []
        self._shown: dict[str, tuple[str, ...]] = {}
        self._columns: list[tuple[str, int]] = []

    def headings(self) -> tuple[str, ...]:
        raise NotImplementedError

    def cells(self, key: str) -> tuple[str, ...]:
        raise NotImplementedError

    def searchable(self, key: str) -> str:
        raise NotImplementedError

    def grouped(self, keys: list[str]) -> dict[str, list[str]]:
        """In the order shown, under headings; an empty one is not shown."""
        raise NotImplementedError

    def describe_selected(self) -> None:
        raise NotImplementedError

    def action_open(self) -> None:
        raise NotImplementedError

    @property
    def selected_key(self) -> str | None:
        """On a heading, the entry under it."""
        return next(_without_groups(list(self._shown)[self.listing.cursor_row :]), None)

    @property
    def selected(self) -> Entry | None:
        return self.entries.get(self.selected_key or "")

    @property
    def marked(self) -> list[Entry]:
        return [self.entries[key] for key in self._marks if key in self.entries]

    def clear_marks(self) -> None:
        self._marks = []
        self.fill()

    def fill(self, select: str | None = None) -> None:
        """Bring the list up to date, touching only the cells that changed."""
        rows = self._rows()
        select = select or self.selected_key
        place = self.listing.cursor_row
        # Left to itself, the table measures its columns later, and may keep rows that it drew too narrow.
        headings = ("", *self.headings())
        widths = [max(map(cell_len, column)) for column in zip(headings, *rows.values(), strict=True)]
        columns = list(zip(headings, widths, strict=True))
        if list(rows) != list(self._shown) or columns != self._columns:
            self.listing.clear(columns=True)
            for heading, width in columns:
                self.listing.add_column(heading, width=width)
            for key, cells in rows.items():
                style = "dim italic" if key.startswith(GROUP) else ""
                self.listing.add_row(*(Text(text, style) for text in cells), key=key)
        else:
            for key, cells in rows.items():
                for column, old, new in zip(self.listing.columns, self._shown[key], cells, strict=True):
                    if old != new:
                        self.listing.update_cell(key, column, Text(new))
        self._shown = rows
        self._columns = columns
        if select not in rows:  # after a deletion stay in place; after a new filter go to the top
            start = 0 if select in self.entries else min(place, len(rows) - 1)
            select = next(_without_groups(list(rows)[start:]), None)
        if select and list(rows).index(select) != self.listing.cursor_row:
            self.listing.move_cursor(row=list(rows).index(select))
        self.post_message(messages.MarksChanged())
        self.describe_selected()

    def _rows(self) -> dict[str, tuple[str, ...]]:
        terms = self.filter.value.casefold().split()
        keys = [key for key in self.entries if all(term in self.searchable(key).casefold() for term in terms)]
        rows = {}
        for heading, members in self.grouped(keys).items():
            if heading:
                rows[GROUP + heading] = (" ", heading, *[""] * (len(self.headings()) - 1))
            rows |= {
                key: ("*" if key in self._marks else " ", *map(plain, self.cells(key))) for key in members
            }
        return rows

    def on_data_table_row_highlighted(self) -> None:
        self.describe_selected()

    def on_data_table_row_selected(self) -> None:
        self.action_move(0)
        self.action_open()

    def on_input_changed(self, _: Input.Changed) -> None:
        """The cursor goes to an entry whose name begins so, since the rest may match by description only."""
        start = self.filter.value.strip().casefold()
        named = [key for key in self.entries if start and key.casefold().startswith(start)]
        self.fill(min(named, key=len, default=None))

    def on_input_submitted(self, _: Input.Submitted) -> None:
        self.filter.display = bool(self.filter.value.strip())
        self.take_focus()

    def action_move(self, rows: int) -> None:
        if here := self.selected_key:
            keys = list(_without_groups(self._shown))
            place = max(0, min(len(keys) - 1, keys.index(here) + rows))
            self.listing.move_cursor(row=list(self._shown).index(keys[place]))
            if not place and self.listing.scroll_y:
                self.listing.scroll_home(animate=False)

    def action_filter(self) -> None:
        self.filter.display = True
        self.screen.set_focus(self.filter)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "clear_filter" or self.filter.display

    def action_clear_filter(self) -> None:
        self.filter.value = ""
        self.filter.display = False
        self.take_focus()

    def action_mark(self) -> None:
        if key := self.selected_key:
            if key in self._marks:
                self._marks.remove(key)
            else:
                self._marks.append(key)
            self.fill()
            self.action_move(1)

    def action_unmark(self) -> None:
        self.post_message(messages.ClearMarks())

    def action_compare(self) -> None:
        self.post_message(messages.Compare())


def _without_groups(keys: Iterable[str]) -> Iterator[str]:
    return (key for key in keys if not key.startswith(GROUP))
