"""The rewired lattice, built tile by tile as the outbreak comes near.

A new bond may not double one that exists, so the order in which bonds are acted on is part of the
model. Here the lattice is cut into tiles no narrower than the range, coloured 0 to 3 by the parities
of their row and column. Tiles are done by colour, and row by row within a tile. A tile is affected
only by adjacent tiles of lower colour, so it can be built as soon as those are.

With unlimited range there is one tile, and the whole network is built for every run: each bond's
choice depends on the earlier bonds that came to its owner, from anywhere.
"""

from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.gaps import Gaps, next_gap
from episweep.sim.kernels.jit import inlined, subroutine
from episweep.sim.kernels.rng import below

SUSCEPTIBLE, INFECTIOUS, REMOVED = 0, 1, 2
NODE = np.dtype(
    [("state", "u1"), ("attackers", "u1"), ("cut", "u1"), ("slot", "i4"), ("bond", "i4")], align=True
)
"""`cut` has a bit per lattice bond that is gone; `bond` heads the list of new bonds, and 0 ends it."""
BOND = np.dtype([("other", "i4"), ("next", "i4")])
TILE = np.dtype([("built", "i8"), ("ready", "i8")])
COUNTS = np.dtype([("stamp", "i8"), ("bonds", "i8"), ("cuts", "i8")])
"""`stamp` differs for every run, so that what is marked with it needs no clearing."""
BLIND_TRIES = 32


class Layout(NamedTuple):
    side: int
    """A node is written as row·side + column."""
    row_parity: int
    column_parity: int
    moves: Array
    strides: Array
    """What each move adds to a node that is not on the edge."""
    steps: Array
    """The steps to the nodes in range; empty if every node is."""
    phi: float
    gaps: Gaps
    removes: bool
    adds: bool
    tiles: int


class Network(NamedTuple):
    nodes: Array
    bonds: Array
    cuts: Array
    tiles: Array
    counts: Array
    around: Array
    """Where `neighbours` puts its answer."""
    rng: Array


@inlined
def at(network: Network, node: int) -> np.void:
    record: np.void = network.nodes[np.uintp(node)]
    return record


