"""What the network and contacts kernels share: one infection's course, immunity, and the queue of events.

A node is known by its *place*, an index into `state`. Immunity is drawn only when a node is first reached:
those above some degree are immune, and of those not yet met that have just that degree, a known number are.
"""

import math
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined, subroutine, wide
from episweep.sim.kernels.rng import below, exponential, uniform

UNMET, IMMUNE, INFECTED = 0, 1, 2

NOBODY = -1
CASE = np.dtype([("time", "f8"), ("end", "f8"), ("place", "i4"), ("infector", "i4")])
EVENT = np.dtype([("time", "f8"), ("target", "i4"), ("infector", "i4")])
COUNTS = np.dtype([(name, "i8") for name in ("least_degree", "doubtful", "immune_left", "immune_met")])


class Course(NamedTuple):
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
def infect_first_cases(course: Course, work: Workspace, named: int, time: float) -> int:
    """Returns how many there are. A named one is never immune."""
    counts, size = work.counts[0], 0
    own = -1 if named == NOBODY else _degree(course, course.places[named])
    cut = course.cuts[int(own >= course.cuts[0, 0])]
    counts["least_degree"], counts["doubtful"] = cut[0], cut[1] - (own == cut[0])
    counts["immune_left"], counts["immune_met"] = course.immune - cut[2] + (own > cut[0]), 0
    if named != NOBODY:
        size = _record(work, size, course.places[named], time, NOBODY)
    while size < course.first_cases:
        size = infect(course, work, size, course.places[below(work.rng, len(course.places))], time, NOBODY)
    return size


@inlined
def infect(course: Course, work: Workspace, size: int, place: int, time: float, infector: int) -> int:
    """Unless the node is infected already, or immune. Returns the new size."""
    if work.state[np.uintp(place)] != UNMET or (course.immune and _turns_out_immune(course, work, place)):
        return size
    return _record(work, size, place, time, infector)


@inlined
def draw_period(course: Course, rng: Array) -> float:
    if course.shape == 1:
        return course.period * exponential(rng)
    if course.shape == math.inf:
        return course.period
    return course.period * _gamma(rng, course.shape) / course.shape


@inlined
def push(events: Array, count: int, time: float, target: int, infector: int) -> int:
    """Returns the new count."""
    slot = np.uintp(count + 1)
    while slot > 1 and events[slot >> np.uintp(1)]["time"] > time:
        events[slot] = events[slot >> np.uintp(1)]
        slot >>= np.uintp(1)
    event = events[slot]
    event["time"], event["target"], event["infector"] = time, target, infector
    return count + 1


@inlined
def drop_first(events: Array, count: int) -> int:
    """The last event sinks from the top. Left where it was, it also stands in for a missing right child."""
    last, slot, child = np.uintp(count), np.uintp(1), np.uintp(2)
    time = events[last]["time"]
    while child < last:
        child += np.uintp(events[child + np.uintp(1)]["time"] < events[child]["time"])
        if events[child]["time"] >= time:
            break
        events[slot] = events[child]
        slot, child = child, child + child
    events[slot] = events[last]
    return count - 1


@inlined
def first_above(values: Array, start: int, count: int, limit: float) -> int:
    """Among `count` sorted values from `start`, or one past them if none is. It halves with no branch."""
    while count > 1:
        half = count >> 1
        start += half * (values[np.uintp(start + half - 1)] <= limit)
        count -= half
    return start + int(count == 1 and values[np.uintp(start)] <= limit)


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
def _degree(course: Course, place: int) -> int:
    return wide(course.degrees[place]) if len(course.degrees) else 0


@inlined
def _turns_out_immune(course: Course, work: Workspace, place: int) -> bool:
    counts, degree = work.counts[0], _degree(course, place)
    is_immune: bool = degree > counts["least_degree"]
    if degree == counts["least_degree"]:
        is_immune = below(work.rng, counts["doubtful"]) < counts["immune_left"]
        counts["doubtful"] -= 1
        counts["immune_left"] -= is_immune
    if is_immune:
        counts["immune_met"] += 1
        work.state[place], work.cases[len(work.cases) - counts["immune_met"]]["place"] = IMMUNE, place
    return is_immune


@subroutine
def _gamma(rng: Array, shape: float) -> float:
    """By Marsaglia and Tsang (2000). A shape below 1 is raised by 1, and the draw scaled down."""
    factor = 1.0 if shape >= 1 else math.exp(-exponential(rng) / shape)
    d = shape + (shape < 1) - 1 / 3
    while True:
        normal = math.sqrt(2 * exponential(rng)) * math.cos(2 * math.pi * uniform(rng))
        cube = (1 + normal / math.sqrt(9 * d)) ** 3
        if cube > 0 and -exponential(rng) < normal * normal / 2 + d * (1 - cube + math.log(cube)):
            return float(factor * d * cube)
