"""Where a network's nodes are drawn."""

from typing import NamedTuple

from episweep.sim.aliases import Array


class Seats(NamedTuple):
    """Where every node sits, on a square that they need not fill."""

    side: int
    row: Array
    column: Array
