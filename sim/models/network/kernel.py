"""The epidemic on a given network, at a cost that follows the outbreak and not the network.

Lay a case's links side by side, each as wide as its weight and as tall as the infectious period. Its
transmissions are a Poisson process on that area, so we jump from one to the next. Only a static link's first
one can matter, so each jump starts at the next link. A mobile end has an attempt in each pairing in which it
transmits (see `mobile`). Transmissions are then taken in order of time.
"""

import math
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.calling import UNCAPPED
from episweep.sim.kernels.heap import drop_first, push
from episweep.sim.kernels.jit import inlined, kernel, prefetch, wide
from episweep.sim.kernels.rng import below, exponential, start_stream
from episweep.sim.kernels.sorted_search import first_above
from episweep.sim.kernels.waiting import draw_wait
from episweep.sim.models.network.mobile import (
    SPENT,
    Mobile,
    begin_run,
    fetch_partners,
    is_mobile,
    keep_waiting,
    pair_afresh,
    partner,
)
from episweep.sim.models.on_data.infection import (
    UNMET,
    Illness,
    Workspace,
    clear,
    infect,
    infect_first_cases,
)

BY_MOBILE = 1 << 30
"""Added to the infector of a case that came through a mobile link."""
NEAR_PAIRINGS = 32
"""Attempts further off wait in the queue, with ~end for a target, since each pairing looks at all nearer
ones.
"""
RUNS_AHEAD, ATTEMPTS_AHEAD, DRAWS_AHEAD = 16, 8, 18
"""An attempt draws its partner, at times twice, and the time of its next."""
DELAYS = np.array([0.0, math.inf])
"""To drop an attempt with no branch."""


class Rules(NamedTuple):
    illness: Illness
    links: Array
    """At a node's place its degree, and then its ends: each holds the place of the node at the other."""
    weights: Array
    """In step with `links`: 0, and then the running sum of the node's weights. Empty if all are 1."""
    rate: float
    mobile: Mobile
    is_uncached: bool
    """Whether the network is so large that it pays to fetch ahead, which changes no outcome."""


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
        if done % RUNS_AHEAD == 0 and rules.is_uncached:
            _fetch_first_cases(rules, work, key, first + done)
        start_stream(work.rng, key, first + done)
        size = infect_first_cases(
            rules.illness, work, named[done] if len(named) else rules.illness.named, 0.0
        )
        size, duration, effort = _spread(rules, work, size, caps[done] if len(caps) else UNCAPPED, stop)
        clear(work, size)
        out[done]["size"], out[done]["duration"] = size, duration
        done, budget = done + (not stop[0]), budget - 4 * (effort + size)
    return done


@inlined
def _fetch_first_cases(rules: Rules, work: Workspace, key: Array, first: int) -> None:
    """Into the cache, for several runs at once."""
    for run in range(first, first + RUNS_AHEAD):
        start_stream(work.rng, key, run)
        place = rules.illness.places[np.uintp(below(work.rng, len(rules.illness.places)))]
        prefetch(rules.links, place)
        prefetch(work.state, place)


@inlined
def _spread(rules: Rules, work: Workspace, size: int, cap: int, stop: Array) -> tuple[int, float, int]:
    """The size, the duration, and the number of events."""
    illness, events, pairing = rules.illness, work.events, rules.mobile.pairing[0]
    begin_run(rules.mobile, work.rng)
    taken, pending, duration, effort = 0, 0, 0.0, 0
    while size < cap and not stop[0]:
        while taken < size:
            pending = _transmit(rules, work, taken, pending)
            duration, taken = max(duration, work.cases[np.uintp(taken)]["end"]), taken + 1
        time = min(events[1]["time"] if pending else math.inf, pairing["earliest"])
        if time == math.inf or size + work.counts[0]["immune_met"] == len(illness.places):
            break
        effort += 1
        if time >= pairing["ends_at"]:
            pending = _next_pairing(rules, work, pending, time)
            continue
        target, infector = events[1]["target"], events[1]["infector"]
        pending = drop_first(events, pending)
        if target < 0:
            pending = _attempt(rules, work, pending, time, ~target, infector)
        else:
            size = infect(illness, work, size, target, time, infector)
    return size, duration, effort


@inlined
def _transmit(rules: Rules, work: Workspace, number: int, pending: int) -> int:
    """Draw a case's period, and queue its transmissions."""
    case, rng = work.cases[np.uintp(number)], work.rng
    place, start = wide(case["place"]), case["time"] + rules.illness.latent
    period = draw_wait(rng, rules.illness.period, rules.illness.shape)
    case["end"], spacing = start + period, 1 / (rules.rate * period)
    degree, along = rules.links[np.uintp(place)], exponential(rng) * spacing
    if len(rules.weights):
        while along < rules.weights[np.uintp(place + degree)]:
            end = first_above(rules.weights, place + 1, wide(degree), along)
            left, right = rules.weights[np.uintp(end - 1)], rules.weights[np.uintp(end)]
            time = start + period * (along - left) / (right - left)
            pending = _queue(rules, work, pending, time, rules.links[np.uintp(end)], number)
            along = right + exponential(rng) * spacing
        return pending
    while along < degree:
        link = int(along)
        end, time = place + 1 + link, start + period * (along - link)
        target = rules.links[np.uintp(end)]
        if rules.mobile.phi and is_mobile(rules.mobile, place, target):
            pending = _attempt(rules, work, pending, time, end, number)
        else:
            pending = _queue(rules, work, pending, time, target, number)
        along = link + 1 + exponential(rng) * spacing
    return pending


