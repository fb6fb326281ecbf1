"""One outbreak in full, in a form that any model can give and the lattice view can draw."""

from dataclasses import dataclass

import numpy as np

from episweep.sim.aliases import Array


@dataclass(frozen=True, eq=False)
class Film:
    """Infections in order of time. Each is infectious from `start` up to, not including, `end`."""

    side: int
    """Nodes are laid out on a square of this side."""
    row: Array
    column: Array
    start: Array
    end: Array
    marked: Array
    """Which infections the view should point out."""
    mark_label: str
    tick: float = 1.0
    """The time between two frames."""
    offsets: Array | None = None
    """Where the grid is not square: a node's shift down and across, by the parities of its row and column."""

    @property
    def duration(self) -> float:
        return float(self.end[-1])

    def cases_by(self, time: float) -> tuple[int, int]:
        """How many infections have ended, and how many have begun."""
        return int(np.searchsorted(self.end, time, "right")), int(np.searchsorted(self.start, time, "right"))

    def counts(self, time: float) -> dict[str, int]:
        """Susceptible, infectious and removed."""
        ended, begun = self.cases_by(time)
        return {"S": self.side**2 - begun, "I": begun - ended, "R": ended}
