"""The synergy model word for word: the whole network as sets, and Gillespie's scan at every event."""

import math
from functools import cache

import numpy as np

ROOT3 = math.sqrt(3)


@cache
def lattice_of(lattice, L):
    """Distances on the torus, and for each node the far ends of the bonds that it owns."""
    row, column = np.divmod(np.arange(L * L), L)
    x, y, width, height = {
        "square": (column, row, L, L),
        "triangular": (column + row % 2 / 2, row * ROOT3 / 2, L, L * ROOT3 / 2),
        "honeycomb": (column * ROOT3 / 2, row * 1.5 + (row + column) % 2 / 2, L * ROOT3 / 2, L * 1.5),
    }[lattice]
    dx, dy = (
        (axis[None] - axis[:, None] + period / 2) % period - period / 2
        for axis, period in ((x, width), (y, height))
    )
    distance = np.hypot(dx, dy)
    is_forward = dx > 1e-9 if lattice == "honeycomb" else (dy > 1e-9) | ((abs(dy) < 1e-9) & (dx > 0))
    owned = [
        sorted(np.flatnonzero(ends), key=lambda end: -dx[node, end])
        for node, ends in enumerate(np.isclose(distance, 1) & is_forward)
    ]
    return distance, owned


def network(rng, lattice, L, bonds, phi, r_min=1, r_max=0, tiles=1):
    distance, owned = lattice_of(lattice, L)
    around = [set(np.flatnonzero(np.isclose(line, 1)).tolist()) for line in distance]
    for node in sorted(
        range(L * L), key=lambda node: (node // L * tiles // L % 2, node % L * tiles // L % 2)
    ):
        for end in owned[node]:
            if rng.random() >= phi:
                continue
            if bonds != "cut":
                in_range = (distance[node] > r_min - 1e-9) & (distance[node] < (r_max or math.inf) + 1e-9)
                free = sorted(set(np.flatnonzero(in_range).tolist()) - around[node] - {node})
                if not free:
                    continue
                new = free[rng.integers(len(free))]
                around[node].add(new)
                around[new].add(node)
            if bonds != "add":
                around[node].remove(end)
                around[end].remove(node)
    return around


def epidemic(rng, around, L, rate, alpha, beta):
    """Size, duration, and the number of axes spanned."""
    attack = {
        "exp": lambda n: alpha * math.exp(beta * n),
        "linexp": lambda n: max(0, alpha * (1 + beta * n)),
        "lin": lambda n: max(0, alpha + beta * n),
    }[rate]
    time, first = 0.0, int(rng.integers(L * L))
    removal, ever = {first: 1.0}, {first}
    while removal:
        exposed = sorted({other for node in removal for other in around[node]} - ever)
        attackers = [len(around[node] & removal.keys()) for node in exposed]
        rates = np.cumsum([0.0] + [count * attack(count - 1) for count in attackers])
        wait, oldest = (
            rng.exponential(1 / rates[-1]) if rates[-1] else math.inf,
            min(removal, key=removal.get),
        )
        if time + wait >= removal[oldest]:
            time = removal.pop(oldest)
        else:
            time += wait
            node = exposed[np.searchsorted(rates, rng.random() * rates[-1], "right") - 1]
            removal[node] = time + 1
            ever.add(node)
    return len(ever), time, (len({node // L for node in ever}) == L) + (len({node % L for node in ever}) == L)
