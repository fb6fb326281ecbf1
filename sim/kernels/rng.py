"""Random numbers inside kernels: Doty-Humphrey's SFC64, the same generator as numpy's.

The state is an array owned by the caller: four uint64, and a fifth that keeps SPARE bits of a draw.
"""

import math

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined

U64 = np.uint64
SPARE = 4
LAYERS, TAIL_START = 256, 7.69711747013105
"""With this start, the ziggurat's top layer has the same area as the others."""


def new_state() -> Array:
    """Room for one generator, alone on its cache line so that threads do not slow each other."""
    return np.zeros(24, np.uint64)[8:13]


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
    rng[3], rng[SPARE] = U64(1), U64(0)
    for _ in range(12):
        next_bits(rng)


@inlined
def fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> U64(11))) * 2.0**-53


@inlined
def uniform(rng: Array) -> float:
    """Uniform on [0, 1), with 53 bits."""
    return fraction(next_bits(rng))


@inlined
def below(rng: Array, count: int) -> int:
    """Uniform on 0 … count − 1."""
    return int(uniform(rng) * count)


def _ziggurat_edges() -> Array:
    """The widths of 256 stacked rectangles of equal area that cover exp(−x). The lowest includes the tail."""
    edges = [TAIL_START + 1, TAIL_START]
    area = edges[0] * math.exp(-TAIL_START)
    while len(edges) < LAYERS:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


EDGES = _ziggurat_edges()


@inlined
def exponential(rng: Array) -> float:
    """By the ziggurat method (Marsaglia and Tsang 2000)."""
    skipped = 0.0
    while True:
        bits = next_bits(rng)
        layer = bits & U64(LAYERS - 1)
        outer, inner = EDGES[layer], EDGES[layer + U64(1)]
        x: float = fraction(bits) * outer
        if x < inner:
            return skipped + x
        if layer == 0:  # the tail is exponential again
            skipped += TAIL_START
        elif math.exp(-outer) + uniform(rng) * (math.exp(-inner) - math.exp(-outer)) < math.exp(-x):
            return skipped + x


@inlined
def largest_of(rng: Array, count: int) -> float:
    """The largest of `count` uniforms on (0, 1], or 0 if there are none."""
    if count <= 0:
        return 0.0
    x = exponential(rng) / count
    # Below 2^−11 the next term of the series is under rounding error.
    return 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24)))) if x < 2.0**-11 else math.exp(-x)
