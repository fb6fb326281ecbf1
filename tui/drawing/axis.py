"""An axis: its limits, where a value lies on it, and its ticks."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from episweep.analysis.figure import Figure, Series
from episweep.sim.aliases import Array

NARROWEST = 1e-9
"""An axis spans at least this share of its values."""
LARGEST = 1e300
"""Values are clipped to this, so that their differences do not overflow."""


@dataclass(frozen=True)
class Axis:
    """Limits and ticks, in logarithms if `is_log`."""

    low: float
    high: float
    is_log: bool

    @classmethod
    def around(cls, values: Array, is_log: bool) -> "Axis":
        values = np.log10(values[values > 0]) if is_log else np.clip(values, -LARGEST, LARGEST)
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        if high - low <= NARROWEST * max(abs(low), abs(high), 1e-200):
            if is_log:
                margin = 0.5
            elif abs(low) > 1e-200:
                margin = abs(low) / 10
            else:
                margin = 1.0
            low -= margin
            high += margin
        return cls(low, high, is_log)

    @property
    def limits(self) -> tuple[float, float]:
        """As values, not logarithms."""
        return (10**self.low, 10**self.high) if self.is_log else (self.low, self.high)

    def place(self, values: Any) -> Array:
        """0 at the low end and 1 at the high one; far outside, only roughly."""
        values = np.log10(np.maximum(values, 1e-320)) if self.is_log else np.clip(values, -LARGEST, LARGEST)
        with np.errstate(over="ignore"):
            return np.asarray(np.clip((values - self.low) / (self.high - self.low), -1e9, 1e9))

    def zoomed(self, factor: float, fixed: float) -> "Axis":
        """Magnified about the place `fixed`, as far as the digits allow."""
        span = self.high - self.low
        if span / factor < 1000 * NARROWEST * max(abs(self.low), abs(self.high), 1e-100):
            return self
        low = self.low + fixed * span * (1 - 1 / factor)
        return replace(self, low=low, high=low + span / factor)

    def within(self, whole: "Axis", shift: float = 0.0) -> "Axis":
        """Moved by that share of its span, but not beyond the whole."""
        span = min(self.high - self.low, whole.high - whole.low)
        low = min(max(self.low + shift * span, whole.low), whole.high - span)
        return replace(self, low=low, high=low + span)

    def ticks(self, most: int) -> tuple[Array, list[str]]:
        """Their places and labels."""
        values = self._decades(most) if self.is_log and self.high - self.low > 0.9 else []
        values = values or _round_values(*self.limits, most) or [self.limits[0]]
        digits = next(
            (n for n in range(3, 15) if len({f"{value:.{n}g}" for value in values}) == len(values)), 15
        )
        return np.clip(self.place(values), 0, 1), [_tick_label(value, digits + 2) for value in values]

    def _decades(self, most: int) -> list[float]:
        span = self.high - self.low
        multiples = next((choice for choice in ((1, 2, 5), (1, 3)) if len(choice) * span <= most), (1,))
        stride = math.ceil(span / most)
        decades = [n for n in range(math.floor(self.low), math.floor(self.high) + 1) if n % stride == 0]
        values = [multiple * 10.0**decade for decade in decades for multiple in multiples]
        return [x for x in values if x > 0 and self.low - 1e-9 <= math.log10(x) <= self.high + 1e-9]


def axes_of(figure: Figure) -> tuple[Axis, Axis]:
    """Those of its window, or else those that hold all its visible series. It must be drawable."""
    if figure.window:
        across, up = map(np.array, figure.window)
    else:
        shown = [series for series in figure.series if not series.hidden] or figure.series
        across = np.concatenate([figure.x_range or (), *(series.x for series in shown)])
        up = np.concatenate([(), *(_reach(series, figure.log_y) for series in shown)])
    return Axis.around(across, figure.log_x), Axis.around(up, figure.log_y)


def is_inside(places: Array) -> Array:
    return np.asarray(np.abs(places - 0.5) <= 0.5 + 1e-6)


def _reach(series: Series, is_log: bool) -> Array:
    """The values that the y axis must hold. A bar that nears zero does not stretch a log axis."""
    y = np.array(series.y)
    error = np.array(series.error)
    with np.errstate(over="ignore"):
        lowest = np.maximum(y - error, y / 2) if is_log else y - error
        return np.asarray(np.clip(np.concatenate([lowest, y + error]), -LARGEST, LARGEST))


def _round_values(low: float, high: float, most: int) -> list[float]:
    unit = 10.0 ** math.floor(math.log10(max((high - low) / most, 1e-300)))
    step = next(unit * multiple for multiple in (1, 2, 5, 10, 20) if (high - low) / (unit * multiple) <= most)
    return [index * step for index in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _tick_label(value: float, digits: int) -> str:
    text = f"{value:.{digits}g}" if value == 0 or 1e-4 <= abs(value) < 1e5 else f"{value:.{digits}e}"
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", text)
