"""results.npz: a column per parameter, `runs` per point, and each outcome for all runs end to end."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from episweep.sim.aliases import Array
from episweep.sim.errors import InputError
from episweep.sim.machine import allowed_memory, format_bytes
from episweep.sim.model import Model, Point
from episweep.sim.samples import NO_OUTCOMES, Chunk, Samples
from episweep.sim.store import files

MANIFEST_COPY = "run_toml"
_UNREADABLE = (
    *(OSError, EOFError, KeyError, ValueError, TypeError, RuntimeError, SyntaxError),
    *(TokenError, zipfile.BadZipFile, zlib.error),
)


def write_results(path: Path, model: Model[Any], samples: Samples, manifest: bytes) -> None:
    points = list(samples)
    arrays = {
        name: np.array([getattr(point, name) for point in points]) for name in model.point_type.model_fields
    }
    arrays["runs"] = np.array([samples.count(point) for point in points], np.int64)
    arrays[MANIFEST_COPY] = np.frombuffer(manifest, np.uint8)
    with files.replacing(path) as file, zipfile.ZipFile(file, "w", compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                npy.write_array(member, array, allow_pickle=False)
        for name in model.outcomes.names or ():  # point by point, so that no second copy is made
            field = model.outcomes[name]
            shape = (samples.total_runs, *field.shape)
            archive.compression = (
                zipfile.ZIP_DEFLATED if field.shape else zipfile.ZIP_STORED
            )  # histograms are mostly 0
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array_header_1_0(
                    member, {"descr": field.base.str, "fortran_order": False, "shape": shape}
                )
                for point in points:
                    member.write(samples.get(point)[name].tobytes())


def read_results(path: Path, model: Model[Any], samples: Samples) -> dict[str, str]:
    """Add the file's runs to `samples`. Returns the outcomes that are lost, each with the reason."""
    lost = {}
    with _opened(path) as archive:
        points, runs = _read_points(archive, model)
        total = sum(runs.tolist())
        _check_memory(archive, total * model.outcomes.itemsize)
        outcomes = np.zeros(total, model.outcomes)
        for name in model.outcomes.names or ():
            try:
                array = _read_array(archive, name)
                if array.shape != outcomes[name].shape:
                    raise ValueError("its length does not match 'runs'")
                outcomes[name] = array
            except InputError:
                raise
            except _UNREADABLE as error:
                if files.is_passing(error):
                    raise
                lost[name] = str(error)
    for point, end, count in zip(points, np.cumsum(runs), runs, strict=True):
        samples.add(Chunk((point,), 0, outcomes[None, end - count : end]))
    return lost


def skim_results(path: Path, model: Model[Any]) -> Iterator[Chunk]:
    """Each point's runs, with outcomes of no bytes. None is read."""
    with _opened(path) as archive:
        for point, count in zip(*_read_points(archive, model), strict=True):
            yield Chunk((point,), 0, np.empty((1, count), NO_OUTCOMES))


def _read_points(archive: zipfile.ZipFile, model: Model[Any]) -> tuple[list[Point], Array]:
    runs = _read_array(archive, "runs")
    names = [name for name in model.point_type.model_fields if f"{name}.npy" in archive.namelist()]
    rows = zip(*(_read_array(archive, name).tolist() for name in names), strict=True)
    points = [model.point(dict(zip(names, row, strict=True))) for row in rows]
    if runs.dtype.kind != "i" or runs.shape != (len(points),) or (runs < 0).any():
        raise ValueError("'runs' does not match the points")
    return points, runs


def read_manifest_copy(path: Path) -> bytes:
    with _opened(path) as archive:
        return _read_array(archive, MANIFEST_COPY).tobytes()


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except _UNREADABLE as error:
        cause = error.strerror if isinstance(error, OSError) else str(error).partition("\n")[0]
        raise files.DamagedFile(path, cause) from error


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    """Believe an array's declared size only after checking it against the file and the memory."""
    entry = archive.getinfo(f"{name}.npy")
    with archive.open(entry) as member:
        is_first_version = npy.read_magic(member) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(
            member
        )
        if dtype.hasobject:
            raise ValueError(f"'{name}' holds Python objects, which are never loaded")
        declared = math.prod(shape) * dtype.itemsize
        if declared != entry.file_size - member.tell() or not dtype.itemsize:
            raise ValueError(f"'{name}' declares {declared:,} bytes, which is not what it holds")
        _check_memory(archive, declared)
        return np.frombuffer(member.read(), dtype).reshape(shape)


def _check_memory(archive: zipfile.ZipFile, needed: int) -> None:
    if needed > 1 << 24 and 2 * needed > (allowed := allowed_memory()):
        raise InputError(
            f"{archive.filename} declares {format_bytes(needed)} of arrays, and reading them takes twice "
            f"that. This process may use {format_bytes(allowed)}."
        )
