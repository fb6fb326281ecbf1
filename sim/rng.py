"""Random numbers inside kernels: Doty-Humphrey's SFC64, the same generator as numpy's.

The state is an array of four uint64, owned by the caller.
"""

import math

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.jit import inlined, kernel

U64 = np.uint64
GAP_CELLS = 256
NEVER = 1 << 61
"""A gap longer than any outbreak."""


def new_state() -> Array:
    """Room for one generator, alone on its cache line so that threads do not slow each other."""
    return np.zeros(24, np.uint64)[8:12]


@inlined
def next_bits(rng: Array) -> np.uint64:
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
    bits: np.uint64 = a + b + counter
    rng[0] = b ^ (b >> U64(11))
    rng[1] = c + (c << U64(3))
    rng[2] = ((c << U64(24)) | (c >> U64(40))) + bits
    rng[3] = counter + U64(1)
    return bits


@inlined
def scramble(seed: np.uint64, index: int) -> np.uint64:
    """Output number `index` of SplitMix64 (Steele, Lea and Flood 2014)."""
    z = seed + U64(index) * U64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> U64(30))) * U64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> U64(27))) * U64(0x94D049BB133111EB)
    return z ^ (z >> U64(31))


@inlined
def start_stream(rng: Array, key: Array, run: int) -> None:
    """Seed as numpy does, from a point's three key words, each mixed with the run."""
    for word in range(3):
        rng[word] = scramble(key[word], run)
    rng[3] = U64(1)
    for _ in range(12):
        next_bits(rng)


@inlined
def uniform(rng: Array) -> float:
    """Uniform on [0, 1), with 53 bits."""
    return float(np.int64(next_bits(rng) >> U64(11))) * 2.0**-53


@inlined
def below(rng: Array, count: int) -> int:
    """Uniform on 0 … count − 1."""
    return int(uniform(rng) * count)


@inlined
def exponential(rng: Array) -> float:
    return -math.log(1.0 - uniform(rng))


@inlined
def largest_of(rng: Array, count: int) -> float:
    """The largest of `count` uniforms on (0, 1], or 0 if there are none."""
    if count <= 0:
        return 0.0
    x = exponential(rng) / count
    # Below 2^−11 the next term of the series is under rounding error.
    return 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24)))) if x < 2.0**-11 else math.exp(-x)


@inlined
def next_gap(rng: Array, table: Array, p: float) -> int:
    """How many trials of probability p fail before one succeeds. `table` is `gap_table(p)`."""
    bits = next_bits(rng)
    cell = bits & U64(GAP_CELLS - 1)
    entry = table[cell]
    alias = entry & U64(GAP_CELLS - 1)
    keep = U64(0) - U64((bits | U64(GAP_CELLS - 1)) < entry)  # a mask, since a branch would be a coin toss
    gap = int(np.int64(alias ^ ((cell ^ alias) & keep)))
    if gap == GAP_CELLS - 1:  # "this many or more": the rest is geometric again
        rest = exponential(rng) / -math.log1p(-p) if p > 0 else math.inf
        gap += int(rest) if rest < NEVER else NEVER
    return gap


def gap_table(p: float) -> Array:
    """Walker's alias table of the geometric law. An entry is a 56-bit share above an 8-bit alias."""
    mass = GAP_CELLS * (1.0 - p) ** np.arange(GAP_CELLS)
    mass[:-1] *= p
    table = np.arange(GAP_CELLS, dtype=np.uint64)
    _pair_cells(mass, table, np.empty((2, GAP_CELLS), np.int64))
    return table


@kernel
def _pair_cells(mass: Array, table: Array, stacks: Array) -> None:
    """Vose's method: top up each light cell from a heavy one."""
    light, heavy = stacks[0], stacks[1]
    lights = heavies = 0
    for cell in range(GAP_CELLS):
        if mass[cell] < 1.0:
            light[lights] = cell
            lights += 1
        else:
            heavy[heavies] = cell
            heavies += 1
    while lights and heavies:
        cell, donor = light[lights - 1], heavy[heavies - 1]
        table[cell] = U64(mass[cell] * 2.0**56) << U64(8) | U64(donor)
        mass[donor] -= 1.0 - mass[cell]
        if mass[donor] < 1.0:
            light[lights - 1] = donor
            heavies -= 1
        else:
            lights -= 1
