"""The mean outbreak size of a static network at every T, from one pass (Newman and Ziff 2001).

On a static network the outbreak is the first case's cluster in bond percolation at T. Open the
links one by one in random order, keeping Σ size² over the clusters. Divided by N, that is the mean
size over first cases; averaging it over a binomial number of open links gives the value at T.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.stats import binom

from episweep.sim import rng
from episweep.sim.aliases import Array
from episweep.sim.jit import inlined, kernel
from episweep.sim.model import WORK_PER_CALL, scratch
from episweep.sim.rng import below, start_stream
from episweep.sim.smallworld.parameters import SmallWorldPoint

TAIL_WIDTHS = 10
"""Binomial weights further out than this many standard deviations are below rounding error."""


def simulate(points: Sequence[SmallWorldPoint], seed: int, first: int, out: Array, stop: Array) -> int:
    """Fill `out[point, run]` for points that differ only in T. Returns the number of runs done."""
    network = points[0]
    links = 2 * network.nodes + network.shortcuts
    starts, offsets, weights = _binomial_windows(links, tuple(point.T for point in points))
    opened = int(max(starts + np.diff(offsets)))
    key, state = network.stream_key(seed, without=("T", "p")), rng.new_state()
    order = scratch("newman_ziff_order", links, np.uint32)
    parent = scratch("newman_ziff_parent", network.nodes, np.int32)
    squares = scratch("newman_ziff_squares", opened, np.float64)
    sizes = np.empty(len(points))
    count = min(out.shape[1], 1 + WORK_PER_CALL // (links + len(weights) // 10))
    for index in range(count):
        _open_links(network.L, order, parent, squares, state, key, first + index, stop)
        if stop[0]:
            return index
        _average(squares, starts, offsets, weights, sizes)
        out["size"][:, index] = sizes / network.nodes
    return count


@lru_cache(maxsize=8)
def _binomial_windows(links: int, transmissibilities: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """For each T: the first likely number of open links, and where its weights lie in one array."""
    starts, windows = [], []
    for T in transmissibilities:
        reach = TAIL_WIDTHS * (links * T * (1 - T)) ** 0.5 + 30
        counts = np.arange(max(0, int(links * T - reach)), min(links, int(links * T + reach)) + 1)
        starts.append(counts[0])
        windows.append(binom.pmf(counts, links, T))
    return np.array(starts), np.cumsum([0, *map(len, windows)]), np.concatenate(windows)


@kernel
def _open_links(
    side: int, order: Array, parent: Array, squares: Array, state: Array, key: Array, run: int, stop: Array
) -> None:
    """Set squares[n] to Σ size² with n links open. A root's `parent` is minus its cluster's size."""
    nodes, links = side * side, len(order)
    start_stream(state, key, run)
    for link in range(links):
        order[link] = link
    for node in range(nodes):
        parent[node] = -1
    total = squares[0] = float(nodes)
    for count in range(len(squares) - 1):
        if stop[0]:
            return
        pick = np.uintp(count + below(state, links - count))
        link = int(np.int64(order[pick]))
        order[pick] = order[count]
        if link < nodes:  # to the right
            a, b = link, link + 1 - (side if np.uint32(link + 1) % np.uint32(side) == 0 else 0)
        elif link < 2 * nodes:  # downwards
            a, b = link - nodes, link - nodes + side - (nodes if link + side >= 2 * nodes else 0)
        else:  # a shortcut's ends are not needed before it opens
            a, b = below(state, nodes), below(state, nodes)
        a, b = _root(parent, a), _root(parent, b)
        if a != b:
            total += 2.0 * parent[a] * parent[b]
            large, small = (a, b) if parent[a] < parent[b] else (b, a)
            parent[large] += parent[small]
            parent[small] = large
        squares[count + 1] = total


@inlined
def _root(parent: Array, node: int) -> int:
    root = node
    while parent[np.uintp(root)] >= 0:
        root = parent[np.uintp(root)]
    if root != node:
        parent[np.uintp(node)] = root
    return root


@kernel
def _average(squares: Array, starts: Array, offsets: Array, weights: Array, out: Array) -> None:
    for point in range(len(out)):
        total, shift = 0.0, starts[point] - offsets[point]
        for index in range(offsets[point], offsets[point + 1]):
            total += weights[index] * squares[shift + index]
        out[point] = total
