"""A preset's `graph`: from names, paths and objects to labels and the data that they stand for."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from episweep.readers.errors import DataError
from episweep.readers.options import Options, has_unit, seconds_in
from episweep.readers.typed.errors import PresetError, shown
from episweep.readers.typed.values import fold, items_of
from episweep.sim.aliases import Document
from episweep.sim.data.catalogue import FAMILIES, SCHOOL
from episweep.sim.data.dataset import DataSource
from episweep.sim.errors import InputError, suggest
from episweep.sim.preset import Preset

if TYPE_CHECKING:
    from episweep.readers.assembly import Reading

GENERATED = (*FAMILIES, SCHOOL)
FAMILY_DEFAULTS = {"N": 10_000, "degree": 6.0}
DEFAULT_RING_REWIRING = 0.1
WHERE = "parameters.graph"


class Unread(InputError):
    """A file was not read, since it is larger than the caller cared to wait for."""


@dataclass(frozen=True)
class LoadContext:
    """Where a document's paths lead, and the data that it came with."""

    folder: Path = field(default_factory=Path)
    known: Sequence[DataSource] = ()
    known_input: Mapping[str, Any] = field(default_factory=dict)
    """How the known data were read. With any other [input], they are read again."""
    most_bytes: float = float("inf")

    @classmethod
    def of(cls, preset: Preset) -> "LoadContext":
        return cls(known=preset.data, known_input=preset.input)


def resolve(
    given: object, table: Document, context: LoadContext
) -> tuple[tuple[str, ...], tuple[DataSource, ...]]:
    """The label of each value, and the data of those that are not families."""
    from episweep.readers.formats import is_in_memory

    if isinstance(given, str) and "," in given and not _is_known(given, context):
        given = [part.strip(" '\"") for part in given.strip("[]").split(",")]
    is_several = not isinstance(given, str | os.PathLike) and not is_in_memory(given)
    values = list(items_of(given)) if is_several else [given]
    if not values:
        raise PresetError(WHERE, "the list is empty. Give at least one network.")
    sources: list[DataSource] = []
    labels: list[str] = []
    for value in values:
        family = next(
            (name for name in FAMILIES if isinstance(value, str) and fold(value) == fold(name)), None
        )
        source = None if family else _source(value, table, context)
        label = family or _unused(source.label if source else "", [*labels, *FAMILIES])
        if label in labels or (source and source.path and source.path in [other.path for other in sources]):
            raise PresetError(WHERE, f"{shown(str(value))} is listed twice. Keep one.")
        labels.append(label)
        if source:
            sources.append(DataSource(label, source.facts, source.path, source.held, source.fetch))
    return tuple(labels), tuple(sources)


def with_defaults(parameters: Document, labels: Sequence[str], takes_families: bool) -> Document:
    """The parameters of generated networks, where there are any."""
    is_generated = bool(set(labels) & set(FAMILIES))
    if is_generated and not takes_families:
        raise PresetError(WHERE, f"a generated network has no times. Give a contact list, or '{SCHOOL}'.")
    if not is_generated:
        for name in {*FAMILY_DEFAULTS, "ring_rewiring"} & parameters.keys():
            raise PresetError(
                f"parameters.{name}", "is for generated networks, and these data fix it. Remove it."
            )
        return dict(parameters)
    defaults = dict(FAMILY_DEFAULTS)
    if "watts-strogatz" in labels:
        defaults["ring_rewiring"] = DEFAULT_RING_REWIRING
    return defaults | parameters


def in_data_units(parameters: Document, sources: Sequence[DataSource], times: Sequence[str]) -> Document:
    """Times that carry a unit, as numbers in the unit of the data."""
    with_units = [
        name for name in times if name in parameters and any(map(has_unit, items_of(parameters[name])))
    ]
    return parameters | {
        name: [in_unit_of(sources, one, f"parameters.{name}") for one in items_of(parameters[name])]
        for name in with_units
    }


def in_unit_of(sources: Sequence[DataSource], time: object, key: str) -> object:
    """One with no unit of its own is left as it is."""
    if not has_unit(time):
        return time
    if isinstance(time, timedelta | np.timedelta64):
        seconds = float(np.timedelta64(time, "us") / np.timedelta64(1, "s"))
    else:
        seconds = seconds_in(str(time), key)
    units = {source.facts.clock.unit_seconds if source.facts.clock else 0 for source in sources}
    if len(units) != 1 or not min(units):
        problem = "the data have several" if min(units, default=0) else "that of the data is not known"
        raise PresetError(
            key,
            f"{shown(time)} has a unit, and {problem}. "
            'Say what one unit of their time is, as in --set input.time_unit="1 s", or give a bare number.',
        )
    return float(f"{seconds / min(units):.12g}")


def located(path: str | os.PathLike[str], folder: Path) -> Path:
    return Path(os.path.abspath(folder / os.path.expanduser(path)))  # noqa: PTH100, PTH111


def _is_known(text: str, context: LoadContext) -> bool:
    return os.path.lexists(located(text, context.folder)) or any(one.label == text for one in context.known)


def _source(value: object, table: Document, context: LoadContext) -> DataSource:
    known = next((one for one in context.known if isinstance(value, str) and one.label == value), None)
    if known and table == context.known_input:
        return known
    if known and not known.path and known.label != SCHOOL:
        raise PresetError("input", f"cannot be changed, since {known.label} was not read from a file.")
    if known:
        value = known.path or known.label
    label, reading = reading_of(value, table, context)
    is_file = isinstance(value, str | os.PathLike) and label != SCHOOL
    path = _printable(located(str(value), context.folder)) if is_file else ""
    return DataSource(label, reading.dataset.facts, path, held=reading.dataset)


def reading_of(value: object, table: Document, context: LoadContext | None = None) -> "tuple[str, Reading]":
    """The label of a file, an object or the school, and what was read."""
    from episweep.readers import formats, synthetic_school

    options = Options.of(table)
    context = context or LoadContext()
    if isinstance(value, str) and fold(value) == fold(SCHOOL):
        if table:
            raise PresetError("input", f"says how to read a file, and {SCHOOL} is none. Remove it.")
        return SCHOOL, synthetic_school.synthetic_school()
    if formats.is_in_memory(value):
        with _named("graph"):
            return "graph", formats.read_object(value, options)
    if not isinstance(value, str | os.PathLike):
        raise PresetError(WHERE, f"{shown(value)} is not a file, a generated network or a graph in memory.")
    path = located(value, context.folder)
    if os.path.isdir(path):  # noqa: PTH112
        raise PresetError(WHERE, f"{path} is a folder. Give the file in it that holds the network.")
    if not os.path.exists(path):  # noqa: PTH110
        is_word = re.fullmatch(r"[\w -]+", os.fspath(value))
        advice = suggest(str(value), GENERATED) if is_word else "Check the path."
        raise PresetError(WHERE, f"there is no file {path}. {advice}")
    if path.stat().st_size > context.most_bytes:
        raise Unread(f"{path.name} is large, so it is read only when the preset is started or edited.")
    with _named(str(path)):
        return _printable(path.name), formats.read_file(path, options)


@contextmanager
def _named(name: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"{name}: {error}") from None


def _printable(name: object) -> str:
    return str(name).encode(errors="replace").decode()


def _unused(label: str, taken: Sequence[str]) -> str:
    return next(
        name for name in (label, *(f"{label} ({n})" for n in range(2, len(taken) + 3))) if name not in taken
    )
