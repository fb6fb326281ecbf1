"""The framed area of a plot, through plotext. This is the one module that knows its internals.

plotext only ever gets whole cells inside the limits, on linear axes. That keeps clear of the inputs
that make it raise or crawl, and puts a tick, a marker and a line of one value on the same row.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from plotext._figure import _figure_class  # the only way to a figure that is not global
from plotext._matrix import matrix_class
from rich.text import Span, Text

from episweep.analysis.figure import Figure, Series
from episweep.sim.aliases import Array
from episweep.tui.drawing.axis import Axis, axes_of, is_inside
from episweep.tui.drawing.look import Look

BRAILLE = "braille"
DOTS_ACROSS, DOTS_UP = 2, 4
MOST_DOTS = 2000
NO_DOTS = 0x2800
DOT_BITS = np.array([[64, 4, 2, 1], [128, 32, 16, 8]])
"""A braille character's code: the bits are by column, and then by row from the bottom."""


class _Matrix(matrix_class):  # type: ignore[misc]
    def set_matrices(self) -> None:
        """plotext's own works out each cell's background. We read neither that nor the style."""
        self.marker = [[" "] * self.cols for _ in self.Rows]
        self.fullground: list[list[object]] = [[None] * self.cols for _ in self.Rows]
        self.background = self.style = [[None] * self.cols] * self.rows


@dataclass(frozen=True)
class Frame:
    """Where the axes lie among a canvas's characters."""

    x_axis: Axis
    y_axis: Axis
    left: int
    columns: int
    rows: int

    def cells(self, x: Any, y: Any) -> tuple[Array, Array]:
        """The column and the line of each value, whether or not that is inside the frame."""
        column = _nearest(self.x_axis.place(x), self.columns)
        return self.left + column, self.rows - _nearest(self.y_axis.place(y), self.rows)

    def holds(self, x: Any, y: Any) -> Array:
        return np.asarray(is_inside(self.x_axis.place(x)) & is_inside(self.y_axis.place(y)))

    def places(self, column: int, line: int) -> tuple[float, float]:
        """How far along each axis a character is."""
        return (column - self.left) / (self.columns - 1), (self.rows - line) / (self.rows - 1)


