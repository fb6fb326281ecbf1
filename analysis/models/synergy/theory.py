"""The analytic model of Broder-Rodgers et al. (2015), Sec. IV, and the exact limits."""

import math
from collections.abc import Callable

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.models.synergy.geometry import GEOMETRIES

_TRIANGULAR = 2 * math.sin(math.pi / 18)
BOND_THRESHOLDS = {"square": 0.5, "triangular": _TRIANGULAR, "honeycomb": 1 - _TRIANGULAR}
SEVERING_SHARES = {"square": 0.5, "triangular": 1 - _TRIANGULAR, "honeycomb": 0.5}
"""The φ from which cut lattices fall apart. The honeycomb's fixed bonds make it a square lattice of pairs."""
DEGREES = np.arange(40)


def alpha_of(transmissibility: float) -> float:
    return -math.log1p(-transmissibility)


def degree_distribution(lattice: str, bonds: str, phi: float) -> Array:
    """p_k for a large lattice: their Eq. C3; with added or cut bonds, D1 and D3 to all orders in φ."""
    q = GEOMETRIES[lattice].degree
    owned = GEOMETRIES[lattice].owned
    sure, chances = {
        "rewire": (q - owned, [1 - phi] * owned),
        "add": (q, [phi] * owned),
        "cut": (q - 2 * owned, [1 - phi] * 2 * owned),
    }[bonds]
    arriving = 0.0 if bonds == "cut" else owned * phi
    law = np.array(
        [0.0] * sure + [math.exp(-arriving) * arriving**k / math.factorial(k) for k in DEGREES.tolist()]
    )
    for chance in chances:
        law = np.convolve(law, [1 - chance, chance])
    return law[: len(DEGREES)]


def fully_rewired(lattice: str) -> float:
    """Their Eq. 4: a random graph's T_c is ⟨k⟩ / ⟨k(k − 1)⟩, whatever the synergy."""
    law = degree_distribution(lattice, "rewire", 1.0)
    return alpha_of(float(law @ DEGREES / (law @ (DEGREES * (DEGREES - 1)))))


def mean_transmissibility(alpha: float, beta: float, law: Array, s: Array) -> float:
    """Σ p_k·⟨T_k⟩, with ⟨T_k⟩ from their Eq. C5, for the rate α + βn."""
    overlap = 1 + math.expm1(-beta) / beta if beta else 0.0
    escape = np.maximum(0, 1 - s * overlap) ** np.maximum(DEGREES - 1, 0)
    return float(law @ (1 - math.exp(-alpha) * escape))


def threshold(target: float, beta: float, law: Array, s_at: Callable[[float], Array]) -> float:
    """The α at which the mean transmissibility reaches `target`, which is T_c0 − A_q·φ; NaN if none does."""
    low = 0.0
    high = 20.0
    least, most = (mean_transmissibility(end, beta, law, s_at(end)) for end in (low, high))
    if not least < target < most:
        return math.nan
    for _ in range(30):
        middle = (low + high) / 2
        if mean_transmissibility(middle, beta, law, s_at(middle)) > target:
            high = middle
        else:
            low = middle
    return low
