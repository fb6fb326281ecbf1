"""The times of a contact list: their unit, their span, and how to say them."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

HOUR = 3600
DAY = 86_400


@dataclass(frozen=True)
class Clock:
    """A contact list's times are whole ticks after its first contact. All else here is in the file's unit."""

    ticks_per_unit: int
    resolution: float
    span: float
    longest_pause: float
    origin: float
    unit_seconds: float = 0.0
    """0 if the unit is not known."""
    is_dated: bool = False
    """Whether the times count from 1970."""

    def ticks(self, time: float) -> float:
        """Twelve digits, so that 0.3 is exactly three ticks of 0.1; or to the tick, if that takes more."""
        exact = time * self.ticks_per_unit
        rounded = float(f"{exact:.12g}")
        return rounded if abs(rounded - exact) < 1 or exact > 2**53 else float(round(exact))

    def window(self, cycle: float) -> float:
        return cycle or self.span + self.resolution

    def spoken(self, time: float) -> str:
        """A length of time, as a preset takes it."""
        seconds = time * self.unit_seconds
        for unit, size, fewest in (("days", DAY, 2), ("h", HOUR, 1), ("min", 60, 1), ("s", 1, 1)):
            if seconds >= fewest * size:
                return f"{seconds / size:.3g} {unit}"
        return f"{seconds:.3g} s" if seconds else f"{time:.10g}"

    def moment(self, time: float) -> str:
        """A time of the data, as their own clock shows it."""
        if not self.unit_seconds:
            decimals = len(str(self.ticks_per_unit))
            if self.resolution >= 10:
                decimals -= 1
            return f"{round(time, decimals):.12g}"
        seconds = timedelta(seconds=int(time * self.unit_seconds))
        if self.is_dated:
            return f"{datetime(1970, 1, 1) + min(seconds, timedelta(days=2_000_000)):%Y-%m-%d %H:%M}"
        return f"day {seconds.days + 1} {seconds.seconds // HOUR:02}:{seconds.seconds // 60 % 60:02}"

    @property
    def has_nights(self) -> bool:
        """Whether there are long pauses, or hours of the day that the recording leaves out."""
        if self.unit_seconds:
            return self.span * self.unit_seconds > 4 * HOUR and self.resolution * self.unit_seconds < DAY
        return self.longest_pause > max(self.span / 20, 50 * self.resolution)

    def cuts_a_night(self, cycle: float) -> bool:
        if self.unit_seconds:
            days = cycle * self.unit_seconds / DAY
            return self.has_nights and abs(days - round(days)) > 0.02
        return self.has_nights and 0 <= cycle - self.span < self.longest_pause / 2

    def empty_time(self, cycle: float) -> float:
        """What a cycle adds to the recording's whole days; or, with no days, to it and one long pause."""
        with_a_pause = self.span + max(self.longest_pause, self.resolution)
        if not (self.unit_seconds and self.has_nights):
            return max(0.0, cycle - with_a_pause)
        return max(0.0, cycle - self._days() * DAY / self.unit_seconds)

    def resonates(self, latent: float, infectious: float) -> bool:
        """Whether a latent period decides at what time of day a short illness is infectious."""
        day = DAY / self.unit_seconds if self.unit_seconds else 1.5 * self.longest_pause
        return self.has_nights and latent >= day / 6 and infectious <= day

    def _days(self) -> int:
        return math.ceil(self.window(0) * self.unit_seconds / DAY)

    def whole_days(self) -> str:
        """Advice on a cycle that keeps the nights."""
        if not self.unit_seconds:
            return "give a cycle of whole days"
        days = self._days()
        unit = "days" if days > 1 else "day"
        return f'use cycle = "{days} {unit}"'
