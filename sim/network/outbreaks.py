"""What the typed wrappers of the network and contacts kernels share."""

from typing import Any

import numpy as np

from episweep.sim import rng
from episweep.sim.aliases import Array
from episweep.sim.data import Dataset
from episweep.sim.film import Film, Seating
from episweep.sim.model import scratch
from episweep.sim.network import course
from episweep.sim.network.graphs import degrees_of
from episweep.sim.network.parameters import Disease
from episweep.sim.network.seating import seats_of

FRAMES = 200


def course_of(point: Disease, dataset: Dataset, places: Array, latent: float, period: float) -> course.Course:
    """The periods are given in the kernel's unit of time."""
    nodes, name = dataset.facts.nodes, point.first_case
    immune = point.immune(nodes)
    ranks, doubtful, immune_among_doubtful = np.empty(0, np.uint8), nodes, immune
    if immune and point.immunise == "degree":
        key = "ranks", immune, int(places[-1])
        ranks, doubtful, immune_among_doubtful = dataset.derived(
            key, lambda: _by_degree(degrees_of(dataset), places, immune)
        )
    named = (
        course.NOBODY if name is None else dataset.derived(("node", name), lambda: dataset.node_named(name))
    )
    assert named is not None
    return course.Course(
        latent,
        period,
        point.shape,
        point.first_cases,
        named,
        places,
        immune,
        ranks,
        doubtful,
        immune_among_doubtful,
    )


def workspace(places: int, nodes: int, ends: int) -> course.Workspace:
    return course.Workspace(
        state=scratch("course_state", places, np.uint8),
        cases=scratch("course_cases", nodes, course.CASE),
        events=scratch("course_events", ends + 2, course.EVENT),
        counts=scratch("course_counts", 8, course.COUNTS),
        rng=rng.new_state(),
    )


def film_of(
    dataset: Dataset, point: Disease, nodes: Array, infector: Array, times: Array, **more: Any
) -> Film:
    """`times` has a row for the infections, and one for the recoveries."""
    seats, (start, end) = seats_of(dataset), times
    return Film(
        side=seats.side,
        seatings=(Seating(seats.row[nodes], seats.column[nodes]),),
        start=start,
        end=end,
        tick=float(f"{max(end.max(), 1e-9) / FRAMES:.1g}"),
        person=nodes,
        infector=infector,
        seats=seats,
        names=dataset.names_of,
        immune=point.immune(dataset.facts.nodes),
        latent=point.latent_period,
        **more,
    )


def _by_degree(degrees: Array, places: Array, immune: int) -> tuple[Array, int, int]:
    """The ranks by place; how many nodes tie for the last immunity; and how many of those get it."""
    least = np.sort(degrees)[-immune]
    ranks = np.zeros(places[-1] + 1, np.uint8)
    ranks[places[degrees == least]], ranks[places[degrees > least]] = (
        course.MAYBE_IMMUNE,
        course.ALWAYS_IMMUNE,
    )
    return ranks, int(np.count_nonzero(degrees == least)), immune - int(np.count_nonzero(degrees > least))
