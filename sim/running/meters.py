"""What the runner measures of itself: the share done, the throughput, and the machine's use."""

import shutil
import time
from collections import deque
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from episweep.sim.machine import allowed_cpus, allowed_memory, used_memory
from episweep.sim.store import files
from episweep.sim.store.progress import Usage

RATE_WINDOW = 20
"""Throughput is taken over this many readings."""
HISTORY_LENGTH = 120
USAGE_SECONDS = 2.0
FIRST_USAGE_SECONDS = 0.4


class Share:
    """The share of the work that is done. If the estimate of the rest grows, it slows but never falls."""

    def __init__(self, fraction: float, work_done: float) -> None:
        self.fraction = fraction
        self._work_done = work_done

    def advance(self, work_done: float, work_left: float) -> None:
        """The work since the last call takes its part of what was still open."""
        step = work_done - self._work_done
        self._work_done = work_done
        if step > 0:
            self.fraction = min(0.999, self.fraction + (1 - self.fraction) * step / (step + work_left))


class Throughput:
    """Runs per second just now, and over the whole sitting in a bounded number of samples."""

    def __init__(self, runs: int) -> None:
        self._began = time.monotonic()
        self._recent: deque[tuple[float, int]] = deque(maxlen=RATE_WINDOW)
        self._marks = [(0.0, runs)]
        self._interval = 1.0

    def read(self, runs: int, is_working: bool) -> float:
        now = time.monotonic() - self._began
        if not is_working:
            self._recent.clear()
        self._recent.append((now, runs))
        last_marked_at, _ = self._marks[-1]
        if now >= last_marked_at + self._interval:
            self._marks.append((now, runs))
        if len(self._marks) > HISTORY_LENGTH:
            self._marks = self._marks[::2]
            self._interval = 2 * self._interval
        then, runs_then = self._recent[0]
        return (runs - runs_then) / (now - then) if now > then else 0.0

    @property
    def history(self) -> tuple[tuple[float, float], ...]:
        return tuple(
            (round(end, 1), round((later - earlier) / (end - start), 1))
            for (start, earlier), (end, later) in pairwise(self._marks)
        )


class UsageMeter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._allowed_cpus = allowed_cpus()
        self._allowed_memory = allowed_memory()
        self._last = time.monotonic(), time.process_time()
        self._usage: Usage | None = None

    def read(self) -> Usage | None:
        now = time.monotonic()
        cpu_seconds = time.process_time()
        then, cpu_seconds_then = self._last
        interval = USAGE_SECONDS if self._usage else FIRST_USAGE_SECONDS
        if now - then >= interval:
            self._last = now, cpu_seconds
            with suppress(OSError):
                self._usage = Usage(
                    busy_cpus=(cpu_seconds - cpu_seconds_then) / (now - then),
                    allowed_cpus=self._allowed_cpus,
                    memory=used_memory(),
                    allowed_memory=self._allowed_memory,
                    disk=files.bytes_saved(self._folder),
                    free_disk=shutil.disk_usage(self._folder).free,
                )
        return self._usage
