"""The threshold for N → ∞ where the transition is mean-field: 1 / mean size falls linearly to zero.

Three points below the threshold on a large lattice fix a parabola, whose root is the estimate. The
nearest point is repeated on a lattice of a quarter the side, which measures the finite-size term
(proportional to ⟨s²⟩ / ⟨s⟩N), so that it is taken out and its error counted. The neglected cubic
term is taken to continue the series geometrically; the window narrows until that is small, and what
remains is added to the error.
"""

import math
from dataclasses import dataclass

import numpy as np

from episweep.analysis.search.probe import (
    Curve,
    F,
    Level,
    Search,
    Steps,
    larger_lattice,
    locate,
    out_of_range,
    tidy,
)
from episweep.analysis.statistics.estimators import Estimate, linear_fit
from episweep.analysis.statistics.named import (
    WEIGHTED_SIZE,
)
from episweep.sim.aliases import Array

NEAREST_SIZE = 0.3
"""The nearest point's weighted size, in units of the small lattice's critical size N^(2/3)."""
SIZE_RANGE = 40
"""The farthest point's weighted size is this many times smaller."""
SHARES = (1.0, 0.5, 0.15)
"""Of the work, for the near, middle and far point: as their weights in the extrapolation."""
SMALL_SHARE = 0.1
FIRST_WORK = 300
"""Infections at the nearest point in the first stage, in units of its weighted size."""
SMALLEST_SIDE = 96
"""A quarter of this is the least side on which the nearest point's outbreaks are large enough."""


@dataclass(frozen=True)
class _Root:
    value: float
    statistical: float
    systematic: float

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.value, math.hypot(self.statistical, self.systematic))


def mean_field_search(search: Search[F], side: int, small_side: int) -> Steps[F]:
    large = search.curve(side)
    small = search.curve(small_side)
    size = NEAREST_SIZE * small.nodes ** (2 / 3)
    is_given = search.model.roles.size in search.fixed
    advice = "with so few shortcuts, leave L out" if is_given else larger_lattice(side)
    too_small = f"L is too small to extrapolate from: {advice}"
    if size < 20:
        return search.report(
            None, f"L is too small to extrapolate from: use L = {SMALLEST_SIDE} or more, or leave it out"
        )
    near = yield from locate(small, Level(size, 0.3, WEIGHTED_SIZE))
    if near in search.question.between:
        return search.report(None, out_of_range(search, near))
    far = yield from locate(small, Level(max(2.0, size / SIZE_RANGE), 0.3, WEIGHTED_SIZE))
    far = min(far, tidy(near - 1e-4))
    work = FIRST_WORK * size
    while True:
        middle = tidy((near + far) / 2)
        window = (near, middle, far)
        yield large.ask(dict.fromkeys(window, 512))
        runs = {x: work * share / large.mean(x).value for x, share in zip(window, SHARES, strict=True)}
        yield search.stage(large.demands(runs) + small.demands({near: SMALL_SHARE * runs[near]}))
        root = _extrapolate([*((large, x) for x in window), (small, near)])
        if root is None:
            if work > 50 * FIRST_WORK * size:
                return search.report(None, too_small)
            work *= 4
            continue
        is_sure = root.statistical < 2 * search.precision
        if is_sure and root.systematic > search.precision / 3 and near - far > 2 * (root.value - near):
            far = middle
            continue
        target = search.precision * math.sqrt(max(0.25, 1 - (root.systematic / search.precision) ** 2))
        target = max(target, root.systematic / 2)  # beyond this, more runs would hardly change the error
        finding = search.measured(root.estimate)
        error = root.statistical if work > FIRST_WORK * size else math.inf
        factor = search.growth(error, large.runs[near], finding, target)
        if factor is None:
            return finding if root.systematic < root.value - near else search.report(None, too_small)
        work *= factor


def _extrapolate(readings: list[tuple[Curve, float]]) -> _Root | None:
    x = np.array([x for _, x in readings])
    means, errors = np.array([curve.mean(x) for curve, x in readings]).T
    crowding = np.array([curve.sample(x).weighted_size().value / curve.nodes for curve, x in readings])
    near = x.max()
    width = np.ptp(x)
    z = (x - near) / width
    design = np.column_stack([z**0, z, z**2, crowding / crowding.max()])
    coefficients, covariance = linear_fit(design, 1 / means, np.maximum(errors, 1e-12) / means**2)
    # A curvature that is low by chance puts the root too low and its error too; so try a higher one as well.
    more_curved = coefficients + 2 * covariance[2] / math.sqrt(covariance[2, 2])
    root = _first_root(coefficients)
    further = _first_root(more_curved)
    if root is None or further is None:
        return None
    slope = -(coefficients[1] + 2 * coefficients[2] * root)
    basis = np.array([1, root, root**2, 0])
    statistical = max(math.sqrt(basis @ covariance @ basis) / slope, (further - root) / 2)
    curvature = max(abs(more_curved[2]), abs(coefficients[2]))
    cubic_term = 0.5 * (curvature / slope) ** 2 * abs(float(np.prod(root - z[:3])))
    return _Root(near + width * root, width * statistical, width * cubic_term)


def _first_root(coefficients: Array) -> float | None:
    c0, c1, c2 = coefficients[:3]
    discriminant = c1**2 - 4 * c0 * c2
    return float(2 * c0 / (math.sqrt(discriminant) - c1)) if c1 < 0 < discriminant else None
