"""Taking the rounding noise off numbers that were computed, as by `np.arange` or 0.1 + 0.2.

Noise would change the science: 6.9e-18 for sigma switches the regrouping. What someone typed is short in
decimal, and is never touched. Nor is a long number that is not within rounding error of a short one.
"""

import math
from typing import NamedTuple

import numpy as np


class Verbatim(float):
    """A number of a saved run or a checked preset. It names a random stream, so it stays as it is."""


class _Precision(NamedTuple):
    typed_digits: int
    """A number with no more digits than this is meant."""
    residue_size: float
    residue_bits: int
    """What is left when equal numbers cancel is smaller than that size, and has no more bits than this."""
    roundings: tuple[tuple[int, float], ...]
    """Digits to round to, each with the relative change that is put down to noise."""


_DOUBLE = _Precision(12, 1e-10, 20, ((4, 1e-8), (8, 1e-12), (12, 1e-15)))
_SINGLE = _Precision(6, 1e-6, 6, ((3, 2e-5), (5, 3e-7)))


def denoised(number: float | np.floating) -> float:
    if isinstance(number, Verbatim) or not math.isfinite(number):
        return float(number)
    is_double = not isinstance(number, np.float32 | np.float16)
    precision = _DOUBLE if is_double else _SINGLE
    shortest = float(number) if is_double else float(str(number))
    if _rounded(shortest, precision.typed_digits) == shortest:
        return shortest
    mantissa = math.frexp(number)[0] * 2**precision.residue_bits
    if abs(shortest) < precision.residue_size and mantissa.is_integer():
        return 0.0
    for digits, tolerance in precision.roundings:
        if math.isclose(_rounded(shortest, digits), shortest, rel_tol=tolerance):
            return _rounded(shortest, digits)
    return shortest


def verbatim(document: object) -> object:
    """The same document, with its numbers marked as not to be tidied."""
    if isinstance(document, dict):
        return {key: verbatim(value) for key, value in document.items()}
    if isinstance(document, list):
        return [verbatim(value) for value in document]
    return Verbatim(document) if type(document) is float else document


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")
