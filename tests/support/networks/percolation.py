"""The law of the size on any static network with a fixed period, by bond percolation, with no epidemic."""

from dataclasses import dataclass

import numba
import numpy as np
from scipy import optimize

EXPOSURES = np.append(np.geomspace(1e-3, 16, 1000), np.inf)
GRID = -np.expm1(-EXPOSURES)


@dataclass
class Law:
    """`chances[i, s]` is that of the size s at T = GRID[i]."""

    chances: np.ndarray

    def at(self, T):
        place = np.interp(T, GRID, np.arange(len(GRID)))
        left = min(int(place), len(GRID) - 2)
        return (left + 1 - place) * self.chances[left] + (place - left) * self.chances[left + 1]

    def mean(self, T):
        return float(self.at(T) @ np.arange(self.chances.shape[1]))

    def crossing(self, size):
        return optimize.brentq(lambda T: self.mean(T) - size, GRID[0], 1)

    def peak(self, low, high):
        """The top of the variability between two values of T, by a quartic through its highest hundredth."""
        sizes = np.arange(self.chances.shape[1], dtype=float)
        variance_ratio = (self.chances @ sizes**2) / (self.chances @ sizes) ** 2 - 1
        heights = np.where((low <= GRID) & (high >= GRID), np.sqrt(np.abs(variance_ratio)), 0)
        is_near = heights > 0.99 * heights.max()
        is_near[heights.argmax() - 3 : heights.argmax() + 4] = True
        fit = np.polynomial.Polynomial.fit(np.log(EXPOSURES[is_near]), heights[is_near], 4)
        places, values = fit.linspace(10_001)
        return float(-np.expm1(-np.exp(places[values.argmax()])))


def law_of(graph, sweeps, first_case=None):
    """Of a networkx graph on the nodes 0, 1, …. Each sweep gives every T, and every first case."""
    source, target, weight = np.array(list(graph.edges(data="weight", default=1.0))).T
    named = -1 if first_case is None else first_case
    changes = _sweep(len(graph), source.astype(int), target.astype(int), weight, named, sweeps)
    counts = changes[:-1].cumsum(axis=0)
    return Law(counts / counts.sum(axis=1, keepdims=True))


@numba.njit
def _root(parent, node):
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@numba.njit
def _sweep(nodes, source, target, weight, first_case, sweeps):
    """By place on the grid and size: how many more first cases lead to that size than at the place before."""
    np.random.seed(1)
    changes = np.zeros((len(GRID) + 1, nodes + 1), np.int64)
    for _ in range(sweeps):
        opens_at = np.searchsorted(EXPOSURES, np.random.exponential(1.0, len(weight)) / weight)
        parent, size = np.arange(nodes), np.ones(nodes, np.int64)
        starts = size.copy() if first_case < 0 else (np.arange(nodes) == first_case).astype(np.int64)
        changes[0, 1] += starts.sum()
        for link in np.argsort(opens_at):
            one, other, place = _root(parent, source[link]), _root(parent, target[link]), opens_at[link]
            if one != other:
                changes[place, size[one]] -= starts[one]
                changes[place, size[other]] -= starts[other]
                parent[other] = one
                size[one] += size[other]
                starts[one] += starts[other]
                changes[place, size[one]] += starts[one]
    return changes
