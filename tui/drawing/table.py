"""Rows as aligned lines of text, each estimate written with its error."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from episweep.analysis.estimators import format_estimate
from episweep.analysis.figure import Figure, describe, varying
from episweep.analysis.notes import joined, noted, notes_of
from episweep.analysis.results import Results
from episweep.api.comparison import Comparison
from episweep.api.export import to_csv
from episweep.sim.aliases import Row
from episweep.tui.drawing.text import plain


@dataclass(frozen=True)
class Table:
    title: str
    rows: Sequence[Row]
    settings: Collection[str] = ()
    """Columns that move to the caption if they are the same in every row."""

    def csv(self) -> str:
        return to_csv(self.rows)

    def render(self, ascii: bool = False) -> tuple[str, list[str]]:
        """The caption, and the lines with the header first. Notes are numbered, and follow the rows."""
        numbers = {note: number for number, note in enumerate(notes_of(*self.rows), 1)}
        rows = [
            row | {"note": " ".join(f"[{numbers[note]}]" for note in notes_of(row))}
            if row.get("note")
            else row
            for row in self.rows
        ]
        present = dict.fromkeys(name for row in rows for name, value in row.items() if value is not None)
        differing = varying(rows, self.settings)
        constant = [name for name in present if name in self.settings and name not in differing]
        names = [
            name
            for name in present
            if name not in constant and not (name.endswith("_se") and name[:-3] in present)
        ]
        caption = plain(f"{self.title}  {describe({name: rows[0][name] for name in constant})}".strip())
        columns = []
        for name in names:
            cells = [plain(name), *(_cell(row, name, ascii) for row in rows)]
            width = max(map(cell_len, cells))
            columns.append([cell + " " * (width - cell_len(cell)) for cell in cells])
        lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
        return caption, lines + [plain(f"[{number}] {note}") for note, number in numbers.items()]


def _cell(row: Row, name: str, ascii: bool) -> str:
    value = row.get(name)
    if isinstance(value, float):
        return format_estimate(value, row.get(f"{name}_se")).replace("±", "+/-" if ascii else "±")
    if value is None:
        return "" if name == "note" else "-"
    return plain(value) if isinstance(value, str) else str(value)


def result_tables(results: Results) -> Iterator[Table]:
    """The tables that have rows, made as they are asked for. Fits of different kinds each get their own."""
    settings = [*results.parameter_names, "cutoff", "phi_from", "phi_to"]
    if results.thresholds:
        yield Table("Thresholds", results.thresholds, settings)
    kinds: dict[str, list[Row]] = {}
    for row in results.fit_rows:
        kinds.setdefault(
            next(name for name in reversed(row) if f"{name}_se" in row).split("_")[0], []
        ).append(row)
    fitted = {name for row in results.fit_rows for name in row if f"{name}_se" in row}
    for rows in kinds.values():
        yield Table("Fits", rows, [name for name in settings if name not in fitted])
    if results.points:
        yield Table("Points", results.points, settings)


def comparison_tables(comparison: Comparison) -> list[Table]:
    tables = [
        Table("Settings that differ", comparison.parameters),
        Table("Threshold differences", comparison.thresholds, ["pair"]),
    ]
    return [table for table in tables if table.rows]


def figure_table(figure: Figure) -> Table:
    """Measurements first, then the labelled lines."""
    x, y = figure.x_label, figure.y_label
    rows = [
        {"series": series.label, x: x_value, y: y_value, f"{y}_se": error}
        for series in sorted(figure.drawable().series, key=lambda series: series.style != "points")
        for x_value, y_value, error in zip(series.x, series.y, series.error, strict=True)
        if series.label
    ]
    note = joined(caveat.rstrip(".") for caveat in figure.caveats)
    return Table(figure.title, [noted(row, note) for row in rows])
