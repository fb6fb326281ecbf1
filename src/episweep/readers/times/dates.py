"""Dates and times of day, as spreadsheets and programs write them."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from episweep.readers.errors import DataError, ambiguous
from episweep.readers.times.decimals import Written
from episweep.readers.typed.errors import shown

_EPOCH = date(1970, 1, 1).toordinal()
_LAST_SHORT_YEAR = 68
"""A year of two digits is in the 2000s up to this one, and else in the 1900s."""
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?P<hour>\d{1,3}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
_DAYS = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)",
    r"(?P<day>\d\d?)\.?[- ]?(?P<name>[a-z]{3,9})\.?[-, ]*(?P<year>\d{4}|\d\d)",
    r"(?P<name>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
)
_DATES = [re.compile(rf"(?:[a-z]{{3,9}}, )?{day}(?:(?:t|,? +){_CLOCK})?", re.IGNORECASE) for day in _DAYS]
_PACKED = re.compile(
    r"(?P<year>(?:19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])"
    r"(?:(?P<hour>[01]\d|2[0-3])(?P<minute>[0-5]\d)(?P<second>[0-5]\d)?)?"
)
_CLOCK_ONLY = re.compile(r"(?:(?P<days>\d+) days?,? )?" + _CLOCK, re.IGNORECASE)


class BadDate(DataError):
    def __init__(self, text: str, problem: str = "is not a date or a time") -> None:
        super().__init__(text, problem)
        self.text = text
        self.problem = problem

    def __str__(self) -> str:
        return f"{shown(self.text)} {self.problem}."


def is_date(text: str) -> bool:
    parts = _parts(text, _DATES)
    return parts is not None and parts.get("name", "jan")[:3].lower() in _MONTHS


def is_packed_date(text: str) -> bool:
    """As in 20240131, or 20240131093000."""
    return bool(_PACKED.fullmatch(text))


def is_clock(text: str) -> bool:
    return bool(_CLOCK_ONLY.fullmatch(text))


def seconds_of(texts: Sequence[str], date_order: str | None) -> Written:
    """Since 1970, or for a bare time of day since midnight. A time with no zone is taken as it stands."""
    parsed: list[dict[str, str]] = []
    for text in texts:
        parts = _parts(text, [*_DATES, _PACKED, _CLOCK_ONLY])
        if parts is None:
            raise BadDate(text)
        if parsed and ("year" in parts) != ("year" in parsed[0]):
            raise BadDate(text, f"does not go with {shown(texts[0])}: only one of them has a date")
        parsed.append(parts)
    order = date_order or _order(
        {text: parts for text, parts in zip(texts, parsed, strict=True) if "first" in parts}
    )
    midnights = [_midnight(text, parts, order) for text, parts in zip(texts, parsed, strict=True)]
    return Written(np.array(midnights, float)).plus(np.array(list(map(_time_of_day, parsed))))


def _parts(text: str, patterns: Sequence[re.Pattern[str]]) -> dict[str, str] | None:
    for pattern in patterns:
        if match := pattern.fullmatch(text):
            return {name: part for name, part in match.groupdict().items() if part}
    return None


def _order(dated: dict[str, dict[str, str]]) -> str:
    """Dots mean that the day comes first. So does a first number above 12."""
    if any(int(parts["first"]) > 12 or parts["mark"] == "." for parts in dated.values()):
        return "dmy"
    swappable = [text for text, parts in dated.items() if int(parts["first"]) != int(parts["next"])]
    if not swappable or any(int(parts["next"]) > 12 for parts in dated.values()):
        return "mdy"
    readings = {"the day first": "dmy", "the month first": "mdy"}
    raise ambiguous(
        f"in dates such as {shown(swappable[0])}, day and month could be swapped", "date_order", readings
    )


def _time_of_day(parts: dict[str, str]) -> float:
    hour = int(parts.get("hour", 0))
    if "half" in parts:
        hour %= 12
        if parts["half"].lower().startswith("p"):
            hour += 12
    zone = 60 * int(parts.get("zone_hour", 0)) + int(parts.get("zone_minute", 0))
    if parts.get("sign") == "-":
        zone = -zone
    minutes = 60 * hour + int(parts.get("minute", 0)) - zone
    return 60 * minutes + float(parts.get("second", "0").replace(",", "."))


def _midnight(text: str, parts: dict[str, str], order: str) -> int:
    if "year" not in parts:
        return 86_400 * int(parts.get("days", 0))
    if "first" in parts:
        if order == "dmy":
            parts = parts | {"day": parts["first"], "month": parts["next"]}
        else:
            parts = parts | {"month": parts["first"], "day": parts["next"]}
    year = int(parts["year"])
    if year < 100:
        year += 1900 if year > _LAST_SHORT_YEAR else 2000
    try:
        month = _MONTHS.index(parts["name"][:3].lower()) + 1 if "name" in parts else int(parts["month"])
        day = date(year, month, int(parts["day"]))
    except ValueError:
        raise BadDate(text, "is no day of the calendar") from None
    if int(parts.get("hour", 0)) > 24 and "half" not in parts:
        raise BadDate(text)
    return 86_400 * (day.toordinal() - _EPOCH)
