"""File operations that outlast the passing errors of a shared file system.

Each system call is tried again for a few seconds. An open file that has gone stale cannot be saved so, and
whoever reads it starts afresh. If nothing helps, `Unreachable` is raised. It is no OSError, so it is never
taken for a missing or a damaged file.
"""

import errno
import io
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from episweep.sim.errors import StorageError

Result = TypeVar("Result")
PASSING = {
    getattr(errno, name)
    for name in (
        *("ESTALE", "EIO", "EAGAIN", "EINTR", "EBUSY", "ETIMEDOUT", "ENOTCONN"),
        *("ECONNRESET", "EHOSTDOWN", "EHOSTUNREACH", "ESHUTDOWN", "EREMOTEIO"),
    )
    if hasattr(errno, name)
}
PAUSES = (0, 0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 2, 3)
STALE_TRIES, FRESH_STARTS = 7, 5


class Unreachable(StorageError):
    def __init__(self, path: object, number: int) -> None:
        super().__init__(str(path), number)

    @property
    def is_stale(self) -> bool:
        _, number = self.args
        return bool(number == errno.ESTALE)

    def __str__(self) -> str:
        path, number = self.args
        return f"The file system keeps failing on {path}: {os.strerror(number)}. Nothing is lost; try again."


def with_retries(path: object, call: Callable[..., Result], *arguments: Any) -> Result:
    """`path` is for the message."""
    for tries, pause in enumerate((*PAUSES, None)):
        try:
            return call(*arguments)
        except OSError as error:
            if error.errno not in PASSING:
                raise
            if pause is None or (error.errno == errno.ESTALE and tries >= STALE_TRIES):
                raise Unreachable(path, error.errno or 0) from error
            time.sleep(pause)
    raise AssertionError


def afresh(read: Callable[[], Result]) -> Result:
    """Again from the start, if another host replaced a file while it was being read."""
    for _ in range(FRESH_STARTS):
        try:
            return read()
        except Unreachable as error:
            if not error.is_stale:
                raise
    return read()


class RetryingFile(io.RawIOBase):
    """It keeps its own position, so a call that failed can be repeated."""

    def __init__(self, path: Path, flags: int = os.O_RDONLY, mode: int = 0o666) -> None:
        self.name = str(path)
        self._position = 0
        self._descriptor = -1
        self._descriptor = with_retries(path, os.open, path, flags, mode)

    def fileno(self) -> int:
        return self._descriptor

    def status(self) -> os.stat_result:
        return with_retries(self.name, os.fstat, self._descriptor)

    def readable(self) -> bool:
        return True

    writable = seekable = readable

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            start = self.status().st_size
        elif whence == os.SEEK_CUR:
            start = self._position
        else:
            start = 0
        if start + offset < 0:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        self._position = start + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = with_retries(self.name, os.preadv, self._descriptor, [buffer], self._position)
        self._position += count
        return count

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        while rest:
            count = with_retries(self.name, os.pwrite, self._descriptor, rest, self._position)
            rest = rest[count:]
            self._position += count
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        size = self._position if size is None else size
        with_retries(self.name, os.ftruncate, self._descriptor, size)
        return size

    def close(self) -> None:
        """Whatever must last has been synced, so an error here tells nothing."""
        descriptor = self._descriptor
        self._descriptor = -1
        if descriptor >= 0:
            with suppress(OSError):
                os.close(descriptor)
        super().close()


def open_to_read(path: Path) -> BinaryIO:
    return io.BufferedReader(RetryingFile(path))


def read_bytes(path: Path, most: int = 1 << 30) -> bytes:
    def read() -> bytes:
        with RetryingFile(path) as file:
            return io.BufferedReader(file).read(min(most, file.status().st_size + (1 << 16)))

    return afresh(read)
