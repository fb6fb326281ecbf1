"""How a figure is being looked at: its axes, its window and its hidden series. Plain data, with no widget."""

from dataclasses import dataclass, replace

from episweep.analysis.figure import Figure, Series
from episweep.tui.drawing.axis import Axis, axes_of

MARGIN = 0.25
"""A window may go this far beyond the data, as a share of their span."""
Identity = tuple[str, str, int]


def identity(series: Series) -> Identity:
    """What stays the same as a running sweep's figure is made again. A fitted value in a label does not."""
    return series.label.partition(" ± ")[0].rpartition(" = ")[0] or series.label, series.style, series.colour


@dataclass(frozen=True)
class View:
    flips_x: bool = False
    flips_y: bool = False
    """Whether the axis is logarithmic where the figure has it linear, or the other way."""
    window: tuple[tuple[float, float], tuple[float, float]] | None = None
    hidden: frozenset[Identity] = frozenset()

    def of(self, figure: Figure) -> Figure:
        """A line with no label of its own goes with the labelled series of its colour."""
        labelled = [series for series in figure.series if series.label]
        gone = {series.colour for series in labelled} - {
            series.colour for series in labelled if identity(series) not in self.hidden
        }

        def is_hidden(series: Series) -> bool:
            return identity(series) in self.hidden if series.label else series.colour in gone

        return replace(
            figure,
            series=tuple(replace(series, hidden=is_hidden(series)) for series in figure.series),
            log_x=figure.log_x != self.flips_x,
            log_y=figure.log_y != self.flips_y,
            window=self.window,
        ).drawable()

    def zoomed(self, figure: Figure, factor: float, fixed: tuple[float, float]) -> "View":
        """About these places along the axes. Zooming out ends at the whole figure."""
        axes = axes_of(self.of(figure))
        whole_x, _ = axes_of(replace(self, window=None).of(figure))
        x, y = (axis.zoomed(factor, place) for axis, place in zip(axes, fixed, strict=True))
        if x.high - x.low >= 0.999 * (whole_x.high - whole_x.low) and factor < 1:
            return replace(self, window=None)
        return self._through(figure, x, y, (0, 0))

    def panned(self, figure: Figure, right: float, up: float) -> "View":
        """By these shares of the window."""
        return self._through(figure, *axes_of(self.of(figure)), (right, up)) if self.window else self

    def magnification(self, figure: Figure) -> float:
        part, _ = axes_of(self.of(figure))
        whole, _ = axes_of(replace(self, window=None).of(figure))
        return (whole.high - whole.low) / (part.high - part.low)

    def _through(self, figure: Figure, x: Axis, y: Axis, shifts: tuple[float, float]) -> "View":
        bounds = (
            axis.zoomed(1 / (1 + 2 * MARGIN), 0.5) for axis in axes_of(replace(self, window=None).of(figure))
        )
        across, up = (
            axis.within(bound, shift).limits
            for axis, bound, shift in zip((x, y), bounds, shifts, strict=True)
        )
        return replace(self, window=(across, up))
