"""Reading a file, or an object in memory, by what it holds."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from episweep.readers import stream
from episweep.readers.assembly import Reading, assemble
from episweep.readers.errors import DataError, bad_line, check_size
from episweep.readers.graphs import markup, matrices, matrix_market
from episweep.readers.listing import Listing
from episweep.readers.options import Options
from episweep.readers.tables.dialect import find_start, separated
from episweep.readers.tables.rows import read_table, without_attributes
from episweep.readers.tokens import Names, tokens_of
from episweep.sim.store import files

HEAD_BLOCKS = 2
"""A table's columns are judged by so many."""
_FORMAT_BYTES = 20_000
"""A file's format is judged by so many."""
_HEAD_LINES = 2000
"""A table's dialect is found within so many."""
_SMALLEST_FRAME_MATRIX = 3
"""A DataFrame of this many rows, with the same labels down and across, is a matrix."""
_GML = re.compile(rb"^\s*graph\s*\[", re.MULTILINE | re.IGNORECASE)
_PAJEK = re.compile(rb"^\s*\*vertices\b", re.MULTILINE | re.IGNORECASE)
_ATTRIBUTES = re.compile(rb"^[^#{\n]+[ \t,;]\{.*\}[ \t]*$", re.MULTILINE)


def read_file(path: Path, options: Options) -> Reading:
    """The last two are kept for as long as their files stay the same."""
    editions = [files.signature(one) for one in (path, Path(options.groups or path))]
    return _read_file(path, options, tuple(editions))


def is_in_memory(value: object) -> bool:
    """Whether this is one network, and not a name or a list of networks."""
    if hasattr(value, "edges") or hasattr(value, "tocoo") or hasattr(value, "columns"):
        return True
    if isinstance(value, np.ndarray):
        return value.ndim == 2
    is_rows = isinstance(value, list | tuple | Set) or hasattr(value, "_viewer")  # networkx's views of edges
    first = next(iter(value), None) if is_rows else None  # type: ignore[call-overload]
    return isinstance(first, list | tuple | np.ndarray) and len(first) > 1 and not is_in_memory(first)


def read_object(value: Any, options: Options) -> Reading:
    """A networkx graph, a scipy sparse matrix, a DataFrame, or an array or list of rows."""
    if hasattr(value, "edges"):
        listing = _of_networkx(value)
    elif hasattr(value, "tocoo"):
        listing = _of_sparse(value.tocoo())
    elif (
        isinstance(value, np.ndarray)
        and value.shape[1] == 2
        and value.dtype.kind in "iu"
        and value.min(initial=0) >= 0
    ):
        listing = Listing("pairs", Names(), *value.astype(np.int64).T)
    elif _is_square_array(value) and options.format != "edges" and not options.columns:
        from scipy import sparse

        listing = _of_sparse(sparse.coo_array(np.nan_to_num(np.asarray(value, float))))
    else:
        listing = _of_rows(value, options)
    return assemble(listing, options, _groups(options))


def _is_square_array(value: object) -> bool:
    is_square = isinstance(value, np.ndarray) and len(value) == value.shape[1] and value.dtype.kind in "biuf"
    return is_square and (len(value) >= matrices.SMALLEST_CLEAR or value.dtype == bool)  # type: ignore[arg-type,attr-defined]


@lru_cache(maxsize=2)
def _read_file(path: Path, options: Options, _editions: object) -> Reading:
    with _opened(path) as file:
        listing = _of_blocks(stream.blocks(file), options)
    return assemble(listing, options, _groups(options))


def _opened(path: Path) -> IO[bytes]:
    try:
        return path.open("rb") if path.is_file() else io.BytesIO(path.read_bytes())
    except OSError as error:
        raise DataError(
            f"it cannot be read: {error.strerror}. Check the path and its permissions."
        ) from error


