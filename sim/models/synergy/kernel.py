"""The synergistic epidemic in exact continuous time, with work per event that does not grow with N.

Susceptible nodes under attack are kept in one array, sorted by their number of attackers, so a change
of one is a single swap and the total rate is a short sum. Everyone is infectious for time 1, so
removals come in the order of infection. Without synergy there is a quicker way, in `independent.py`.
"""

from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.calling import UNCAPPED
from episweep.sim.kernels.jit import inlined, kernel, prefetch
from episweep.sim.kernels.rng import below, exponential, start_stream, uniform
from episweep.sim.models.synergy.independent import Paths, spread_independently
from episweep.sim.models.synergy.network import (
    INFECTIOUS,
    REMOVED,
    SUSCEPTIBLE,
    Layout,
    Network,
    at,
    infectious_by_new_bond,
    make_ready,
    neighbours,
    place,
    restore,
)

CASE = np.dtype([("time", "f8"), ("node", "i4"), ("by_new_bond", "?")], align=True)


class Outbreak(NamedTuple):
    rates: Array
    """The rate of infection, by number of attackers."""
    is_independent: bool
    paths: Paths
    """For that case. It shares `cases` and `front`."""
    cases: Array
    front: Array
    """The nodes under attack, those with most attackers first. Each one's `slot` is its place here."""
    at_least: Array
    """How many nodes have at least n attackers."""
    reached: Array
    """The stamp of the last run that reached each row, and then each column."""


@kernel
def run_many(
    layout: Layout,
    network: Network,
    outbreak: Outbreak,
    key: Array,
    first: int,
    caps: Array,
    out: Array,
    exposure: Array,
    budget: int,
    stop: Array,
) -> int:
    """Fill `out` with runs `first` onwards, and return how many there was time for.

    The last run's cases stay in `outbreak`. `exposure` is filled too, unless it is empty.
    """
    for index in range(len(out)):
        restore(network)
        start_stream(network.rng, key, first + index)
        cap = caps[index] if len(caps) else UNCAPPED
        if outbreak.is_independent and not len(exposure):
            size, duration = spread_independently(layout, network, outbreak.paths, cap, stop)
        else:
            size = _spread(layout, network, outbreak, cap, stop)
            duration = outbreak.cases[size - 1]["time"] + 1
        out[index]["size"], out[index]["duration"] = size, duration
        out[index]["spans"] = _axes_spanned(layout, network, outbreak, size)
        if len(exposure) and size < cap:
            _measure_exposure(layout, network, outbreak, size, exposure[index])
        budget -= 4 * size + network.counts[0]["bonds"] + network.counts[0]["cuts"] + 4
        _clear(network, outbreak, size)
        if stop[0] or budget < 0:
            restore(network)
            return index if stop[0] else index + 1
    restore(network)
    return len(out)


@inlined
def _spread(layout: Layout, network: Network, outbreak: Outbreak, cap: int, stop: Array) -> int:
    rng, rates, at_least = network.rng, outbreak.rates, outbreak.at_least
    time, size, removed = 0.0, 0, 0
    node = below(rng, layout.side * layout.side)
    while size < cap and not stop[0]:
        _infect(layout, network, outbreak, node, size, time)
        size += 1

        hazard = exponential(rng)  # the next infection comes when the total rate has used this up
        while True:
            total, attackers = 0.0, 1
            while at_least[attackers]:
                total += rates[attackers] * (at_least[attackers] - at_least[attackers + 1])
                attackers += 1
            next_removal = outbreak.cases[np.uintp(removed)]["time"] + 1
            if hazard < total * (next_removal - time):
                break
            hazard, time = hazard - total * (next_removal - time), next_removal
            _remove(layout, network, outbreak, outbreak.cases[np.uintp(removed)]["node"])
            removed += 1
            _fetch_around(layout, network, outbreak.cases[np.uintp(min(removed + 4, size - 1))]["node"])
            soon = at(network, outbreak.cases[np.uintp(min(removed + 1, size - 1))]["node"])
            prefetch(network.bonds, soon["bond"])
            if removed == size:
                return size
        time += hazard / total

        # The same sum again, so that rounding cannot carry the choice past the last class.
        target, partial, attackers = uniform(rng) * total, 0.0, 0
        while partial <= target and partial < total:
            attackers += 1
            members = at_least[attackers] - at_least[attackers + 1]
            partial += rates[attackers] * members
        node = outbreak.front[np.uintp(at_least[attackers + 1] + below(rng, members))]
        _fetch_around(layout, network, node)
    return size


