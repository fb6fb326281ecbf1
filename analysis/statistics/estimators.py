"""Values with their standard errors, and how to write them."""

import math
from collections.abc import Iterable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array


class Estimate(NamedTuple):
    value: float
    error: float
    """The standard error; NaN where one run cannot give it."""

    @property
    def is_known(self) -> bool:
        return math.isfinite(self.value)

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * abs(factor))

    def less(self, other: "Estimate") -> "Estimate":
        """The two are taken to be independent."""
        return Estimate(self.value - other.value, math.hypot(self.error, other.error))


MISSING = Estimate(math.nan, math.nan)


def values_and_errors(estimates: Iterable[Estimate]) -> Array:
    return np.array(list(estimates), float).reshape(-1, 2).T


def linear_fit(design: Array, values: Array, errors: Array) -> tuple[Array, Array]:
    """Weighted least squares: the coefficients and their covariance."""
    solver = np.linalg.pinv(design / errors[:, None])
    return solver @ (values / errors), solver @ solver.T


def is_misfit(squares: float, freedom: int, chance: float) -> bool:
    """Whether χ² is one that a right model passes with at most this chance (Wilson and Hilferty 1931)."""
    if freedom < 1:
        return False
    variance = 2 / (9 * freedom)
    limit = freedom * (1 - variance - NormalDist().inv_cdf(chance) * math.sqrt(variance)) ** 3
    return squares > limit


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def columns(name: str, estimate: Estimate) -> dict[str, float | None]:
    """An estimate as the two columns that exports use."""
    return {name: finite(estimate.value), f"{name}_se": finite(estimate.error)}


def format_estimate(value: float | None, error: float | None = None) -> str:
    """Two digits of the error, and the value to the same place."""
    if value is None or not math.isfinite(value):
        return "-"
    if not error or not math.isfinite(error) or error < 1e-12 * abs(value):
        return f"{value:.6g}"
    places = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{places}f} ± {error:.{places}f}"
