"""The laws of waiting times, apart from any network or algorithm."""

import math

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined, subroutine
from episweep.sim.kernels.rng import exponential, uniform


@inlined
def draw_wait(rng: Array, mean: float, shape: float) -> float:
    """By the gamma law, which is exponential at shape 1 and fixed at an infinite shape."""
    if shape == 1:
        return mean * exponential(rng)
    if shape == math.inf:
        return mean
    return mean * _gamma(rng, shape) / shape


@subroutine
def _gamma(rng: Array, shape: float) -> float:
    """By Marsaglia and Tsang (2000). A shape below 1 is raised by 1, and the draw scaled down."""
    factor = 1.0 if shape >= 1 else math.exp(-exponential(rng) / shape)
    d = shape + (shape < 1) - 1 / 3
    while True:
        normal = math.sqrt(2 * exponential(rng)) * math.cos(2 * math.pi * uniform(rng))
        cube = (1 + normal / math.sqrt(9 * d)) ** 3
        if cube > 0 and -exponential(rng) < normal * normal / 2 + d * (1 - cube + math.log(cube)):
            return float(factor * d * cube)
