"""The user's network or contact list: as arrays, as a few facts that are kept at hand, and by reference."""

import hashlib
import math
import threading
import weakref
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, TypeVar

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.errors import InputError

Derived = TypeVar("Derived")
DAY = 86_400
ARRAYS = ("names", "source", "target", "weight", "time", "group")


@dataclass(frozen=True)
class Clock:
    """A contact list's times are whole ticks after its first contact. All else here is in the file's unit."""

    ticks_per_unit: int
    resolution: float
    span: float
    longest_pause: float
    origin: float
    unit_seconds: float = 0.0
    """0 if the unit is not known."""
    is_dated: bool = False
    """Whether the times count from 1970."""

    def ticks(self, time: float) -> float:
        """Twelve digits, so that 0.3 is exactly three ticks of 0.1; or to the tick, if that takes more."""
        exact = time * self.ticks_per_unit
        rounded = float(f"{exact:.12g}")
        return rounded if abs(rounded - exact) < 1 or exact > 2**53 else float(round(exact))

    def window(self, cycle: float) -> float:
        return cycle or self.span + self.resolution

    def spoken(self, time: float) -> str:
        """A length of time, as a preset takes it."""
        seconds = time * self.unit_seconds
        for unit, size in (("days", DAY), ("h", 3600), ("min", 60), ("s", 1)):
            if seconds >= (2 if unit == "days" else 1) * size:
                return f"{seconds / size:.3g} {unit}"
        return f"{seconds:.3g} s" if seconds else f"{time:.10g}"

    def moment(self, time: float) -> str:
        """A time of the data, as their own clock shows it."""
        if not self.unit_seconds:
            return f"{round(time, len(str(self.ticks_per_unit)) - (self.resolution >= 10)):.12g}"
        seconds = timedelta(seconds=int(time * self.unit_seconds))
        if self.is_dated:
            return f"{datetime(1970, 1, 1) + min(seconds, timedelta(days=2_000_000)):%Y-%m-%d %H:%M}"
        return f"day {seconds.days + 1} {seconds.seconds // 3600:02}:{seconds.seconds // 60 % 60:02}"

    @property
    def has_nights(self) -> bool:
        """Whether there are long pauses, or hours of the day that the recording leaves out."""
        if self.unit_seconds:
            return self.span * self.unit_seconds > 4 * 3600 and self.resolution * self.unit_seconds < DAY
        return self.longest_pause > max(self.span / 20, 50 * self.resolution)

    def cuts_a_night(self, cycle: float) -> bool:
        if self.unit_seconds:
            days = cycle * self.unit_seconds / DAY
            return self.has_nights and abs(days - round(days)) > 0.02
        return self.has_nights and 0 <= cycle - self.span < self.longest_pause / 2

    def empty_time(self, cycle: float) -> float:
        """What a cycle adds to the recording's whole days; or, with no days, to it and one long pause."""
        with_a_pause = self.span + max(self.longest_pause, self.resolution)
        if not (self.unit_seconds and self.has_nights):
            return max(0.0, cycle - with_a_pause)
        return max(0.0, cycle - self._days() * DAY / self.unit_seconds)

    def resonates(self, latent: float, infectious: float) -> bool:
        """Whether a latent period decides at what time of day a short illness is infectious."""
        day = DAY / self.unit_seconds if self.unit_seconds else 1.5 * self.longest_pause
        return self.has_nights and latent >= day / 6 and infectious <= day

    def _days(self) -> int:
        return math.ceil(self.window(0) * self.unit_seconds / DAY)

    def whole_days(self) -> str:
        """Advice on a cycle that keeps the nights."""
        if not self.unit_seconds:
            return "give a cycle of whole days"
        days = self._days()
        return f'use cycle = "{days} day{"s" * (days > 1)}"'


@dataclass(frozen=True)
class Facts:
    digest: str
    nodes: int
    links: int
    mean_degree: float
    excess_degree: float
    """⟨k(k − 1)⟩ / ⟨k⟩."""
    summary: str
    """How it was read, in a line."""
    is_symmetric: bool = False
    """Whether the data say that their links have no direction."""
    why_unweighted: str = ""
    """What stands in the way of using weights, if anything."""
    mean_weight: float = 1.0
    contacts: int = 0
    clock: Clock | None = None


@dataclass(eq=False)
class Dataset:
    """Nodes are numbered in order of their names, and the rows are sorted and distinct.

    Nothing changes it.
    """

    names: Array
    """Whole numbers, or else UTF-8 bytes."""
    source: Array
    target: Array
    """A row per link and direction; or per contact, with the lower node first."""
    weight: Array
    time: Array
    group: Array
    """Each of these three is empty where the data have none."""
    facts: Facts
    _derived: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_derived": {}}

    def derived(self, key: Hashable, make: Callable[[], Derived]) -> Derived:
        """Made once, and shared by all threads."""
        if key not in self._derived:
            with _making:
                if key not in self._derived:
                    self._derived[key] = make()
        made: Derived = self._derived[key]
        return made

    def names_of(self, nodes: Array) -> list[str]:
        return [
            name.decode() if isinstance(name, bytes) else str(name) for name in self.names[nodes].tolist()
        ]

    def node_named(self, name: str) -> int | None:
        if self.names.dtype.kind == "S":
            found = np.flatnonzero(self.names == name.encode())
        else:
            is_number = name.isdecimal() and len(name) < 19 and str(int(name)) == name
            found = np.flatnonzero(self.names == (int(name) if is_number else -1))
        return int(found[0]) if len(found) else None


_making = threading.RLock()
_in_memory: weakref.WeakValueDictionary[str, Dataset] = weakref.WeakValueDictionary()
_recent: deque[Dataset] = deque(maxlen=2)


def digest_of(*parts: Array | object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        digest.update(repr((part.dtype.str, part.shape) if isinstance(part, np.ndarray) else part).encode())
        digest.update(np.ascontiguousarray(part).view(np.uint8).data if is_array else b"")
    return digest.hexdigest()[:32]


def shared(dataset: Dataset) -> Dataset:
    """The one copy of these data in this process."""
    return _in_memory.setdefault(dataset.facts.digest, dataset)


@dataclass(frozen=True)
class Source:
    """One value of a preset's `graph`. It finds its data in this process, or else by `fetch`."""

    label: str
    facts: Facts
    path: str = field(default="", compare=False)
    """Where the data were read from, if that was a file."""
    held: Dataset | None = field(default=None, compare=False, repr=False)
    fetch: Callable[[], Dataset] | None = field(default=None, compare=False, repr=False)

    def load(self) -> Dataset:
        if self.held:
            return shared(self.held)
        if (dataset := _in_memory.get(self.facts.digest)) is None:
            if self.fetch is None:
                raise InputError(f"The data of {self.label} have not reached this process.")
            with _making:
                dataset = _in_memory.get(self.facts.digest) or shared(self.fetch())
                _recent.append(dataset)
        return dataset

    def bare(self) -> "Source":
        """Light enough to go with every job. Whoever sends it sees to it that the data are there."""
        return Source(self.label, self.facts)