@inlined
def place(layout: Layout, node: int) -> tuple[int, int]:
    """Row and column. Unsigned 32-bit division is the quickest kind."""
    row = int(np.int64(np.uint32(node) // np.uint32(layout.side)))
    return row, node - row * layout.side


@inlined
def neighbours(layout: Layout, network: Network, node: int, last_state: int) -> int:
    """Fill `around` with those that are not past `last_state`, and return how many there are.

    Each is written down and then counted or not, since a branch on its state would be a coin toss.
    """
    row, column = place(layout, node)
    is_inside = max(np.uintp(row - 1), np.uintp(column - 1)) < np.uintp(layout.side - 2)
    kind, count, bond = np.uintp(_kind(layout, row, column)), 0, 0
    uncut = ~np.int64(at(network, node)["cut"]) & (1 << layout.moves.shape[1]) - 1
    while uncut:
        stride = layout.strides[kind, np.uintp(bond)]
        other = node + stride if is_inside else _moved(layout, node, layout.moves, bond)
        network.around[np.uintp(count)] = other
        count += (at(network, other)["state"] <= last_state) & uncut
        uncut, bond = uncut >> 1, bond + 1
    link = at(network, node)["bond"]
    while link:
        other = network.around[np.uintp(count)] = network.bonds[np.uintp(link)]["other"]
        count += at(network, other)["state"] <= last_state
        link = network.bonds[np.uintp(link)]["next"]
    return count


@inlined
def infectious_by_new_bond(network: Network, node: int) -> int:
    count, link = 0, at(network, node)["bond"]
    while link:
        count += at(network, network.bonds[np.uintp(link)]["other"])["state"] == INFECTIOUS
        link = network.bonds[np.uintp(link)]["next"]
    return count


@inlined
def make_ready(layout: Layout, network: Network, node: int) -> None:
    """Build whatever can still change this node's bonds."""
    if layout.phi > 0:
        row, column = place(layout, node)
        row, column = place(layout, row * layout.tiles)[0], place(layout, column * layout.tiles)[0]
        tile = network.tiles[np.uintp(row * layout.tiles + column)]
        if tile["ready"] != network.counts[0]["stamp"]:
            tile["ready"] = network.counts[0]["stamp"]
            _build_around(layout, network, row, column)


@inlined
def restore(network: Network) -> None:
    """Back to the bare lattice."""
    counts = network.counts[0]
    for index in range(1, counts["bonds"] + 1):
        at(network, network.bonds[index]["other"])["bond"] = 0
    for index in range(counts["cuts"]):
        at(network, network.cuts[index])["cut"] = 0
    counts["bonds"] = counts["cuts"] = 0
    counts["stamp"] += 1


@subroutine
def _build_around(layout: Layout, network: Network, tile_row: int, tile_column: int) -> None:
    """The adjacent tiles, after all that they depend on.

    Each lower colour reaches one tile further across, and the colours of even rows one further down.
    """
    tiles, stamp = layout.tiles, network.counts[0]["stamp"]
    for colour in range(4):
        down, across = (2 - colour // 2, 4 - colour) if layout.adds else (1, 1)
        for near_row in range(tile_row - down, tile_row + down + 1):
            for near_column in range(tile_column - across, tile_column + across + 1):
                if 2 * (near_row & 1) + (near_column & 1) == colour:
                    row, column = near_row % tiles, near_column % tiles
                    if network.tiles[row * tiles + column]["built"] != stamp:
                        network.tiles[row * tiles + column]["built"] = stamp
                        _build_tile(layout, network, row, column)


@inlined
def _build_tile(layout: Layout, network: Network, tile_row: int, tile_column: int) -> None:
    side, tiles, owned = layout.side, layout.tiles, layout.moves.shape[1] // 2
    top, bottom = -(-tile_row * side // tiles), -(-(tile_row + 1) * side // tiles)
    left, right = -(-tile_column * side // tiles), -(-(tile_column + 1) * side // tiles)
    per_row = (right - left) * owned
    chosen = next_gap(network.rng, layout.gaps)
    for row in range(top, bottom):
        while chosen < per_row:
            column = int(np.int64(np.uint32(chosen) // np.uint32(owned)))
            _act(layout, network, row * side + left + column, 2 * (chosen - column * owned))
            chosen += 1 + next_gap(network.rng, layout.gaps)
        chosen -= per_row


@inlined
def _act(layout: Layout, network: Network, owner: int, bond: int) -> None:
    if layout.adds:
        far_end = _free_node(layout, network, owner)
        if far_end < 0:  # everything in range is a neighbour already, so the bond stays as it is
            return
        _link(network, owner, far_end)
        _link(network, far_end, owner)
    if layout.removes:
        _cut(network, owner, bond)
        _cut(network, _moved(layout, owner, layout.moves, bond), bond + 1)


@inlined
def _free_node(layout: Layout, network: Network, owner: int) -> int:
    """Uniform over the nodes in range that are not the owner or its neighbours; −1 if there is none."""
    choices = layout.steps.shape[1] or layout.side**2
    chosen, free = -1, 0
    for attempt in range(BLIND_TRIES + choices):  # at random; failing that, look at each in turn
        index = below(network.rng, choices) if attempt < BLIND_TRIES else attempt - BLIND_TRIES
        node = _moved(layout, owner, layout.steps, index) if layout.steps.shape[1] else index
        is_free = node != owner and not _are_linked(layout, network, owner, node)
        if is_free and attempt < BLIND_TRIES:
            return node
        free += is_free
        if is_free and below(network.rng, free) == 0:
            chosen = node
    return chosen


@inlined
def _are_linked(layout: Layout, network: Network, owner: int, node: int) -> bool:
    record, is_linked = at(network, owner), False
    link = record["bond"]
    while link:
        is_linked |= network.bonds[np.uintp(link)]["other"] == node
        link = network.bonds[np.uintp(link)]["next"]
    columns_apart = abs(place(layout, node)[1] - place(layout, owner)[1])
    if not 1 < columns_apart < layout.side - 1:  # near enough for a lattice bond
        for bond in range(layout.moves.shape[1]):
            is_there = record["cut"] >> bond & 1 == 0
            is_linked |= is_there & (_moved(layout, owner, layout.moves, bond) == node)
    return is_linked


@inlined
def _link(network: Network, node: int, other: int) -> None:
    record, counts = at(network, node), network.counts[0]
    counts["bonds"] += 1
    bond = network.bonds[np.uintp(counts["bonds"])]
    bond["other"], bond["next"], record["bond"] = other, record["bond"], counts["bonds"]


@inlined
def _cut(network: Network, node: int, bond: int) -> None:
    at(network, node)["cut"] |= 1 << bond
    network.cuts[np.uintp(network.counts[0]["cuts"])] = node
    network.counts[0]["cuts"] += 1


@inlined
def _kind(layout: Layout, row: int, column: int) -> int:
    return (row & layout.row_parity) ^ (column & layout.column_parity)


@inlined
def _moved(layout: Layout, node: int, steps: Array, index: int) -> int:
    row, column = place(layout, node)
    kind = np.uintp(_kind(layout, row, column))
    row, column = row + steps[kind, np.uintp(index), 0], column + steps[kind, np.uintp(index), 1]
    if np.uintp(row) >= np.uintp(layout.side) or np.uintp(column) >= np.uintp(layout.side):
        row, column = row % layout.side, column % layout.side
    return int(row * layout.side + column)
