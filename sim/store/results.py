"""results.npz: a column per parameter, `runs` per point, and then every outcome, or else the tallies."""

import zipfile
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.errors import InputError
from episweep.sim.model import Model
from episweep.sim.point import Point
from episweep.sim.preset import Preset
from episweep.sim.sampling.collected import Chunk, Collected, CollectedOutcomes, no_outcomes
from episweep.sim.sampling.collected_tallies import CollectedTallies
from episweep.sim.sampling.staging import weights
from episweep.sim.store import files, tally_format
from episweep.sim.store.archive import UNREADABLE, Member, opened, read_array, write_arrays, write_pieces

MANIFEST_COPY = "run_toml"
BYTES_AT_ONCE = 2 << 20
ESSENTIAL = ("stage", "stopped")
"""Without these, no other outcome of a staged run means anything."""


class LostOutcome(Exception):
    """One array cannot be read. The others can, if it is named as lost."""

    def __init__(self, name: str, cause: str) -> None:
        self.name = name
        self.cause = cause


def results_writer(preset: Preset, collected: Collected, manifest: bytes) -> Callable[[BinaryIO], None]:
    """Tallies are taken as they stand now, and may go on growing while they are written."""
    chunks = list(collected.chunks()) if isinstance(collected, CollectedTallies) else []
    points = list(dict.fromkeys(chunk.points[0] for chunk in chunks)) or list(collected)
    arrays = {name: np.array([getattr(point, name) for point in points]) for name in preset.parameter_names}
    arrays["runs"] = np.array([collected.count(point) for point in points], np.int64)
    arrays[MANIFEST_COPY] = np.frombuffer(manifest, np.uint8)

    def write(file: BinaryIO) -> None:
        with zipfile.ZipFile(file, "w", compresslevel=1) as archive:
            write_arrays(archive, arrays)
            if isinstance(collected, CollectedOutcomes):
                _write_outcomes(archive, collected)
            else:
                archive.compression = zipfile.ZIP_DEFLATED
                write_arrays(archive, tally_format.to_arrays(chunks, points))

    return write


def _write_outcomes(archive: zipfile.ZipFile, collected: CollectedOutcomes) -> None:
    is_staged = "stage" in (collected.dtype.names or ())
    points = list(collected)
    for name in collected.dtype.names or ():
        field = collected.dtype[name]
        is_repetitive = is_staged or field.shape  # as are caps, and histograms that are mostly 0
        archive.compression = zipfile.ZIP_DEFLATED if is_repetitive else zipfile.ZIP_STORED
        write_pieces(
            archive, name, field, collected.total_runs, (collected.get(point)[name] for point in points)
        )
    if is_staged:
        pieces = (weights(collected.get(point)) for point in points)
        write_pieces(archive, "weight", np.dtype("<f8"), collected.total_runs, pieces)


def read_results(path: Path, preset: Preset, lost: Collection[str] = ()) -> Iterator[Chunk]:
    """The file's runs, a few at a time. The `lost` outcomes are left at 0. May raise LostOutcome."""
    with opened(path) as archive:
        points, runs = _read_points(archive, preset.simulator)
        if preset.keep == "summary":
            yield from tally_format.from_arrays(partial(read_array, archive), preset.simulator, points)
            return
        dtype = preset.outcomes
        names = [name for name in dtype.names or () if name not in lost]
        if not names:
            raise ValueError("none of its outcomes can be read")
        columns = {name: _Column(archive, name, (sum(runs), *dtype[name].shape)) for name in names}
        at_once = 1 + BYTES_AT_ONCE // dtype.itemsize
        for point, count in zip(points, runs, strict=True):
            for first in range(0, count, at_once):
                outcomes = np.zeros(min(at_once, count - first), dtype)
                for name, column in columns.items():
                    outcomes[name] = column.read(len(outcomes))
                yield Chunk((point,), first, outcomes[None])


def skim_results(path: Path, model: Model[Any]) -> Iterator[Chunk]:
    """Each point's runs, with outcomes of no bytes. None is read."""
    with opened(path) as archive:
        for point, count in zip(*_read_points(archive, model), strict=True):
            yield Chunk((point,), 0, no_outcomes(1, count))


def read_manifest_copy(path: Path) -> bytes:
    with opened(path) as archive:
        return read_array(archive, MANIFEST_COPY).tobytes()


class _Column:
    def __init__(self, archive: zipfile.ZipFile, name: str, shape: tuple[int, ...]) -> None:
        self._name = name
        try:
            self._member = Member(archive, name)
            if self._member.shape != shape:
                raise ValueError("its length does not match 'runs'")
        except UNREADABLE as error:
            raise self._loss(error) from error

    def read(self, rows: int) -> Array:
        try:
            return self._member.read(rows)
        except UNREADABLE as error:
            raise self._loss(error) from error

    def _loss(self, error: Exception) -> Exception:
        is_of_the_file = (
            files.is_not_the_files_fault(error) or isinstance(error, InputError) or self._name in ESSENTIAL
        )
        return error if is_of_the_file else LostOutcome(self._name, str(error))


def _read_points(archive: zipfile.ZipFile, model: Model[Any]) -> tuple[list[Point], list[int]]:
    runs = read_array(archive, "runs")
    names = [name for name in model.point_type.model_fields if f"{name}.npy" in archive.namelist()]
    rows = zip(*(read_array(archive, name).tolist() for name in names), strict=True)
    points = [model.point(dict(zip(names, row, strict=True))) for row in rows]
    if runs.dtype.kind != "i" or runs.shape != (len(points),) or (runs < 0).any():
        raise ValueError("'runs' does not match the points")
    return points, runs.tolist()
