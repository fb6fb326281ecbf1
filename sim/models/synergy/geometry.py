"""The three periodic lattices, each as L rows of L nodes with unit bond length."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from episweep.sim.aliases import Array

ROOT3 = math.sqrt(3)
TILE_SIDE = 8


@dataclass(frozen=True)
class Geometry:
    """Nodes are of kind 0 or 1: the parity of `parity[0]`·row + `parity[1]`·column."""

    moves: tuple[tuple[tuple[int, int], ...], ...]
    """By kind: the (row, column) step along each bond. Bond 2j is owned, and 2j + 1 is its reverse."""
    parity: tuple[int, int]
    spacing: tuple[float, float]
    shift: tuple[float, float]
    """How far a node of kind 1 lies off the grid, down and across."""

    @property
    def degree(self) -> int:
        return len(self.moves[0])

    @property
    def owned(self) -> int:
        return self.degree // 2

    def display_offsets(self) -> Array | None:
        if not any(self.parity):
            return None
        kinds = np.tensordot(self.parity, np.indices((2, 2)), 1) % 2
        return np.asarray((kinds[..., None] - 0.5) * np.divide(self.shift, self.spacing))


_ALONG_ROW = ((0, 1), (0, -1))
GEOMETRIES = {
    "square": Geometry(
        moves=((*_ALONG_ROW, (1, 0), (-1, 0)),) * 2,
        parity=(0, 0),
        spacing=(1, 1),
        shift=(0, 0),
    ),
    "triangular": Geometry(
        moves=(
            (*_ALONG_ROW, (1, 0), (-1, -1), (1, -1), (-1, 0)),
            (*_ALONG_ROW, (1, 1), (-1, 0), (1, 0), (-1, 1)),
        ),
        parity=(1, 0),
        spacing=(ROOT3 / 2, 1),
        shift=(0, 0.5),
    ),
    # The bonds between rows belong to nobody, so a third of the bonds never move.
    "honeycomb": Geometry(
        moves=((*_ALONG_ROW, (-1, 0)), (*_ALONG_ROW, (1, 0))),
        parity=(1, 1),
        spacing=(1.5, ROOT3 / 2),
        shift=(0.5, 0),
    ),
}


@lru_cache(maxsize=16)
def steps_in_range(lattice: str, side: int, r_min: float, r_max: float) -> Array:
    """By kind: the (row, column) steps to every other node at a distance of r_min to r_max (0: any)."""
    geometry = GEOMETRIES[lattice]
    reach = int(r_max / min(geometry.spacing)) + 1 if r_max else side
    line = np.arange(max(-reach, -(side // 2)), min(reach + 1, side - side // 2), dtype=np.int32)
    steps = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1).reshape(-1, 2)
    periods = side * np.array(geometry.spacing)
    by_kind = []
    for kind in (0, 1):
        change = ((kind + steps @ geometry.parity) % 2 - kind)[:, None]
        apart = np.abs(steps * geometry.spacing + change * np.array(geometry.shift))
        distance = np.hypot(*np.minimum(apart, periods - apart).T)
        by_kind.append(steps[(distance >= max(r_min, 1) - 1e-9) & (distance <= (r_max or np.inf) + 1e-9)])
    return np.array(by_kind)


def tiles_per_side(side: int, reach: float) -> int:
    """An even number of tiles, each at least `reach` rows and columns wide; or 1, for the whole lattice."""
    return max(1, side // (2 * max(TILE_SIDE, int(reach) + 1)) * 2)
