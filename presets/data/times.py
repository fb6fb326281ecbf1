"""From the times and intervals of a table's rows to contacts at whole ticks."""

from dataclasses import dataclass

import numpy as np

from episweep.presets.data.errors import DataError, check_size
from episweep.sim.aliases import Array

MOST_DECIMALS = 9
_UNIX_SECONDS = (3e8, 4.2e9)
"""From 1979 to 2103."""


@dataclass(frozen=True)
class Ticks:
    rows: Array | None
    """For each contact, the row that it comes from; None if each row is one contact."""
    times: Array
    """Counted from the first."""
    per_unit: int
    resolution: int
    origin: float


def unix_unit(earliest: float, latest: float) -> float:
    """The seconds in one unit, if these look like times since 1970; else 0."""
    low, high = _UNIX_SECONDS
    return next(
        (unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if low <= earliest * unit and latest * unit <= high), 0.0
    )


def ticks_of(start: Array, length: Array | None, is_end: bool, resolution: float) -> Ticks:
    """An interval is a contact at its start, and at each further step of the resolution before its end."""
    per_unit = _scale([start, np.array([resolution]), *([] if length is None else [length])])
    times = _whole(start, per_unit)
    origin = int(times.min())
    lengths = None if length is None else np.maximum(0, _whole(length, per_unit) - (times if is_end else 0))
    times = times - origin
    step = (
        round(resolution * per_unit)
        or int(np.gcd(np.gcd.reduce(times), 0 if lengths is None else np.gcd.reduce(lengths)))
        or 1
    )
    if times.max() > 2**53:
        raise DataError("its times span more than 2^53 of their smallest steps. Round them.")
    if lengths is None:
        return Ticks(None, times, per_unit, step, origin / per_unit)
    counts = np.maximum(1, -(-lengths // step))
    try:
        check_size(rows=int(counts.sum(dtype=float)))
    except DataError as error:
        raise DataError(
            f"cut into steps of {step / per_unit:g}, {error} Set a larger input.resolution."
        ) from None
    rows = np.repeat(np.arange(len(times)), counts)
    within = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    return Ticks(rows, times[rows] + step * within, per_unit, step, origin / per_unit)


def _scale(columns: list[Array]) -> int:
    """The least power of ten that makes all these whole, as far as their digits reach."""
    floats = [column for column in columns if column.dtype.kind == "f"]
    largest = max(float(np.abs(column).max()) for column in columns)
    scale = 1
    while scale < 10**MOST_DECIMALS and largest * scale < 1e14:
        if all(
            np.allclose(np.round(column * scale) / scale, column, rtol=4e-16, atol=0) for column in floats
        ):
            break
        scale *= 10
    return scale


def _whole(column: Array, scale: int) -> Array:
    if np.abs(column).max() > 9e18 / scale:
        raise DataError("its times are too large to count in. Shift or scale them.")
    return np.round(column * scale).astype(np.int64) if column.dtype.kind == "f" else column * scale
