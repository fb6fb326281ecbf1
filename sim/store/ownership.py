"""Which files in a run's folder are episweep's. A user may keep any others there, under any name."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from episweep.sim.errors import InputError
from episweep.sim.store import files
from episweep.sim.store.retries import RetryingFile, read_bytes, with_retries

LOG_HEADING = b"Messages of a detached episweep process:\n"
_BEGINNINGS = {
    files.LOCK: (b'{"host": ',),
    files.PROGRESS: (b'{"fraction": ',),
    files.JOBS: (b'{"name": "episweep-',),
    files.STOP: (b"paused", b"cancelled"),
}
_LOG_NAME = re.compile(r"run(-\d+)?\.log")
_JOB_LOG_NAME = re.compile(files.JOB_LOG.format(r"\d+"))
_SET_ASIDE_NAME = re.compile(r"(run\.toml|results\.npz)\.damaged\d*")


def refuse_to_touch_others(folder: Path) -> None:
    """Raise if a file of the user's has a name that a run cannot do without."""
    for name, beginnings in _BEGINNINGS.items():
        start = _start_of(folder / name)
        # A crash can leave one of a run's own files empty, or zeroed.
        is_crash_remnant = start is not None and not start.strip(b"\0")
        is_crash_remnant &= files.holds_run(folder) or (
            name == files.LOCK and len(files.entries(folder)) == 1
        )
        if start is not None and not start.startswith(beginnings) and not is_crash_remnant:
            raise _name_taken(folder / name)


def refuse_names_for_damage(folder: Path) -> None:
    """Before a run exists, a file that looks set aside is the user's, and would be deleted with the run."""
    was_begun = (_start_of(folder / files.LOCK) or b"").startswith(_BEGINNINGS[files.LOCK])
    for path in files.entries(folder):
        if (
            _is_kept_for_the_user(path)
            or path.name == files.LABEL
            or (path.name == files.DATA and not was_begun)
        ):
            raise _name_taken(path)


def _name_taken(path: Path) -> InputError:
    return InputError(
        f"{path} is not episweep's, and a run needs that name. Move it, or choose another folder."
    )


def open_log(folder: Path) -> tuple[Path, BinaryIO]:
    """run.log, to append to; or run-2.log and so on, if the user has a file of that name."""
    for number in count(1):
        path = folder / (files.LOG if number == 1 else f"run-{number}.log")
        with files.writing(path):
            with suppress(FileExistsError), RetryingFile(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL) as fresh:
                fresh.write(LOG_HEADING)
            if _is_log(path):
                return path, os.fdopen(with_retries(path, os.open, path, os.O_WRONLY | os.O_APPEND), "ab")
    raise AssertionError


def needless_files(folder: Path) -> Iterator[Path]:
    """Logs with no message in them, and the half-written files of a process that was killed."""
    for path in files.entries(folder):
        if path.name.endswith(files.PARTIAL_SUFFIX) or (_is_log(path) and _start_of(path) == LOG_HEADING):
            yield path


def own_files(folder: Path) -> Iterator[Path]:
    """All but the lock, with the manifest last."""
    for path in files.entries(folder):
        if path.name.endswith(files.PARTIAL_SUFFIX) or _is_kept_for_the_user(path) or _is_log(path):
            yield path
    for name in (
        files.LABEL,
        files.DATA,
        files.RESULTS,
        files.JOURNAL,
        files.PROGRESS,
        files.STOP,
        files.JOBS,
        files.MANIFEST,
    ):
        yield folder / name


def _is_log(path: Path) -> bool:
    return bool(_LOG_NAME.fullmatch(path.name)) and (_start_of(path) or b"").startswith(LOG_HEADING)


def _is_kept_for_the_user(path: Path) -> bool:
    return bool(_SET_ASIDE_NAME.fullmatch(path.name) or _JOB_LOG_NAME.fullmatch(path.name))


def _start_of(path: Path) -> bytes | None:
    with suppress(OSError):
        if stat.S_ISREG(with_retries(path, os.stat, path).st_mode):
            return read_bytes(path, 100)
    return None
