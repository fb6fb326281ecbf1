"""The epidemic on a contact list, at a cost that follows the transmissions and not the list.

Recorded: each node's contacts are in order of time. Those of an infectious period are a row of trials of
probability p, so we find the first, and jump from success to success. Where that would reach each
partner many times over, each pair's contacts are a row of their own, of which only the first success counts.

Rhythm and static: a link's contacts are a Poisson process, and so are those that transmit. Lay a case's links
side by side, each as wide as its recorded count, and jump from one transmission to the next. The height is
the share of the window that the period covers: by the clock if static, and else by the contacts of the whole
list.

A transmission is queued only if it comes before any that is known to the same node.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from episweep.sim.aliases import Array
from episweep.sim.kernels.calling import UNCAPPED
from episweep.sim.kernels.gaps import Gaps, next_gap
from episweep.sim.kernels.heap import drop_first, push
from episweep.sim.kernels.jit import inlined, kernel, wide
from episweep.sim.kernels.rng import exponential, start_stream, uniform
from episweep.sim.kernels.sorted_search import first_above
from episweep.sim.kernels.waiting import draw_wait
from episweep.sim.models.on_data.infection import (
    Illness,
    Workspace,
    clear,
    infect,
    infect_first_cases,
)

RECORDED, RHYTHM, STATIC = 0, 1, 2
PAIR = np.dtype([("partner", "i4"), ("count", "i4"), ("first", "i8"), ("slices", "u8"), ("latest", "f8")])
SLICES = 63
"""The window is cut into so many. A pair has a bit for each in which it meets, and the last bit set."""
PAIR_COST = 3
"""Looking at one pair takes about as long as so many transmissions."""
UNKNOWN = -1


class Pairs(NamedTuple):
    """All empty where they would not be used."""

    starts: Array
    """Where each node's entries begin in the next."""
    pairs: Array
    times: Array
    slice_ticks: float


class Rules(NamedTuple):
    illness: Illness
    timing: int
    starts: Array
    """Where each node's entries begin in the next two."""
    partners: Array
    values: Array
    """Recorded: each contact's time.

    Otherwise: the contacts on all links before each one, and then the total.
    """
    onward: Array
    """Recorded: for each contact, the entry of the partner's first later one."""
    by_pair: Pairs
    all_times: Array
    window: float
    repeats: bool
    gaps: Gaps
    arrival: Array
    """The thread's own: the earliest transmission to each node so far. All infinite between runs."""
    next_entry: Array
    """Likewise: the node's first contact after that, or UNKNOWN."""
    shortlist: Array
    """Likewise: room for one node's pairs."""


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
    """As the network kernel's. Times are in ticks."""
    illness, events, done = rules.illness, work.events, 0
    while done < len(out) and budget >= 0 and not stop[0]:
        start_stream(work.rng, key, first + done)
        began = ended = uniform(work.rng) * rules.window
        size = infect_first_cases(illness, work, named[done] if len(named) else illness.named, began)
        for index in range(size):
            place = work.cases[index]["place"]
            rules.arrival[place], rules.next_entry[place] = began, UNKNOWN
        cap, taken, pending = caps[done] if len(caps) else UNCAPPED, 0, 0
        while size < cap and not stop[0]:
            while taken < size:
                pending = _transmit(rules, work, taken, pending)
                ended, taken = max(ended, work.cases[np.uintp(taken)]["end"]), taken + 1
            if not pending:
                break
            time, target, infector = events[1]["time"], events[1]["target"], events[1]["infector"]
            pending, budget = drop_first(events, pending), budget - 8
            size = infect(illness, work, size, target, time, infector)
        _forget(rules, work, size, pending)
        out[done]["size"], out[done]["duration"], out[done]["start"] = size, ended - began, began
        done, budget = done + (not stop[0]), budget - 8 * size
    return done


@inlined
def _transmit(rules: Rules, work: Workspace, number: int, pending: int) -> int:
    """Draw a case's period, and queue its transmissions: after its start, and up to its end."""
    case = work.cases[np.uintp(number)]
    after = case["time"] + rules.illness.latent
    case["end"] = after + draw_wait(work.rng, rules.illness.period, rules.illness.shape)
    if rules.timing == RECORDED:
        return _along_contacts(rules, work, number, pending, after)
    return _along_links(rules, work, number, pending, after)


@inlined
def _along_contacts(rules: Rules, work: Workspace, number: int, pending: int, after: float) -> int:
    case = work.cases[np.uintp(number)]
    first, until = rules.starts[np.uintp(case["place"])], case["end"]
    count, lap_start = rules.starts[np.uintp(case["place"] + 1)] - first, _lap(rules, after) * rules.window
    trial = rules.next_entry[np.uintp(case["place"])] - first
    if trial < 0 or rules.illness.latent or rules.repeats:  # that entry knows of no delay, and of no laps
        trial = first_above(rules.values, first, count, after - lap_start) - first
    if len(rules.by_pair.starts) and count:
        degree = rules.by_pair.starts[case["place"] + 1] - rules.by_pair.starts[case["place"]]
        far, laps = trial + int(PAIR_COST * degree / rules.gaps.p), 0
        if rules.repeats:
            laps, far = divmod(far, count)
        if far < count and lap_start + laps * rules.window + rules.values[np.uintp(first + far)] <= until:
            return _along_pairs(rules, work, number, pending, after)
    while count:
        trial += next_gap(work.rng, rules.gaps) if rules.gaps.p < 1 else 0
        if trial >= count:
            if not rules.repeats:
                break
            lap_start, trial = lap_start + trial // count * rules.window, trial % count
        time = lap_start + rules.values[np.uintp(first + trial)]
        if time > until:
            break
        entry = np.uintp(first + trial)
        pending = _queue(rules, work, pending, time, rules.partners[entry], number, rules.onward[entry])
        trial += 1
    return pending


