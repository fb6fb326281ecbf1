"""A cursor that steps through a figure's points, those that hide under others included."""

from dataclasses import dataclass

import numpy as np

from episweep.analysis.figure import Figure, Series
from episweep.analysis.statistics.estimators import format_estimate
from episweep.tui.console.plots.view import identity
from episweep.tui.drawing.canvas import Frame

LINE_HANDICAP = 3
"""A line counts as so many columns further from a click than it is."""


def reachable(figure: Figure) -> list[Series]:
    """Measurements first, then the labelled lines."""
    shown = [
        series for series in figure.series if not series.hidden and (series.label or series.style == "points")
    ]
    return sorted(shown, key=lambda series: series.style != "points")


@dataclass(frozen=True)
class Cursor:
    series: Series
    index: int

    @classmethod
    def first(cls, figure: Figure, frame: Frame | None) -> "Cursor | None":
        """On the first point that is in view."""
        everything = reachable(figure)
        if frame:
            for series in everything:
                inside = np.flatnonzero(frame.holds(series.x, series.y))
                if inside.size:
                    return cls(series, int(inside[0]))
        return cls(everything[0], 0) if everything else None

    @classmethod
    def near(cls, figure: Figure, frame: Frame, column: int, line: int) -> "Cursor | None":
        """A measurement wins over a line that is hardly nearer."""
        best = None
        least = np.inf
        for series in reachable(figure):
            columns, lines = frame.cells(series.x, series.y)
            distance = np.hypot(columns - column, 2 * (lines - line))
            if series.style != "points":
                distance += LINE_HANDICAP
            distance[~frame.holds(series.x, series.y)] = np.inf
            if distance.min() < least:
                best = cls(series, int(distance.argmin()))
                least = distance.min()
        return best

    @property
    def x(self) -> float:
        return self.series.x[self.index]

    @property
    def y(self) -> float:
        return self.series.y[self.index]

    @property
    def value(self) -> str:
        return format_estimate(self.y, self.series.error[self.index])

    def carried_to(self, figure: Figure) -> "Cursor | None":
        """The same place in a newer edition of the figure; or if its series is gone, in the first."""
        everything = reachable(figure)
        same = (series for series in everything if identity(series) == identity(self.series))
        return self._moved_to(next(same, everything[0])) if everything else None

    def along(self, figure: Figure, steps: int) -> "Cursor":
        """Past the end of a series it goes on in the next."""
        if 0 <= self.index + steps < len(self.series.x):
            return Cursor(self.series, self.index + steps)
        series = self.across(figure, steps).series
        return Cursor(series, 0 if steps > 0 else len(series.x) - 1)

    def across(self, figure: Figure, steps: int) -> "Cursor":
        everything = reachable(figure)
        return self._moved_to(everything[(everything.index(self.series) + steps) % len(everything)])

    def _moved_to(self, series: Series) -> "Cursor":
        return Cursor(series, int(np.abs(np.array(series.x) - self.x).argmin()))
