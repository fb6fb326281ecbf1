"""Means with their standard errors, and how to write them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from episweep.sim.aliases import Array


class Estimate(NamedTuple):
    value: float
    error: float
    """The standard error; NaN where one run cannot give it."""


def mean_of(values: Array) -> Estimate:
    values = np.array(values, float)
    count, mean = len(values), float(values.sum()) / len(values)
    values -= mean
    squares = float(np.square(values, out=values).sum())
    return Estimate(mean, math.sqrt(squares / (count * (count - 1))) if count > 1 else math.nan)


def ratio_of(numerators: Array, denominators: Array) -> Estimate:
    """Σ numerators / Σ denominators over independent runs, with the delta method's error."""
    scale = float(np.mean(denominators))
    if not scale:
        return Estimate(math.nan, math.nan)
    ratio = float(np.mean(numerators)) / scale
    return Estimate(ratio, mean_of(numerators - ratio * denominators).error / scale)


def weighted_size(sizes: Array) -> Estimate:
    """⟨s²⟩ / ⟨s⟩: the size of the outbreak that a random case belongs to."""
    sizes = sizes.astype(float)
    return ratio_of(sizes**2, sizes)


def concentration(sizes: Array) -> Estimate:
    """⟨s²⟩² / ⟨s⟩⟨s³⟩: about 1/3 to 1/2 below a threshold and 1 above it, on any scale."""
    powers = sizes.astype(float) ** np.arange(1, 4)[:, None]
    first, second, third = moments = powers.mean(axis=1)
    if second < 10 * first:  # outbreaks this small are alike because none spreads
        return Estimate(0.1, 0.0)
    value = second**2 / (first * third)
    return Estimate(float(value), float(value) * mean_of(np.array([-1, 2, -1]) / moments @ powers).error)


@dataclass(frozen=True)
class Statistic:
    """A summary over runs of some function of one outcome."""

    name: str
    outcome: str
    per_run: Callable[[Array, Any], Array] = lambda values, point: values
    summary: Callable[[Array], Estimate] = mean_of
    is_linear: bool = False
    """If so, it also holds where a run gives an average over outbreaks and not a single one."""


def linear_fit(design: Array, values: Array, errors: Array) -> tuple[Array, Array]:
    """Weighted least squares: the coefficients and their covariance."""
    solver = np.linalg.pinv(design / errors[:, None])
    return solver @ (values / errors), solver @ solver.T


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def columns(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    """An estimate as the two columns that exports use."""
    value, error = estimate or (math.nan, math.nan)
    return {name: finite(value), f"{name}_se": finite(error)}


def format_estimate(value: float | None, error: float | None = None) -> str:
    """Two digits of the error, and the value to the same place."""
    if value is None or not math.isfinite(value):
        return "-"
    if not error or not math.isfinite(error) or error < 1e-12 * abs(value):
        return f"{value:.6g}"
    places = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{places}f} ± {error:.{places}f}"
