"""Links whose ends are paired off at random, once or again and again. Nothing is drawn until it is needed.

1. Whether a link is mobile is a hash of its two nodes and the run, so it needs no memory.

2. An end's partner is drawn when the end transmits, uniformly among the mobile ends that have not been drawn
   since the last pairing. Both are then *spent* until the next: all that is left for them to do is to
   transmit back to the case. Failures to transmit say nothing about partners, so nothing else is revealed.

3. Within one pairing it does not matter in which order partners are drawn. So an *attempt* is settled as soon
   as its pairing has begun, and need be queued only if it reaches someone who is susceptible.
"""

import math
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined, prefetch, wide
from episweep.sim.kernels.rng import below, fraction, next_bits, scramble, uniform

PAIRING = np.dtype(
    [
        ("salt", "u8"),
        ("phase", "f8"),
        ("stamp", "i8"),
        ("ends_at", "f8"),
        ("waiting", "i8"),
        ("earliest", "f8"),
    ]
)
JUST_AFTER = 1 + 1e-13
"""So that rounding cannot end a pairing before the event that began it."""
SPENT = -1
AT_ONCE = 128


class Mobile(NamedTuple):
    phi: float
    every: float
    owners: Array
    """In step with the links: the place of the node that each entry belongs to. Empty if phi is 0."""
    spent: Array
    """Likewise: the stamp of the last pairing in which each end was drawn. It is the thread's own, as are:"""
    pairing: Array
    waiting: Array
    """The attempts of the next few pairings, in no order."""
    due: Array
    reached: Array
    """Room for AT_ONCE of their indexes, and as many transmissions."""


@inlined
def begin_run(mobile: Mobile, rng: Array) -> None:
    pairing = mobile.pairing[0]
    pairing["waiting"], pairing["earliest"], pairing["ends_at"] = 0, math.inf, math.inf
    if mobile.phi:
        pairing["salt"], pairing["phase"] = next_bits(rng), uniform(rng)
        pair_afresh(mobile, 0.0)


@inlined
def pair_afresh(mobile: Mobile, time: float) -> None:
    """Begin the pairing that holds at this time."""
    pairing = mobile.pairing[0]
    pairing["stamp"] += 1
    if mobile.every:
        number = np.floor(time / mobile.every + pairing["phase"])
        pairing["ends_at"] = ((number + 1) * JUST_AFTER - pairing["phase"]) * mobile.every


@inlined
def keep_waiting(mobile: Mobile, time: float, end: int, infector: int) -> None:
    """Unless the time is infinite."""
    pairing = mobile.pairing[0]
    attempt = mobile.waiting[np.uintp(pairing["waiting"])]
    attempt["time"], attempt["target"], attempt["infector"] = time, end, infector
    pairing["waiting"] += time < math.inf
    pairing["earliest"] = min(time, pairing["earliest"])


@inlined
def is_mobile(mobile: Mobile, one: int, other: int) -> bool:
    link = wide(min(one, other)) << 32 | max(one, other)
    return mobile.phi == 1 or fraction(scramble(mobile.pairing[0]["salt"], link)) < mobile.phi


@inlined
def partner(mobile: Mobile, links: Array, rng: Array, end: int) -> int:
    """The place of its node, or SPENT. Ends are spent in pairs, so one is always left for this one."""
    stamp = mobile.pairing[0]["stamp"]
    if mobile.spent[np.uintp(end)] == stamp:
        return SPENT
    mobile.spent[np.uintp(end)] = stamp
    while True:
        other = np.uintp(below(rng, len(links)))
        owner = wide(mobile.owners[other])
        is_end = (owner != np.int64(other)) & (mobile.phi == 1 or is_mobile(mobile, owner, links[other]))
        if is_end and mobile.spent[other] != stamp:
            mobile.spent[other] = stamp
            return owner


@inlined
def fetch_partners(mobile: Mobile, rng: Array, count: int) -> None:
    """Into the cache: whichever ends the next `count` draws could choose. The generator is put back."""
    before = rng[0], rng[1], rng[2], rng[3]
    for _ in range(count):
        other = below(rng, len(mobile.owners))
        prefetch(mobile.owners, other)
        prefetch(mobile.spent, other)
    rng[0], rng[1], rng[2], rng[3] = before
