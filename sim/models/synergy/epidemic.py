"""Typed wrappers that give the synergy kernel its layout and its memory."""

from functools import lru_cache

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.film import (
    Cases,
    Changes,
    Film,
    Legend,
    People,
    Seating,
    Square,
    Timeline,
)
from episweep.sim.kernels import rng
from episweep.sim.kernels.calling import WORK_PER_CALL, scratch
from episweep.sim.kernels.gaps import gap_tables
from episweep.sim.models.synergy import independent, kernel, network
from episweep.sim.models.synergy.geometry import steps_in_range
from episweep.sim.models.synergy.parameters import MOST_NEIGHBOURS, SynergyPoint


def simulate(
    point: SynergyPoint, seed: int, first: int, caps: Array, out: Array, exposure: Array, stop: Array
) -> int:
    key = point.stream_key(seed)
    return kernel.run_many(
        layout_of(point),
        network_of(point),
        _outbreak(point),
        key,
        first,
        caps,
        out,
        exposure,
        WORK_PER_CALL // 2,
        stop,
    )


def last_film(point: SynergyPoint, size: int) -> Film:
    """The run that this thread has just simulated, with its first case moved to the middle."""
    cases = _outbreak(point).cases[:size]
    cases = cases[np.argsort(cases["time"], kind="stable")]
    row, column = (
        (line + (point.L // 2 - line[0]) // 2 * 2) % point.L for line in np.divmod(cases["node"], point.L)
    )
    times = cases["time"].copy()
    offsets = point.geometry.display_offsets()
    return Film(
        changes=Changes.in_turn(times, times + 1),
        legend=Legend(mark="by new bond"),
        cases=Cases(cases["by_new_bond"]),
        people=People(point.nodes),
        square=Square(point.L, (Seating(row, column),), offsets=offsets),
        timeline=Timeline(tick=0.25),
    )


@lru_cache(maxsize=64)
def layout_of(point: SynergyPoint) -> network.Layout:
    geometry = point.geometry
    steps = np.empty((2, 0, 2), np.int32)
    if point.makes_bonds and (point.r_max or point.r_min > 1):
        steps = steps_in_range(point.lattice, point.L, point.r_min, point.r_max)
    return network.Layout(
        point.L,
        *geometry.parity,
        moves=np.array(geometry.moves, np.int32),
        strides=np.array(geometry.moves) @ (point.L, 1),
        steps=steps,
        phi=point.phi,
        gaps=gap_tables(point.phi),
        removes=point.bonds != "add",
        adds=point.bonds != "cut",
        tiles=point.tiles,
    )


def network_of(point: SynergyPoint) -> network.Network:
    ends = 2 * point.geometry.owned * point.nodes + 1 if point.phi else 1
    return network.Network(
        nodes=scratch("synergy_nodes", point.nodes, network.NODE),
        bonds=scratch("synergy_bonds", ends, network.BOND),
        cuts=scratch("synergy_cuts", ends, np.int32),
        tiles=scratch("synergy_tiles", point.tiles**2, network.TILE),
        counts=scratch("synergy_counts", 8, network.COUNTS),
        around=np.empty(MOST_NEIGHBOURS + 1, np.int64),
        rng=rng.new_state(),
    )


def _outbreak(point: SynergyPoint) -> kernel.Outbreak:
    cases = scratch("synergy_cases", point.nodes, kernel.CASE)
    front, due = (scratch(f"synergy_{name}", point.nodes + 1, np.int32) for name in ("front", "due"))
    attacks = scratch("synergy_attacks", independent.ATTACKS_AT_ONCE + MOST_NEIGHBOURS, independent.ATTACK)
    return kernel.Outbreak(
        rates=point.infection_rates(),
        is_independent=point.beta == 0,
        paths=independent.Paths(point.alpha, cases, front, due, attacks),
        cases=cases,
        front=front,
        at_least=np.zeros(MOST_NEIGHBOURS + 2, np.int64),
        reached=scratch("synergy_reached", 2 * point.L, np.int64),
    )
