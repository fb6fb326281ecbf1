"""Exact sums over runs. Having no rounding, they are the same however the runs are cut into batches."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from episweep.sim.aliases import Array

Exact = int | Fraction
Sums = Mapping[str, Array]
"""Named arrays of exact numbers."""

SIZE_EDGES = np.unique(np.ceil(1.5 ** np.arange(55))).astype(np.int64)
"""Where the bins of a size histogram begin, and where the last one ends. They grow by half."""
SIZE_POWERS = 6
"""The error of a ratio that holds ⟨s³⟩ needs ⟨s⁶⟩."""
CUBE_FITS_BELOW = 1 << 21
CACHED_VALUES = 16_000
"""So many floats are summed at a time, which keeps them in the cache."""
DIGIT_PLACES = np.array([1 << 16 * place for place in range(4)], object)


def outbreak_sums(outcomes: Array, nodes: int) -> dict[str, Array]:
    """What every SIR model keeps of its sizes and durations."""
    sizes, counts = np.unique(outcomes["size"], return_counts=True)
    below = np.concatenate([[0], counts.cumsum()])
    by_edge = below[sizes.searchsorted(SIZE_EDGES)]
    return {
        "size": _size_powers(sizes.astype(np.int64), counts),
        "histogram": (by_edge[1:] - by_edge[:-1]).astype(object),
        "major": np.array([int(counts[sizes > nodes ** (2 / 3) + 1e-6].sum())], object),
        "duration": powers(outcomes["duration"]),
    }


def powers(values: Array) -> Array:
    """Σx and Σx²."""
    if values.dtype.kind != "f":
        if not _squares_fit(values):
            return _integer_powers(*np.unique(values, return_counts=True), 2)
        whole = values.astype(np.int64)
        return np.array([int(whole.sum()), int(whole @ whole)], object)
    wide = values.astype(np.float64)
    if values.dtype.itemsize < 8:
        return np.array([_float_sum(wide), _float_sum(wide * wide)], object)
    spread = wide * (2**27 + 1)  # Dekker's split: the products of the halves are exact
    high = spread - (spread - wide)
    low = wide - high
    return np.array(
        [_float_sum(wide), sum(map(_float_sum, (high * high, 2 * high * low, low * low)))], object
    )


def pairs(x: Array, y: Array) -> Array:
    """Σx, Σy, Σx², Σxy and Σy² of whole numbers over the first axis, along a new last one."""
    kind = np.int64 if _squares_fit(x) and _squares_fit(y) else object
    x, y = np.broadcast_arrays(x.astype(kind), y.astype(kind))
    return np.stack([term.sum(axis=0) for term in (x, y, x * x, x * y, y * y)], axis=-1).astype(object)


def pairs_by_bin(values: Array, bins: Array, count: int) -> Array:
    """The sums of a pair for each bin: a value that lies in it, and 1 for being there."""
    totals = np.zeros(count, np.int64)
    squares = np.zeros((2, count), np.int64)
    wide = values.astype(np.int64)
    np.add.at(totals, bins, wide)
    for part, half in zip(squares, np.divmod(wide * wide, 1 << 31), strict=True):  # so that neither overflows
        np.add.at(part, bins, half)
    high, low = squares.astype(object)
    members = np.bincount(bins, minlength=count)
    return np.stack([totals, members, (high << 31) + low, totals, members], axis=-1)


def counts(values: Array, bins: int) -> Array:
    """How many are 0, 1, … bins − 1."""
    return np.bincount(values, minlength=bins)[:bins].astype(object)


def as_floats(sums: Array) -> Array:
    """Each number as a few floats, along a new last axis, that add up to it exactly."""
    terms: list[Array] = []
    rest = sums
    while not terms or rest.any():
        terms.append(rest.astype(float))
        rest = rest - _exact(terms[-1])
    return np.stack(terms, axis=-1)


def from_floats(terms: Array) -> Array:
    return np.asarray(_exact(terms).sum(axis=-1), object)


def _exact(floats: Array) -> Array:
    if np.abs(floats).max(initial=0) < 2**63 and (floats == np.floor(floats)).all():
        return floats.astype(np.int64).astype(object)
    numbers = [int(value) if value.is_integer() else Fraction(value) for value in floats.ravel().tolist()]
    return np.array(numbers, object).reshape(floats.shape)


def _largest(values: Array) -> float:
    """In absolute value."""
    return max(values.max(initial=0).item(), -values.min(initial=0).item())  # type: ignore[no-any-return]


def _squares_fit(values: Array) -> bool:
    """Whether their sum over the first axis is sure to, in 64 bits."""
    return _largest(values) ** 2 * len(values) < 2**63


def _size_powers(sizes: Array, counts: Array) -> Array:
    """Σs … Σs⁶, from sizes in order and their counts, which add up to less than 2³¹.

    Python's long integers are slow, and stall the other threads. So s, s² and s³ are cut into 16-bit digits,
    and the digits' products with those of s³ are summed in 64 bits.
    """
    small = int(sizes.searchsorted(CUBE_FITS_BELOW))
    s = sizes[:small]
    weights = counts[:small]
    parts = np.array([s, s * s, s * s * s], "<i8").view("<u2").reshape(3, small, 4)
    digits = parts.transpose(0, 2, 1).astype(np.int64, order="C").reshape(12, small)
    times_cube = DIGIT_PLACES @ ((digits[8:] * weights) @ digits.T)
    totals: Array = np.concatenate([digits @ weights, times_cube]).reshape(SIZE_POWERS, 4) @ DIGIT_PLACES
    if small < len(sizes):
        totals += _integer_powers(sizes[small:], counts[small:], SIZE_POWERS)
    return totals


def _integer_powers(values: Array, counts: Array, highest: int) -> Array:
    values = values.astype(object)
    term = counts.astype(object)
    totals = []
    for _ in range(highest):
        term = term * values
        totals.append(term.sum())
    return np.array(totals, object)


def _float_sum(values: Array) -> Exact:
    """Each pass takes off the leading bits, which add without rounding (Rump, Ogita and Oishi 2008)."""
    total: Exact = 0
    for start in range(0, len(values), CACHED_VALUES):
        rest = values[start : start + CACHED_VALUES]
        while (largest := _largest(rest)) > 0:
            _, exponent = math.frexp(largest)
            pivot = 2.0 ** (exponent + len(rest).bit_length() + 1)
            leading = (rest + pivot) - pivot
            total += Fraction(float(leading.sum()))
            rest = rest - leading
    return total
