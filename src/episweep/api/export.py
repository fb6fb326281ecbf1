"""Results as strict JSON and as CSV."""

import csv
import io
import json
from collections.abc import Sequence

from episweep.analysis.results import Results
from episweep.sim.aliases import Row
from episweep.sim.errors import InputError, suggest

TABLES = ("points", "thresholds", "fits")


def export_text(results: Results, format: str, table: str | None = None) -> str:
    if table not in (None, *TABLES):
        raise InputError(f"There is no table '{table}'. {suggest(str(table), TABLES)}")
    if format != "json":
        rows = results.fit_rows if table == "fits" else getattr(results, table or "points")
        if not rows:
            raise InputError(
                f"This run has no {table or 'points'} to write. Try another table: {', '.join(TABLES)}."
            )
        return rows_text(rows, format)
    document = {name: getattr(results, name) for name in ((table,) if table else TABLES)}
    return to_json({"preset": results.preset.to_document(), **document})


def rows_text(rows: Sequence[Row], format: str) -> str:
    if format not in ("json", "csv"):
        raise InputError(f"There is no format '{format}'. Choose json or csv.")
    return to_csv(rows) if format == "csv" else to_json(rows)


def to_json(document: object) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def to_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines: list[Sequence[object]] = (
        [names, *([row.get(name) for name in names] for row in rows)] if rows else []
    )
    csv.writer(text).writerows([_inert(cell) for cell in line] for line in lines)
    return text.getvalue()


def _inert(cell: object) -> object:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