@inlined
def _queue(rules: Rules, work: Workspace, pending: int, time: float, target: int, infector: int) -> int:
    prefetch(rules.links, target)
    is_met = wide(
        work.state[np.uintp(target)] != UNMET
    )  # a coin toss, so no branch: it is pushed off the end
    return push(work.events, pending, time + DELAYS[np.uintp(is_met)], target, infector) - is_met


@inlined
def _attempt(rules: Rules, work: Workspace, pending: int, time: float, end: int, number: int) -> int:
    """Settle it if its pairing has begun. One that is still to come must wait."""
    if time < rules.mobile.pairing[0]["ends_at"]:
        target = partner(rules.mobile, rules.links, work.rng, end)
        if target != SPENT:
            pending = _queue(rules, work, pending, time, target, number + BY_MOBILE)
        time = _next_attempt(rules, work, number)
    pending, time = _queue_if_far(rules, work, pending, time, end, number)
    keep_waiting(rules.mobile, time, end, number)
    return pending


@inlined
def _next_attempt(rules: Rules, work: Workspace, number: int) -> float:
    """The time of an end's first after this pairing. Infinite if the case has recovered by then."""
    time = rules.mobile.pairing[0]["ends_at"] + exponential(work.rng) / rules.rate
    return float(time + DELAYS[np.uintp(time >= work.cases[np.uintp(number)]["end"])])


@inlined
def _queue_if_far(
    rules: Rules, work: Workspace, pending: int, time: float, end: int, number: int
) -> tuple[int, float]:
    """Also returns the time for the waiting list, which is infinite if it was queued."""
    horizon = rules.mobile.pairing[0]["ends_at"] + NEAR_PAIRINGS * rules.mobile.every
    if (time > horizon) & (time < math.inf):
        return push(work.events, pending, time, ~end, number), math.inf
    return pending, time


@inlined
def _next_pairing(rules: Rules, work: Workspace, pending: int, time: float) -> int:
    """Each waiting attempt leaves at most one, so the list is rewritten in place.

    Whether one is due, reaches someone susceptible, and has a next are all coin tosses. So none is a branch:
    each fills a list for another loop.
    """
    mobile, pairing = rules.mobile, rules.mobile.pairing[0]
    count, waiting = pairing["waiting"], mobile.waiting
    pair_afresh(mobile, time)
    ends_at, kept, earliest = pairing["ends_at"], 0, math.inf
    for first in range(0, count, len(mobile.due)):
        last, due = min(count, first + len(mobile.due)), 0
        for index in range(first, last):
            mobile.due[np.uintp(due)] = index
            due += waiting[np.uintp(index)]["time"] < ends_at
        pending = _settle_due(rules, work, pending, due)
        for index in range(first, last):
            when = waiting[np.uintp(index)]["time"]
            waiting[np.uintp(kept)] = waiting[np.uintp(index)]
            kept, earliest = kept + (when < math.inf), when if when < earliest else earliest
    pairing["waiting"], pairing["earliest"] = kept, earliest
    return pending


@inlined
def _settle_due(rules: Rules, work: Workspace, pending: int, due: int) -> int:
    """As `_attempt`, but each is left in its place with the time of its next."""
    mobile, reached = rules.mobile, 0
    for index in range(due):
        attempt = mobile.waiting[np.uintp(mobile.due[index])]
        prefetch(mobile.spent, attempt["target"])
        prefetch(work.cases, attempt["infector"])
    for index in range(due):
        if index % ATTEMPTS_AHEAD == 0 and rules.is_uncached:
            fetch_partners(mobile, work.rng, DRAWS_AHEAD)
        attempt = mobile.waiting[np.uintp(mobile.due[index])]
        end, number = attempt["target"], attempt["infector"]
        target = partner(mobile, rules.links, work.rng, end)
        if target != SPENT:
            event = mobile.reached[np.uintp(reached)]
            event["time"], event["target"], event["infector"] = attempt["time"], target, number + BY_MOBILE
            reached += work.state[np.uintp(target)] == UNMET
        time = _next_attempt(rules, work, number)
        pending, attempt["time"] = _queue_if_far(rules, work, pending, time, end, number)
    for index in range(reached):
        event = mobile.reached[index]
        prefetch(rules.links, event["target"])
        pending = push(work.events, pending, event["time"], event["target"], event["infector"])
    return pending


@kernel
def add_up_weights(links: Array, weights: Array) -> None:
    """Turn each node's weights into their running sum."""
    place = 0
    while place < len(links):
        for end in range(place + 1, place + 1 + links[place]):
            weights[end] += weights[end - 1]
        place += 1 + links[place]
