"""How many decimals of a list's times count, and whether rounding to them merges any."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from episweep.readers.errors import DataError
from episweep.sim.aliases import Array

MOST_DECIMALS = 9
_SCALES: list[int] = [10**decimals for decimals in range(MOST_DECIMALS + 1)]
_SAFE_TICKS = 1e14
"""Up to about here, a tick is far larger than the noise of arithmetic on floats."""
_NOISE = 4e-16
"""Relative, of a few operations."""
_PILED_UP_NOISE = 1e-12
"""Relative, of a long sum."""
_HALF_FINEST_TICK = 0.5 / _SCALES[-1]
_MOST_TICKS = 9e18
"""Just within 64 bits."""
_ONE_ROUNDING = 0.51
"""In steps between floats: the most that rounding once moves a value, with a margin."""
_FIRST_ROWS = 1000
"""They rule out most scales, which spares a pass over all rows."""


@dataclass(frozen=True)
class Written:
    """A column of times, with a trace of the digits that floats cannot hold."""

    values: Array
    lost: Array | None = None
    """Where two values are equal and these are not, the times were written as distinct."""

    def __getitem__(self, rows: Array | slice) -> "Written":
        return Written(self.values[rows], None if self.lost is None else self.lost[rows])

    def plus(self, other: Array | int) -> "Written":
        if isinstance(other, int) and other == 0:
            return self
        total = self.values + other
        if total.dtype.kind != "f":
            return Written(total)
        other_kept = total - self.values
        rounding = (self.values - (total - other_kept)) + (other - other_kept)  # exact: Knuth's two-sum
        if not rounding.any():
            return Written(total, self.lost)
        return Written(total, rounding if self.lost is None else self.lost + rounding)


def scale_of(start: Array, others: Sequence[Array]) -> int:
    """The ticks in one unit: the least power of ten that makes all these whole, as far as floats reach.

    A last digit that could be noise counts only if a whole column bears it out, or if it parts two starts.
    """
    columns = [start, *others]
    floats = [column for column in columns if column.dtype.kind == "f"]
    largest = max(map(_largest, columns))
    safe = next((scale for scale in _SCALES if largest * scale >= _SAFE_TICKS), _SCALES[-1])
    coarse = next(scale for scale in _SCALES if scale == safe or _are_nearly_whole(floats, scale))
    # With two floats or more to a tick, a time that is off by one float is not taken for the next tick.
    float_step = float(np.spacing(largest))
    reachable = [scale for scale in _SCALES if scale >= coarse and float_step * scale <= 0.5]
    if len(reachable) < 2:
        return coarse
    needed = [_scale_as_written(column, reachable, float_step) for column in floats]
    scale = max(filter(None, needed), default=coarse)
    finest = reachable[-1]
    if None in needed and scale == safe < finest and _parts_times(start, scale, finest):
        return finest
    return scale


def whole(column: Array, scale: int) -> Array:
    if _largest(column) > _MOST_TICKS / scale:
        raise DataError("its times are too large to count in. Shift or scale them.")
    return np.round(column * scale).astype(np.int64) if column.dtype.kind == "f" else column * scale


def merges_times(times: Written, ticks: Array, scale: int) -> bool:
    """Whether one tick stands for times that were written as distinct."""
    if times.values.dtype.kind != "f":
        return False
    if times.lost is not None:
        times = times[np.argsort(times.values)]
    elif np.array_equal(ticks / scale, times.values):
        return False
    else:
        times = Written(np.sort(times.values))
    tied = np.flatnonzero(np.diff(whole(times.values, scale)) == 0)
    return any_differ(times[tied], times[tied + 1])


def any_differ(one: Written, other: Written) -> bool:
    """Row by row, and by more than noise such as that of 0.1 + 0.2."""
    if not len(one.values):
        return False
    noise = np.minimum(_PILED_UP_NOISE * np.abs(one.values), _HALF_FINEST_TICK)
    if (np.abs(one.values - other.values) > noise).any():
        return True
    lost = _lost_or_zero(one) - _lost_or_zero(other)
    can_hide_a_tick = np.spacing(np.abs(one.values)) > _HALF_FINEST_TICK
    return bool((can_hide_a_tick & (np.abs(lost) > _HALF_FINEST_TICK)).any())


def _lost_or_zero(times: Written) -> Array | float:
    return 0.0 if times.lost is None else times.lost


def _largest(column: Array) -> float:
    return max(float(column.max()), -float(column.min()))


def _are_nearly_whole(columns: Sequence[Array], scale: int) -> bool:
    parts = [*(column[:_FIRST_ROWS] for column in columns), *columns]
    return all(
        (np.abs(np.round(part * scale) / scale - part) <= _NOISE * np.abs(part)).all() for part in parts
    )


def _scale_as_written(column: Array, scales: Sequence[int], float_step: float) -> int | None:
    for scale in scales:
        if _is_written_in(column, scale, float_step) and (
            scale == scales[0] or _has_last_digit(column, scale)
        ):
            return scale
    return None


def _has_last_digit(column: Array, scale: int) -> bool:
    return any((whole(part, scale) % 10).any() for part in (column[:_FIRST_ROWS], column))


def _is_written_in(column: Array, scale: int, float_step: float) -> bool:
    """Whether each value is a whole number of ticks, but for being rounded once to a float."""
    for part in (column[:_FIRST_ROWS], column):
        part = part[np.round(part * scale) / scale != part]
        ticks = (part - np.round(part)) * scale  # without its whole units, the product loses nothing
        miss = np.abs(ticks - np.round(ticks)) / scale
        if (miss > np.minimum(_NOISE * np.abs(part), _ONE_ROUNDING * float_step)).any():
            return False
    return True


def _parts_times(times: Array, scale: int, finer: int) -> bool:
    """Whether the finer scale tells more times apart. Among round times, it would only tell their noise."""
    if not _has_last_digit(times, scale):
        return False
    times = np.sort(times)
    tied = np.flatnonzero(np.diff(whole(times, scale)) == 0)
    return bool((np.diff(whole(times, finer))[tied] != 0).any())
