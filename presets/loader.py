"""Finding presets by name or path, applying overrides, and saving the user's own."""

import os
import re
import shutil
from collections.abc import Mapping, Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from episweep.presets.catalogue import catalogue, is_shipped, user_folder
from episweep.presets.checking import Warn, check, model_of, tidy_keys
from episweep.presets.defaults import default_study
from episweep.presets.overrides import overridden
from episweep.presets.sources import GENERATED, LoadContext, located, resolve
from episweep.readers.options import INPUT_KEYS, checked_input
from episweep.readers.typed.documents import read_document
from episweep.readers.typed.errors import PresetError, shown
from episweep.readers.typed.noise import verbatim
from episweep.readers.typed.values import as_range, fold, is_table
from episweep.sim.aliases import Document
from episweep.sim.data.dataset import DataSource
from episweep.sim.errors import AlreadyExists, InputError, suggest
from episweep.sim.model import Model
from episweep.sim.preset import Preset
from episweep.sim.registry import models_on_data
from episweep.sim.store import files
from episweep.sim.store.datafile import sources_in
from episweep.sim.store.manifest import check_format, preset_table, with_versions
from episweep.sim.traits import GRAPH

PresetSource = str | os.PathLike[str] | Mapping[str, Any] | Preset | Any
"""The last is for a network in memory."""
_PROBED_BYTES = 20_000
"""A preset names its model within so many."""
_LONGEST_DATA_NAME = 200
_LONGEST_SLUG = 60
_NAMES_A_MODEL = re.compile(rb"^\W*model\W? *=|^\[parameters\]", re.MULTILINE | re.IGNORECASE)


