"""Rows as a table: which columns it has, how a cell is written, and how it is sorted and filtered."""

import operator
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from rich.cells import cell_len

from episweep.analysis.figure import describe
from episweep.analysis.notes import notes_of
from episweep.analysis.statistics.estimators import format_estimate
from episweep.api.export import to_csv
from episweep.sim.aliases import Row
from episweep.tui.drawing.text import plain, wrapped

GAP = "  "
ROW = "#"
_CONDITION = re.compile(r"(?P<name>.+?)(?P<sign><=|>=|!=|=|<|>)(?P<value>.+)")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


@dataclass(frozen=True)
class Table:
    title: str
    rows: Sequence[Row]
    settings: Collection[str] = ()
    """Columns that move to the caption if they are the same in every row."""
    pinned: Collection[str] = ()
    """Columns that, like the settings, say which row is which."""

    obvious_defaults: Mapping[str, object] = field(default_factory=dict)
    """Defaults that the caption leaves out."""

    def csv(self, delimiter: str = ",") -> str:
        return to_csv(self.rows, delimiter)

    def layout(self) -> tuple[str, list[str]]:
        """The caption, and the columns. An error is written beside its value, and has no column."""
        rows = self.rows
        known = set()
        everything: dict[str, None] = {}
        for row in rows:
            names = tuple(row)
            if names not in known:
                known.add(names)
                everything |= dict.fromkeys(names)
        present = [name for name in everything if any(row.get(name) is not None for row in rows)]
        constant = {
            name: rows[0].get(name)
            for name in present
            if name in self.settings and all(row.get(name) == rows[0].get(name) for row in rows)
        }
        columns = [
            name
            for name in present
            if name not in constant and name.removesuffix("_se") not in {*present} - {name}
        ]
        said: Row = {
            name: value for name, value in constant.items() if self.obvious_defaults.get(name) != value
        }
        caption = plain(f"{self.title}  {describe(said)}".strip())
        return caption, sorted(columns, key=lambda name: name == "note")

    def render(self, ascii: bool = False, width: int | None = None) -> tuple[str, list[str]]:
        """The caption, and the lines with the header first. Notes are numbered, and follow the rows.

        Given a width, columns that do not fit go in further blocks, and text is wrapped between words.
        Each block repeats the settings or, if they leave no room, a number for each row.
        """
        numbers = {note: number for number, note in enumerate(notes_of(*self.rows), 1)}
        rows = [row | {"note": " ".join(f"[{numbers[note]}]" for note in notes_of(row))} for row in self.rows]
        caption, names = self.layout()
        columns = {name: _aligned([plain(name), *(cell(row, name, ascii) for row in rows)]) for name in names}
        blocks = [[*columns.values()]]
        if width and self.title:  # one with no title is a list of names, and is wrapped instead
            numbered = {ROW: _aligned([ROW, *map(str, range(1, len(rows) + 1))])} | columns
            blocks = (
                _blocks(columns, {*self.settings, *self.pinned, "note"}, width)
                or _blocks(numbered, {ROW, "note"}, width)
                or blocks
            )
        lines: list[str] = []
        for block in blocks:
            if lines:
                lines.append("")
            lines += [GAP.join(cells).rstrip() for cells in zip(*block, strict=True)]
        lines += [plain(f"[{number}] {note}") for note, number in numbers.items()]
        return wrapped(caption, width), [wrapped(line, width, indent=4) for line in lines]

    def sorted_by(self, name: str, descending: bool) -> "Table":
        """Rows with no value come last, either way."""
        blank = [row for row in self.rows if row.get(name) is None]
        filled = [row for row in self.rows if row.get(name) is not None]
        filled.sort(key=operator.itemgetter(name), reverse=descending)
        return replace(self, rows=filled + blank)

    def filtered(self, text: str, columns: Sequence[str]) -> "Table":
        """The rows that meet every term: a condition such as phi=0.1 or T>0.3, or some text of a cell."""
        rows = self.rows
        for term in _terms(text):
            rows = list(filter(_test(term, [*columns, *self.settings]), rows))
        return replace(self, rows=rows)


def _aligned(cells: Sequence[str]) -> list[str]:
    width = max(map(cell_len, cells))
    return [padded(text, width) for text in cells]


def _blocks(columns: Mapping[str, list[str]], repeated: Collection[str], room: int) -> list[list[list[str]]]:
    """The columns in groups that fit, each with the repeated ones. Empty, if some column cannot fit."""

    def with_repeated(names: Collection[str]) -> list[list[str]]:
        return [cells for name, cells in columns.items() if name in repeated or name in names]

    def fits(*names: str) -> bool:
        return cell_len(GAP.join(cells[0] for cells in with_repeated(names))) <= room

    groups: list[list[str]] = [[]]
    for name in (name for name in columns if name not in repeated):
        if not fits(name):
            return []
        if not fits(*groups[-1], name):
            groups.append([])
        groups[-1].append(name)
    return [with_repeated(group) for group in groups]


def cell(row: Row, name: str, ascii: bool) -> str:
    value = row.get(name)
    if isinstance(value, float):
        return format_estimate(value, row.get(f"{name}_se")).replace("±", "+/-" if ascii else "±")
    if value is None:
        return "" if name == "note" else "-"
    return plain(value) if isinstance(value, str) else str(value).lower()


def unknown_column(text: str, columns: Sequence[str]) -> str | None:
    """The first name in a filter's conditions that is no column's."""
    conditions = filter(None, map(_CONDITION.fullmatch, _terms(text)))
    names = (condition["name"] for condition in conditions)
    return next((name for name in names if name.removesuffix("_se") not in columns), None)


def _terms(text: str) -> list[str]:
    return re.sub(r"\s*(<=|>=|!=|=|<|>)\s*", r"\1", text).split()


def padded(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _test(term: str, columns: Sequence[str]) -> Callable[[Row], bool]:
    condition = _CONDITION.fullmatch(term)
    if not condition or condition["name"].removesuffix("_se") not in columns:
        word = term.casefold()
        return lambda row: any(word in cell(row, name, False).casefold() for name in columns)
    name = condition["name"]
    compare = _COMPARISONS[condition["sign"]]
    wanted = condition["value"]
    try:
        number = float(wanted)
    except ValueError:
        return lambda row: bool(compare(str(row.get(name)).casefold(), wanted.casefold()))
    return lambda row: isinstance(row.get(name), int | float) and compare(row[name], number)
