"""Times that are spread over several columns of numbers, such as year, month, day and hour."""

from collections.abc import Mapping, Sequence

import numpy as np

from episweep.readers.errors import DataError
from episweep.readers.tables.headings import folded
from episweep.sim.aliases import Array
from episweep.sim.data.clock import DAY

PARTS = ("second", "minute", "hour", "day", "week", "month", "year")
"""Each is also the role of a column that is added to the time."""
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY, "week": 7 * DAY}


def parts_among(headings: Sequence[str]) -> dict[str, int]:
    """Their places, the finest first."""
    words = [folded(heading).removesuffix("s") for heading in headings]
    return {part: words.index(part) for part in PARTS if part in words}


def seconds_of(parts: Mapping[str, Array]) -> Array | int:
    """With a year, since 1970; but for weeks, since a Monday."""
    seconds: Array | int = sum(parts[part] * size for part, size in _SECONDS.items() if part in parts)
    if "year" not in parts:
        if "month" in parts:
            raise DataError("its times have months, and no year. Add a column 'year'.")
        return seconds
    year = parts["year"].astype(np.int64)
    month = np.asarray(parts.get("month", 1), np.int64)
    days = (12 * (year - 1970) + month - 1).astype("M8[M]").astype("M8[D]").astype(np.int64)
    if "month" not in parts and "day" not in parts and "week" in parts:
        return seconds + DAY * 7 * ((days + 6) // 7)  # week 1 is the one with 4 January
    return seconds + DAY * (days - 1)
