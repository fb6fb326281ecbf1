"""A table of any length, with a cursor, sorting and a filter.

Textual's DataTable takes seconds to load 100,000 rows. This formats only the rows on screen, and scrolls by
half a page, so that most moves send the terminal two lines.
"""

from dataclasses import dataclass, replace
from functools import partial

from rich.cells import cell_len
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.message import Message
from textual.widgets import Input

from episweep.sim.aliases import Row
from episweep.sim.errors import suggest
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import Background
from episweep.tui.console.widgets.boxes import Focusable
from episweep.tui.console.widgets.clipboard import MOST_BYTES, copy
from episweep.tui.console.widgets.field import Field
from episweep.tui.console.widgets.lines import Lines
from episweep.tui.drawing.table import Table, cell, padded, unknown_column
from episweep.tui.drawing.text import counted, plain, shortened

GAP = 2
LINES_ABOVE, LINES_BELOW = 2, 1
NOTE_WIDTH = 24
"""The cursor's row has its note in full on the last line."""


@dataclass(frozen=True)
class Arrangement:
    sort_by: str | None = None
    descending: bool = False
    filter: str = ""


class TableView(Focusable):
    BINDINGS = [
        Binding("down,j", "move(1)", show=False, key_display="j k", tooltip="Next or previous row"),
        Binding("up,k", "move(-1)", show=False),
        Binding("pagedown", "move(15)", show=False),
        Binding("pageup", "move(-15)", show=False),
        Binding("home,g", "move(-1000000000)", show=False),
        Binding("end,G", "move(1000000000)", show=False),
        Binding("right,l", "slide(1)", "More", key_display="h l"),
        Binding("left,h", "slide(-1)", show=False),
        Binding("full_stop", "step(1)", "Column", key_display=", .", tooltip="Previous or next column"),
        Binding("comma", "step(-1)", show=False),
        Binding("s", "sort", "Sort", tooltip="Sort by this column; again to reverse, and to undo"),
        Binding("slash", "filter", "Filter", tooltip="Filter the rows: phi=0.1 T>0.3, or any text"),
        Binding("y", "copy_value", "Copy", tooltip="Copy this value"),
        Binding("Y", "copy_table", show=False, tooltip="Copy the table, as it is sorted and filtered"),
        Binding("r", "choose", show=False, tooltip="Replay an outbreak at this row"),
        Binding("escape", "clear_filter", show=False),
    ]

    @dataclass
    class Chosen(Message):
        row: Row

    def __init__(self) -> None:
        super().__init__()
        self.shown = Table("No results yet.", [])
        """As it is sorted and filtered."""
        self.formatting = Background(self)
        self._table: Table | None = None
        self._arrangement = Arrangement()
        self._caption = self.shown.title
        self._widths: dict[str, int] = {}
        self._row = self._top = self._column = self._skipped = 0
        self._places: dict[str, range] = {}
        self._can_slide = False
        self._grid = Lines()
        self._filter = Field(placeholder="phi=0.1 T>0.3, or any text; Esc clears it")
        self._filter.display = False

    def compose(self) -> ComposeResult:
        yield self._filter
        yield self._grid

    def show(self, table: Table | None) -> None:
        """A newer edition of the same table keeps the cursor, the order and the filter."""
        if table is self._table:
            return
        if not table or not self._table or table.title != self._table.title:
            self._row = self._top = self._column = self._skipped = 0
            self._arrangement = Arrangement()
            self._widths = {}
            self._filter.value = ""
            self._filter.display = False
        self._table = table
        self._arrange()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "slide":
            return self._can_slide
        return action != "clear_filter" or self._filter.display

    def action_move(self, rows: int) -> None:
        self._row += rows
        self._draw()

    def action_step(self, columns: int) -> None:
        self._column += columns
        self._draw()

    def action_slide(self, columns: int) -> None:
        """To the next column that is out of view."""
        loose = [name for name in self._widths if name not in self._pinned()]
        in_view = [loose.index(name) for name in self._places if name in loose] or [0]
        beyond = (max(in_view) if columns > 0 else min(in_view)) + columns
        if 0 <= beyond < len(loose):
            self._column = list(self._widths).index(loose[beyond])
            self._draw()

    def action_sort(self) -> None:
        now = self._arrangement
        name = self._column_name()
        if now.sort_by != name:
            self._arrange(replace(now, sort_by=name, descending=False))
        else:
            self._arrange(replace(now, sort_by=None if now.descending else name, descending=True))

    def action_filter(self) -> None:
        self._filter.display = True
        self.screen.set_focus(self._filter)

    def action_clear_filter(self) -> None:
        self._filter.value = ""
        self._filter.display = False
        self.take_focus()

    def action_copy_value(self) -> None:
        if not self.shown.rows:
            return
        if name := self._column_name():
            text = cell(self.shown.rows[self._row], name, look_of(self).ascii)
            copy(self, text, shortened(text, 40))

    def action_copy_table(self) -> None:
        rows = self.shown.rows[: MOST_BYTES // 2]  # more would be refused anyway
        done = partial(copy, self, what=counted(len(rows), "row"))
        Background(self).submit(partial(Table("", rows).csv, "\t"), done)

    def action_choose(self) -> None:
        if self.shown.rows:
            self.post_message(self.Chosen(self.shown.rows[self._row]))

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._arrange(replace(self._arrangement, filter=event.value))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.take_focus()

    def on_resize(self) -> None:
        self._draw()

    def on_mouse_scroll_down(self) -> None:
        self.action_move(3)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-3)

    def on_click(self, event: events.Click) -> None:
        if not (offset := event.get_content_offset(self._grid)):
            return
        for name, columns in self._places.items():
            if offset.x in columns:
                self._column = list(self._widths).index(name)
        if offset.y == LINES_ABOVE - 1:
            self.action_sort()
        elif LINES_ABOVE <= offset.y < LINES_ABOVE + self._page():
            self._row = self._top + offset.y - LINES_ABOVE
        self._draw()

    def _column_name(self) -> str | None:
        return list(self._widths)[self._column] if self._widths else None

    def _page(self) -> int:
        return max(1, self.size.height - self._filter.display - LINES_ABOVE - LINES_BELOW)

    def _arrange(self, arrangement: Arrangement | None = None) -> None:
        if arrangement and arrangement != self._arrangement:
            self._arrangement = arrangement
            self._row = 0
            self._draw()
        table = self._table or Table("No results yet.", [])
        self.formatting.submit(partial(_arranged, table, self._arrangement), self._accept)

    def _accept(self, arranged: tuple[Table, str, list[str]]) -> None:
        self.shown, self._caption, names = arranged
        self._widths = {name: self._widths.get(name, cell_len(name) + 1) for name in names}
        self._draw()

    def _pinned(self) -> list[str]:
        """The columns that stay in view, as far as they fit in three fifths of the width."""
        names = []
        used = 0
        for name, width in self._widths.items():
            used += width + GAP
            if name not in (*self.shown.settings, *self.shown.pinned) or used > 0.6 * self.size.width:
                break
            names.append(name)
        return names

    def _place_columns(self) -> None:
        pinned = self._pinned()
        current = self._column_name()
        loose = [name for name in self._widths if name not in pinned]
        if current in loose:
            self._skipped = min(self._skipped, loose.index(current))
        while True:
            self._places = {}
            left = 0
            for name in (*pinned, *loose[self._skipped :]):
                if left + self._widths[name] > self.size.width and len(self._places) > len(pinned):
                    break
                right = left + self._widths[name] + GAP
                self._places[name] = range(left, right)
                left = right
            if current is None or current in self._places:
                return
            self._skipped += 1

    def _draw(self) -> None:
        rows = self.shown.rows
        page = self._page()
        is_ascii = look_of(self).ascii
        if not self.size.width:
            return
        self._row = max(0, min(self._row, len(rows) - 1))
        self._column = max(0, min(self._column, len(self._widths) - 1))
        if not self._top <= self._row < self._top + page:
            self._top = self._row - page // 2
        self._top = max(0, min(self._top, len(rows) - page))
        cells = [
            {name: cell(row, name, is_ascii) for name in self._widths}
            | {"note": shortened(cell(row, "note", is_ascii), NOTE_WIDTH)}
            for row in rows[self._top : self._top + page]
        ]
        for name in self._widths:
            self._widths[name] = max([self._widths[name], *(cell_len(texts[name]) for texts in cells)])
        could_slide = self._can_slide
        self._place_columns()
        self._can_slide = len(self._places) < len(self._widths)
        if self._can_slide != could_slide:
            self.refresh_bindings()
        headings = {name: plain(name) for name in self._widths}
        sort_by = self._arrangement.sort_by
        if sort_by in headings:
            headings[sort_by] += "↓" if self._arrangement.descending else "↑"
        header = self._line(headings, "bold", "underline")
        body = [
            self._line(texts, "reverse", "bold underline")
            if self._top + index == self._row
            else self._line(texts)
            for index, texts in enumerate(cells)
        ]
        blank = [Text()] * (page - len(body))
        self._grid.update(Text(self._caption, "dim"), header, *body, *blank, Text(self._footer(), "dim"))

    def _line(self, texts: dict[str, str], style: str = "", cursor_style: str = "") -> Text:
        line = Text(
            "".join(padded(texts[name], len(place)) for name, place in self._places.items()).rstrip(), style
        )
        if cursor_style and (place := self._places.get(self._column_name() or "")):
            line.stylize(cursor_style, place.start, place.stop - GAP)
        return line

    def _footer(self) -> str:
        rows = self.shown.rows
        whole = len(self._table.rows) if self._table else 0
        if rows:
            parts = [f"{self._row + 1:,}/{len(rows):,}"]
        elif name := unknown_column(self._arrangement.filter, [*self._widths, *self.shown.settings]):
            return plain(f"There is no column '{name}'. {suggest(name, self._widths)}")
        else:
            parts = ["No rows match" if whole else ""]
        if len(rows) < whole:
            parts.append(f"of {whole:,}")
        if unseen := len(self._widths) - len(self._places):
            parts.append(f"← {counted(unseen, 'more column')} →")
        return "  ".join([*parts, cell(rows[self._row], "note", False) if rows else ""])


def _arranged(table: Table, arrangement: Arrangement) -> tuple[Table, str, list[str]]:
    caption, names = table.layout()
    table = table.filtered(arrangement.filter, names)
    if arrangement.sort_by:
        table = table.sorted_by(arrangement.sort_by, arrangement.descending)
    return table, caption, names
