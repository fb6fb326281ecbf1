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


def outbreak_sums(outcomes: Array, nodes: int) -> dict[str, Array]:
    """What every SIR model keeps of its sizes and durations."""
    sizes, counts = np.unique(outcomes["size"], return_counts=True)
    below = np.concatenate([[0], np.cumsum(counts)])
    return {
        "size": _integer_powers(sizes, counts, SIZE_POWERS),
        "histogram": np.diff(below[np.searchsorted(sizes, SIZE_EDGES)]).astype(object),
        "major": np.array([int(counts[sizes > nodes ** (2 / 3) + 1e-6].sum())], object),
        "duration": powers(outcomes["duration"]),
    }


def powers(values: Array) -> Array:
    """Σx and Σx²."""
    if values.dtype.kind != "f":
        if max(int(values.max(initial=0)), -int(values.min(initial=0))) ** 2 * len(values) >= 2**63:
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
    largest = max(int(np.abs(x).max(initial=0)), int(np.abs(y).max(initial=0)))
    kind = np.int64 if largest**2 * len(x) < 2**63 else object
    x, y = np.broadcast_arrays(x.astype(kind), y.astype(kind))
    return np.stack([term.sum(axis=0) for term in (x, y, x * x, x * y, y * y)], axis=-1).astype(object)


def pairs_by_bin(values: Array, bins: Array, count: int) -> Array:
    """The sums of a pair for each bin: a value that lies in it, and 1 for being there."""
    totals, squares, wide = np.zeros(count, np.int64), np.zeros((2, count), np.int64), values.astype(np.int64)
    np.add.at(totals, bins, wide)
    for part, half in zip(squares, np.divmod(wide * wide, 1 << 31), strict=True):  # so that neither overflows
        np.add.at(part, bins, half)
    (high, low), members = squares.astype(object), np.bincount(bins, minlength=count)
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


def _integer_powers(values: Array, counts: Array, highest: int) -> Array:
    values, term, totals = values.astype(object), counts.astype(object), []
    for _ in range(highest):
        term = term * values
        totals.append(term.sum())
    return np.array(totals, object)


def _float_sum(values: Array) -> Exact:
    """Each pass takes off the leading bits, which add without rounding (Rump, Ogita and Oishi 2008)."""
    total: Exact = 0
    while (largest := float(np.abs(values).max(initial=0))) > 0:
        pivot = 2.0 ** (math.frexp(largest)[1] + len(values).bit_length() + 1)
        leading = (values + pivot) - pivot
        total, values = total + Fraction(float(leading.sum())), values - leading
    return total
