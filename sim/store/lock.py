"""One writer per run, on any host that shares the file system.

The writer holds `flock` on a file that names it, and rewrites the file every second. On the writer's own
machine the kernel's lock decides, so a killed writer is seen at once. Cluster file systems do not all carry
locks between hosts, so from elsewhere a writer lives for as long as its file is seen to change. Clocks differ
among hosts, so a file's date only says how long a watcher should wait to see that.
"""

import errno
import fcntl
import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from episweep.sim.aliases import Document
from episweep.sim.errors import InputError, StorageError
from episweep.sim.store import files
from episweep.sim.store.retries import RetryingFile, afresh, with_retries

HEARTBEAT_SECONDS = 1.0
SILENCE_SECONDS = 20.0
"""A writer elsewhere whose file has been seen to stand still for so long is gone."""
GLANCE_SECONDS = 3.5
"""A watcher who finds the file's date far off waits so long. An earlier release beat every three seconds."""
HANDOVER_SECONDS = 2.5
"""A living writer that is taken over notices within this time."""


@dataclass(frozen=True)
class Holder:
    host: str = "an unknown host"
    pid: int = 0
    stalled_seconds: float = 0.0
    """For one on this machine: the time since its last heartbeat."""

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}"


@dataclass(frozen=True)
class _Sighting:
    holder: Holder
    is_certain: bool
    """Whether the kernel vouches for it. If not, its heartbeat must."""
    age: float = 0.0
    """By our clock."""


@dataclass(frozen=True)
class _Watch:
    heartbeat: object
    since: float
    has_changed: bool


_watches: dict[Path, _Watch] = {}


def current_holder(folder: Path) -> Holder | None:
    """The living writer of a run, if it has one."""
    while sighting := glance(folder):
        if sighting.is_certain:
            return sighting.holder
        watch = _watches[folder]
        silence = time.monotonic() - watch.since
        if watch.has_changed or abs(sighting.age) < SILENCE_SECONDS:
            return sighting.holder if silence < SILENCE_SECONDS else None
        if silence > GLANCE_SECONDS:
            return None
        time.sleep(0.1)
    return None


def glance_at_all(folders: Iterable[Path]) -> None:
    """Whoever will ask about many runs does this first, and then waits only once."""
    for folder in folders:
        with suppress(StorageError):
            glance(folder)


def glance(folder: Path) -> _Sighting | None:

    def look() -> _Sighting | None:
        with suppress(OSError), RetryingFile(folder / files.LOCK) as file:
            return _sighted(folder, file, _try_lock(file, fcntl.LOCK_SH))
        return None

    return afresh(look)


