"""Networks on which the law of the size is known exactly, for a fixed period."""

import math

import numpy as np
from scipy import optimize, stats


def star(T, nodes):
    """The chance of each size, from 1."""
    reached, leaves = np.arange(nodes), nodes - 1
    from_leaf = T * stats.binom.pmf(reached - 1, leaves - 1, T) + (1 - T) * (reached == 0)
    return (stats.binom.pmf(reached, leaves, T) + leaves * from_leaf) / nodes


def path(T, nodes):
    sides = [np.append(T ** np.arange(room) * (1 - T), T**room) for room in range(nodes)]
    return sum(np.convolve(left, right) for left, right in zip(sides, sides[::-1], strict=True)) / nodes


def complete(T, nodes):
    """The Reed-Frost epidemic: cases take their turns one by one."""
    chances, reached = np.zeros(nodes), np.eye(nodes)[0]
    others = np.arange(nodes)
    turn = stats.binom.pmf(others[None] - others[:, None], nodes - 1 - others[:, None], T)
    for taken in range(nodes):
        reached = reached @ turn
        chances[taken], reached[taken] = reached[taken], 0
    return chances


def mean_from_a_clique(T, own, other, weight):
    """From a node of one complete graph, another of whose nodes has a weighted link to a second."""
    first, second = (moments(complete(T, nodes))[0] for nodes in (own, other))
    return first + (first - 1) / (own - 1) * (1 - (1 - T) ** weight) * second


def moments(chances):
    """The mean size, and the variability."""
    sizes = np.arange(1, len(chances) + 1)
    return chances @ sizes, math.sqrt(max(0, chances @ sizes**2 / (chances @ sizes) ** 2 - 1))


def peak(law, nodes, below=1):
    found = optimize.minimize_scalar(
        lambda T: -moments(law(T, nodes))[1], bounds=(1e-4, below), options={"xatol": 1e-9}
    )
    return found.x


def crossing(law, nodes):
    return optimize.brentq(lambda T: moments(law(T, nodes))[0] - 0.1 * nodes, 1e-4, 1)
