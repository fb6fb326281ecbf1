"""The contact process in exact continuous time (Gillespie's direct method).

A patient acts at rate 1 + λ·reach: it recovers, or it tries one of its neighbours, which comes to
nothing if that one is ill. The rates are the leaves of a tree of sums. What each patient did is added
to histograms when it recovers, so memory does not grow with time.
"""

from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined, kernel, subroutine
from episweep.sim.kernels.rng import below, exponential, start_stream, uniform
from episweep.sim.models.superspreader import contacts as network
from episweep.sim.models.superspreader.contacts import GROUPS, NOBODY, SCALEFREE, Contacts, Population
from episweep.sim.models.superspreader.parameters import (
    COURSE_POINTS,
    DEGREE_BINS,
    OBSERVED_SUPERSPREADER,
    OFFSPRING_EDGES,
)

PATIENT = np.dtype([("case", "i8"), ("infected", "i8"), ("slot", "i4"), ("is_super", "u1")], align=True)
CASE = np.dtype(
    [("start", "f8"), ("end", "f8"), ("infector", "i8"), ("person", "i4"), ("seat", "i4"), ("is_super", "?")],
    align=True,
)


class Disease(NamedTuple):
    rates: tuple[float, float]
    """Of an ordinary patient, and of a superspreader."""
    super_share: float
    first_is_super: float
    t0: float
    t_end: float


class Ward(NamedTuple):
    patients: Array
    """By person; it holds only while the person is ill."""
    ill: Array
    """The list of those who are ill. A patient's `slot` is its place here."""
    sums: Array
    """Node i is the sum of 2i and 2i + 1; the second half holds each person's rate, 0 if susceptible."""
    chain: Array
    """If not empty, every case is recorded here, and the run ends when it is full."""


@kernel
def run_many(
    population: Population,
    contacts: Contacts,
    disease: Disease,
    ward: Ward,
    key: Array,
    first: int,
    out: Array,
    budget: int,
    stop: Array,
) -> int:
    """Fill `out`, which starts as zeros, with runs `first` onwards; return how many there was time for."""
    for index in range(len(out)):
        start_stream(contacts.rng, key, first + index)
        network.new_grouping(contacts, 0)
        network.new_grouping(contacts, 1)
        if population.network == SCALEFREE:
            network.grow_scale_free(population, contacts, stop)
        if not stop[0]:
            budget -= (
                5 * _spread(population, contacts, disease, ward, out[index], stop) + len(contacts.ends) // 4
            )
        if stop[0] or budget < 0:
            return index if stop[0] else index + 1
    return len(out)


@inlined
def _spread(
    population: Population, contacts: Contacts, disease: Disease, ward: Ward, out: np.void, stop: Array
) -> int:
    """One epidemic. Returns its number of events."""
    rng, leaves = contacts.rng, len(ward.sums) // 2
    time, rounds, turn, sampled, events = 0.0, 1, 0, 0, 1
    _admit(population, contacts, disease, ward, turn, below(rng, population.people), 0, 0, NOBODY, time)
    ill = cases = 1
    while ill and cases != len(ward.chain) and not stop[0]:
        events += 1
        time += exponential(rng) / ward.sums[1]
        regroups_at = rounds * disease.t0 if population.network == GROUPS else np.inf
        while sampled < COURSE_POINTS and disease.t_end * (sampled + 1) / COURSE_POINTS <= min(
            time, regroups_at
        ):
            out["patients"][sampled] = ill
            sampled += 1
        if sampled == COURSE_POINTS:
            break
        if time >= regroups_at:  # the waiting time has no memory, so it starts again with the new rates
            time, rounds, turn = regroups_at, rounds + 1, 1 - turn
            if population.is_fresh:
                network.seat_afresh(population, contacts, turn, ward.ill, ill)
            for slot in range(ill):
                _set_rate(
                    ward, ward.ill[slot], _rate(population, contacts, disease, ward, turn, ward.ill[slot])
                )
            events += ill
            continue

        actor = _pick(ward.sums, uniform(rng) * ward.sums[1]) - leaves
        if uniform(rng) * ward.sums[leaves + actor] < 1:
            _discharge(population, contacts, ward, out, actor, ill, time)
            ill -= 1
        else:
            person = network.meet(population, contacts, turn, actor)
            if person != NOBODY and ward.sums[leaves + person] == 0:
                ward.patients[actor]["infected"] += 1
                _admit(
                    population,
                    contacts,
                    disease,
                    ward,
                    turn,
                    person,
                    ill,
                    cases,
                    ward.patients[actor]["case"],
                    time,
                )
                ill, cases = ill + 1, cases + 1
    out["infections"], out["patients_at_end"] = cases - 1, ill
    for left in range(ill, 0, -1):
        _discharge(population, contacts, ward, out, ward.ill[left - 1], left, np.inf)
    return events