def _of_blocks(blocks: Iterator[bytes], options: Options) -> Listing:
    head = b"".join(islice(blocks, HEAD_BLOCKS))
    start = head.lstrip()[:_FORMAT_BYTES]
    everything = chain([head], blocks)
    if re.match(rb"<(!doctype html|html)", start, re.IGNORECASE):
        raise DataError("it is a web page. Download the raw file.")
    if re.match(rb"<(\?xml|!|graphml|gexf)", start):
        return markup.read_xml(everything)
    if re.match(rb"%+MatrixMarket", start, re.IGNORECASE):
        return matrix_market.read_matrix_market(blocks, head.lstrip())
    if _PAJEK.search(start):
        return markup.read_pajek(stream.whole(everything))
    if _GML.search(start):
        return markup.read_gml(stream.whole(everything))
    if re.match(rb'[\[{]\s*["\[{]', start):
        raise DataError("it is JSON, which is not read. Save it as a list of links, GML, GraphML or GEXF.")
    if _ATTRIBUTES.search(start):
        head = without_attributes(head)
        blocks = map(without_attributes, blocks)
    lines = stream.as_text(head).split("\n", _HEAD_LINES)[:-1]
    dialect, rows = separated(lines, options)
    if frame := matrices.matrix_frame(rows, dialect.width, options):
        return matrices.read_matrix(chain([head], blocks), dialect, frame, options.format)
    find_start(dialect, rows, lines, options)
    listing = read_table(blocks, head, dialect, options)
    _obey_konect(listing, "".join(dialect.comments[:1]).split()[:1])
    return listing


def _obey_konect(listing: Listing, kind: list[str]) -> None:
    if kind == ["sym"]:
        listing.is_undirected = True
    if kind == ["bip"] and listing.target.min() >= 0:  # its two sides are each numbered from 1
        numbers, places = np.unique(listing.target, return_inverse=True)
        listing.target = listing.names.codes(tokens_of(f"right {number}" for number in numbers.tolist()))[
            places
        ]
        listing.is_undirected = True
        listing.notes.append("it is bipartite, so the second column's nodes are named 'right 1' and so on")


def _of_networkx(graph: Any) -> Listing:
    places = {node: place for place, node in enumerate(graph.nodes)}
    labels = [str(node) for node in places]
    links = list(graph.edges(data="weight", default=1))
    if len(set(labels)) < len(labels):
        raise DataError("two of its nodes have the same name when written as text.")
    source, target = (np.array([places[link[end]] for link in links], np.intp) for end in (0, 1))
    listing = Listing.of_places("networkx graph", labels, source, target)
    listing.is_undirected = not graph.is_directed()
    try:
        listing.weight = np.array([link[2] for link in links], float)
    except (TypeError, ValueError):
        listing.notes.append("its weights are not all numbers, and are not used")
    return listing


def _of_sparse(matrix: Any) -> Listing:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise DataError(f"an adjacency matrix is square, and this has the shape {matrix.shape}.")
    check_size(matrix.shape[0], matrix.nnz)
    is_link = matrix.data != 0
    listing = Listing.of_places(
        "sparse matrix", np.arange(matrix.shape[0]), matrix.row[is_link], matrix.col[is_link]
    )
    listing.weight = matrix.data[is_link]
    return listing


def _of_rows(table: Any, options: Options) -> Listing:
    """As the text of a CSV file would be read, so that the same rules hold."""
    text = io.StringIO()
    is_frame = hasattr(table, "to_csv")
    is_named = is_frame and not all(isinstance(name, int) for name in table.columns)
    is_matrix = is_frame and len(table) >= _SMALLEST_FRAME_MATRIX and list(table.columns) == list(table.index)
    is_matrix |= is_frame and options.format == "crosstab"
    if is_frame:
        table.to_csv(text, index=is_matrix, header=is_named or is_matrix, lineterminator="\n")
    else:
        csv.writer(text, lineterminator="\n").writerows(_tidy_rows(table))
    format = options.format
    if not format and is_named and not is_matrix:
        format = "edges"
    settled = replace(options, separator="comma", header=is_named, format=format)
    return _of_blocks(stream.blocks(io.BytesIO(stream.as_bytes(text.getvalue()))), settled)


def _tidy_rows(rows: Any) -> Iterable[Iterable[object]]:
    """An array has one type, so whole numbers may come as floats."""
    for row in rows.tolist() if isinstance(rows, np.ndarray) else rows:
        row = [cell.get("weight", 1) if isinstance(cell, dict) else cell for cell in row]
        yield (int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row)


def _groups(options: Options) -> dict[str, str]:
    if not options.groups:
        return {}
    try:
        with _opened(Path(options.groups)) as file:
            lines = stream.whole(stream.blocks(file)).decode(errors="replace").split("\n")
        dialect = separated(lines, Options())[0]
        groups = {}
        for number, fields in dialect.rows(lines, 1):
            if len(fields) < 2:
                raise bad_line(number, "it needs a node and its group.")
            groups[fields[0]] = fields[1]
    except DataError as error:
        raise DataError(f"the groups file {options.groups}: {error}") from None
    return groups
