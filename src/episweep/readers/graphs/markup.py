"""Formats that declare their nodes and then their links: GML, GraphML, GEXF and Pajek."""

import html
import re
from collections.abc import Iterator
from xml.parsers import expat

import numpy as np

from episweep.readers.errors import DataError, bad_line, check_size
from episweep.readers.listing import Listing, best_labels
from episweep.readers.stream import as_text
from episweep.readers.tables.dialect import SPACE, Dialect, is_number
from episweep.readers.tokens import BLANKS
from episweep.readers.typed.errors import shown

_GML_TOKEN = re.compile(r'"[^"]*"|^[ \t]*#.*|[\[\]]|[^\s\[\]"]+', re.MULTILINE)
_WEIGHTS = ("weight", "value")
_LABELS = ("label", "name")
_GML_NEEDED_KEYS = {"node": ("id",), "edge": ("source", "target")}
_GML_MEMBER_DEPTH = 2
"""Nodes and edges lie directly within the graph."""
_XML_DECLARATION_BYTES = 200


class _Graph:
    """Collects declarations, in any order."""

    def __init__(self) -> None:
        self.places: dict[str, int] = {}
        self.labels: dict[int, str] = {}
        self.links: list[tuple[int, int, float, bool | None]] = []
        self.is_directed = False
        self.has_weights = False

    def node(self, identifier: str, label: str | None = None) -> int:
        place = self.places.setdefault(identifier, len(self.places))
        if label:
            self.labels[place] = label
        return place

    def link(self, source: str, target: str, weight: str | None, is_directed: bool | None = None) -> None:
        """Raises ValueError for a weight that is no number."""
        text = "1" if weight is None else weight.strip()
        if not is_number(text) and text.lower() not in BLANKS:
            raise ValueError(f"the weight {shown(weight)} is not a number.")
        self.has_weights |= weight is not None
        value = float(text.replace(",", ".")) if is_number(text) else np.nan
        self.links.append((self.node(source), self.node(target), value, is_directed))

    def listing(self, format: str) -> Listing:
        if not self.links:
            raise DataError(f"it is {format}, and has no links.")
        source, target, weight, directions = zip(*self.links, strict=True)
        labels = best_labels(list(self.places), [self.labels.get(place) for place in range(len(self.places))])
        listing = Listing.of_places(format, labels, np.array(source), np.array(target))
        listing.weight = np.array(weight) if self.has_weights else None
        listing.is_undirected = np.array(
            [not (self.is_directed if own is None else own) for own in directions]
        )
        return listing


def read_gml(data: bytes) -> Listing:
    """A node needs no label, and a link may be repeated."""
    text = as_text(data)
    graph = _Graph()
    tables: list[tuple[str, dict[str, str]]] = [("", {})]
    key: str | None = None
    for match in _GML_TOKEN.finditer(text):
        token = match[0]
        try:
            if token.lstrip().startswith("#"):
                continue
            if token == "]" and len(tables) > 1:
                _close_gml(graph, *tables.pop(), depth=len(tables))
            elif key is None:
                key = token.lower()
            elif token == "[":
                tables.append((key, {}))
                key = None
            else:
                _, table = tables[-1]
                table[key] = html.unescape(token[1:-1]) if token[0] == '"' else token
                key = None
        except ValueError as error:
            raise bad_line(text.count("\n", 0, match.start()) + 1, str(error)) from None
    if len(tables) > 1:
        raise DataError("it is GML, and ends before its brackets close. Is it cut short?")
    return graph.listing("GML")


def _close_gml(graph: _Graph, kind: str, table: dict[str, str], depth: int) -> None:
    needed = _GML_NEEDED_KEYS.get(kind, ()) if depth == _GML_MEMBER_DEPTH else ()
    if missing := [key for key in needed if key not in table]:
        raise ValueError(f"the {kind} that ends here has no {missing[0]}.")
    if kind == "graph":
        graph.is_directed = table.get("directed") == "1"
    elif needed and kind == "node":
        graph.node(table["id"], _first_of(table, _LABELS))
    elif needed:
        graph.link(table["source"], table["target"], _first_of(table, _WEIGHTS))


def _first_of(table: dict[str, str], keys: tuple[str, ...]) -> str | None:
    return next((table[key] for key in keys if key in table), None)


