"""The `note` column: what a reader must know about the numbers in a row."""

from collections.abc import Iterable

from episweep.sim.aliases import Row

SEPARATOR = "; "
STILL_RUNNING, STOPPED_SHORT = "still running", "stopped short of its precision"


def notes_of(*rows: Row) -> list[str]:
    """Each note once, in order of appearance."""
    parts = (part for row in rows for part in (row.get("note") or "").split(SEPARATOR))
    return [part for part in dict.fromkeys(parts) if part]


def joined(notes: Iterable[str | None]) -> str | None:
    return SEPARATOR.join(dict.fromkeys(filter(None, notes))) or None


def noted(row: Row, *notes: str | None) -> Row:
    """The row with these notes added. One that it has already is not repeated."""
    return row | {"note": joined([*notes_of(row), *notes])} if any(notes) else row


def at_the_edge(axis: str, end: float) -> str:
    return f"no threshold that can be told from the end of the search's range, {axis} = {end:g}"


def as_sentence(note: str) -> str:
    """Names keep their case."""
    first = note.split()[0]
    if first.rstrip(":,") in _OPENINGS:
        note = note[0].upper() + note[1:]
    return note + "."


_OPENINGS = {
    "biased",
    "partial",
    "may",
    "no",
    "short",
    "still",
    "stopped",
    "the",
    "too",
    "from",
    "near",
    "its",
}
