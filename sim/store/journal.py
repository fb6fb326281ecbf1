"""The checkpoint: an append-only file of chunks, so saving costs the same however much is stored."""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from episweep.sim.preset import Preset
from episweep.sim.sampling.collected import Chunk, no_outcomes
from episweep.sim.store import files, tally_format
from episweep.sim.store.retries import RetryingFile, open_to_read, with_retries

MAGIC = b"EPJ1"
HEADER = struct.Struct("<4sIII")
"""The magic, the lengths of the JSON label and of the outcomes, and the CRC-32 of those two."""
SEARCHED_AT_ONCE = 1 << 20
_MALFORMED = (ValueError, LookupError, TypeError, ArithmeticError, struct.error)


def encode(chunk: Chunk) -> bytes:
    label = {"points": [point.values() for point in chunk.points], "first": chunk.first}
    if chunk.tallies:
        label |= {
            "runs": chunk.count,
            "goal": chunk.goal,
            "tallies": list(map(tally_format.to_json, chunk.tallies)),
        }
    text = json.dumps(label).encode()
    body = text if chunk.tallies else text + chunk.outcomes.tobytes()
    return HEADER.pack(MAGIC, len(text), len(body) - len(text), zlib.crc32(body)) + body


class JournalWriter:
    def __init__(self, path: Path, intact_bytes: int) -> None:
        """Go on from the last whole record."""
        self._path = path
        self.size = intact_bytes
        self._tail: list[bytes] | None = None
        self._file = self._opened()

    def append(self, chunks: list[Chunk]) -> None:
        records = b"".join(encode(chunk) for chunk in chunks if chunk.count)
        with files.writing(self._path):
            self.size += self._file.write(records)
        if self._tail is not None:
            self._tail.append(records)

    def sync(self) -> None:
        """If a failed sync has dropped records, they are a gap that a resume fills."""
        with files.writing(self._path):
            with_retries(self._path, os.fsync, self._file.fileno())

    def mark(self) -> None:
        """All that is here now is about to be saved elsewhere."""
        self._tail = []

    def drop_up_to_the_mark(self) -> None:
        """If there is one. In a new file, so that a watcher does not take it for more of the old one."""
        if self._tail is not None:
            tail = b"".join(self._tail)
            files.replace(self._path, tail, durable=False)
            self.close()
            self._tail = None
            self.size = len(tail)
            self._file = self._opened()

    def _opened(self) -> RetryingFile:
        with files.writing(self._path):
            file = RetryingFile(self._path, os.O_WRONLY | os.O_CREAT)
            file.truncate(file.seek(self.size))
        return file

    def close(self) -> None:
        self._file.close()


def skim(path: Path, preset: Preset) -> Iterator[Chunk]:
    """Each whole record's points and runs, up to any damage, with outcomes of no bytes. None is read."""
    with suppress(OSError, *_MALFORMED), open_to_read(path) as file:
        size = with_retries(path, os.fstat, file.fileno()).st_size
        while True:
            label_length, outcomes_length, _ = _read_header(file, size)
            label = json.loads(file.read(label_length))
            file.seek(outcomes_length, os.SEEK_CUR)
            points = tuple(map(preset.simulator.point, label["points"]))
            runs = label.get("runs") or outcomes_length // (len(points) * preset.outcomes.itemsize)
            yield Chunk(points, int(label["first"]), no_outcomes(len(points), runs))


class JournalReader:
    """Follows a journal as it grows."""

    def __init__(self, path: Path, preset: Preset) -> None:
        self._path = path
        self._preset = preset
        self._inode = self.intact_bytes = 0
        self.skipped_bytes = 0

    def read_new(self) -> Iterator[Chunk]:
        """A torn last record is left for later. A bad one with good ones after it is skipped."""
        try:
            file = open_to_read(self._path)
        except FileNotFoundError:
            self.intact_bytes = 0
            return
        with file:
            status = with_retries(self._path, os.fstat, file.fileno())
            if status.st_ino != self._inode or status.st_size < self.intact_bytes:  # a later journal
                self._inode = status.st_ino
                self.intact_bytes = 0
            position = self.intact_bytes
            while position < status.st_size:
                file.seek(position)
                try:
                    chunk = self._decode(file, status.st_size)
                except _MALFORMED:
                    position = _next_magic(file, position + 1, status.st_size)
                    continue
                self.skipped_bytes += position - self.intact_bytes
                self.intact_bytes = position = file.tell()
                yield chunk

    def _decode(self, file: BinaryIO, size: int) -> Chunk:
        label_length, outcomes_length, checksum = _read_header(file, size)
        text = file.read(label_length)
        data = file.read(outcomes_length)
        model = self._preset.simulator
        if zlib.crc32(data, zlib.crc32(text)) != checksum:
            raise ValueError("not a whole record")
        label = json.loads(text)
        points = tuple(map(model.point, label["points"]))
        first = int(label["first"])
        if self._preset.keep == "all":
            return Chunk(points, first, np.frombuffer(data, self._preset.outcomes).reshape(len(points), -1))
        tallies = (
            tally_format.from_json(one, model, point)
            for one, point in zip(label["tallies"], points, strict=True)
        )
        outcomes = no_outcomes(len(points), label["runs"])
        return Chunk(points, first, outcomes, tallies=tuple(tallies), goal=int(label["goal"]))


def _read_header(file: BinaryIO, size: int) -> tuple[int, int, int]:
    magic, label_length, outcomes_length, checksum = HEADER.unpack(file.read(HEADER.size))
    if magic != MAGIC or file.tell() + label_length + outcomes_length > size:
        raise ValueError("not a whole record")
    return label_length, outcomes_length, checksum


def _next_magic(file: BinaryIO, start: int, size: int) -> int:
    for position in range(start, size, SEARCHED_AT_ONCE):
        file.seek(position)
        offset = file.read(SEARCHED_AT_ONCE + len(MAGIC)).find(MAGIC)
        if offset >= 0:
            return position + offset
    return size