def read_xml(blocks: Iterator[bytes]) -> Listing:
    """GraphML or GEXF. No entity is ever defined or loaded."""
    reader = _XmlReader()
    parser = None
    try:
        for block in blocks:
            if parser is None:
                declared = re.search(rb"encoding=.([\w-]+)", block[:_XML_DECLARATION_BYTES])
                is_unicode = declared and declared[1].lower().startswith(b"utf")
                block = block.lstrip()
                parser = expat.ParserCreate("utf-8" if is_unicode else None)
                parser.StartElementHandler = reader.start
                parser.EndElementHandler = reader.end
                parser.CharacterDataHandler = reader.texts.append
                parser.EntityDeclHandler = _refuse_entity
            parser.Parse(block)
        assert parser
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise bad_line(
            error.lineno, f"this is not well-formed XML: {expat.ErrorString(error.code)}."
        ) from None
    except (ValueError, LookupError) as error:
        assert parser
        problem = f"an attribute is missing: {error}." if isinstance(error, KeyError) else str(error)
        raise bad_line(parser.CurrentLineNumber, problem) from None
    listing = reader.graph.listing(reader.format)
    if reader.is_dynamic:
        listing.notes.append("its times are not read, so it is taken as a static network")
    return listing


def _refuse_entity(*_: object) -> None:
    raise ValueError("it defines an XML entity, and none is ever loaded. Remove its DOCTYPE.")


class _XmlReader:
    def __init__(self) -> None:
        self.graph = _Graph()
        self.format = ""
        self.is_dynamic = False
        self.texts: list[str] = []
        self._key_names: dict[str, str] = {}
        self._open: list[dict[str, str]] = []
        """The attributes of the nodes and edges that have begun and not ended."""
        self._key = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.texts.clear()
        if not self.format:
            if tag not in ("graphml", "gexf"):
                raise ValueError(f"it is XML, but <{tag}> is neither GraphML nor GEXF.")
            self.format = "GEXF" if tag == "gexf" else "GraphML"
        elif tag == "graph":
            self.graph.is_directed = (
                attributes.get("edgedefault", attributes.get("defaultedgetype")) == "directed"
            )
            self.is_dynamic = attributes.get("mode") == "dynamic"
        elif tag in ("key", "attribute"):
            name = attributes.get("attr.name", attributes.get("title", ""))
            self._key_names[attributes["id"]] = name.lower()
        elif tag in ("node", "edge"):
            self._open.append(attributes)
        elif tag == "data":
            self._key = self._key_names.get(attributes["key"]) or attributes["key"]
        elif tag == "hyperedge":
            raise ValueError("it has a hyperedge. Only links between two nodes can be read.")

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "data" and self._open and self._key in (*_WEIGHTS, *_LABELS):
            self._open[-1][self._key] = "".join(self.texts).strip()
        elif tag == "node":
            node = self._open.pop()
            self.graph.node(node["id"], _first_of(node, _LABELS))
        elif tag == "edge":
            edge = self._open.pop()
            direction = edge.get("directed", edge.get("type"))
            is_directed = direction in ("true", "directed") if direction else None
            self.graph.link(edge["source"], edge["target"], _first_of(edge, _WEIGHTS), is_directed)


def read_pajek(data: bytes) -> Listing:
    graph = _Graph()
    section = ""
    matrix_row = 0
    for number, fields in Dialect(SPACE).rows(as_text(data).split("\n"), 1):
        try:
            if fields[0].startswith("*"):
                section = fields[0][1:].lower()
                matrix_row = 0
                if section == "vertices" and graph.places:
                    break  # a project file goes on with partitions, or other networks
                if section == "vertices":
                    nodes = int(fields[1])
                    check_size(nodes=nodes)
                    graph.places = {str(place + 1): place for place in range(nodes)}
            elif section == "matrix":
                matrix_row += 1
                for column, cell in enumerate(fields, 1):
                    source, target = _declared(graph, [str(matrix_row), str(column)])
                    if float(cell):
                        graph.link(source, target, cell, is_directed=True)
            else:
                _pajek_row(graph, section, fields)
        except (ValueError, IndexError) as error:
            problem = str(error) if str(error).endswith(".") else f"this is no line of a *{section} section."
            raise bad_line(number, problem) from None
    return graph.listing("Pajek")


def _pajek_row(graph: _Graph, section: str, fields: list[str]) -> None:
    if section == "vertices":
        graph.node(_declared(graph, fields[:1])[0], fields[1] if len(fields) > 1 else None)
    elif section in ("arcs", "edges"):
        source, target = _declared(graph, [fields[0], fields[1]])
        weight = fields[2] if len(fields) > 2 and is_number(fields[2]) else None
        graph.link(source, target, weight, section == "arcs")
    elif section in ("arcslist", "edgeslist"):
        source, *targets = _declared(graph, fields)
        for target in targets:
            graph.link(source, target, None, section == "arcslist")


def _declared(graph: _Graph, numbers: list[str]) -> list[str]:
    if unknown := [number for number in numbers if number not in graph.places]:
        raise ValueError(f"there is no vertex {shown(unknown[0])}: they are 1 to {len(graph.places)}.")
    return numbers
