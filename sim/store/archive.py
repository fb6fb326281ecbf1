"""Arrays in an npz file: read in pieces, believed only after checking, and never unpickled."""

import math
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from episweep.sim.aliases import Array
from episweep.sim.errors import InputError
from episweep.sim.machine import allowed_memory, format_bytes
from episweep.sim.store import files
from episweep.sim.store.retries import open_to_read

UNCHECKED_BYTES = 1 << 24
"""So much is read without asking how much memory there is."""
UNREADABLE = (
    *(OSError, EOFError, LookupError, ValueError, TypeError, RuntimeError, SyntaxError, OverflowError),
    *(TokenError, zipfile.BadZipFile, zlib.error),
)


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with open_to_read(path) as file, zipfile.ZipFile(file) as archive:
            yield archive
    except InputError:
        raise
    except UNREADABLE as error:
        cause = error.strerror if isinstance(error, OSError) else str(error).partition("\n")[0]
        raise files.DamagedFile(path, cause) from error


class Member:
    """One array, read from its start. Its checksum is tested as the last of it is read."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        entry = archive.getinfo(f"{name}.npy")
        self._file: IO[bytes] = archive.open(entry)
        is_first_version = npy.read_magic(self._file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        self.shape, _, self.dtype = read_header(self._file)
        if self.dtype.hasobject:
            raise ValueError(f"'{name}' holds Python objects, which are never loaded")
        self.bytes = math.prod(self.shape) * self.dtype.itemsize
        if self.bytes != entry.file_size - self._file.tell() or not self.dtype.itemsize:
            raise ValueError(f"'{name}' declares {self.bytes:,} bytes, which is not what it holds")

    def read(self, rows: int) -> Array:
        data = self._file.read(rows * math.prod(self.shape[1:]) * self.dtype.itemsize)
        return np.frombuffer(data, self.dtype).reshape(rows, *self.shape[1:])


def read_array(archive: zipfile.ZipFile, name: str) -> Array:
    member = Member(archive, name)
    check_memory(archive.filename, member.bytes)
    return member.read(member.shape[0])


def write_arrays(archive: zipfile.ZipFile, arrays: Mapping[str, Array]) -> None:
    for name, array in arrays.items():
        with archive.open(f"{name}.npy", "w", force_zip64=array.nbytes > 1 << 30) as member:
            npy.write_array(member, np.ascontiguousarray(array), allow_pickle=False)


def write_pieces(
    archive: zipfile.ZipFile, name: str, row: np.dtype[Any], rows: int, pieces: Iterable[Array]
) -> None:
    """One array, piece by piece, so that no second copy of it is made."""
    header = {"descr": row.base.str, "fortran_order": False, "shape": (rows, *row.shape)}
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        npy.write_array_header_1_0(member, header)
        for piece in pieces:
            member.write(piece.tobytes())


def check_memory(source: object, needed: int) -> None:
    if needed <= UNCHECKED_BYTES:
        return
    allowed = allowed_memory()
    if 2 * needed > allowed:
        raise InputError(
            f"{source} declares {format_bytes(needed)} of arrays, and reading them takes twice "
            f"that. This process may use {format_bytes(allowed)}."
        )
