"""Which of a table's columns make up its time."""

from collections.abc import Sequence
from itertools import pairwise

from episweep.readers.tables.column import Column, Roles
from episweep.readers.tables.headings import folded
from episweep.readers.tables.split_times import PARTS, parts_among
from episweep.readers.times.dates import is_clock, is_date, is_packed_date

_PACKED_DAY_DIGITS = len("20240131")
_MOST_WITHIN = {"day": 24, "month": 31, "year": 12}
"""How far the next finer part of a date counts within each."""


def one_time(header: Sequence[str], columns: Sequence[Column], places: Sequence[int]) -> Roles:
    """Of several columns of times: a date with its clock, or else the finest."""
    for date, clock in ((places[0], places[1]), (places[1], places[0])):
        if is_date_then_clock(columns[date], columns[clock]):
            return {"time": date, "clock": clock}
        is_serial = folded(header[date]) == "date" and columns[date].numbers and not columns[date].is_moment
        if is_serial and is_clock(columns[clock].texts[0]):  # spreadsheets number their days
            return {"time": clock, "day": date}
    parts = [place for place in parts_among(header).values() if place in places]
    if len(parts) == len(places):
        return {"time": parts[0]}
    return {"time": max(places, key=lambda place: (len(columns[place].distinct), columns[place].is_date))}


def is_date_then_clock(date: Column, clock: Column) -> bool:
    day = date.texts[0]
    is_day = (is_date(day) and ":" not in day) or (len(day) == _PACKED_DAY_DIGITS and is_packed_date(day))
    return is_day and is_clock(clock.texts[0])


def other_parts(header: Sequence[str], columns: Sequence[Column], roles: Roles) -> Roles:
    """The columns that must be added to the time. Some only repeat what it says."""
    time = columns[roles["time"]]
    named = parts_among(header)
    own = next((part for part, place in named.items() if place == roles["time"]), None)
    free = {part: at for part, at in named.items() if at not in roles.values() and columns[at].numbers}
    if is_date(time.texts[0]) or (time.is_moment and not time.is_date):
        lacks_hours = "clock" not in roles and "hour" in free and ":" not in time.texts[0] and time.is_date
        return {part: free[part] for part in PARTS[:3] if part in free and lacks_hours}
    has_calendar = "year" in free and {"month", "day"} <= named.keys()
    used = {}
    finer = time
    first_coarser = PARTS.index(own) + 1 if own else PARTS.index("day")
    for part in PARTS[first_coarser:]:
        if part in free and not (part == "week" and has_calendar):
            is_of_date = has_calendar and part in ("day", "month", "year") and _is_part_of_date(finer, part)
            if is_of_date or _starts_over(finer, columns[free[part]]):
                used[part] = free[part]
                finer = columns[free[part]]
            elif part == "day" and not own:
                break
    return used


def _is_part_of_date(finer: Column, part: str) -> bool:
    """Whether the finer column is small enough to count within this part of a date."""
    if finer.numbers:
        return max(finer.numbers) <= _MOST_WITHIN[part]
    return is_clock(finer.texts[0])


def _starts_over(time: Column, day: Column) -> bool:
    """Whether the times count within each day, or whatever the second column numbers."""
    if not day.is_numeric or len(day.distinct) < 2 or len(day.numbers) != len(day.texts):
        return False
    if len(time.numbers) != len(time.texts):
        return is_clock(time.texts[0])
    in_order = [moment for _, moment in sorted(zip(day.numbers, time.numbers, strict=True))]
    return any(earlier > later for earlier, later in pairwise(in_order))


def is_time_spent(heading: str) -> bool:
    return folded(heading).endswith("s") and bool(parts_among([heading]))
