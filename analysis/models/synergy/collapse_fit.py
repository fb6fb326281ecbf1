"""The fit of a scaling collapse: N₁·L^(−θ) as the exponential of a cubic in (α − α_c)·L^(1/ν).

With a correction to scaling, the curve's place and its height each get a term in L^(−ω). Three sizes cannot
give ω, so the fit takes 3/2, and the shift that 1 would give counts as a systematic error.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from episweep.analysis.search.planar import CORRECTION_EXPONENT, WINDOW_EXPONENT
from episweep.analysis.statistics.estimators import MISSING, Estimate, is_misfit
from episweep.sim.aliases import Array

LARGEST_SHIFT = 6
"""How far from the peak the fit looks for α_c, in widths of the peak."""
SLOW_EXPONENT = 1.0
CORRECTION_CHANCE = 0.01
"""A correction is seen if noise would improve the fit so much this rarely."""


@dataclass(frozen=True)
class Collapse:
    alpha: Estimate
    nu: Estimate
    theta: Estimate
    """Their errors are widened by the misfit."""
    squares: float
    misfit: float
    systematic: float = 0.0
    """A further error of α_c, which more runs do not shrink."""


def with_correction(plain: Collapse, readings: Array, centre: float, width: float, is_sure: bool) -> Collapse:
    """The corrected fit, if there is sure to be a correction or if one is seen; or else the plain one."""
    corrected = fit_collapse(readings, centre, width, CORRECTION_EXPONENT)
    gain = (plain.squares - corrected.squares) / corrected.misfit**2
    if not is_sure and not is_misfit(gain, 2, CORRECTION_CHANCE):
        return plain
    slower = fit_collapse(readings, centre, width, SLOW_EXPONENT)
    return replace(corrected, systematic=abs(slower.alpha.value - corrected.alpha.value))


def fit_collapse(readings: Array, centre: float, width: float, omega: float | None = None) -> Collapse:
    """From rows of L, α, runs and spanning runs. Without `omega` there is no correction."""
    from scipy.optimize import least_squares

    side, alpha, runs, count = readings.T
    size = side / np.median(side)

    def residuals(parameters: Array) -> Array:
        shift, inverse_nu, theta = parameters[:3]
        sideways, upwards = np.outer(parameters[7:], size**-omega) if omega else (0, 0)
        z = ((alpha - centre) / width - shift - sideways) * size**inverse_nu + shift
        log_height = np.polyval(parameters[3:7], z) + upwards
        expected = np.minimum(runs, runs * size**theta * np.exp(np.minimum(0, log_height)))
        # The arcsine gives a binomial count the same variance whatever its mean.
        angles = [np.arcsin(np.sqrt((value + 3 / 8) / (runs + 3 / 4))) for value in (count, expected - 1 / 8)]
        return np.asarray(2 * np.sqrt(runs) * (angles[0] - angles[1]))

    start = [0, WINDOW_EXPONENT, 0, 0, -0.5, 0, math.log((count.max() + 1) / runs.max())]
    if omega:
        start += [0, 0]
    unbounded = [np.inf] * (len(start) - 2)
    bounds = [-LARGEST_SHIFT, 0.2, *np.negative(unbounded)], [LARGEST_SHIFT, 3, *unbounded]
    fit = least_squares(residuals, start, bounds=bounds)
    misfit = max(1.0, math.sqrt(2 * fit.cost / max(1, len(count) - len(start))))
    shift, inverse_nu, theta = fit.x[:3]
    errors = misfit * np.linalg.norm(np.linalg.pinv(fit.jac), axis=1)
    shift_error, inverse_nu_error, theta_error = errors[:3]
    nu = Estimate(1 / inverse_nu, inverse_nu_error / inverse_nu**2)
    if not 0.202 < inverse_nu < 2.97:  # the fit has only run into its bound
        nu = MISSING
    alpha_c = Estimate(centre + shift * width, shift_error * width)
    return Collapse(
        alpha=alpha_c, nu=nu, theta=Estimate(theta, theta_error), squares=2 * fit.cost, misfit=misfit
    )