def paint(
    figure: Figure, glyphs: Sequence[str], width: int, height: int, look: Look
) -> tuple[list[Text], Frame]:
    x_axis, y_axis = axes_of(figure)
    y_places, y_labels = y_axis.ticks(max(2, min(8, (height - 3) // 2)))
    y_labels = [label[: width // 2] for label in y_labels]
    x_places, x_labels = x_axis.ticks(max(2, width // 11))
    left = max(map(len, y_labels)) + 1
    frame = Frame(x_axis, y_axis, left, max(2, width - left - 1), max(2, height - 3))
    plot = _figure_class()
    plot.monitor.matrix = matrix = _Matrix()
    plot._limit_size(False, False)
    plot.plot_size(width, height)
    plot.theme("clear")
    plot.xlim(0, 1)
    plot.ylim(0, 1)
    plot.xticks(_middles(_nearest(x_places, frame.columns), frame.columns), x_labels)
    plot.yticks(_middles(_nearest(y_places, frame.rows), frame.rows), y_labels)
    plot.scatter([0], [0], marker=" ")  # with no data plotext leaves out the ticks
    shown = [
        (series, glyph) for series, glyph in zip(figure.series, glyphs, strict=True) if not series.hidden
    ]
    # A cell shows the last thing drawn in it: dashed lines give way to solid ones, and those to points.
    for style, stroke in (("dashed", _line), ("line", _line), ("points", _error_bars), ("points", _markers)):
        for series, glyph in shown:
            if series.style == style:
                across, up, marker = stroke(series, glyph, frame)
                if across:
                    plot.scatter(across, up, marker=marker, color=series.colour % len(look.palette))
    plot._build_matrix()  # `build` would go on to make escape codes, which takes as long again
    vars(plot).clear()  # it refers to itself, and would wait for the collector
    lines = zip(matrix.marker[::-1], matrix.fullground[::-1], strict=True)
    return [_coloured(characters, colours, look) for characters, colours in lines], frame


Stroke = tuple[list[float], list[float], str | list[str]]
"""Cells, and the character in all of them or in each."""


def _nearest(places: Array, cells: int, dots: int = 1) -> Array:
    """The cell nearest to each place; or, counting so many dots to a cell, the dot that it lies in."""
    return np.asarray(np.floor((places * (cells - 1) + 0.5) * dots).astype(np.int64))


def _middles(indices: Array, cells: int) -> list[float]:
    return list((indices / (cells - 1)).tolist())


def _stroke(across: Array, up: Array, glyph: str, frame: Frame) -> Stroke:
    """Dots are joined into characters here, since plotext takes several times as long over it."""
    inside = is_inside(across) & is_inside(up)
    column, dot_across = np.divmod(
        _nearest(across[inside].clip(0, 1), frame.columns, DOTS_ACROSS), DOTS_ACROSS
    )
    row, dot_up = np.divmod(_nearest(up[inside].clip(0, 1), frame.rows, DOTS_UP), DOTS_UP)
    bits = np.zeros((frame.columns, frame.rows), np.int64)
    np.bitwise_or.at(bits, (column, row), DOT_BITS[dot_across, dot_up])
    column, row = np.nonzero(bits)
    marker = list(map(chr, (NO_DOTS + bits[column, row]).tolist())) if glyph == BRAILLE else glyph
    return _middles(column, frame.columns), _middles(row, frame.rows), marker


def _markers(series: Series, glyph: str, frame: Frame) -> Stroke:
    return _stroke(frame.x_axis.place(series.x), frame.y_axis.place(series.y), glyph, frame)


def _error_bars(series: Series, glyph: str, frame: Frame) -> Stroke:
    y = np.array(series.y)
    error = np.array(series.error)
    with np.errstate(over="ignore"):
        bottom, top = (frame.y_axis.place(end) * (frame.rows - 1) for end in (y - error, y + error))
    rows = np.arange(frame.rows)
    is_tall = top - bottom > 1  # a shorter bar hides behind its marker
    point, row = np.nonzero(
        (np.round(bottom[is_tall, None]) <= rows) & (rows <= np.round(top[is_tall, None]))
    )
    return _stroke(frame.x_axis.place(series.x)[is_tall][point], row / (frame.rows - 1), "│", frame)


def _line(series: Series, glyph: str, frame: Frame) -> Stroke:
    """Evenly spaced dots along the part that is in view."""
    order = np.argsort(series.x, kind="stable")
    x = frame.x_axis.place(series.x)[order]
    y = frame.y_axis.place(series.y)[order]
    if x[-1] < 0 or x[0] > 1:
        return [], [], glyph
    if x[0] < x[-1]:
        grid = np.linspace(max(0, x[0]), min(1, x[-1]), DOTS_ACROSS * frame.columns)
        y = np.interp(grid, x, y)
        x = grid
    y = np.clip(y, -0.01, 1.01)
    steps = np.hypot(np.diff(x) * DOTS_ACROSS * frame.columns, np.diff(y) * DOTS_UP * frame.rows)
    along = np.concatenate([[0], np.cumsum(steps)])
    if glyph != BRAILLE:
        spacing = 2.0
    elif series.style == "dashed":
        spacing = 3.5
    else:
        spacing = 1.0
    stops = np.arange(0, along[-1] + spacing, max(spacing, along[-1] / MOST_DOTS))
    return _stroke(np.interp(stops, along, x), np.interp(stops, along, y), glyph, frame)


def _coloured(characters: list[str], colours: list[object], look: Look) -> Text:
    """Blanks take the colour before them, which spares the terminal a change of colour."""
    spans: list[Span] = []
    last: object = None
    text = "".join(characters)
    for column in map(re.Match.start, re.finditer("[^ ]", text)):
        colour = colours[column]
        if isinstance(colour, int):
            start = spans.pop().start if colour == last else column
            spans.append(Span(start, column + 1, look.colour(colour)))
        last = colour
    return Text(text, spans=spans)
