"""The mean outbreak size of a static network at every T, from one pass (Newman and Ziff 2001).

On a static network the outbreak is the first case's cluster in bond percolation at T. Open the
links one by one in random order, keeping Σ size² over the clusters. Divided by N, that is the mean
size over first cases; averaging it over a binomial number of open links gives the value at T.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.stats import binom

from episweep.sim.aliases import Array
from episweep.sim.kernels import rng
from episweep.sim.kernels.calling import WORK_PER_CALL, scratch
from episweep.sim.kernels.jit import inlined, kernel, prefetch
from episweep.sim.kernels.rng import below, start_stream
from episweep.sim.models.smallworld.parameters import SmallWorldPoint

BLOCK = 64
"""Links are shuffled, fetched and opened this many at a time, so that their cache misses overlap."""
TAIL_WIDTHS = 10
"""Binomial weights further out than this many standard deviations are below rounding error."""


def simulate(points: Sequence[SmallWorldPoint], seed: int, first: int, out: Array, stop: Array) -> int:
    """Fill `out[point, run]` for points that differ only in T. Returns the number of runs done."""
    network = points[0]
    links = 2 * network.nodes + network.shortcuts
    starts, offsets, weights = _binomial_windows(links, tuple(point.T for point in points))
    opened = int(max(starts + np.diff(offsets)))
    key = network.stream_key(seed, without=("T", "p"))
    state = rng.new_state()
    ends = scratch("newman_ziff_ends", links, np.int64)
    parent = scratch("newman_ziff_parent", network.nodes, np.int32)
    squares = scratch("newman_ziff_squares", opened, np.float64)
    sizes = np.empty(len(points))
    count = min(out.shape[1], 1 + WORK_PER_CALL // (links + len(weights) // 10))
    for index in range(count):
        _open_links(
            network.L, ends, np.empty(BLOCK, np.int64), parent, squares, state, key, first + index, stop
        )
        if stop[0]:
            return index
        _average(squares, starts, offsets, weights, sizes)
        out["size"][:, index] = sizes / network.nodes
    return count


@lru_cache(maxsize=8)
def _binomial_windows(links: int, transmissibilities: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """For each T: the first likely number of open links, and where its weights lie in one array."""
    starts = []
    windows = []
    for T in transmissibilities:
        reach = TAIL_WIDTHS * (links * T * (1 - T)) ** 0.5 + 30
        counts = np.arange(max(0, int(links * T - reach)), min(links, int(links * T + reach)) + 1)
        starts.append(counts[0])
        windows.append(binom.pmf(counts, links, T))
    return np.array(starts), np.cumsum([0, *map(len, windows)]), np.concatenate(windows)


@kernel
def _open_links(
    side: int,
    ends: Array,
    places: Array,
    parent: Array,
    squares: Array,
    state: Array,
    key: Array,
    run: int,
    stop: Array,
) -> None:
    """Set squares[n] to Σ size² with n links open. A root's `parent` is minus its cluster's size."""
    nodes, to_open = side * side, len(squares) - 1
    start_stream(state, key, run)
    _list_links(side, ends, state, stop)
    for node in range(nodes):
        parent[node] = -1
    total = squares[0] = float(nodes)
    for first in range(0, to_open, BLOCK):
        if stop[0]:
            return
        last = min(first + BLOCK, to_open)
        _shuffle_block(ends, places, first, last, state)
        for count in range(first, last):
            prefetch(parent, ends[np.uintp(count)] >> 32)
            prefetch(parent, ends[np.uintp(count)] & 0xFFFFFFFF)
        for count in range(first, last):
            total += _join(parent, ends[np.uintp(count)])
            squares[np.uintp(count + 1)] = total


@inlined
def _list_links(side: int, ends: Array, state: Array, stop: Array) -> None:
    """A fresh network's links, each as its two ends in one word."""
    nodes = side * side
    for row in range(side):
        start, next_start = row * side, (row + 1) % side * side
        for column in range(side):
            node, right = start + column, column + 1 if column + 1 < side else 0
            ends[np.uintp(node)] = node << 32 | start + right
            ends[np.uintp(nodes + node)] = node << 32 | next_start + column
        if stop[0]:
            return
    for link in range(2 * nodes, len(ends)):
        ends[link] = below(state, nodes) << 32 | below(state, nodes)


@inlined
def _shuffle_block(ends: Array, places: Array, first: int, last: int, state: Array) -> None:
    """These steps of the Fisher-Yates shuffle."""
    for count in range(first, last):
        place = places[np.uintp(count - first)] = count + below(state, len(ends) - count)
        prefetch(ends, place)
    for count in range(first, last):
        here, there = np.uintp(count), np.uintp(places[np.uintp(count - first)])
        ends[here], ends[there] = ends[there], ends[here]


@inlined
def _join(parent: Array, link: int) -> float:
    """Returns what this adds to Σ size²."""
    a, b = _root(parent, link >> 32), _root(parent, link & 0xFFFFFFFF)
    if a == b:
        return 0.0
    size_a, size_b = parent[np.uintp(a)], parent[np.uintp(b)]
    large = a if size_a < size_b else b
    parent[np.uintp(a + b - large)] = large
    parent[np.uintp(large)] = size_a + size_b
    return 2.0 * float(size_a) * float(size_b)


@inlined
def _root(parent: Array, node: int) -> int:
    root = node
    for _ in range(2):  # nearly every path is this short, and these steps need no branch
        above = parent[np.uintp(root)]
        root += (above - root) & ~(above >> 63)
    while parent[np.uintp(root)] >= 0:
        root = parent[np.uintp(node)] = parent[np.uintp(root)]
    return root


@kernel
def _average(squares: Array, starts: Array, offsets: Array, weights: Array, out: Array) -> None:
    for point in range(len(out)):
        first, last = offsets[point], offsets[point + 1]
        window, values = weights[first:last], squares[starts[point] : starts[point] + last - first]
        odd, even = (
            window[-1] * values[-1] * (len(window) % 2),
            0.0,
        )  # two sums, so that the additions overlap
        for pair in range(len(window) // 2):
            even += window[2 * pair] * values[2 * pair]
            odd += window[2 * pair + 1] * values[2 * pair + 1]
        out[point] = even + odd
