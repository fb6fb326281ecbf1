"""What the network and contacts kernels share: one case's illness, and immunity.

A node is known by its *place*, an index into `state`. Immunity is drawn only when a node is first reached:
those above some degree are immune, and of those not yet met that have just that degree, a known number are.
"""

from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined, wide
from episweep.sim.kernels.rng import below

UNMET, IMMUNE, INFECTED = 0, 1, 2

NOBODY = -1
CASE = np.dtype([("time", "f8"), ("end", "f8"), ("place", "i4"), ("infector", "i4")])
COUNTS = np.dtype([(name, "i8") for name in ("least_degree", "doubtful", "immune_left", "immune_met")])


class Illness(NamedTuple):
    latent: float
    period: float
    shape: float
    first_cases: int
    named: int
    """The node that is a first case in every run, or NOBODY."""
    places: Array
    """Of each node."""
    immune: int
    degrees: Array
    """By place. Empty if immunity is random, and then all count as 0."""
    cuts: Array
    """The degree of the last immune node, how many have it, and how many have more. The second row is for
    when a named first case would be among these, and the next in line takes its immunity."""


class Workspace(NamedTuple):
    state: Array
    """All UNMET between runs."""
    cases: Array
    """In order of infection. The immune nodes that were met fill it from the far end."""
    events: Array
    """A binary heap of the transmissions to come, from index 1."""
    counts: Array
    rng: Array


@inlined
def infect_first_cases(illness: Illness, work: Workspace, named: int, time: float) -> int:
    """Returns how many there are. A named one is never immune."""
    counts, size = work.counts[0], 0
    own = -1 if named == NOBODY else _degree(illness, illness.places[named])
    cut = illness.cuts[int(own >= illness.cuts[0, 0])]
    counts["least_degree"], counts["doubtful"] = cut[0], cut[1] - (own == cut[0])
    counts["immune_left"], counts["immune_met"] = illness.immune - cut[2] + (own > cut[0]), 0
    if named != NOBODY:
        size = _record(work, size, illness.places[named], time, NOBODY)
    while size < illness.first_cases:
        size = infect(illness, work, size, illness.places[below(work.rng, len(illness.places))], time, NOBODY)
    return size


@inlined
def infect(illness: Illness, work: Workspace, size: int, place: int, time: float, infector: int) -> int:
    """Unless the node is infected already, or immune. Returns the new size."""
    if work.state[np.uintp(place)] != UNMET or (illness.immune and _turns_out_immune(illness, work, place)):
        return size
    return _record(work, size, place, time, infector)


@inlined
def clear(work: Workspace, size: int) -> None:
    for index in range(size):
        work.state[np.uintp(work.cases[index]["place"])] = UNMET
    for index in range(work.counts[0]["immune_met"]):
        work.state[work.cases[len(work.cases) - 1 - index]["place"]] = UNMET


@inlined
def _record(work: Workspace, size: int, place: int, time: float, infector: int) -> int:
    work.state[np.uintp(place)], case = INFECTED, work.cases[np.uintp(size)]
    case["time"], case["place"], case["infector"] = time, place, infector
    return size + 1


@inlined
def _degree(illness: Illness, place: int) -> int:
    return wide(illness.degrees[place]) if len(illness.degrees) else 0


@inlined
def _turns_out_immune(illness: Illness, work: Workspace, place: int) -> bool:
    counts, degree = work.counts[0], _degree(illness, place)
    is_immune: bool = degree > counts["least_degree"]
    if degree == counts["least_degree"]:
        is_immune = below(work.rng, counts["doubtful"]) < counts["immune_left"]
        counts["doubtful"] -= 1
        counts["immune_left"] -= is_immune
    if is_immune:
        counts["immune_met"] += 1
        work.state[place], work.cases[len(work.cases) - counts["immune_met"]]["place"] = IMMUNE, place
    return is_immune
