"""Who can meet whom. Only the scale-free network stores links.

A grouping is a uniform assignment of people to seats, revealed one pair at a time: whoever is first
met on a seat is uniform among those not yet seated. In a sparse group, whether two seats are linked is
a counter-based random number of the pair, the same each time that it is asked for.
"""

from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined, subroutine
from episweep.sim.kernels.rng import below, next_bits, scramble, uniform

GROUPS, LATTICE, SCALEFREE = 0, 1, 2
NOBODY = -1
ENTRY = np.dtype([("stamp", "i8"), ("value", "i8")])
GROUPING = np.dtype(
    [("stamp", "i8"), ("salt", "u8"), ("risky_taken", "i8"), ("other_taken", "i8"), ("turned_away", "i8")]
)
"""An ENTRY counts only while it has its grouping's stamp, so a new grouping needs no clearing."""


class Population(NamedTuple):
    network: int
    people: int
    group_size: int
    risky_seats: int
    risky_chance: float
    is_fresh: bool
    factors: tuple[float, float]
    link_chances: tuple[float, float]
    """Both: outside risky groups, and in them."""
    side: int
    window: int
    """On the lattice: its side, and that of a neighbourhood."""
    new_links: int


class Contacts(NamedTuple):
    groupings: Array
    seat_of: Array
    person_on: Array
    """A row for each of the two groupings."""
    ends: Array
    starts: Array
    adjacent: Array
    """The scale-free network: its links' ends in pairs, and the same as lists by node."""
    rng: Array


@inlined
def new_grouping(contacts: Contacts, turn: int) -> None:
    grouping = contacts.groupings[turn]
    grouping["stamp"] = max(contacts.groupings[0]["stamp"], contacts.groupings[1]["stamp"]) + 1
    grouping["salt"] = next_bits(contacts.rng)
    grouping["risky_taken"] = grouping["other_taken"] = grouping["turned_away"] = 0


@inlined
def seat(population: Population, contacts: Contacts, turn: int, patient: int) -> int:
    """A patient's seat, which is drawn now if it has none. The first seats are the risky groups'."""
    grouping, entry = contacts.groupings[turn], contacts.seat_of[turn, patient]
    if entry["stamp"] != grouping["stamp"]:
        first, count = 0, population.people
        if population.is_fresh:
            risky, other = population.risky_seats, population.people - population.risky_seats
            wants_risky = uniform(contacts.rng) < population.risky_chance
            is_risky = grouping["other_taken"] == other or (wants_risky and grouping["risky_taken"] < risky)
            grouping["turned_away"] += is_risky != wants_risky
            first, count = (0, risky) if is_risky else (risky, other)
        _pair(
            population, contacts, turn, patient, _unpaired(contacts, turn, contacts.person_on, first, count)
        )
    return int(entry["value"])


@subroutine
def seat_afresh(population: Population, contacts: Contacts, turn: int, patients: Array, count: int) -> None:
    """A fresh grouping, in which the patients are seated in random order.

    The order matters only if someone is turned away, and the numbers on each kind of seat never depend
    on it. So they are seated as listed, and in that case alone their seats are shuffled among them.
    """
    new_grouping(contacts, turn)
    for slot in range(count):
        seat(population, contacts, turn, patients[slot])
    if contacts.groupings[turn]["turned_away"]:
        for slot in range(count - 1, 0, -1):
            one, other = patients[slot], patients[below(contacts.rng, slot + 1)]
            first, second = contacts.seat_of[turn, one]["value"], contacts.seat_of[turn, other]["value"]
            contacts.seat_of[turn, one]["value"], contacts.person_on[turn, second]["value"] = second, one
            contacts.seat_of[turn, other]["value"], contacts.person_on[turn, first]["value"] = first, other


@inlined
def reach(population: Population, contacts: Contacts, turn: int, patient: int) -> float:
    """How many people a patient tries, times the factor on its rate."""
    if population.network == SCALEFREE:
        return population.factors[0] * degree(contacts, patient)
    is_risky = (
        population.network == GROUPS and seat(population, contacts, turn, patient) < population.risky_seats
    )
    return population.factors[int(is_risky)] * (population.group_size - 1)


@inlined
def degree(contacts: Contacts, person: int) -> int:
    return int(contacts.starts[person + 1] - contacts.starts[person])


@inlined
def meet(population: Population, contacts: Contacts, turn: int, patient: int) -> int:
    """One of those whom the patient tries; NOBODY if it is a group mate with no link."""
    rng, size = contacts.rng, population.group_size
    if population.network == SCALEFREE:
        return int(contacts.adjacent[contacts.starts[patient] + below(rng, degree(contacts, patient))])
    if population.network == LATTICE:
        side, window = population.side, population.window
        place = (size // 2 + 1 + below(rng, size - 1)) % size  # any but the middle of the window
        row, column = patient // side + place // window, patient % side + place % window
        return (row - window // 2) % side * side + (column - window // 2) % side

    own, grouping = seat(population, contacts, turn, patient), contacts.groupings[turn]
    other = own - own % size + (own + 1 + below(rng, size - 1)) % size
    pair = min(own, other) * population.people + max(own, other)
    chance = population.link_chances[int(own < population.risky_seats)]
    if chance < 1 and np.int64(scramble(grouping["salt"], pair) >> np.uint64(11)) * 2.0**-53 >= chance:
        return NOBODY
    if contacts.person_on[turn, other]["stamp"] != grouping["stamp"]:
        _pair(
            population,
            contacts,
            turn,
            _unpaired(contacts, turn, contacts.seat_of, 0, population.people),
            other,
        )
    return int(contacts.person_on[turn, other]["value"])


@inlined
def _unpaired(contacts: Contacts, turn: int, table: Array, first: int, count: int) -> int:
    while True:
        index = first + below(contacts.rng, count)
        if table[turn, index]["stamp"] != contacts.groupings[turn]["stamp"]:
            return index


@inlined
def _pair(population: Population, contacts: Contacts, turn: int, person: int, place: int) -> None:
    grouping, seated, taken = (
        contacts.groupings[turn],
        contacts.seat_of[turn, person],
        contacts.person_on[turn, place],
    )
    seated["stamp"], seated["value"] = grouping["stamp"], place
    taken["stamp"], taken["value"] = grouping["stamp"], person
    grouping["risky_taken"] += place < population.risky_seats
    grouping["other_taken"] += place >= population.risky_seats


@subroutine
def grow_scale_free(population: Population, contacts: Contacts, stop: Array) -> None:
    """Preferential attachment (Barabási and Albert 1999): a random end of a link is a node by degree."""
    m, people, ends, starts = population.new_links, population.people, contacts.ends, contacts.starts
    count = 0
    for node in range(people + 1):
        starts[node] = -1  # for now: the last node to have linked to this one
    for node in range(1, people):
        if stop[0]:
            return
        known = count
        for link in range(min(node, m)):
            target = link  # the complete graph of m, which the next node has to join entirely
            while node > m:
                target = ends[np.uintp(below(contacts.rng, known))]
                if starts[np.uintp(target)] != node:
                    break
            starts[np.uintp(target)] = node
            ends[count], ends[count + 1] = node, target
            count += 2
    for node in range(people + 1):
        starts[node] = 0
    for end in range(count):
        starts[np.uintp(ends[end])] += 1
    for node in range(people):
        starts[node + 1] += starts[node]
    for end in range(count):
        starts[np.uintp(ends[end])] -= 1
        contacts.adjacent[np.uintp(starts[np.uintp(ends[end])])] = ends[end ^ 1]
