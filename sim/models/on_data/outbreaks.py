"""What the typed wrappers of the network and contacts kernels share."""

from dataclasses import replace

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.data.dataset import Dataset
from episweep.sim.data.graphs import degrees_of
from episweep.sim.data.seating import seats_of
from episweep.sim.film import (
    EXPOSED,
    INFECTIOUS,
    REMOVED,
    SUSCEPTIBLE,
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
from episweep.sim.kernels.calling import scratch
from episweep.sim.kernels.heap import EVENT
from episweep.sim.models.on_data import infection
from episweep.sim.models.on_data.parameters import Disease

FRAMES = 200


def illness_of(
    point: Disease, dataset: Dataset, places: Array, digest: str, latent: float, period: float
) -> infection.Illness:
    """`digest` tells these places from others. The periods are given in the kernel's unit of time."""
    nodes = dataset.facts.nodes
    name = point.first_case
    immune = point.immune(nodes)
    degrees = np.empty(0, np.int32)
    cuts = np.array([[0, nodes, 0]] * 2)
    if immune and point.immunise == "degree":
        degrees = dataset.derived(("by place", digest), lambda: _by_place(degrees_of(dataset), places))
        cuts = dataset.derived(("cuts", immune), lambda: _cuts(degrees_of(dataset), immune))
    named: int | None = infection.NOBODY
    if name is not None:
        named = dataset.derived(("node", name), lambda: dataset.node_named(name))
    assert named is not None
    return infection.Illness(
        latent=latent,
        period=period,
        shape=point.shape,
        first_cases=point.first_cases,
        named=named,
        places=places,
        immune=immune,
        degrees=degrees,
        cuts=cuts,
    )


def workspace(places: int, nodes: int, ends: int) -> infection.Workspace:
    return infection.Workspace(
        state=scratch("course_state", places, np.uint8),
        cases=scratch("course_cases", nodes, infection.CASE),
        events=scratch("course_events", ends + 2, EVENT),
        counts=scratch("course_counts", 8, infection.COUNTS),
        rng=rng.new_state(),
    )


def film_of(
    dataset: Dataset,
    point: Disease,
    cases: Cases,
    times: Array,
    mark: str = "",
    timeline: Timeline | None = None,
) -> Film:
    """`times` has a row for the infections, and one for the recoveries."""
    seats = seats_of(dataset)
    nodes = dataset.facts.nodes
    start, end = times
    if point.latent_period:
        changes = Changes.in_turn(start, start + point.latent_period, end)
        legend = Legend((SUSCEPTIBLE, EXPOSED, INFECTIOUS, REMOVED), mark)
    else:
        changes = Changes.in_turn(start, end)
        legend = Legend(mark=mark)
    seating = Seating(seats.row[cases.person], seats.column[cases.person])
    tick = float(f"{max(end.max(), 1e-9) / FRAMES:.1g}")
    return Film(
        changes=changes,
        legend=legend,
        cases=cases,
        people=People(nodes - point.immune(nodes), dataset.names_of),
        square=Square(seats.side, (seating,), seats=seats),
        timeline=replace(timeline or Timeline(), tick=tick),
    )


def _by_place(degrees: Array, places: Array) -> Array:
    spread = np.zeros(places[-1] + 1, np.int32)
    spread[places] = degrees
    return spread


def _cuts(degrees: Array, immune: int) -> Array:
    last = np.sort(degrees)[[-immune, -immune - 1]]
    return np.array([[least, np.sum(degrees == least), np.sum(degrees > least)] for least in last], np.int64)
