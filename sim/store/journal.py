"""The checkpoint: an append-only file of chunks, so saving costs the same however much is stored."""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from episweep.sim.model import Model
from episweep.sim.samples import NO_OUTCOMES, Chunk, Group
from episweep.sim.store import files

MAGIC = b"EPJ1"
HEADER = struct.Struct("<4sIII")
"""The magic, the lengths of the JSON label and of the outcomes, and the CRC-32 of those two."""


def encode(chunk: Chunk) -> bytes:
    points = [point.values() for point in chunk.points]
    label = json.dumps({"points": points, "first": chunk.first}).encode()
    body = label + chunk.outcomes.tobytes()
    return HEADER.pack(MAGIC, len(label), len(body) - len(label), zlib.crc32(body)) + body


class JournalWriter:
    def __init__(self, path: Path, intact_bytes: int) -> None:
        """Go on from the last whole record."""
        self._path = path
        with files.writing(path):
            self._file = path.open("ab", buffering=0)
            self._file.truncate(intact_bytes)

    def append(self, chunks: list[Chunk]) -> None:
        rest = memoryview(b"".join(encode(chunk) for chunk in chunks if chunk.count))
        with files.writing(self._path):
            while rest:
                rest = rest[self._file.write(rest) :]

    def sync(self) -> None:
        with files.writing(self._path):
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def skim(path: Path, model: Model[Any]) -> Iterator[Chunk]:
    """Each whole record's points and runs, up to any damage, with outcomes of no bytes. None is read."""
    with suppress(OSError, ValueError, KeyError, TypeError, struct.error), path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        while True:
            magic, label_length, outcomes_length, _ = HEADER.unpack(file.read(HEADER.size))
            if magic != MAGIC or file.tell() + label_length + outcomes_length > size:
                return
            points, first = _read_label(file.read(label_length), model)
            file.seek(outcomes_length, os.SEEK_CUR)
            runs = outcomes_length // (len(points) * model.outcomes.itemsize)
            yield Chunk(points, first, np.empty((len(points), runs), NO_OUTCOMES))


def _read_label(data: bytes, model: Model[Any]) -> tuple[Group, int]:
    label = json.loads(data)
    return tuple(model.point(values) for values in label["points"]), int(label["first"])


class JournalReader:
    """Follows a journal as it grows."""

    def __init__(self, path: Path, model: Model[Any]) -> None:
        self._path = path
        self._model = model
        self._inode = self.intact_bytes = 0
        self.skipped_bytes = 0

    def read_new(self) -> Iterator[Chunk]:
        """A torn last record is left for later. A bad one with good ones after it is skipped."""
        try:
            with self._path.open("rb") as file:
                status = os.fstat(file.fileno())
                if (
                    status.st_ino != self._inode or status.st_size < self.intact_bytes
                ):  # a later writer's journal
                    self._inode, self.intact_bytes = status.st_ino, 0
                file.seek(self.intact_bytes)
                data = file.read()
        except FileNotFoundError:
            self.intact_bytes = 0
            return
        origin, position = self.intact_bytes, 0
        while 0 <= position < len(data):
            try:
                chunk, end = self._decode(data, position)
            except (ValueError, KeyError, TypeError, struct.error):
                position = data.find(MAGIC, position + 1)
                continue
            self.skipped_bytes += origin + position - self.intact_bytes
            self.intact_bytes, position = origin + end, end
            yield chunk

    def _decode(self, data: bytes, position: int) -> tuple[Chunk, int]:
        magic, label_length, outcomes_length, checksum = HEADER.unpack_from(data, position)
        start = position + HEADER.size
        end = start + label_length + outcomes_length
        if magic != MAGIC or end > len(data) or zlib.crc32(memoryview(data)[start:end]) != checksum:
            raise ValueError("not a whole record")
        points, first = _read_label(data[start : start + label_length], self._model)
        outcomes = np.frombuffer(data[start + label_length : end], self._model.outcomes)
        return Chunk(points, first, outcomes.reshape(len(points), -1)), end