class Lock:
    def __init__(self, folder: Path, take_over: bool = False) -> None:
        self._path = folder / files.LOCK
        record = {"host": socket.gethostname(), "pid": os.getpid(), "machine": _machine()}
        self._record = json.dumps(record | {"token": secrets.token_hex(8)}).encode()[:-1]
        self._released = threading.Event()
        self._in_use = threading.RLock()
        with files.writing(self._path):
            was_taken = take_over and glance(folder)
            if was_taken:
                files.remove(self._path)
            self._file = afresh(self._acquire)
            try:
                self._inode = self._file.status().st_ino
                self._file.truncate(self._write())
            except BaseException:
                files.remove(self._path)
                self._file.close()
                raise
        threading.Thread(target=self._beat, name="episweep-heartbeat", daemon=True).start()
        time.sleep(HANDOVER_SECONDS if was_taken else 0)

    def is_ours(self) -> bool:
        """False if the run was taken over, or moved. SMB lets only our own descriptor read a locked file."""
        with self._in_use:
            if self._file.closed:
                return False
            signature = files.signature(self._path)
            if signature is None or signature.inode != self._inode:
                return False
            written = with_retries(self._path, os.pread, self._file.fileno(), len(self._record), 0)
            return written == self._record

    def confirm(self) -> None:
        if not self.is_ours():
            raise StorageError(f"{self._path.parent} was moved, deleted or taken over by another process.")

    def release(self) -> None:
        self._released.set()
        with self._in_use, self._file, suppress(OSError, StorageError):
            if self.is_ours():
                files.remove(self._path)

    def _acquire(self) -> RetryingFile:
        folder = self._path.parent
        began = time.monotonic()
        if watch := _watches.get(folder):  # only a change from now on shows life
            _watches[folder] = replace(watch, has_changed=False)
        while True:
            file = RetryingFile(self._path, os.O_RDWR | os.O_CREAT)
            try:
                sighting = _sighted(folder, file, _try_lock(file, fcntl.LOCK_EX))
                signature = files.signature(self._path)
                inode = signature.inode if signature else 0
                is_current = inode == file.status().st_ino
            except BaseException:
                file.close()
                raise
            if is_current and not sighting:
                return file
            file.close()
            waited = time.monotonic() - began
            if sighting and (sighting.is_certain or _watches[folder].has_changed):
                if waited > 0.5:  # a watcher's test holds the lock for an instant
                    raise InputError(
                        f"{folder} is being written by {sighting.holder}. Watch it with 'episweep attach', "
                        "or pause it with 'episweep stop'. If it is stuck, give 'resume' --take-over."
                    )
            elif is_current and time.monotonic() - _watches[folder].since > SILENCE_SECONDS:
                files.remove(self._path)  # a new file, since the old writer may yet wake and write to its own
            time.sleep(0.02 if waited < 1 else 0.25)

    def _write(self) -> int:
        self._file.seek(0)
        return self._file.write(self._record + b', "beat": %16.3f}' % time.monotonic())

    def _beat(self) -> None:
        """NFS shows a write to other hosts only once it is synced."""
        while not self._released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError, StorageError):
                with self._in_use:
                    if not self.is_ours():
                        continue
                    self._write()
                    descriptor = self._file.fileno()
                os.fsync(descriptor)


@cache
def _machine() -> str:
    """The same only for processes that share a kernel and its process numbers, whatever their host's name."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}:{Path('/proc/self/ns/pid').stat().st_ino}"
    return socket.gethostname()


def _try_lock(file: RetryingFile, mode: int) -> bool | None:
    """Whether we got the lock; None where the file system has no locks."""

    def attempt() -> bool:
        try:
            fcntl.flock(file.fileno(), mode | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                return False
            raise
        return True

    try:
        return with_retries(file.name, attempt)
    except OSError:
        return None


def _sighted(folder: Path, file: RetryingFile, got_lock: bool | None) -> _Sighting | None:
    """Whoever may hold this file. A heartbeat is noted in `_watches`."""
    try:
        text = with_retries(file.name, os.pread, file.fileno(), 1024, 0)
        record = json.loads(text)
        holder = Holder(str(record["host"]), int(record["pid"]))
    except (PermissionError, ValueError, KeyError, TypeError):
        return _Sighting(Holder(), is_certain=True) if got_lock is False else None
    is_here = _is_here(record, holder)
    modified = file.status().st_mtime  # an earlier release changed only this
    if got_lock is False:
        stalled = time.monotonic() - record["beat"] if is_here and "beat" in record else 0.0
        return _Sighting(replace(holder, stalled_seconds=stalled), is_certain=True)
    if is_here and (got_lock or not _process_exists(holder.pid)):
        return None
    heartbeat = (text, modified)
    old = _watches.get(folder)
    if old is None or old.heartbeat != heartbeat:
        _watches[folder] = _Watch(heartbeat, time.monotonic(), has_changed=old is not None)
    return _Sighting(holder, is_certain=False, age=time.time() - modified)


def _is_here(record: Document, holder: Holder) -> bool:
    if "machine" in record:
        return bool(record["machine"] == _machine())
    return holder.host == socket.gethostname()


def _process_exists(pid: int) -> bool:
    try:
        os.getpgid(pid)
    except ProcessLookupError:
        return False
    return True
