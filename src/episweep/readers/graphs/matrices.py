"""Adjacency matrices and cross tables, written out cell by cell."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from episweep.readers.errors import DataError, ambiguous, bad_line, option
from episweep.readers.listing import Listing
from episweep.readers.options import Options
from episweep.readers.stream import as_text
from episweep.readers.tables.dialect import Dialect, counts_up, is_number
from episweep.readers.tables.headings import names_both_ends
from episweep.readers.tokens import BLANKS, TRUTHS, as_numbers, tokens_of
from episweep.readers.typed.errors import shown
from episweep.sim.aliases import Array

WIDEST_LIST = 30
"""A table of numbers with more columns is taken for a matrix, even before all its rows are seen."""
SMALLEST_CLEAR = 5
"""A smaller square of numbers could as well be a few links."""
_USUAL_LIST_WIDTH = 3
"""Two names and a weight. A table no wider needs clearer signs to be taken for a matrix."""
_FEWEST_NUMBERED_ROWS = 4
"""So many rows that count up, under no header, are labelled by their numbers."""
_PROBED_ROWS = 3
"""The cells of so many must be numbers."""
_TOTALS = ("all", "sum", "total", "totals", "grand total")


@dataclass(frozen=True)
class Frame:
    """What surrounds a matrix's cells."""

    first_row: int
    """Its line number."""
    size: int
    labels: list[str] | None
    has_row_labels: bool


def matrix_frame(rows: Sequence[tuple[int, list[str]]], width: int, options: Options) -> Frame | None:
    """None if these first rows are not those of a matrix."""
    if options.format == "edges" or options.columns or options.headings:
        return None
    rows = [
        (number, fields)
        for number, fields in rows
        if len(fields) >= width - 1 and (sum(map(bool, fields)) > 1 or len(fields) >= width > 2)
    ]
    frame = None
    if len(rows) > 1:
        if options.format == "crosstab":
            _, top = rows[0]
            second_line, _ = rows[1]
            return Frame(second_line, width - 1, top[-(width - 1) :], has_row_labels=True)
        frame = next((frame for frame in _frames(rows, width) if _fits(frame, rows)), None)
    if options.format == "matrix":
        if frame is None:
            raise DataError("it is not a square table of numbers, with or without labels.")
        return frame
    if frame is None or frame.size >= SMALLEST_CLEAR or (frame.labels and frame.has_row_labels):
        return frame
    body = [fields[frame.has_row_labels :] for number, fields in rows if number >= frame.first_row]
    if frame.size < 2 or not all(map(_is_nothing, (fields[place] for place, fields in enumerate(body)))):
        return None
    if frame.labels or frame.has_row_labels or any(fields[0] == fields[1] for fields in body):
        return frame
    raise ambiguous(
        f"its {frame.size} rows can be read in two ways",
        "format",
        {"an adjacency matrix": "matrix", "a list of links": "edges"},
    )


def read_matrix(blocks: Iterator[bytes], dialect: Dialect, frame: Frame, format: str | None) -> Listing:
    """A zero, a blank or NA is no link."""
    row_labels = []
    targets = []
    weights = []
    first_line = 1
    for block in blocks:
        for number, fields in dialect.rows(as_text(block).split("\n"), first_line):
            if number < frame.first_row:
                continue
            cells = fields[frame.has_row_labels :]
            if len(cells) < frame.size or any(cells[frame.size :]):
                raise bad_line(number, f"it has {len(cells)} cells, and the matrix has {frame.size} columns.")
            texts = (TRUTHS.get(text.lower(), text) for text in cells[: frame.size])
            values = as_numbers(tokens_of(texts), np.full(frame.size, number), "cell", dialect.separator)
            row_labels.append(fields[0])
            targets.append(np.flatnonzero(np.nan_to_num(values)))
            weights.append(values[targets[-1]])
        first_line += block.count(b"\n")
    notes: list[str] = []
    if frame.labels and frame.has_row_labels:
        frame, notes = _without_margins(frame, row_labels, targets, weights)
    down, across = _labels(frame, row_labels, format)
    if len(set(down)) < len(down) or len(set(across)) < len(across):
        raise DataError("two of the matrix's nodes have the same label.")
    places = {label: place for place, label in enumerate(dict.fromkeys([*across, *down]))}
    sources = np.repeat([places[label] for label in down], [len(row) for row in targets])
    listing = Listing.of_places("adjacency matrix", list(places), sources, np.concatenate(targets))
    listing.weight = np.concatenate(weights)
    listing.notes = notes
    if set(down) != set(across):
        listing.notes.append("its rows and columns list different nodes, and are matched by name")
    return listing


