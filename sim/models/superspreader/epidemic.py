"""Typed wrappers that give the superspreader kernel its population and memory, and film its outbreaks."""

import math

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.film import (
    INFECTIOUS,
    SUSCEPTIBLE,
    Cases,
    Changes,
    Film,
    Legend,
    People,
    Seating,
    Square,
    State,
    Timeline,
)
from episweep.sim.kernels import rng
from episweep.sim.kernels.calling import WORK_PER_CALL, scratch
from episweep.sim.models.superspreader import contacts, kernel
from episweep.sim.models.superspreader.parameters import SuperspreaderPoint

RECOVERED = State("was ill", "recovered", "shaded", counted_as="S")
LEGEND = Legend((SUSCEPTIBLE, INFECTIOUS, RECOVERED), mark="superspreader", counts_cases=True)
LONGEST_CHAIN = 200_000
"""A replay ends at this many cases."""
NETWORKS = {"groups": contacts.GROUPS, "lattice": contacts.LATTICE, "scalefree": contacts.SCALEFREE}


def simulate(
    point: SuperspreaderPoint, seed: int, first: int, out: Array, stop: Array, chain: Array | None = None
) -> int:
    disease = kernel.Disease(
        rates=(point.lambda_ordinary, point.lambda_super),
        super_share=point.super_share,
        first_is_super=point.first_is_super,
        t0=point.t0,
        t_end=point.t_end,
    )
    ward = kernel.Ward(
        patients=scratch("superspreader_patients", point.people, kernel.PATIENT),
        ill=scratch("superspreader_ill", point.people, np.int64),
        sums=scratch("superspreader_sums", 2 << (point.people - 1).bit_length(), np.float64),
        chain=np.empty(0, kernel.CASE) if chain is None else chain,
    )
    return kernel.run_many(
        population_of(point),
        contacts_of(point),
        disease,
        ward,
        point.stream_key(seed),
        first,
        out,
        WORK_PER_CALL // 2,
        stop,
    )


def population_of(point: SuperspreaderPoint) -> contacts.Population:
    usual, risky = (degree / (point.group_size - 1) for degree in point.degrees)
    return contacts.Population(
        network=NETWORKS[point.network],
        people=point.people,
        group_size=point.group_size,
        risky_seats=point.risky_groups * point.group_size,
        risky_chance=float(point.risky_chance),
        is_fresh=point.is_fresh,
        factors=(point.T_l, point.T_h),
        link_chances=(usual, risky),
        side=math.isqrt(point.people),
        window=math.isqrt(point.group_size),
        new_links=point.new_links,
    )


def contacts_of(point: SuperspreaderPoint) -> contacts.Contacts:
    ends = 2 * point.new_links * point.people
    return contacts.Contacts(
        groupings=scratch("superspreader_groupings", 4, contacts.GROUPING),
        seat_of=scratch("superspreader_seat_of", 2 * point.people, contacts.ENTRY).reshape(2, -1),
        person_on=scratch("superspreader_person_on", 2 * point.people, contacts.ENTRY).reshape(2, -1),
        ends=scratch("superspreader_ends", ends, np.int32),
        starts=scratch("superspreader_starts", point.people + 1, np.int64),
        adjacent=scratch("superspreader_adjacent", ends, np.int32),
        rng=rng.new_state(),
    )


def film(point: SuperspreaderPoint, seed: int, run: int, out: Array) -> Film:
    chain = np.empty(LONGEST_CHAIN, kernel.CASE)
    simulate(point, seed, run, out, np.zeros(1, np.uint8), chain)
    cases = chain[: out["infections"][0] + 1]
    person = cases["person"]
    block = 0
    if point.network == "groups":
        block = _side_for(point.group_size)
        across = _side_for(point.groups)
        side = block * across
        seatings = []
        for name, seats in _seats(point, cases).items():
            group, place = np.divmod(seats, point.group_size)
            row = group // across * block + place // block
            column = group % across * block + place % block
            seatings.append(Seating(row, column, name))
    else:
        side = _side_for(point.people)
        lines = np.divmod(person, side)
        if point.network == "lattice":
            seatings = [Seating(*((line + side // 2 - line[0]) % side for line in lines))]
        else:
            seatings = [Seating(*lines, "oldest nodes on top")]
    degrees = None
    if point.network == "scalefree":
        degrees = np.diff(contacts_of(point).starts[: point.people + 1])
    horizon = point.t_end if len(cases) < LONGEST_CHAIN else float(cases["start"][-1])
    return Film(
        changes=Changes.in_turn(cases["start"], cases["end"]),
        legend=LEGEND,
        cases=Cases(cases["is_super"].copy(), person.copy(), cases["infector"].copy()),
        people=People(point.people, degrees=degrees),
        square=Square(side, tuple(seatings), turn=point.t0, block=block),
        timeline=Timeline(tick=0.02, horizon=horizon),
    )


def _seats(point: SuperspreaderPoint, cases: Array) -> dict[str, Array]:
    """Each case's seat in both groupings. A seat that the run never needed is drawn now, among those left."""
    if point.is_fresh:
        return {"seats when infected": cases["seat"]}
    known = contacts_of(point)
    seats = {}
    for turn, name in enumerate("AB"):
        stamp = known.groupings[turn]["stamp"]
        seat_of = known.seat_of[turn]["value"].copy()
        left = np.flatnonzero(known.person_on[turn]["stamp"] != stamp)
        seat_of[known.seat_of[turn]["stamp"] != stamp] = np.random.default_rng(turn).permutation(left)
        seats[f"grouping {name}"] = seat_of[cases["person"]]
    return seats


def _side_for(count: int) -> int:
    return math.isqrt(count - 1) + 1
