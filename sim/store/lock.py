"""One writer per run, on any host that shares the file system.

The writer holds `flock` on a file that names it, and touches the file every few seconds. On the
writer's own host the kernel's lock decides, so a killed writer is seen at once. Cluster file
systems do not all carry locks between hosts, so from elsewhere a recent touch also counts.
"""

import fcntl
import json
import os
import socket
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from episweep.sim.errors import InputError, StorageError
from episweep.sim.store import files

HEARTBEAT_SECONDS = 3.0
STALE_SECONDS = 90.0
"""Longer than NFS's default cache of file times, 60 s."""


@dataclass(frozen=True)
class Holder:
    host: str = "an unknown host"
    pid: int = 0

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}"


def current_holder(folder: Path) -> Holder | None:
    """The living writer of a run, if it has one."""
    try:
        descriptor = os.open(folder / files.LOCK, os.O_RDONLY)
    except OSError:
        return None
    try:
        return _living_holder(descriptor, _try_lock(descriptor, fcntl.LOCK_SH))
    finally:
        os.close(descriptor)


class Lock:
    def __init__(self, folder: Path) -> None:
        self._path = folder / files.LOCK
        self._record = json.dumps(asdict(Holder(socket.gethostname(), os.getpid()))).encode()
        self._released = threading.Event()
        with files.writing(self._path):
            self._descriptor = self._acquire()
            try:
                os.pwrite(self._descriptor, self._record, 0)
                os.ftruncate(self._descriptor, len(self._record))
                os.fsync(self._descriptor)
            except OSError:
                with suppress(OSError):
                    self._path.unlink()
                os.close(self._descriptor)
                raise
        threading.Thread(target=self._beat, name="episweep-heartbeat", daemon=True).start()

    def is_ours(self) -> bool:
        """False if the run was taken over, or moved, while this process was suspended."""
        try:
            return self._path.read_bytes() == self._record
        except OSError:
            return False

    def confirm(self) -> None:
        if not self.is_ours():
            raise StorageError(f"{self._path.parent} was moved, deleted or taken over by another process.")

    def release(self) -> None:
        if not self._released.is_set():
            self._released.set()
            if self.is_ours():
                with suppress(OSError):
                    self._path.unlink()
            os.close(self._descriptor)

    def _acquire(self) -> int:
        deadline = time.monotonic() + 0.5  # a watcher's test holds the lock for an instant
        while True:
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            holder = _living_holder(descriptor, _try_lock(descriptor, fcntl.LOCK_EX))
            if holder is None and (files.signature(self._path) or (0,))[0] == os.fstat(descriptor).st_ino:
                return descriptor
            os.close(descriptor)
            if holder and time.monotonic() > deadline:
                raise InputError(
                    f"{self._path.parent} is being written by {holder}. "
                    "Watch it with 'episweep attach', or pause it with 'episweep stop'."
                )
            time.sleep(0.02)

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._path)


def _try_lock(descriptor: int, mode: int) -> bool | None:
    """Whether we got the lock; None where the file system has no locks."""
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _living_holder(descriptor: int, got_lock: bool | None) -> Holder | None:
    try:
        record = json.loads(os.pread(descriptor, 1024, 0))
        holder = Holder(str(record["host"]), int(record["pid"]))
    except (ValueError, KeyError, TypeError):
        return Holder() if got_lock is False else None
    if got_lock is False:
        return holder
    if holder.host == socket.gethostname() and (got_lock or not _process_exists(holder.pid)):
        return None
    return holder if time.time() - os.fstat(descriptor).st_mtime < STALE_SECONDS else None


def _process_exists(pid: int) -> bool:
    try:
        os.getpgid(pid)
    except ProcessLookupError:
        return False
    return True
