"""Thresholds of the small-world model for N → ∞. docs/models.md derives them.

Every theory says that the dynamic network behaves as a static one with r times the shortcuts, so
its threshold solves 4·φ·r·T·χ(T) = 1. Functions take arrays of T or φ.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episweep.analysis.models.smallworld.cluster_size import chi, chi_relative_error
from episweep.sim.aliases import Array

Ratio = Callable[[Array, int, int], Array]
"""r as a function of T, the infectious period l and the steps between rewirings k."""


def static(T: Array, period: int = 1, rewire_every: int = 0) -> Array:
    """Exact for a static network (Newman, Jensen and Ziff 2002)."""
    return np.ones_like(T)


def sources_only(T: Array, period: int, rewire_every: int = 1) -> Array:
    """Counts only what leaves through a source: Ochab and Góra (2011), Eq. 4, for k = 1."""
    return _placements(T, period, rewire_every, period) / T if rewire_every else static(T)


def first_order(T: Array, period: int, rewire_every: int = 1) -> Array:
    """Ochab and Góra (2011): their Eq. 6, p·(l + 1/2)/T, for k = 1, and their appendix for any k."""
    if not rewire_every:
        return static(T)
    # A source that was infected through its shortcut counts l + 1 steps, but only l if none is cut.
    uncut_share = max(0, rewire_every - period) / rewire_every
    longer = _placements(T, period, rewire_every, period + 1) + uncut_share * (
        T - _within(T, period, period + 1)
    )
    return np.asarray((_placements(T, period, rewire_every, period) + longer) / (2 * T))


def branching(T: Array, period: int, rewire_every: int = 1) -> Array:
    """A two-type branching process of lattice clusters. Exact for k = 1, and close for any k."""
    if not rewire_every:
        return static(T)
    k = rewire_every
    sent = _placements(T, period, k, period)
    # After the placement that infected a source, c is what its later placements send out. A hit comes
    # `offset` steps into its placement with a chance that sums over the infector's earlier failures.
    p = _within(T, period, 1)
    weighted = np.zeros_like(T)
    total = k * sent
    for left in range(min(k, period)):
        offset = k - 1 - left
        earlier = min(offset, period)
        chance = _within(T, period, earlier) + (period - earlier) * p * (1 - p) ** earlier
        whole, rest = divmod(period - left, k)
        weighted += chance * (whole * _within(T, period, k) + _within(T, period, rest))
    return np.asarray(sent * (1 + weighted / total / 2) / T)


THEORIES: dict[str, Ratio] = {
    "static": static,
    "sources_only": sources_only,
    "first_order": first_order,
    "branching": branching,
}


def threshold(phi: ArrayLike, ratio: Ratio = static, period: int = 1, rewire_every: int = 1) -> Array:
    """The T at which 4·φ·r·T·χ(T) = 1; 1/2 at φ = 0."""
    phi = np.asarray(phi, float)
    return _solve(tuple(phi.flat), ratio, period, rewire_every).reshape(phi.shape).copy()


@lru_cache(maxsize=2048)  # live figures ask for the same curves again and again
def _solve(values: tuple[float, ...], ratio: Ratio, period: int, rewire_every: int) -> Array:
    phi = np.array(values)
    low = np.zeros_like(phi)
    high = np.full_like(phi, 0.5)
    for _ in range(36):
        middle = (low + high) / 2
        is_above = phi * ratio(middle, period, rewire_every) > static_phi(middle)
        low = np.where(is_above, low, middle)
        high = np.where(is_above, middle, high)
    return np.asarray(high)


def threshold_error(T: ArrayLike) -> Array:
    """What the χ table's errors contribute to a threshold at T."""
    T = np.asarray(T, float)
    inside = np.clip(T, 1e-5, 0.5 - 1e-5)
    steepness = np.log(static_phi(inside - 1e-6) / static_phi(inside + 1e-6)) / 2e-6
    return np.where(T < 0.5, chi_relative_error(inside) / steepness, 0.0)


def static_phi(T: ArrayLike) -> Array:
    """The φ of the static network whose threshold is T."""
    return np.asarray(1 / (4 * np.asarray(T) * chi(T)))


def mean_size(T: ArrayLike, phi: float, ratio: Ratio, period: int, rewire_every: int) -> Array:
    """χ / (1 − 4·φ·r·T·χ) below the threshold, and NaN from there on."""
    T = np.clip(np.asarray(T, float), 1e-12, 0.5)
    inverse = 1 / chi(T) - 4 * phi * ratio(T, period, rewire_every) * T
    return np.asarray(1 / np.where(inverse > 0, inverse, np.nan))


def _within(T: Array, period: int, steps: Any) -> Array:
    """T(m) = 1 − (1 − p)^m."""
    return np.asarray(1 - (1 - T) ** (steps / period))


def _placements(T: Array, period: int, k: int, window: int) -> Array:
    """A(n): Σ T(m) over the pieces that rewirings cut a window of n steps into, averaged over phases.

    Over the k phases, the rewiring periods that meet the window overlap it by each m < min(n, k)
    twice, and by min(n, k) the other |n − k| + 1 times.
    """
    longest = min(window, k)
    ends = _within(T[..., None], period, np.arange(1, longest)).sum(axis=-1)
    return np.asarray((2 * ends + (abs(window - k) + 1) * _within(T, period, longest)) / k)
