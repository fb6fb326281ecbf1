"""Where a network's nodes are drawn on the square: neighbours near each other, or group by group."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from episweep.sim.aliases import Array
from episweep.sim.data.dataset import Dataset
from episweep.sim.data.graphs import adjacency
from episweep.sim.data.seats import Seats

PIVOTS = 12
PIVOT_WORK = 20_000_000
"""Large networks get fewer pivots, so that pivots times links stay about this."""


def seats_of(dataset: Dataset) -> Seats:
    by_groups = len(dataset.group) and dataset.group.any()
    return dataset.derived(
        "seats", lambda: _by_group(dataset.group) if by_groups else _by_distance(adjacency(dataset))
    )


def _by_distance(matrix: Any) -> Seats:
    """Rows by one coordinate, and within a row by the other. Smaller components follow the largest."""
    nodes = matrix.shape[0]
    _, component = csgraph.connected_components(matrix, directed=False)
    main = np.flatnonzero(component == np.bincount(component).argmax())
    down, across = np.zeros((2, nodes))
    down[main], across[main] = _coordinates(matrix[main][:, main])
    rest = np.flatnonzero(component != component[main[0]])
    down[rest] = down.max() + 1 + component[rest]
    across[rest] = across.max() + 1 + component[rest]
    side = math.ceil(math.sqrt(nodes))
    row, column = np.empty((2, nodes), np.int32)
    row[np.argsort(down, kind="stable")] = np.arange(nodes) // side
    column[np.lexsort((across, row))] = np.arange(nodes) % side
    return Seats(side, row, column)


def _coordinates(matrix: Any) -> Array:
    """The two main axes of the distances from a few nodes that lie far apart (Brandes and Pich 2007)."""
    distances = [csgraph.dijkstra(matrix, unweighted=True, indices=0)]
    for _ in range(min(PIVOTS, max(2, PIVOT_WORK // max(1, matrix.nnz)))):
        distances.append(
            csgraph.dijkstra(matrix, unweighted=True, indices=np.min(distances, axis=0).argmax())
        )
    centred = np.square(distances)
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    _, axes = np.linalg.eigh(centred @ centred.T)
    return np.asarray(axes[:, -2:].T @ centred)


def _by_group(group: Array) -> Seats:
    """Groups are blocks of one height, set in lines with a free seat between them."""
    sizes = np.bincount(group)
    height = max(1, round(math.sqrt(len(group) / len(sizes))))
    widths = -(-sizes // height) + 1
    side = max(math.ceil(math.sqrt(widths.sum() * (height + 1))), height) + 1
    rank = np.empty(len(group), np.int64)
    group_starts = np.cumsum(sizes) - sizes
    rank[np.argsort(group, kind="stable")] = np.arange(len(group)) - np.repeat(group_starts, sizes)
    starts = []
    used = 0
    for width in widths.tolist():  # along one long line, which is folded at every `side`
        if used % side + width - 1 > side >= width:
            used += -used % side
        starts.append(used)
        used += width
    line, column = np.divmod(np.array(starts)[group] + rank // height, side)
    row = line * (height + 1) + rank % height
    return Seats(int(max(row.max(), column.max())) + 1, row.astype(np.int32), column.astype(np.int32))
