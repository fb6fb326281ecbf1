"""What a notebook shows of a run, and of a sweep while it works."""

import sys
from collections.abc import Mapping, Sequence
from html import escape

from episweep.analysis.figure import describe
from episweep.analysis.notes import as_sentence
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import format_estimate
from episweep.sim.aliases import Row
from episweep.sim.store.progress import Progress

MOST_ROWS = 20


def html_of(heading: str, results: Results, problems: Sequence[str]) -> str:
    parts = [f"<p><b>{escape(results.preset.title)}</b><br>{escape(heading)}</p>"]
    parts += [f"<p><i>{escape(text)}</i></p>" for text in (*problems, *map(as_sentence, results.caveats))]
    tables = {"thresholds": results.thresholds, "fits": results.fit_rows}
    for name, rows in (tables if results.preset.is_search else tables | {"points": results.points}).items():
        parts += [_table(name, rows, results.parameter_names)] if rows else []
    return "\n".join(parts)


def html_of_tables(lines: Sequence[str], tables: Mapping[str, Sequence[Row]]) -> str:
    heading = f"<p>{'<br>'.join(map(escape, lines))}</p>"
    return "\n".join([heading, *(_table(name, rows, ()) for name, rows in tables.items() if rows)])


def _table(name: str, rows: Sequence[Row], parameters: Sequence[str]) -> str:
    names = list(dict.fromkeys(key for row in rows for key, value in row.items() if value is not None))
    fixed = {
        key: rows[0][key] for key in parameters if key in rows[0] and len({row.get(key) for row in rows}) == 1
    }
    names = [key for key in names if key not in fixed and not key.endswith("_se")]

    def cell(row: Row, key: str) -> str:
        value = row.get(key)
        text = format_estimate(value, row.get(f"{key}_se")) if isinstance(value, float) else value
        return f"<td>{escape('' if text is None else str(text))}</td>"

    more = f" The first {MOST_ROWS} of {len(rows):,} rows." if len(rows) > MOST_ROWS else ""
    head = "".join(f"<th>{escape(key)}</th>" for key in names)
    body = "".join(f"<tr>{''.join(cell(row, key) for key in names)}</tr>" for row in rows[:MOST_ROWS])
    return f"<p><b>{name}</b> {escape(describe(fixed))}{more}</p><table><tr>{head}</tr>{body}</table>"


def show_progress(progress: Progress, end: str = "") -> None:
    """One line, which each call writes over."""
    bar = (
        f"[{'#' * int(20 * progress.fraction):-<20}] {int(100 * progress.fraction):3}% {progress.runs:,} runs"
    )
    left = f"about {progress.seconds_left:,.0f} s left" if progress.seconds_left else ""
    text = ", ".join(filter(None, [bar, left, progress.waiting_for, progress.warning]))
    print(f"\r{text:<100}", end=end, file=sys.stderr, flush=True)
