"""The epidemic on a given network, at a cost that follows the outbreak and not the network.

1. Lay a case's links side by side, each as wide as its weight and as tall as the infectious period. Its
   transmissions are a Poisson process on that area, so we jump from one to the next. Only a link's first one
   can matter, so each jump starts at the next link. Transmissions are then taken in order of time.

2. Whether a link is mobile is a hash of its two nodes and the run, so it needs no memory.

3. A mobile end's partner is drawn when the end transmits, uniformly among the mobile ends that have not been
   drawn since the last pairing. Both are then *spent* until the next: the pair joins two nodes that can no
   longer be infected. Failures to transmit say nothing about partners, so nothing else is revealed.
"""

from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.jit import inlined, kernel, prefetch, wide
from episweep.sim.model import UNCAPPED
from episweep.sim.network.course import (
    UNMET,
    Course,
    Workspace,
    clear,
    draw_period,
    drop_first,
    first_above,
    infect,
    infect_first_cases,
    push,
)
from episweep.sim.rng import below, exponential, fraction, next_bits, scramble, start_stream, uniform

MOBILE = 1 << 30
"""Added to an infector: its event's target is one of its own ends, whose partner is still to be drawn."""
JUST_AFTER = 1 + 1e-13
"""So that rounding cannot put the start of one pairing into the one before."""


class Rules(NamedTuple):
    course: Course
    links: Array
    """At a node's place its degree, and then its ends: each holds the place of the node at the other."""
    weights: Array
    """In step with `links`: 0, and then the running sum of the node's weights. Empty if all are 1."""
    rate: float
    phi: float
    rewire_every: float
    owners: Array
    """In step with `links`: the place of the node that each entry belongs to. Empty if phi is 0."""
    spent: Array
    """Likewise, and the thread's own: the stamp of the last pairing in which each end was drawn."""


@kernel
def run_many(
    rules: Rules,
    work: Workspace,
    key: Array,
    first: int,
    caps: Array,
    named: Array,
    out: Array,
    budget: int,
    stop: Array,
) -> int:
    """Fill `out` with runs `first` onwards, and return how many there was time for.

    `named` may give each run its first case. The last run's cases stay in the workspace.
    """
    done = 0
    while done < len(out) and budget >= 0 and not stop[0]:
        start_stream(work.rng, key, first + done)
        size = infect_first_cases(rules.course, work, named[done] if len(named) else rules.course.named, 0.0)
        size, duration, effort = _spread(rules, work, size, caps[done] if len(caps) else UNCAPPED, stop)
        clear(work, size)
        out[done]["size"], out[done]["duration"] = size, duration
        done, budget = done + (not stop[0]), budget - 4 * (effort + size)
    return done


@inlined
def _spread(rules: Rules, work: Workspace, size: int, cap: int, stop: Array) -> tuple[int, float, int]:
    """The size, the duration, and the number of events."""
    course, events, counts = rules.course, work.events, work.counts[0]
    salt, phase = np.uint64(0), 0.0
    if rules.phi:
        salt, phase = next_bits(work.rng), uniform(work.rng)
    pairing, taken, pending, duration, effort = -1.0, 0, 0, 0.0, 0
    while size < cap and not stop[0]:
        while taken < size:
            pending = _transmit(rules, work, taken, pending, salt)
            duration, taken = max(duration, work.cases[np.uintp(taken)]["end"]), taken + 1
        if not pending or size + counts["immune_met"] == len(course.places):
            break
        time, target, infector = events[1]["time"], events[1]["target"], events[1]["infector"]
        pending, effort = drop_first(events, pending), effort + 1
        if infector >= MOBILE:
            now = np.floor(time / rules.rewire_every + phase) if rules.rewire_every else 0.0
            counts["stamp"] += now != pairing
            pairing = now
            if rules.rewire_every:  # the same end may transmit again, once it has a new partner
                next_pairing = ((now + 1) * JUST_AFTER - phase) * rules.rewire_every
                again = next_pairing + exponential(work.rng) / rules.rate
                if again < work.cases[infector - MOBILE]["end"]:
                    pending = push(events, pending, again, target, infector)
            if rules.spent[target] == counts["stamp"]:
                continue
            target = _draw_partner(rules, work, target, salt)
        size = infect(course, work, size, target, time, infector)
    return size, duration, effort


@inlined
def _transmit(rules: Rules, work: Workspace, number: int, pending: int, salt: np.uint64) -> int:
    """Draw a case's period, and queue its transmissions (fact 1)."""
    case, rng = work.cases[np.uintp(number)], work.rng
    place, start = wide(case["place"]), case["time"] + rules.course.latent
    period = draw_period(rules.course, rng)
    case["end"], spacing = start + period, 1 / (rules.rate * period)
    degree, along = rules.links[np.uintp(place)], exponential(rng) * spacing
    if len(rules.weights):
        while along < rules.weights[np.uintp(place + degree)]:
            end = first_above(rules.weights, place + 1, wide(degree), along)
            left, right = rules.weights[np.uintp(end - 1)], rules.weights[np.uintp(end)]
            pending = _queue(
                rules, work, pending, start + period * (along - left) / (right - left), end, number
            )
            along = right + exponential(rng) * spacing
        return pending
    while along < degree:
        link = int(along)
        end, time = place + 1 + link, start + period * (along - link)
        if rules.phi and _is_mobile(rules, salt, place, rules.links[np.uintp(end)]):
            pending = push(work.events, pending, time, end, number + MOBILE)
        else:
            pending = _queue(rules, work, pending, time, end, number)
        along = link + 1 + exponential(rng) * spacing
    return pending


@inlined
def _queue(rules: Rules, work: Workspace, pending: int, time: float, end: int, infector: int) -> int:
    target = rules.links[np.uintp(end)]
    prefetch(rules.links, target)
    if work.state[np.uintp(target)] != UNMET:
        return pending
    return push(work.events, pending, time, target, infector)


@inlined
def _is_mobile(rules: Rules, salt: np.uint64, one: int, other: int) -> bool:
    return fraction(scramble(salt, wide(min(one, other)) << 32 | max(one, other))) < rules.phi


@inlined
def _draw_partner(rules: Rules, work: Workspace, end: int, salt: np.uint64) -> int:
    """The place of its node. Mobile ends are spent in pairs, so one is always left for this one."""
    stamp = rules.spent[end] = work.counts[0]["stamp"]
    while True:
        other = np.uintp(below(work.rng, len(rules.links)))
        owner = rules.owners[other]
        is_free = (owner != np.int64(other)) & _is_mobile(rules, salt, owner, rules.links[other])
        if is_free and rules.spent[other] != stamp:
            rules.spent[other] = stamp
            return int(owner)


@kernel
def add_up_weights(links: Array, weights: Array) -> None:
    """Turn each node's weights into their running sum."""
    place = 0
    while place < len(links):
        for end in range(place + 1, place + 1 + links[place]):
            weights[end] += weights[end - 1]
        place += 1 + links[place]
