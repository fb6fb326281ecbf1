"""From the times and intervals of a table's rows to contacts at whole ticks."""

from dataclasses import dataclass

import numpy as np

from episweep.readers.errors import DataError, check_size
from episweep.readers.times.decimals import Written, any_differ, merges_times, scale_of, whole
from episweep.sim.aliases import Array

_UNIX_SECONDS = (3e8, 4.2e9)
"""From 1979 to 2103."""
_LONGEST_SPAN = 2**53
"""In ticks: as far as floats hold every whole number."""


@dataclass(frozen=True)
class Ticks:
    rows: Array | None
    """For each contact, the row that it comes from; None if each row is one contact."""
    times: Array
    """Counted from the first."""
    per_unit: int
    resolution: int
    origin: float
    is_merging: bool
    """Whether times that were written as distinct share a tick."""


def unix_unit(earliest: float, latest: float) -> float:
    """The seconds in one unit, if these look like times since 1970; else 0."""
    low, high = _UNIX_SECONDS
    return next(
        (unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if low <= earliest * unit and latest * unit <= high), 0.0
    )


def ticks_of(start: Written, length: Written | None, is_end: bool, resolution: float) -> Ticks:
    """An interval is a contact at its start, and at each further step of the resolution before its end."""
    others = [np.array([resolution])]
    if length is not None:
        others.append(length.values)
    per_unit = scale_of(start.values, others)
    times = whole(start.values, per_unit)
    is_merging = merges_times(start, times, per_unit)
    lengths = None
    if length is not None:
        lengths = np.maximum(0, whole(length.values, per_unit) - (times if is_end else 0))
        is_merging |= _loses_intervals(start, length, is_end, lengths == 0)
    origin = int(times.min())
    times = times - origin
    step = round(resolution * per_unit) or _common_step(times, lengths)
    if times.max() > _LONGEST_SPAN:
        raise DataError("its times span more than 2^53 of their smallest steps. Round them.")
    if lengths is None:
        return Ticks(None, times, per_unit, step, origin / per_unit, is_merging)
    counts = np.maximum(1, -(-lengths // step))
    try:
        check_size(rows=int(counts.sum(dtype=float)))
    except DataError as error:
        raise DataError(
            f"cut into steps of {step / per_unit:g}, {error} Set a larger input.resolution."
        ) from None
    rows = np.repeat(np.arange(len(times)), counts)
    within = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    return Ticks(rows, times[rows] + step * within, per_unit, step, origin / per_unit, is_merging)


def _common_step(times: Array, lengths: Array | None) -> int:
    """The largest that divides all of them, or 1 if all are 0."""
    step = np.gcd.reduce(times)
    if lengths is not None:
        step = np.gcd(step, np.gcd.reduce(lengths))
    return int(step) or 1


def _loses_intervals(start: Written, length: Written, is_end: bool, is_instant: Array) -> bool:
    """Whether any of the intervals that last no tick was written as longer."""
    rows = np.flatnonzero(is_instant)
    beginning = start[rows] if is_end else Written(np.zeros(len(rows)))
    is_forward = length.values[rows] >= beginning.values
    return any_differ(beginning[is_forward], length[rows][is_forward])
