"""The names of a run's files, and writes that happen whole or not at all."""

import errno
import io
import os
import secrets
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from episweep.sim.errors import EpisweepError, StorageError
from episweep.sim.store.retries import RetryingFile, Unreachable, with_retries

MANIFEST = "run.toml"
RESULTS = "results.npz"
JOURNAL = "run.journal"
PROGRESS = "run.progress"
LOCK = "run.lock"
STOP = "run.stop"
LOG = "run.log"
LABEL = "episweep-label.txt"
DATA = "episweep-data.npz"
JOBS = "episweep-jobs.json"
JOB_LOG = "episweep-job-{}.log"
ALL = (LABEL, DATA, RESULTS, JOURNAL, PROGRESS, STOP, LOG, MANIFEST, LOCK)
PARTIAL_SUFFIX = ".episweep-partial"


class Signature(NamedTuple):
    inode: int
    modified_ns: int
    size: int


class DamagedFile(EpisweepError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(path, str(cause))

    def __str__(self) -> str:
        return "{} is damaged: {}".format(*self.args)


def is_not_the_files_fault(error: BaseException | None) -> bool:
    """Whether a failure to read, such as a lack of permission, says nothing against the file."""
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


def replace(path: Path, content: bytes | Callable[[BinaryIO], object], durable: bool = True) -> None:
    """Write beside `path`, and rename over it only on success.

    A sync that fails may have dropped the data, so it is all written again.
    """

    def attempt() -> None:
        partial = path.with_name(f".{secrets.token_hex(6)}{PARTIAL_SUFFIX}")
        try:
            with io.BufferedWriter(RetryingFile(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL)) as file:
                if isinstance(content, bytes):
                    file.write(content)
                else:
                    content(file)
                file.flush()
                if durable:
                    os.fsync(file.fileno())
            partial.replace(path)
        except BaseException:
            remove(partial)
            raise

    with writing(path):
        with_retries(path, attempt)
    if durable:
        _sync_folder(path.parent)


def remove(path: Path) -> None:
    """If it can be done."""
    with suppress(OSError, Unreachable):
        with_retries(path, os.unlink, path)


def entries(folder: Path) -> list[Path]:
    """None, if it is no folder that can be read."""
    try:
        return [folder / name for name in with_retries(folder, os.listdir, folder)]
    except OSError:
        return []


def make_folder(folder: Path) -> None:
    if not is_folder(folder):
        if not signature(folder.parent) and folder.parent != folder:
            make_folder(folder.parent)
        with writing(folder):
            try:
                with_retries(folder, folder.mkdir)
            except FileExistsError:
                if not is_folder(folder):
                    raise


def is_folder(path: Path) -> bool:
    try:
        return stat.S_ISDIR(with_retries(path, os.stat, path).st_mode)
    except OSError:
        return False


def resolved(path: Path) -> Path:
    """`Path.resolve` takes any error to mean that there is no link."""
    try:
        return Path(with_retries(path, lambda: os.path.realpath(path, strict=True)))
    except OSError:
        if path.name in ("", ".."):
            return path.resolve()
        return resolved(path.parent) / path.name


def signature(path: Path) -> Signature | None:
    """Something that changes when the file is replaced; None if there is no file."""
    try:
        status = with_retries(path, os.stat, path)
    except OSError:
        return None
    return Signature(status.st_ino, status.st_mtime_ns, status.st_size)


def size_of(path: Path) -> int:
    """0 if there is no file."""
    found = signature(path)
    return found.size if found else 0


def bytes_saved(folder: Path) -> int:
    return sum(size_of(folder / name) for name in (MANIFEST, RESULTS, JOURNAL))


def holds_run(folder: Path) -> bool:
    return any(signature(folder / name) for name in (MANIFEST, RESULTS, JOURNAL))


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some network file systems cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
