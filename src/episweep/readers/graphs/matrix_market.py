"""Adjacency matrices in Matrix Market's format."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from episweep.readers.errors import DataError, bad_line, check_size
from episweep.readers.listing import Listing
from episweep.readers.options import Options
from episweep.readers.stream import as_text
from episweep.readers.tables.dialect import Dialect, separated
from episweep.readers.tables.rows import fields_of
from episweep.readers.tokens import as_numbers
from episweep.sim.aliases import Array


def read_matrix_market(blocks: Iterator[bytes], head: bytes) -> Listing:
    lines = as_text(head).split("\n")
    banner = lines[0].lower()
    _, rows = separated([*lines, "0 0"], Options(separator="space"))
    number, sizes = rows[0]
    if len(sizes) < 2 or not all(size.isdecimal() for size in sizes):
        raise bad_line(number, "the numbers of rows and columns should be here.")
    nodes = int(sizes[0])
    width = 2
    if len(rows) > 1:
        _, first_entry = rows[1]
        width = len(first_entry)
    if sizes[0] != sizes[1]:
        raise DataError(
            f"an adjacency matrix is square, and this has {sizes[0]} rows and {sizes[1]} columns."
        )
    is_dense = "array" in banner
    is_symmetric = "general" not in banner
    check_size(nodes, nodes**2 if is_dense else int(sizes[-1]))
    dialect = Dialect(" ", width, skipped=number)
    if is_dense:
        places = {0}
    elif width > 2:
        places = {0, 1, 2}  # row, column and weight
    else:
        places = {0, 1}
    fields = fields_of(chain([head.split(b"\n", number)[-1]], blocks), dialect, places)
    parts = list(_numbers(fields, nodes, is_dense))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    if not is_dense:
        expected = int(sizes[-1])
    elif is_symmetric:
        expected = nodes * (nodes + 1) // 2
    else:
        expected = nodes**2
    found = len(columns[0]) if columns else 0
    if found != expected or not found:
        raise DataError(f"it declares {expected:,} entries, and holds {found:,}.")
    if is_dense:
        target, source = np.triu_indices(nodes) if is_symmetric else np.divmod(np.arange(nodes**2), nodes)
        columns = [source + 1, target + 1, columns[0]]
    if len(columns) > 2:
        columns = [column[columns[2] != 0] for column in columns]
    listing = Listing.of_places("Matrix Market", np.arange(nodes + 1), columns[0], columns[1])
    listing.others = listing.others[1:]
    listing.is_undirected = is_symmetric
    listing.weight = columns[2] if len(columns) > 2 else None
    return listing


def _numbers(
    blocks: Iterator[tuple[dict[int, Array], Array]], nodes: int, is_dense: bool
) -> Iterator[list[Array]]:
    for tokens, lines in blocks:
        if not len(lines):
            continue
        columns = [as_numbers(tokens[place], lines, "entry") for place in sorted(tokens)]
        if not is_dense:
            for place in (0, 1):
                index = columns[place]
                wrong = np.flatnonzero(~((index >= 1) & (index <= nodes) & (index % 1 == 0)))
                if wrong.size:
                    row = wrong[0]
                    raise bad_line(
                        int(lines[row]), f"{index[row]:g} is no row or column: they are 1 to {nodes}."
                    )
                columns[place] = index.astype(np.int32)
        yield columns
