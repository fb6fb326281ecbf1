"""run.toml: what was asked, by whom and when, the run's state, and its headline results."""

import platform
import socket
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

import tomli
import tomli_w
from pydantic import AwareDatetime, BaseModel, TypeAdapter, ValidationError

from episweep.sim.aliases import Document, Value
from episweep.sim.data.catalogue import FAMILIES
from episweep.sim.definition import Definition
from episweep.sim.errors import InputError
from episweep.sim.preset import LATEST_VERSIONS, Preset, Threshold
from episweep.sim.registry import MODELS, model_type_of
from episweep.sim.store import files
from episweep.sim.store.datafile import described, sources_in
from episweep.sim.store.retries import read_bytes
from episweep.sim.traits import GRAPH

FORMAT_VERSION = 3
LARGEST_FILE = 16 << 20

_PRESET = TypeAdapter(Preset)

State = Literal["queued", "running", "paused", "cancelled", "failed", "finished"]


class Manifest(BaseModel):
    format_version: int = FORMAT_VERSION
    state: State = "queued"
    error: str | None = None
    seed: int
    engine_version: int
    search_version: int = 1
    staging_version: int = 1
    versions: dict[str, str]
    host: str
    created: AwareDatetime
    updated: AwareDatetime
    wall_seconds: float = 0.0
    work_seconds: float = 0.0
    fraction_done: float = 0.0
    total_runs: int = 0
    preset: Document
    data: dict[str, Document] | None = None
    fits: Document = {}
    thresholds: list[dict[str, Value | bool]] = []

    @classmethod
    def new(cls, preset: Preset) -> "Manifest":
        assert preset.seed is not None
        return cls(
            seed=preset.seed,
            engine_version=preset.simulator.migration.engine,
            search_version=preset.search_version,
            staging_version=preset.staging_version,
            versions=software_versions(),
            host=socket.gethostname(),
            created=datetime.now(UTC),  # in full, since runs are listed in this order
            updated=now(),
            preset=preset_table(preset),
            data=described(preset.data) or None,
        )

    def to_bytes(self) -> bytes:
        return tomli_w.dumps(without_none(self.model_dump())).encode()

    def resolved_preset(self, folder: Path) -> Preset:
        """The preset as it was saved. The limits on new presets do not apply to old runs."""
        document = with_versions(self.preset, self.model_dump(include=set(LATEST_VERSIONS)))
        document["parameters"] = {name: _as_tuple(value) for name, value in document["parameters"].items()}
        if threshold := document.get("threshold"):
            threshold = {**threshold, "cutoff": _as_tuple(threshold.get("cutoff", []))}
            precision = threshold.get("precision")
            if isinstance(precision, str):
                threshold |= {"precision": percentage(precision), "is_relative": True}
            document["threshold"] = Threshold(**threshold)
        document["definition"] = _take_definition(document)
        return Preset(**document, data=sources_in(folder, self.data or {}))


def preset_table(preset: Preset) -> Document:
    """Without the versions, which stand at the top of run.toml."""
    return {key: value for key, value in preset.to_document().items() if key not in LATEST_VERSIONS}


def with_versions(table: Document, manifest: Document) -> Document:
    """A saved preset, with the versions of the methods that it used. Before format 3 there was only one."""
    document = dict(table)
    if "threshold" in table:
        document["search_version"] = manifest.get("search_version", 1)
    if table.get("sampling") == "staged":
        document["staging_version"] = manifest.get("staging_version", 1)
    return document


def percentage(text: str) -> float:
    return float(f"{float(text.strip().removesuffix('%')) / 100:.12g}")


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


@cache
def software_versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("episweep", "numba", "numpy", "scipy")}
    return {**packages, "python": platform.python_version()}


def without_none(value: Any) -> Any:
    """TOML has no null: a missing value is a missing key."""
    if isinstance(value, dict):
        return {key: without_none(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [without_none(item) for item in value]
    return value


def check_format(document: Document, path: Path | str) -> None:
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this episweep reads up to {FORMAT_VERSION}. "
            "Upgrade episweep to open it."
        )


def read_manifest(path: Path) -> Manifest:
    try:
        return parse_manifest(read_bytes(path, LARGEST_FILE + 1), path)
    except OSError as error:
        raise files.DamagedFile(path, error.strerror) from error


def parse_manifest(data: bytes, path: Path) -> Manifest:
    if len(data) > LARGEST_FILE:
        raise files.DamagedFile(path, f"it is larger than {LARGEST_FILE >> 20} MB")
    try:
        document = tomli.loads(data.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise files.DamagedFile(path, error) from error
    check_format(document, path)
    try:
        manifest = Manifest.model_validate(document)
        preset = _PRESET.validate_python(asdict(replace(manifest.resolved_preset(path.parent), data=())))
        if preset.algorithm not in MODELS.get(preset.model, ()):
            raise InputError(
                f"{path} is a run of '{preset.model}', which this episweep lacks. Try upgrading."
            )
        preset.sample_point(next(preset.combinations()))
        if set(preset.parameters.get(GRAPH, ())) - {*FAMILIES, *(manifest.data or ())}:
            raise files.DamagedFile(path, "it does not describe its data")
        if preset.seed != manifest.seed:
            raise files.DamagedFile(path, "its two seeds differ")
    except ValidationError as error:
        first = error.errors()[0]
        raise files.DamagedFile(path, f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from error
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, StopIteration) as error:
        raise files.DamagedFile(path, f"its preset is incomplete ({error})") from error
    return manifest


def _take_definition(document: Document) -> Definition:
    """Its tables are removed from the document."""
    name = document["model"]
    algorithm = document.get("algorithm", "direct")
    keys = model_type_of(name, algorithm).definition_keys if algorithm in MODELS.get(name, ()) else ()
    return Definition.of({key: document.pop(key) for key in keys if key in document})


def _as_tuple(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list) else (value,)
