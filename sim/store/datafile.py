"""A run's own copy of its networks and contact lists, so that it outlives the originals."""

import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from pydantic import TypeAdapter

from episweep.sim.aliases import Document
from episweep.sim.data.dataset import ARRAYS, Dataset, DataSource, Facts
from episweep.sim.errors import InputError
from episweep.sim.store import files
from episweep.sim.store.archive import opened, read_array, write_arrays

_FACTS = TypeAdapter(Facts)


def write_data(folder: Path, sources: Sequence[DataSource]) -> None:
    def write(file: BinaryIO) -> None:
        with zipfile.ZipFile(file, "w") as archive:
            for digest, source in {source.facts.digest: source for source in sources}.items():
                dataset = source.load()
                write_arrays(archive, {f"{digest}/{name}": getattr(dataset, name) for name in ARRAYS})

    files.replace(folder / files.DATA, write)


def described(sources: Sequence[DataSource]) -> dict[str, Document]:
    """The `data` table of run.toml."""
    return {source.label: {"path": source.path, **asdict(source.facts)} for source in sources}


def sources_in(folder: Path, table: Mapping[str, Document]) -> tuple[DataSource, ...]:
    """Nothing is read until it is needed."""
    sources = []
    for label, entry in table.items():
        facts = _FACTS.validate_python(entry)
        fetch = partial(_read, folder.absolute() / files.DATA, facts)
        sources.append(DataSource(label, facts, str(entry.get("path", "")), fetch=fetch))
    return tuple(sources)


def _read(path: Path, facts: Facts) -> Dataset:
    try:
        with opened(path) as archive:
            arrays: dict[str, Any] = {name: read_array(archive, f"{facts.digest}/{name}") for name in ARRAYS}
            dataset = Dataset(**arrays, facts=facts)
            ends = dataset.source, dataset.target
            if len(dataset.names) != facts.nodes or any(
                end.min() < 0 or end.max() >= facts.nodes for end in ends
            ):
                raise ValueError("its links do not match its nodes")
    except files.DamagedFile as error:
        raise InputError(
            f"{error}. The results can be read, but going on or replaying needs this copy of the data."
        ) from error
    return dataset
