"""Results as strict JSON and as CSV."""

import csv
import io
import json
from collections.abc import Sequence

from episweep.analysis.notes import as_sentence
from episweep.analysis.results import Results
from episweep.sim.aliases import Row
from episweep.sim.errors import InputError, suggest

TABLES = ("points", "thresholds", "fits")
ON_DEMAND = ("chain", "nodes", "course")
"""Tables that are simulated when they are asked for."""


def checked_format(format: object) -> str:
    if str(format).lower() not in ("json", "csv"):
        raise InputError(f"There is no format '{format}'. Choose json or csv.")
    return str(format).lower()


def checked_table(table: object) -> str | None:
    if table is not None and str(table).lower() not in TABLES + ON_DEMAND:
        raise InputError(f"There is no table '{table}'. {suggest(str(table), TABLES + ON_DEMAND)}")
    return None if table is None else str(table).lower()


def export_text(results: Results, format: str, table: str | None = None) -> str:
    def rows_of(name: str) -> list[Row]:
        return results.fit_rows if name == "fits" else list(getattr(results, name))

    if format == "json":
        document = {name: getattr(results, name) for name in ((table,) if table else TABLES)}
        return to_json({"preset": results.preset.to_document(), "notes": results.caveats, **document})
    if rows := rows_of(table or "points"):
        return to_csv(rows)
    others = " and ".join(name for name in TABLES if rows_of(name))
    advice = f"It has {others}." if others else "It has no results yet."
    advice = " ".join([advice, *map(as_sentence, results.caveats)])
    raise InputError(f"This run has no {table or 'points'} to write. {advice}")


def rows_text(rows: Sequence[Row], format: str) -> str:
    return to_csv(rows) if checked_format(format) == "csv" else to_json(rows)


def to_json(document: object) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def to_csv(rows: Sequence[Row], delimiter: str = ",") -> str:
    text = io.StringIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines: list[Sequence[object]] = (
        [names, *([row.get(name) for name in names] for row in rows)] if rows else []
    )
    csv.writer(text, delimiter=delimiter).writerows([_inert(cell) for cell in line] for line in lines)
    return text.getvalue()


def _inert(cell: object) -> object:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
