"""Bounds on α_c for unlimited range, from the mass curve (Broder-Rodgers et al. 2015, App. B).

The curve's inflection point is the upper bound, and the root of the straight line through it is the
lower. α_c is their midpoint, and its error includes half the gap. They are the paper's bounds, and not
strict ones: they suit a lattice with many shortcuts.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import polynomial

from episweep.analysis.models.synergy.records import SynergyFinding
from episweep.analysis.search.probe import Level, Search, Steps, locate, out_of_range, tidy
from episweep.analysis.statistics.estimators import Estimate
from episweep.analysis.statistics.named import (
    WEIGHTED_SIZE,
)
from episweep.sim.aliases import Array

MASS_RANGE = (0.015, 0.6)
LEAST_REACH = 0.12
"""With strong synergy a single rare outbreak can meet both levels at once, so the grid has a least width."""
POINTS = 9
FIRST_RUNS = 48
RESAMPLES = 400


def bounds_search(search: Search[SynergyFinding]) -> Steps[SynergyFinding]:
    curve = search.curve()
    lowest, highest = search.question.between
    least_mass, most_mass = MASS_RANGE
    low = yield from locate(curve, Level(max(2, least_mass * curve.nodes), 0.5, WEIGHTED_SIZE))
    if low in (lowest, highest):
        return search.report(None, out_of_range(search, low))
    high = yield from locate(curve, Level(most_mass * curve.nodes, 0.15, WEIGHTED_SIZE))
    middle = (low + high) / 2
    ends = min(low, middle * (1 - LEAST_REACH)), max(high, middle * (1 + LEAST_REACH))
    grid = np.array([tidy(x) for x in np.linspace(*ends, POINTS)])
    runs = first_runs = max(FIRST_RUNS, curve.runs_to_see_the_tail(high))
    is_narrowed = False
    while True:
        # Large outbreaks are rarer, and runs cheaper, at the low end.
        yield curve.ask(
            {float(x): runs * (1 + 7 * max(0, 1 - index / (POINTS - 1)) ** 3) for index, x in enumerate(grid)}
        )
        mass, errors = np.array([curve.sample(x).weighted_size() for x in grid]).T / curve.nodes
        lower, upper = fit_bounds(grid, mass, errors)
        if upper.value >= grid[-3] and len(grid) < 2 * POINTS:  # synergy keeps the curve steep for longer
            grid = np.append(grid, [tidy(grid[-1] + step * (grid[1] - grid[0])) for step in (1, 2)])
            continue
        is_placed = max(lower.value, (grid[0] + grid[1]) / 2) < upper.value < grid[-3]
        if not is_placed and runs >= 16 * first_runs:
            if is_narrowed or upper.value >= grid[2]:
                note = f'the mass jumps, below alpha = {grid[-1]:.3g}: try method "infinite"'
                return search.report(None, note)
            # Negative synergy draws the curve out, and then it is steepest in the grid's first step.
            grid = np.array([tidy(x) for x in np.linspace(grid[0], grid[2], POINTS)])
            runs = first_runs
            is_narrowed = True
            continue
        noise = math.hypot(lower.error, upper.error) / math.sqrt(2)
        between = Estimate(
            (lower.value + upper.value) / 2, math.hypot((upper.value - lower.value) / 2, noise)
        )
        finding = replace(search.report(between), alpha_lower=lower, alpha_upper=upper)
        error = max(lower.error, upper.error) if is_placed and runs > first_runs else math.inf
        factor = search.growth(error, int(runs), finding)
        if factor is None:
            return finding
        runs *= factor


def fit_bounds(alpha: Array, mass: Array, errors: Array) -> tuple[Estimate, Estimate]:
    """From a quartic through the curve. The errors are the scatter over resampled curves."""
    z = (alpha - alpha[0]) / np.ptp(alpha)
    fine = np.linspace(0, 1, 1001)
    noise = np.random.default_rng(0).standard_normal((len(z), RESAMPLES))
    noise[:, 0] = 0
    coefficients = polynomial.polyfit(z, mass[:, None] + errors[:, None] * noise, 4)
    slopes = polynomial.polyval(fine, polynomial.polyder(coefficients))
    values = polynomial.polyval(fine, coefficients)
    resamples = np.arange(RESAMPLES)
    steepest = slopes[:, :900].argmax(axis=1)
    upper = fine[steepest]
    lower = upper - values[resamples, steepest] / np.maximum(slopes[resamples, steepest], 1e-3)
    first, second = (
        Estimate(alpha[0] + np.ptp(alpha) * bound[0], np.ptp(alpha) * bound.std()) for bound in (lower, upper)
    )
    return first, second