def _without_margins(
    frame: Frame, down: list[str], targets: list[Array], weights: list[Array]
) -> tuple[Frame, list[str]]:
    """Drops totals, and empty rows and last columns with no label. It changes the lists in place."""
    across = list(frame.labels or ())
    notes = []
    for row in reversed(range(len(down))):
        is_total = row == len(down) - 1 > 0 and down[row].lower() in _TOTALS
        if is_total:
            notes.append(f"its row {shown(down[row])} is left out")
        if is_total or not (down[row] or len(targets[row])):
            del down[row], targets[row], weights[row]
    while len(across) > 1 and across[-1].lower() in ("", *_TOTALS):
        if label := across.pop():
            notes.append(f"its column {shown(label)} is left out")
    for row, places in enumerate(targets):
        is_inside = places < len(across)
        targets[row] = places[is_inside]
        weights[row] = weights[row][is_inside]
    return replace(frame, size=len(across), labels=across), notes


def _labels(frame: Frame, down: list[str], format: str | None) -> tuple[list[str], list[str]]:
    """The node of each row, and of each column."""
    across = frame.labels
    is_square = len(down) == frame.size
    if across and frame.has_row_labels:
        for spelling in (_as_r_names_it, "X{}".format):
            meant = {spelling(label): label for label in down}
            if set(down) != set(across) == set(meant):
                across = [meant[label] for label in across]
        if format == "crosstab" or _mostly_among(down, across):
            return down, across
        if is_square and not format and not _are_mere_numbers(down) and not _are_mere_numbers(across):
            readings = {"the same nodes, in the same order": "matrix", "different nodes": "crosstab"}
            raise ambiguous("its rows and columns have different labels", "format", readings)
    if not is_square:
        problem = (
            f"an adjacency matrix is square, and this has {len(down):,} rows and {frame.size:,} columns."
        )
        if across and frame.has_row_labels:
            problem += f" To link each row's label to its columns': {option('format', 'crosstab')}"
        raise DataError(problem)
    if frame.has_row_labels and not (across and _are_mere_numbers(down) and not _are_mere_numbers(across)):
        return down, down
    labels = across or [str(place) for place in range(frame.size)]
    return labels, labels


def _as_r_names_it(label: str) -> str:
    return ("" if label[:1].isalpha() else "X") + re.sub(r"[^\w.]", ".", label)


def _are_mere_numbers(labels: Sequence[str]) -> bool:
    """As programs label rows or columns that have no names: 0, 1, … or V1, V2, …"""
    return counts_up([label.lstrip("VX") for label in labels])


def _mostly_among(down: Sequence[str], across: Sequence[str]) -> bool:
    """Rows numbered from 1 under columns numbered from 0 are not."""
    is_shifted = counts_up(down) and counts_up(across) and down[0] != across[0] and len(down) == len(across)
    return 2 * len(set(down) & set(across)) > len(down) and not is_shifted


def _frames(rows: Sequence[tuple[int, list[str]]], width: int) -> Iterator[Frame]:
    first_line, top = rows[0]
    second_line, _ = rows[1]
    labels = top[-(width - 1) :]
    row_labels = [fields[0] for _, fields in rows[1:]]
    has_corner = len(top) < width or not is_number(top[0])
    if has_corner and not names_both_ends(top, is_sure=True):
        is_indexed = len(top) < width or not top[0] or _mostly_among(row_labels, labels)
        is_wide = width > _USUAL_LIST_WIDTH
        is_named_alike = set(row_labels) <= set(labels) and (is_wide or not counts_up(labels))
        if is_named_alike or (is_indexed and len(set(row_labels)) == len(row_labels) and is_wide):
            yield Frame(second_line, width - 1, labels, has_row_labels=True)
    if len(top) == width:
        if len(rows) == width - 1 >= _FEWEST_NUMBERED_ROWS and counts_up([top[0], *row_labels]):
            yield Frame(first_line, width - 1, None, has_row_labels=True)
        yield Frame(first_line, width, None, has_row_labels=False)
        if not names_both_ends(top):
            yield Frame(second_line, width, top, has_row_labels=False)
        if not is_number(top[0]):
            yield Frame(first_line, width - 1, None, has_row_labels=True)


def _fits(frame: Frame, rows: Sequence[tuple[int, list[str]]]) -> bool:
    body = [fields[frame.has_row_labels :] for number, fields in rows if number >= frame.first_row]
    # A wide table's rows may not all have been seen. If it has no labels, its first row repeats some value.
    is_headed = frame.labels or frame.has_row_labels or len(set(body[0])) < frame.size
    is_square = len(body) == frame.size or (frame.size > WIDEST_LIST and bool(is_headed))
    if frame.labels and frame.has_row_labels and frame.size + 1 > _USUAL_LIST_WIDTH:
        is_square |= _mostly_among([fields[0] for _, fields in rows[1:]], frame.labels)
    return is_square and all(
        is_number(text) or text.lower() in (*BLANKS, *TRUTHS)
        for fields in body[:_PROBED_ROWS]
        for text in fields
    )


def _is_nothing(text: str) -> bool:
    return text.lower() in (*BLANKS, "false") or not text.strip("0.,")
