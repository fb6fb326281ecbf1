"""Adjacency matrices: written out as a table, or in Matrix Market's format."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from episweep.presets.data.dialect import Dialect, counts_up, is_number, separated
from episweep.presets.data.errors import DataError, ambiguous, bad_line, check_size, option
from episweep.presets.data.headings import names_both_ends
from episweep.presets.data.listing import Listing
from episweep.presets.data.options import Options
from episweep.presets.data.stream import as_text
from episweep.presets.data.tables import fields_of
from episweep.presets.data.tokens import BLANKS, TRUTHS, as_numbers, tokens_of
from episweep.sim.aliases import Array

WIDEST_LIST = 30
"""A table of numbers with more columns is taken for a matrix, even before all its rows are seen."""
SMALLEST_CLEAR = 5
"""A smaller square of numbers could as well be a few links."""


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
        row
        for row in rows
        if len(row[1]) >= width - 1 and (sum(map(bool, row[1])) > 1 or len(row[1]) >= width > 2)
    ]
    if options.format == "crosstab" and len(rows) > 1:
        return Frame(rows[1][0], width - 1, rows[0][1][-(width - 1) :], has_row_labels=True)
    frame = (
        next((frame for frame in _frames(rows, width) if _fits(frame, rows)), None) if len(rows) > 1 else None
    )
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
    row_labels, targets, weights, first = [], [], [], 1
    for block in blocks:
        for number, fields in dialect.rows(as_text(block).split("\n"), first):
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
        first += block.count(b"\n")
    down, across = _labels(frame, row_labels, format)
    if len(set(down)) < len(down) or len(set(across)) < len(across):
        raise DataError("two of the matrix's nodes have the same label.")
    places = {label: place for place, label in enumerate(dict.fromkeys([*across, *down]))}
    sources = np.repeat([places[label] for label in down], [len(row) for row in targets])
    listing = Listing.of_places("adjacency matrix", list(places), sources, np.concatenate(targets))
    listing.weight = np.concatenate(weights)
    if set(down) != set(across):
        listing.notes.append("its rows and columns list different nodes, and are matched by name")
    return listing


def _labels(frame: Frame, down: list[str], format: str | None) -> tuple[list[str], list[str]]:
    """The node of each row, and of each column."""
    across, is_square = frame.labels, len(down) == frame.size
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
        advice = f" To link each row's label to its columns': {option('format', 'crosstab')}"
        raise DataError(
            f"an adjacency matrix is square, and this has {len(down):,} rows and {frame.size:,} columns."
            + advice * bool(across and frame.has_row_labels)
        )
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


def read_matrix_market(blocks: Iterator[bytes], head: bytes) -> Listing:
    lines = as_text(head).split("\n")
    banner, (_, rows) = lines[0].lower(), separated([*lines, "0 0"], Options(separator="space"))
    number, sizes = rows[0]
    if len(sizes) < 2 or not all(size.isdecimal() for size in sizes):
        raise bad_line(number, "the numbers of rows and columns should be here.")
    nodes, width = int(sizes[0]), len(rows[1][1]) if len(rows) > 1 else 2
    if sizes[0] != sizes[1]:
        raise DataError(
            f"an adjacency matrix is square, and this has {sizes[0]} rows and {sizes[1]} columns."
        )
    is_dense, is_symmetric = "array" in banner, "general" not in banner
    check_size(nodes, nodes**2 if is_dense else int(sizes[-1]))
    dialect, places = (
        Dialect(" ", width, skipped=number),
        {0} if is_dense else set(range(max(2, min(3, width)))),
    )
    parts = list(
        _numbers(fields_of(chain([head.split(b"\n", number)[-1]], blocks), dialect, places), nodes, is_dense)
    )
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    expected = int(sizes[-1]) if not is_dense else nodes * (nodes + 1) // 2 if is_symmetric else nodes**2
    if (found := len(columns[0]) if columns else 0) != expected or not found:
        raise DataError(f"it declares {expected:,} entries, and holds {found:,}.")
    if is_dense:
        target, source = np.triu_indices(nodes) if is_symmetric else np.divmod(np.arange(nodes**2), nodes)
        columns = [source + 1, target + 1, columns[0]]
    if len(columns) > 2:
        columns = [column[columns[2] != 0] for column in columns]
    listing = Listing.of_places("Matrix Market", np.arange(nodes + 1), columns[0], columns[1])
    listing.others, listing.is_undirected = listing.others[1:], is_symmetric
    listing.weight = columns[2] if len(columns) > 2 else None
    return listing


def _numbers(
    blocks: Iterator[tuple[dict[int, Array], Array]], nodes: int, is_dense: bool
) -> Iterator[list[Array]]:
    for tokens, lines in blocks:
        if not len(lines):
            continue
        columns = [as_numbers(tokens[place], lines, "entry") for place in sorted(tokens)]
        for place in () if is_dense else (0, 1):
            index = columns[place]
            if (wrong := np.flatnonzero(~((index >= 1) & (index <= nodes) & (index % 1 == 0)))).size:
                raise bad_line(
                    int(lines[wrong[0]]), f"{index[wrong[0]]:g} is no row or column: they are 1 to {nodes}."
                )
            columns[place] = index.astype(np.int32)
        yield columns


def _frames(rows: Sequence[tuple[int, list[str]]], width: int) -> Iterator[Frame]:
    (first, top), (second, _) = rows[:2]
    labels, row_labels = top[-(width - 1) :], [fields[0] for _, fields in rows[1:]]
    has_corner = len(top) < width or not is_number(top[0])
    if has_corner and not names_both_ends(top, is_sure=True):
        is_indexed = len(top) < width or not top[0] or _mostly_among(row_labels, labels)
        is_named_alike = set(row_labels) <= set(labels) and (width > 3 or not counts_up(labels))
        if is_named_alike or (is_indexed and len(set(row_labels)) == len(row_labels) and width > 3):
            yield Frame(second, width - 1, labels, has_row_labels=True)
    if len(top) == width:
        if len(rows) == width - 1 > 3 and counts_up([top[0], *row_labels]):
            yield Frame(first, width - 1, None, has_row_labels=True)
        yield Frame(first, width, None, has_row_labels=False)
        if not names_both_ends(top):
            yield Frame(second, width, top, has_row_labels=False)
        if not is_number(top[0]):
            yield Frame(first, width - 1, None, has_row_labels=True)


def _fits(frame: Frame, rows: Sequence[tuple[int, list[str]]]) -> bool:
    body = [fields[frame.has_row_labels :] for number, fields in rows if number >= frame.first_row]
    # A wide table's rows may not all have been seen. If it has no labels, its first row repeats some value.
    is_headed = frame.labels or frame.has_row_labels or len(set(body[0])) < frame.size
    is_square = len(body) == frame.size or (frame.size > WIDEST_LIST and bool(is_headed))
    if frame.labels and frame.has_row_labels and frame.size > 2:
        is_square |= _mostly_among([fields[0] for _, fields in rows[1:]], frame.labels)
    return is_square and all(
        is_number(text) or text.lower() in (*BLANKS, *TRUTHS) for fields in body[:3] for text in fields
    )


def _is_nothing(text: str) -> bool:
    return text.lower() in (*BLANKS, "false") or not text.strip("0.,")
