"""The synergy and superspreader models beside EoN, per infection."""

import random

import EoN
import networkx as nx
import numpy as np

from benchmarks.timing import agree, ours, race, ratio_row

ALPHA = 0.8


def rows():
    yield from synergy()
    yield from superspreader()


def synergy():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(100, 100, periodic=True))

    def delays(node, susceptible):
        return {other: random.expovariate(ALPHA) for other in susceptible}, 1.0

    def eon():
        return [
            EoN.fast_nonMarkov_SIR(graph, trans_and_rec_time_fxn=delays, initial_infecteds=[0])[3][-1]
            for _ in range(10)
        ]

    rewired = {"phi": 0.1, "r_max": 8}
    times = race(
        peer=eon,
        small=ours(600, "synergy", L=100, alpha=ALPHA),
        helped=ours(500, "synergy", L=100, alpha=ALPHA, beta=0.01),
        large=ours(8, "synergy", L=1000, alpha=ALPHA),
        small_range=ours(500, "synergy", L=100, alpha=ALPHA, **rewired),
        large_range=ours(6, "synergy", L=1000, alpha=ALPHA, **rewired),
        small_world=ours(400, "synergy", L=100, alpha=ALPHA, phi=0.1),
        large_world=ours(3, "synergy", L=1000, alpha=ALPHA, phi=0.1),
    )
    agree(times["small"], times["peer"])
    costs = {name: timing.per_infection for name, timing in times.items()}
    yield ratio_row("Synergy, beta = 0, L = 100: EoN / episweep", costs["peer"], costs["small"])
    yield ratio_row("The same EoN / episweep with beta = 0.01", costs["peer"], costs["helped"])
    for suffix, network in (
        ("", "phi = 0"),
        ("_range", "phi = 0.1, range 8"),
        ("_world", "phi = 0.1, unlimited range"),
    ):
        yield ratio_row(
            f"Synergy, {network}: L = 1000 / L = 100",
            costs[f"large{suffix}"],
            costs[f"small{suffix}"],
        )


def superspreader():
    side, t_end = 90, 6
    steps = [(down, across) for down in range(5) for across in range(-4, 5) if (down, across) > (0, 0)]
    graph = nx.Graph(
        (row * side + column, (row + down) % side * side + (column + across) % side)
        for row in range(side)
        for column in range(side)
        for down, across in steps
    )

    def eon():
        courses = (EoN.fast_SIS(graph, 0.026, 1.0, initial_infecteds=[0], tmax=t_end)[2] for _ in range(100))
        return [np.count_nonzero(np.diff(patients) > 0) for patients in courses]

    times = race(
        peer=eon,
        ours=ours(
            20_000, "superspreader", outcome="infections", network="lattice", super_share=0, t_end=t_end
        ),
    )
    agree(times["ours"], times["peer"])
    work = "Superspreader, lattice, none super: EoN / episweep"
    yield ratio_row(work, times["peer"].per_infection, times["ours"].per_infection)