@inlined
def _fetch_around(layout: Layout, network: Network, node: int) -> None:
    prefetch(network.nodes, node - layout.side)
    prefetch(network.nodes, node)
    prefetch(network.nodes, node + layout.side)


@inlined
def _infect(
    layout: Layout, network: Network, outbreak: Outbreak, node: int, number: int, time: float
) -> None:
    record, case = at(network, node), outbreak.cases[np.uintp(number)]
    make_ready(layout, network, node)
    case["time"], case["node"] = time, node
    case["by_new_bond"] = number > 0 and infectious_by_new_bond(network, node) == record["attackers"]
    while record["attackers"]:
        _lose_attacker(network, outbreak, node)
    record["state"], record["slot"] = INFECTIOUS, number
    for index in range(neighbours(layout, network, node, SUSCEPTIBLE)):
        _gain_attacker(network, outbreak, network.around[index])


@inlined
def _remove(layout: Layout, network: Network, outbreak: Outbreak, node: int) -> None:
    at(network, node)["state"] = REMOVED
    for index in range(neighbours(layout, network, node, SUSCEPTIBLE)):
        _lose_attacker(network, outbreak, network.around[index])


@inlined
def _gain_attacker(network: Network, outbreak: Outbreak, node: int) -> None:
    record = at(network, node)
    attackers, end = record["attackers"] + 1, outbreak.at_least[1]
    outbreak.front[np.uintp(end)] = node  # a newcomer waits just past the end
    record["attackers"], record["slot"] = attackers, record["slot"] if attackers > 1 else end
    slot = outbreak.at_least[np.uintp(attackers)]
    outbreak.at_least[np.uintp(attackers)] = slot + 1
    _swap_into(network, outbreak, node, slot)


@inlined
def _lose_attacker(network: Network, outbreak: Outbreak, node: int) -> None:
    record = at(network, node)
    outbreak.at_least[record["attackers"]] -= 1
    _swap_into(network, outbreak, node, outbreak.at_least[record["attackers"]])
    record["attackers"] -= 1


@inlined
def _swap_into(network: Network, outbreak: Outbreak, node: int, slot: int) -> None:
    other, old_slot = outbreak.front[np.uintp(slot)], at(network, node)["slot"]
    outbreak.front[np.uintp(old_slot)], at(network, other)["slot"] = other, old_slot
    outbreak.front[np.uintp(slot)], at(network, node)["slot"] = node, slot


@inlined
def _axes_spanned(layout: Layout, network: Network, outbreak: Outbreak, size: int) -> int:
    """An outbreak spans an axis if it reaches every row, or every column."""
    stamp, rows, columns = network.counts[0]["stamp"], 0, 0
    for index in range(size if size >= layout.side else 0):
        down, across = place(layout, outbreak.cases[index]["node"])
        row, column = np.uintp(down), np.uintp(layout.side + across)
        rows += outbreak.reached[row] != stamp
        columns += outbreak.reached[column] != stamp
        outbreak.reached[row] = outbreak.reached[column] = stamp
    return int(rows == layout.side) + int(columns == layout.side)


@inlined
def _measure_exposure(layout: Layout, network: Network, outbreak: Outbreak, size: int, counts: Array) -> None:
    """For the theory's s_k, by the recipient's degree k.

    Over all attacks, `counts[0]` sums the recipient's other neighbours, and `counts[1]` those of them
    that were infected within time 1 of the attack's start, and before the recipient.
    """
    for number in range(size):
        donor = outbreak.cases[number]
        for index in range(neighbours(layout, network, donor["node"], REMOVED)):
            neighbours(layout, network, donor["node"], REMOVED)
            recipient = network.around[index]
            recipient_number = _case_number(network, recipient, size)
            if recipient_number > number:
                make_ready(layout, network, recipient)
                degree = neighbours(layout, network, recipient, REMOVED)
                k = min(degree, counts.shape[1] - 1)
                counts[0, k] += degree - 1
                for other in range(degree):
                    helper = _case_number(network, network.around[other], size)
                    if helper != number and helper < recipient_number:
                        counts[1, k] += abs(outbreak.cases[helper]["time"] - donor["time"]) < 1


@inlined
def _case_number(network: Network, node: int, size: int) -> int:
    record = at(network, node)
    return int(record["slot"]) if record["state"] != SUSCEPTIBLE else size


@inlined
def _clear(network: Network, outbreak: Outbreak, size: int) -> None:
    for index in range(size):
        at(network, outbreak.cases[index]["node"])["state"] = SUSCEPTIBLE
    while outbreak.at_least[1]:  # only after a stop or a cap
        _lose_attacker(network, outbreak, outbreak.front[0])
