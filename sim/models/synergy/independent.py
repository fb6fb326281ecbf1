"""The epidemic without synergy, where attacks are independent and need not be taken in order.

Each attack has an exponential delay, and succeeds if that is under 1. A node's time of infection is then
its shortest path from the first case. Nodes are taken roughly by time, and again if a shorter path turns up
(Meyer and Sanders' Δ-stepping). A delay is a hash of its two nodes, so it is the same the second time.
"""

import math
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined
from episweep.sim.kernels.rng import below, fraction, next_bits, scramble
from episweep.sim.models.synergy.network import (
    INFECTIOUS,
    REMOVED,
    SUSCEPTIBLE,
    Layout,
    Network,
    at,
    make_ready,
    neighbours,
)

WINDOW = 0.25
"""Of the mean delay, or of time 1 if that is less: wider means fewer passes, but more nodes taken again."""
BITS_SET = np.array([cut.bit_count() for cut in range(64)])


ATTACK = np.dtype([("draw", "f8"), ("time", "f8"), ("node", "i4"), ("by_new_bond", "?")], align=True)
"""One that succeeds: its uniform draw, when it began, and whom it reaches."""
ATTACKS_AT_ONCE = 512


class Paths(NamedTuple):
    """Here INFECTIOUS means that a node is waiting to be taken, and its `slot` is its place in `cases`."""

    alpha: float
    cases: Array
    waiting: Array
    due: Array
    """Both hold places in `cases`. They have one place to spare."""
    attacks: Array


@inlined
def spread_independently(
    layout: Layout, network: Network, paths: Paths, cap: int, stop: Array
) -> tuple[int, float]:
    """Size and duration. Each stage writes every item down and then counts it or not, to avoid branches."""
    cases, seed, first = paths.cases, next_bits(network.rng), below(network.rng, layout.side * layout.side)
    cases[0]["time"], cases[0]["node"], cases[0]["by_new_bond"] = 0.0, first, False
    at(network, first)["state"], at(network, first)["slot"], paths.waiting[0] = INFECTIOUS, 0, 0
    size, waiting, horizon, chance = 1, 1, 0.0, -math.expm1(-paths.alpha)
    while waiting and size < cap and not stop[0]:
        horizon += WINDOW / max(paths.alpha, 1.0)
        waiting, due = _take_due(paths, waiting, horizon)
        attacks = 0
        for index in range(due):
            case = cases[np.uintp(paths.due[index])]
            attacks = _list_attacks(layout, network, paths, case, seed, chance, attacks)
            if attacks >= ATTACKS_AT_ONCE or index == due - 1:
                for attack in range(attacks):
                    size, waiting = _arrive(network, paths, paths.attacks[attack], size, waiting)
                attacks = 0
    last = 0.0
    for number in range(size):
        last = max(last, cases[number]["time"])
    return size, last + 1


@inlined
def _take_due(paths: Paths, waiting: int, horizon: float) -> tuple[int, int]:
    kept = due = 0
    for index in range(waiting):
        number = paths.waiting[np.uintp(kept)] = paths.due[np.uintp(due)] = paths.waiting[index]
        due += paths.cases[np.uintp(number)]["time"] < horizon
        kept = index + 1 - due
    return kept, due


@inlined
def _list_attacks(
    layout: Layout, network: Network, paths: Paths, case: np.void, seed: np.uint64, chance: float, count: int
) -> int:
    node, time = case["node"], case["time"]
    at(network, node)["state"] = REMOVED
    make_ready(layout, network, node)
    on_lattice = layout.moves.shape[1] - BITS_SET[at(network, node)["cut"]]
    for index in range(neighbours(layout, network, node, REMOVED)):
        other, attack = network.around[index], paths.attacks[np.uintp(count)]
        draw = fraction(scramble(seed, node << 32 | other))
        attack["draw"], attack["time"], attack["node"], attack["by_new_bond"] = (
            draw,
            time,
            other,
            index >= on_lattice,
        )
        count += draw < chance
    return count


@inlined
def _arrive(network: Network, paths: Paths, attack: np.void, size: int, waiting: int) -> tuple[int, int]:
    record = at(network, attack["node"])
    is_new = record["state"] == SUSCEPTIBLE
    number = record["slot"] + (size - record["slot"]) * is_new
    case = paths.cases[np.uintp(number)]
    if is_new | (case["time"] > attack["time"]):
        time = attack["time"] - math.log(1.0 - attack["draw"]) / paths.alpha
        if is_new | (time < case["time"]):
            case["time"], case["node"], case["by_new_bond"] = time, attack["node"], attack["by_new_bond"]
            paths.waiting[np.uintp(waiting)] = number
            waiting += record["state"] != INFECTIOUS
            record["state"], record["slot"] = INFECTIOUS, number
    return size + int(is_new), waiting