@subroutine
def _admit(
    population: Population,
    contacts: Contacts,
    disease: Disease,
    ward: Ward,
    turn: int,
    person: int,
    slot: int,
    case: int,
    infector: int,
    time: float,
) -> None:
    patient = ward.patients[person]
    patient["case"], patient["infected"], patient["slot"] = case, 0, slot
    patient["is_super"] = uniform(contacts.rng) < (disease.super_share if case else disease.first_is_super)
    ward.ill[slot] = person
    _set_rate(ward, person, _rate(population, contacts, disease, ward, turn, person))
    if len(ward.chain):
        record = ward.chain[case]
        record["start"], record["infector"], record["person"] = time, infector, person
        record["is_super"], record["seat"] = patient["is_super"] > 0, contacts.seat_of[turn, person]["value"]


@inlined
def _discharge(
    population: Population, contacts: Contacts, ward: Ward, out: np.void, person: int, ill: int, time: float
) -> None:
    patient, last = ward.patients[person], ward.ill[ill - 1]
    ward.ill[patient["slot"]], ward.patients[last]["slot"] = last, patient["slot"]
    _set_rate(ward, person, 0.0)
    if len(ward.chain):
        ward.chain[patient["case"]]["end"] = time

    kind, infected, place = patient["is_super"], patient["infected"], 0
    while place + 1 < len(OFFSPRING_EDGES) and OFFSPRING_EDGES[place + 1] <= infected:
        place += 1
    out["offspring"][kind, place] += 1
    out["caused"][kind] += infected
    out["caused"][2] += infected if infected > OBSERVED_SUPERSPREADER else 0
    if population.network == SCALEFREE:
        degree, octave = network.degree(contacts, person), 0
        while octave + 1 < DEGREE_BINS and degree >= population.new_links << octave + 1:
            octave += 1
        out["by_degree"][kind, octave, 0] += 1
        out["by_degree"][kind, octave, 1] += infected
        out["degree_sum"][octave] += degree


@inlined
def _rate(
    population: Population, contacts: Contacts, disease: Disease, ward: Ward, turn: int, person: int
) -> float:
    rate: float = disease.rates[ward.patients[person]["is_super"]]
    return 1 + rate * network.reach(population, contacts, turn, person)


@inlined
def _set_rate(ward: Ward, person: int, rate: float) -> None:
    """Sums are made afresh, never adjusted, so rounding cannot build up."""
    node = len(ward.sums) // 2 + person
    while node:
        ward.sums[np.uintp(node)] = rate
        rate += ward.sums[np.uintp(node ^ 1)]
        node >>= 1


@inlined
def _pick(sums: Array, target: float) -> int:
    node = 1
    while 2 * node < len(sums):
        left, right = sums[np.uintp(2 * node)], sums[np.uintp(2 * node + 1)]
        goes_right = (target >= left) & (right > 0)
        target, node = target - left * goes_right, 2 * node + goes_right
    return node
