"""Finding presets by name or path, applying overrides, and saving the user's own."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from episweep.presets.catalogue import SHIPPED, catalogue, user_folder
from episweep.presets.checking import TOP_KEYS, Warn, check, model_of, tidy_keys
from episweep.presets.errors import PresetError, shown
from episweep.presets.noise import verbatim
from episweep.presets.overrides import overridden
from episweep.presets.reading import read_document
from episweep.presets.values import as_range, fold, known_keys
from episweep.sim.aliases import Row
from episweep.sim.errors import AlreadyExists, InputError, suggest
from episweep.sim.model import Model
from episweep.sim.preset import Preset
from episweep.sim.store import files
from episweep.sim.store.manifest import check_format

Source = str | os.PathLike[str] | Mapping[str, Any] | Preset


def expand_path(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111  (Path's raises on an unknown user)


def find(name_or_path: str | os.PathLike[str]) -> Path:
    path, known = expand_path(name_or_path), catalogue()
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


def load(source: Source, overrides: Mapping[str, object], warn: Warn) -> Preset:
    where, name = "", "custom"
    try:
        document: Any
        if isinstance(source, Preset):
            document = verbatim(source.to_document())
        elif isinstance(source, Mapping):
            document = dict(source)
        elif not isinstance(source, str | os.PathLike):
            raise InputError(f"A preset is a name, a path, a dictionary or a Preset, not {shown(source)}.")
        else:
            path = find(source)
            where, name = path.stem if path.parent == SHIPPED else str(path), path.stem
            document = read_document(path)
        if "format_version" in document:  # a saved run's run.toml
            check_format(document, where)
            document = verbatim(known_keys(document.get("preset"), "preset", TOP_KEYS))
        choice = {
            key: value
            for key, value in overrides.items()
            if fold(str(key)) in ("model", "algorithm") and value is not None
        }
        model = model_of({**document, **choice})
        return _checked(tidy_keys(document, model), overrides, model, name, warn)
    except PresetError as error:
        raise PresetError(error.key, error.problem, where) from error


def _checked(
    document: Row, overrides: Mapping[str, object], model: Model[Any], name: str, warn: Warn
) -> Preset:
    """A table among the overrides is merged into the preset's. If they clash, it may stand alone."""
    merged = overridden(document, overrides, model)
    try:
        return check(merged, model, name, warn)
    except PresetError as clash:
        if not any(fold(str(key)) in ("parameters", "threshold") for key in overrides):
            raise
        try:
            preset = check(overridden(document, overrides, model, merge=False), model, name, warn)
        except PresetError:
            raise clash from None
        warn(f"The given table replaces the preset's, since the two do not go together ({clash})")
        return preset


def slug(name: str) -> str:
    """A name that is safe as one part of a path."""
    return re.sub(r"[^\w.-]+", "-", name, flags=re.ASCII).strip("-.")[:60] or "run"


def save(preset: Preset, name: str, overwrite: bool = False) -> Path:
    """Write a user preset. One of the user's is replaced only if asked, and a shipped one never hidden."""
    taken = next((path for known, path in catalogue().items() if fold(known) == fold(name)), None)
    if taken and taken.parent == SHIPPED:
        raise InputError(f"'{name}' is a shipped preset. Choose another name.")
    if taken and not overwrite:
        raise AlreadyExists(f"You have a preset '{taken.stem}' already.")
    if not taken and slug(name) != name:
        raise InputError(f"A preset's name takes letters, digits and dashes. Try '{slug(name)}'.")
    document = preset.to_document()
    del document["name"]
    if document.get("threshold", {}).pop("follows_L", False):
        del document["threshold"]["cutoff"]
    for key, values in preset.parameters.items():
        document["parameters"][key] = as_range(values) or document["parameters"][key]
    path = taken or user_folder() / f"{name}.toml"
    with files.writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        if taken:  # comments and layout do not survive
            shutil.copyfile(path, f"{path}.previous")
    with files.replacing(path) as file:
        tomli_w.dump(document, file)
    return path


def delete(name: str) -> None:
    """Remove a user preset."""
    for path in user_folder().glob("*"):
        if path == catalogue().get(name):
            with files.writing(path):
                path.unlink()
