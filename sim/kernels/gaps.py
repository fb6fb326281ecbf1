"""The geometric law: how many trials of probability p fail before one succeeds.

Nearly every gap is one look-up with 12 random bits. What that table's rounding leaves over is drawn
from Walker's alias table, so the law is exact (Marsaglia, Tsang and Wang 2004).
"""

import math
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined, kernel, subroutine
from episweep.sim.kernels.rng import SPARE, U64, exponential, next_bits

LOOKUP_BITS = 12
CELLS = 256
OTHER = CELLS - 1
"""In `common`, a gap to be drawn from `rare`. In `rare`, this gap or a longer one."""
NEVER = 1 << 61
"""A gap longer than any outbreak."""


class Gaps(NamedTuple):
    p: float
    common: Array
    rare: Array
    """An entry is a 56-bit share above an 8-bit alias."""


def gap_tables(p: float) -> Gaps:
    mass = 2**LOOKUP_BITS * (1.0 - p) ** np.arange(CELLS)
    mass[:OTHER] *= p
    whole = mass[:OTHER].astype(int)
    mass[:OTHER] -= whole
    left_over = 2**LOOKUP_BITS - whole.sum()
    common = np.repeat(np.arange(CELLS, dtype=np.uint8), [*whole, left_over])
    rare = np.arange(CELLS, dtype=np.uint64)
    _pair_cells(mass * (CELLS / max(left_over, 1)), rare, np.empty((2, CELLS), np.int64))
    return Gaps(p, common, rare)


@inlined
def next_gap(rng: Array, gaps: Gaps) -> int:
    bits = rng[SPARE]
    if bits < U64(1 << LOOKUP_BITS):  # a leading 1 marks the end of the unused bits
        bits = next_bits(rng) | U64(1 << 63)
    rng[SPARE] = bits >> U64(LOOKUP_BITS)
    gap = int(np.int64(gaps.common[bits & U64((1 << LOOKUP_BITS) - 1)]))
    return gap if gap != OTHER else _rare_gap(rng, gaps.rare, gaps.p)


@subroutine
def _rare_gap(rng: Array, rare: Array, p: float) -> int:
    bits = next_bits(rng)
    cell = bits & U64(OTHER)
    gap = int(np.int64(cell if bits | U64(OTHER) < rare[cell] else rare[cell] & U64(OTHER)))
    if gap == OTHER:  # the rest is geometric again
        rest = exponential(rng) / -math.log1p(-p) if p > 0 else math.inf
        gap += int(rest) if rest < NEVER else NEVER
    return gap


@kernel
def _pair_cells(mass: Array, table: Array, stacks: Array) -> None:
    """Vose's method: top up each light cell from a heavy one."""
    light, heavy = stacks[0], stacks[1]
    lights = heavies = 0
    for cell in range(CELLS):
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