@inlined
def _along_pairs(rules: Rules, work: Workspace, number: int, pending: int, after: float) -> int:
    case, (starts, pairs, times, slice_ticks) = work.cases[np.uintp(number)], rules.by_pair
    lap_start = _lap(rules, after) * rules.window
    now = int(min(SLICES, (after - lap_start) / slice_ticks))
    entries, end, shortlisted = rules.shortlist, case["end"], 0
    for entry in range(starts[case["place"]], starts[case["place"] + 1]):
        pair = pairs[np.uintp(entry)]
        if pair["latest"] <= after and not rules.repeats:
            break  # a node's pairs are in falling order of their last contacts
        meeting = now + wide(trailing_zeros(pair["slices"] >> np.uint64(now)))
        soonest = max(after, lap_start + min(meeting * slice_ticks, rules.window))
        entries[np.uintp(shortlisted)] = entry  # with no branch, as it would be a coin toss
        shortlisted += (soonest < rules.arrival[np.uintp(pair["partner"])]) & (soonest <= end)
    for index in range(shortlisted):
        pair = pairs[np.uintp(entries[index])]
        first, count, time = pair["first"], wide(pair["count"]), lap_start
        trial = first_above(times, first, count, after - lap_start) - first
        trial += next_gap(work.rng, rules.gaps) if rules.gaps.p < 1 else 0
        if trial >= count:
            if not rules.repeats:
                continue
            time, trial = time + trial // count * rules.window, trial % count
        time += times[np.uintp(first + trial)]
        if time <= case["end"]:
            pending = _queue(rules, work, pending, time, pair["partner"], number, UNKNOWN)
    return pending


@inlined
def _along_links(rules: Rules, work: Workspace, number: int, pending: int, after: float) -> int:
    case, listed = work.cases[np.uintp(number)], len(rules.all_times)
    if rules.timing == STATIC:
        low, high, whole = (
            after,
            case["end"] if rules.repeats else min(case["end"], rules.window),
            rules.window,
        )
    else:
        low, high, whole = _contacts_by(rules, after), _contacts_by(rules, case["end"]), float(listed)
    if high <= low:
        return pending
    link, last = rules.starts[np.uintp(case["place"])], rules.starts[np.uintp(case["place"] + 1)]
    spacing = whole / (rules.gaps.p * (high - low))
    while True:
        along = rules.values[np.uintp(link)] + exponential(work.rng) * spacing
        if not along < rules.values[np.uintp(last)]:
            return pending
        link = first_above(rules.values, link + 1, last - link, along)
        left, right = rules.values[np.uintp(link - 1)], rules.values[np.uintp(link)]
        time = low + (high - low) * (along - left) / (right - left)
        if rules.timing == RHYTHM:
            contact = min(int(time), int(high) - 1)
            time = contact // listed * rules.window + rules.all_times[contact % listed]
        pending = _queue(rules, work, pending, time, rules.partners[np.uintp(link - 1)], number, UNKNOWN)


@inlined
def _lap(rules: Rules, time: float) -> float:
    return float(np.floor(time / rules.window)) if rules.repeats else 0.0


@inlined
def _contacts_by(rules: Rules, time: float) -> float:
    """How many contacts of the whole list, in this lap and the earlier ones, have taken place."""
    lap, listed = _lap(rules, time), len(rules.all_times)
    return lap * listed + first_above(rules.all_times, 0, listed, time - lap * rules.window)


@inlined
def _queue(
    rules: Rules, work: Workspace, pending: int, time: float, target: int, infector: int, next_entry: int
) -> int:
    if time >= rules.arrival[np.uintp(target)]:
        return pending
    rules.arrival[np.uintp(target)], rules.next_entry[np.uintp(target)] = time, next_entry
    return push(work.events, pending, time, target, infector)


@inlined
def _forget(rules: Rules, work: Workspace, size: int, pending: int) -> None:
    for index in range(size):
        rules.arrival[np.uintp(work.cases[index]["place"])] = math.inf
    for index in range(work.counts[0]["immune_met"]):
        rules.arrival[work.cases[len(work.cases) - 1 - index]["place"]] = math.inf
    for index in range(pending):
        rules.arrival[work.events[index + 1]["target"]] = math.inf
    clear(work, size)


@kernel
def find_onward(ends: Array, times: Array, own: Array, later: Array, onward: Array) -> None:
    """`own` and `later` begin as each node's first entry: one follows the contacts, and one their times."""
    ahead = 0
    for contact in range(len(times)):
        while ahead < len(times) and times[ahead] <= times[contact]:
            later[ends[ahead, 0]] += 1
            later[ends[ahead, 1]] += 1
            ahead += 1
        for side in range(2):
            onward[own[ends[contact, side]]] = later[ends[contact, 1 - side]]
            own[ends[contact, side]] += 1
