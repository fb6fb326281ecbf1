"""What a reader of any format hands over: links or contacts as they were listed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from episweep.readers.times.decimals import Written
from episweep.readers.tokens import Names, tokens_of
from episweep.sim.aliases import Array


@dataclass
class Listing:
    format: str
    names: Names
    source: Array
    target: Array
    """Codes from `names`, as are the next."""
    others: Array = field(default_factory=lambda: np.empty(0, np.int32))
    """Nodes that count even if no row has them."""
    weight: Array | None = None
    is_undirected: Array | bool = False
    """Whether the data say so, of all rows or of each."""
    time: Written | None = None
    end: Written | None = None
    duration: Written | None = None
    unit_seconds: float = 0.0
    is_dated: bool = False
    groups: dict[int, str] = field(default_factory=dict)
    """By code."""
    columns: list[tuple[str, str]] = field(default_factory=list)
    """Each one's name, and what it was taken for."""
    filtered: int = 0
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_places(cls, format: str, labels: Sequence[str] | Array, source: Array, target: Array) -> "Listing":
        """The ends are places in a list of all nodes, which are texts or whole numbers."""
        names = Names()
        codes = labels if isinstance(labels, np.ndarray) else names.codes(tokens_of(labels))
        return cls(format, names, codes[source], codes[target], codes)


def best_labels(identifiers: Sequence[str], labels: Sequence[str | None]) -> list[str]:
    """The labels if every node has one of its own, and else the identifiers."""
    given = [label for label in labels if label]
    return given if len(set(given)) == len(identifiers) else list(identifiers)
