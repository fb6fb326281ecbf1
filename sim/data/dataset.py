"""The user's network or contact list: as arrays, as a few facts that are kept at hand, and by reference."""

import hashlib
import threading
import weakref
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.data.clock import Clock
from episweep.sim.errors import InputError

Derived = TypeVar("Derived")
ARRAYS = ("names", "source", "target", "weight", "time", "group")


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
        if isinstance(part, np.ndarray):
            digest.update(repr((part.dtype.str, part.shape)).encode())
            digest.update(np.ascontiguousarray(part).view(np.uint8).data)
        else:
            digest.update(repr(part).encode())
    return digest.hexdigest()[:32]


def shared(dataset: Dataset) -> Dataset:
    """The one copy of these data in this process."""
    return _in_memory.setdefault(dataset.facts.digest, dataset)


@dataclass(frozen=True)
class DataSource:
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

    def bare(self) -> "DataSource":
        """Light enough to go with every job. Whoever sends it sees to it that the data are there."""
        return DataSource(self.label, self.facts)
