"""The names of a run's files, and writes that happen whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from episweep.sim.errors import EpisweepError, StorageError

MANIFEST = "run.toml"
RESULTS = "results.npz"
JOURNAL = "run.journal"
PROGRESS = "run.progress"
LOCK = "run.lock"
STOP = "run.stop"
LOG = "run.log"
LABEL = "episweep-label.txt"
DATA = "episweep-data.npz"
ALL = (LABEL, DATA, RESULTS, JOURNAL, PROGRESS, STOP, LOG, MANIFEST, LOCK)
PARTIAL_SUFFIX = ".episweep-partial"


class DamagedFile(EpisweepError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(path, str(cause))

    def __str__(self) -> str:
        return "{} is damaged: {}".format(*self.args)


def is_passing(error: BaseException | None) -> bool:
    """Whether a failure to read is the file system's, and says nothing against the file."""
    return isinstance(error, OSError) and error.errno not in (None, errno.ENOENT, errno.EINVAL, errno.EISDIR)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain an OSError as a failure to write this path."""
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "Free some space" if is_full else "Choose a place that you can write to"
        if error.errno == errno.ENOENT and not signature(path.parent):
            advice = f"The folder {path.parent} is missing, or has been moved or deleted"
        raise StorageError(f"Cannot write {path}: {error.strerror or error}. {advice}.") from error


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[BinaryIO]:
    """Write beside `path`, and rename over it only on success."""
    partial = path.with_name(f".{secrets.token_hex(6)}{PARTIAL_SUFFIX}")
    with writing(path):
        try:
            with partial.open("xb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            partial.replace(path)
        finally:
            with suppress(OSError):
                partial.unlink()
    if durable:
        _sync_folder(path.parent)


def signature(path: Path) -> tuple[int, int, int] | None:
    """Something that changes when the file is replaced; None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def bytes_saved(folder: Path) -> int:
    return sum((signature(folder / name) or (0, 0, 0))[2] for name in (MANIFEST, RESULTS, JOURNAL))


def holds_run(folder: Path) -> bool:
    return any(signature(folder / name) for name in (MANIFEST, RESULTS, JOURNAL))


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some network file systems cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