def expand_path(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111  (Path's raises on an unknown user)


def find(name_or_path: str | os.PathLike[str]) -> Path:
    path = expand_path(name_or_path)
    known = catalogue()
    by_spelling = {fold(name): place for name, place in known.items()}
    if files.signature(path) and not path.is_dir():
        return path
    word = os.fspath(name_or_path)
    if named := known.get(word) or by_spelling.get(fold(word)):
        return named
    for candidate in (path / files.MANIFEST, Path(f"{path}.toml")):
        if files.signature(candidate):
            return candidate
    if os.sep in word:
        raise InputError(f"There is no preset file {path}. Check the path.")
    raise InputError(f"There is no preset or file '{word}'. {suggest(word.removesuffix('.toml'), known)}")


def load(
    source: PresetSource, overrides: Mapping[str, object], warn: Warn, context: LoadContext | None = None
) -> Preset:
    """A network or a contact list, in a file or in memory, stands for its default study."""
    where = ""
    name = "custom"
    context = context or LoadContext()
    try:
        document: Any
        if isinstance(source, Preset):
            document = verbatim(source.to_document())
            context = replace(context, known=source.data, known_input=source.input)
        elif isinstance(source, Mapping) and not isinstance(source, Set) and not hasattr(source, "tocoo"):
            document = dict(source)
        elif not isinstance(source, str | os.PathLike):
            document, context = _for_data(source, overrides, context)
        elif not is_preset_file(path := find(source)):
            document, context = _for_data(path, overrides, context)
            stem = re.sub(r"^out\.|(\.\w{1,7})+$", "", document["parameters"][GRAPH])
            name = stem[:_LONGEST_DATA_NAME] or "data"
        else:
            where = path.stem if is_shipped(path) else str(path)
            name = path.stem
            document = read_document(path)
            context = replace(context, folder=path.parent)
        if "format_version" in document:  # a saved run's run.toml
            check_format(document, where)
            saved = _saved_data(document, context.folder)
            table = document.get("preset")
            if not is_table(table):
                raise PresetError("preset", "is missing from this run.toml, so the run cannot be repeated.")
            document = verbatim(with_versions(dict(table.items()), document))
            context = replace(context, known=saved, known_input=document.get("input", {}))
        # Overrides can choose the model and its definition, which decide what the other keys mean.
        model = model_of(document | {key: value for key, value in overrides.items() if value is not None})
        document = _with_full_paths(tidy_keys(document, model), context)
        return _checked(document, overrides, model, name, warn, replace(context, folder=Path()))
    except PresetError as error:
        raise PresetError(error.key, error.problem, where) from error


def is_preset_file(path: Path) -> bool:
    """By its ending, or else by whether it names a model."""
    if path.suffix.lower() == ".toml" or not path.is_file():
        return True
    with suppress(OSError), path.open("rb") as file:
        return bool(_NAMES_A_MODEL.search(file.read(_PROBED_BYTES).replace(b"\0", b"")))
    return True


def read_input(overrides: Mapping[str, object]) -> Document:
    """The checked [input] table that these overrides make."""
    keys = [*INPUT_KEYS, "input"]
    own = {
        key: value for key, value in overrides.items() if fold(str(key).partition(".")[0]) in map(fold, keys)
    }
    table = checked_input(overridden({}, own, models_on_data()[0]).get("input", {}))
    if "groups" in table:
        table["groups"] = str(located(table["groups"], Path()))
    return table


def _for_data(
    data: object, overrides: Mapping[str, object], context: LoadContext
) -> tuple[Document, LoadContext]:
    from episweep.readers.formats import is_in_memory

    if not isinstance(data, Path) and not is_in_memory(data):
        raise InputError(
            f"A preset is a name, a path, a dictionary, a Preset or a network, not {shown(data)}."
        )
    table = read_input(overrides)
    (label,), (source,) = resolve(data, table, context)
    document = default_study(label, source.facts, overrides)
    if table:
        document["input"] = table
    return document, replace(context, known=[source], known_input=table)


def _saved_data(manifest: Document, folder: Path) -> tuple[DataSource, ...]:
    try:
        return sources_in(folder, manifest.get("data", {}))
    except (ValueError, AttributeError) as error:
        raise PresetError("data", "is damaged, so the run's copy of its data cannot be used.") from error


def _with_full_paths(document: Document, context: LoadContext) -> Document:
    """A preset file's paths start from its folder, and those among the overrides from the current one."""

    def full(value: object) -> object:
        names = [*GENERATED, *(source.label for source in context.known)]
        if isinstance(value, list):
            return list(map(full, value))
        is_name = not isinstance(value, str) or fold(value) in map(fold, names) or not value.strip()
        return value if is_name else located(str(value), context.folder)

    if context.folder != Path():
        for table, key in (("parameters", GRAPH), ("input", "groups")):
            if key in document.get(table, {}):
                document[table][key] = full(document[table][key])
    return document


def _checked(
    document: Document,
    overrides: Mapping[str, object],
    model: Model[Any],
    name: str,
    warn: Warn,
    context: LoadContext,
) -> Preset:
    """A table among the overrides is merged into the preset's. If they clash, it may stand alone."""
    merged = overridden(document, overrides, model)
    try:
        return check(merged, model, name, warn, context)
    except PresetError as clash:
        if not any(fold(str(key)) in ("parameters", "threshold") for key in overrides):
            raise
        try:
            preset = check(overridden(document, overrides, model, merge=False), model, name, warn, context)
        except PresetError:
            raise clash from None
        warn(f"The given table replaces the preset's, since the two do not go together ({clash})")
        return preset


def slug(name: str) -> str:
    """A name that is safe as one part of a path."""
    return re.sub(r"[^\w.-]+", "-", name, flags=re.ASCII).strip("-.")[:_LONGEST_SLUG] or "run"


def save(preset: Preset, name: str, overwrite: bool = False) -> Path:
    """Write a user preset. One of the user's is replaced only if asked, and a shipped one never hidden."""
    taken = next((path for known, path in catalogue().items() if fold(known) == fold(name)), None)
    if taken and is_shipped(taken):
        raise InputError(f"'{name}' is a shipped preset. Choose another name.")
    if taken and not overwrite:
        raise AlreadyExists(f"You have a preset '{taken.stem}' already.")
    if not taken and slug(name) != name:
        raise InputError(f"A preset's name takes letters, digits and dashes. Try '{slug(name)}'.")
    document = preset_table(preset)
    del document["name"]
    if document.get("threshold", {}).pop("follows_L", False):
        del document["threshold"]["cutoff"]
    for key, values in preset.parameters.items():
        document["parameters"][key] = as_range(values) or document["parameters"][key]
    if preset.data:
        document["parameters"][GRAPH] = _origins(preset)
    path = taken or user_folder() / f"{name}.toml"
    with files.writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        if taken:  # comments and layout do not survive
            shutil.copyfile(path, f"{path}.previous")
    files.replace(path, tomli_w.dumps(document).encode())
    return path


def _origins(preset: Preset) -> list[str] | str:
    paths = {source.label: source.path for source in preset.data if source.label not in GENERATED}
    if missing := [label for label, path in paths.items() if not files.signature(Path(path)) or not path]:
        raise InputError(f"A preset names its data by their file, and that of {missing[0]} is not there.")
    origins = [paths.get(str(label), str(label)) for label in preset.parameters[GRAPH]]
    return origins if len(origins) > 1 else origins[0]


def delete(name: str) -> None:
    """Remove a user preset."""
    for path in user_folder().glob("*"):
        if path == catalogue().get(name):
            with files.writing(path):
                path.unlink()
