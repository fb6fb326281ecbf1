"""A figure as lines of text, through plotext.

plotext only ever gets finite values inside the limits, on linear axes: logarithms, ticks, colours
and the legend are done here, which keeps clear of the inputs that make it raise or crawl.
"""

import math
import re
import textwrap
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from plotext._figure import _figure_class  # the only way to a figure that is not global
from rich.text import Text

from episweep.analysis.figure import Figure, Omission, Series
from episweep.sim.aliases import Array
from episweep.tui.drawing.look import TO_ASCII, Look, to_ascii
from episweep.tui.drawing.words import plain

POINT_GLYPHS, ASCII_POINT_GLYPHS = "●■▲◆▼○□△", "ox#*@%&$"
LINE_GLYPHS = ".-~:'=,^`\"_;"
MOST_POINTS = 500
SMALLEST = (24, 7)
FEWEST_CANVAS_ROWS = 10
_COLOUR_CODE = re.compile(r"\x1b\[(?:38;5;(\d+)|0)m")


@dataclass(frozen=True)
class Axis:
    """Limits and ticks, in logarithms if `is_log`."""

    low: float
    high: float
    is_log: bool

    @classmethod
    def around(cls, values: Array, is_log: bool) -> "Axis":
        values = np.log10(values[values > 0]) if is_log else np.clip(values, -1e300, 1e300)
        low, high = float(values.min()), float(values.max())
        if high - low <= 1e-9 * max(abs(low), abs(high), 1e-200):
            margin = 0.5 if is_log else abs(low) / 10 if abs(low) > 1e-200 else 1.0
            low, high = low - margin, high + margin
        return cls(low, high, is_log)

    def place(self, values: Any) -> Array:
        values = np.log10(np.maximum(values, 1e-320)) if self.is_log else np.asarray(values, float)
        return np.asarray((np.clip(values, self.low, self.high) - self.low) / (self.high - self.low))

    def ticks(self, most: int) -> tuple[list[float], list[str]]:
        if self.is_log and self.high - self.low > 0.9:
            decades = range(math.floor(self.low), math.floor(self.high) + 1)
            multiples = (
                (1, 2, 5)
                if 3 * (self.high - self.low) <= most
                else (1, 3)
                if 2 * (self.high - self.low) <= most
                else (1,)
            )
            stride = math.ceil((self.high - self.low) / most)
            values = [
                multiple * 10.0**decade
                for decade in decades
                if decade % stride == 0
                for multiple in multiples
            ]
            values = [
                value
                for value in values
                if value > 0 and self.low - 1e-9 <= math.log10(value) <= self.high + 1e-9
            ]
        else:
            values = _round_values(
                *((10**self.low, 10**self.high) if self.is_log else (self.low, self.high)), most
            )
        return self.place(values).tolist(), [_tick_label(value) for value in values]


def _round_values(low: float, high: float, most: int) -> list[float]:
    unit = 10.0 ** math.floor(math.log10(max((high - low) / most, 1e-300)))
    step = next(unit * multiple for multiple in (1, 2, 5, 10, 20) if (high - low) / (unit * multiple) <= most)
    return [index * step for index in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _tick_label(value: float) -> str:
    text = f"{value:.6g}" if value == 0 or 1e-4 <= abs(value) < 1e5 else f"{value:.2e}"
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", text)


def draw(figure: Figure, width: int, height: int, look: Look) -> list[Text]:
    """At most `height` lines of at most `width` cells: heading, plot, x label, legend and note."""
    figure = figure.drawable()
    heading = Text.assemble(
        (plain(figure.y_label), "bold"), " (log)" * figure.log_y, "  " + plain(figure.title)
    )
    if not figure.series:
        lines = [heading, Text(), Text("No data yet.", "dim")]
    elif width < SMALLEST[0] or height < SMALLEST[1]:
        lines = [Text("Too small for a plot.", "dim")]
    else:
        glyphs = _glyphs(figure.series, look)
        legend = _legend(figure.series, glyphs, width, max(1, (height - 5) // 3), look)
        note = _remarks(figure, width, height - 2 - len(legend) - FEWEST_CANVAS_ROWS, look)
        x_label = Text((plain(figure.x_label) + " (log)" * figure.log_x).center(width).rstrip(), "bold")
        canvas = _canvas(figure, glyphs, width, height - 2 - len(legend) - len(note), look)
        lines = [heading, *canvas, x_label, *legend, *note]
    for line in lines:
        if look.ascii:
            line.plain = line.plain.translate(TO_ASCII)
        line.truncate(width, overflow="crop")
    return lines[:height]


def _remarks(figure: Figure, width: int, room: int, look: Look) -> list[Text]:
    """Wrapped. The explanatory note gives way first; a caveat or an omission is never dropped in silence."""
    if any(series.style == "points" and len(series.x) > MOST_POINTS for series in figure.series):
        figure = figure.omitting(Omission(f"At most {MOST_POINTS} points of a series are drawn."))
    for sentences in (figure.remarks, replace(figure, note="").remarks):
        text = plain(" ".join(sentences))
        lines = textwrap.wrap(to_ascii(text) if look.ascii else text, width)
        if len(lines) <= room:
            break
    else:
        lines = textwrap.wrap(text, width, max_lines=max(1, room), placeholder=" [more]")
    return [Text(line, "dim") for line in lines]


def _glyphs(everything: tuple[Series, ...], look: Look) -> list[str]:
    """Points always differ by glyph. Lines do where there is no braille, or no colour to go by."""
    markers = ASCII_POINT_GLYPHS if look.ascii else POINT_GLYPHS
    glyphs, point_count, line_count = [], 0, 0
    for series in everything:
        if series.style == "points":
            glyphs.append(markers[point_count % len(markers)])
            point_count += 1
        else:
            glyphs.append(
                LINE_GLYPHS[line_count % len(LINE_GLYPHS)] if look.ascii or not look.colours else "braille"
            )
            line_count += 1
    return glyphs


def _canvas(figure: Figure, glyphs: list[str], width: int, height: int, look: Look) -> list[Text]:
    x_axis = Axis.around(
        np.concatenate([figure.x_range or (), *(series.x for series in figure.series)]), figure.log_x
    )
    y_axis = Axis.around(
        np.concatenate([_reach(series, figure.log_y) for series in figure.series]), figure.log_y
    )
    plot = _figure_class()
    plot._limit_size(False, False)
    plot.plot_size(width, height)
    plot.theme("clear")
    plot.xlim(0, 1)
    plot.ylim(0, 1)
    plot.xticks(*x_axis.ticks(max(2, width // 11)))
    plot.yticks(*y_axis.ticks(max(2, min(8, (height - 3) // 2))))
    markers = []
    # A cell shows the last thing drawn in it: dashed lines give way to solid ones, and those to points.
    for series, glyph in sorted(
        zip(figure.series, glyphs, strict=True), key=lambda item: item[0].style != "dashed"
    ):
        stride = math.ceil(len(series.x) / MOST_POINTS)
        x, y, error = (np.array(values[::stride]) for values in (series.x, series.y, series.error))
        across, up, colour = x_axis.place(x), y_axis.place(y), series.colour % len(look.palette)
        if series.style == "points":
            with np.errstate(over="ignore"):
                bars = zip(across, y_axis.place(y - error), y_axis.place(y + error), strict=True)
            for place, bottom, top in bars:
                if (top - bottom) * (height - 3) > 1:  # a shorter bar hides behind its marker
                    plot.plot([place, place], [bottom, top], marker="│", color=colour)
            markers.append((across.tolist(), up.tolist(), glyph, colour))
        else:
            _trace(
                plot,
                across * 2 * width,
                up * 4 * height,
                (2 * width, 4 * height),
                glyph,
                series.style == "dashed",
                colour,
            )
    for xs, ys, glyph, colour in markers:
        plot.scatter(xs, ys, marker=glyph, color=colour)
    return [_coloured(line, look) for line in plot.build().splitlines()[:height]]


def _reach(series: Series, is_log: bool) -> Array:
    """The values that the y axis must hold. A bar that nears zero does not stretch a log axis."""
    y, error = np.array(series.y), np.array(series.error)
    with np.errstate(over="ignore"):
        reach: Array = np.clip(
            np.concatenate([np.maximum(y - error, y / 2) if is_log else y - error, y + error]), -1e300, 1e300
        )
    return reach


def _trace(
    plot: Any, x: Array, y: Array, dots: tuple[int, int], glyph: str, is_dashed: bool, colour: int
) -> None:
    """A line as evenly spaced dots; x and y are in units of braille dots."""
    along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(x), np.diff(y)))])
    spacing = 2.0 if glyph != "braille" else 3.5 if is_dashed else 1.0
    steps = np.arange(0, along[-1] + spacing, max(spacing, along[-1] / (4 * MOST_POINTS)))
    across, up = np.interp(steps, along, x) / dots[0], np.interp(steps, along, y) / dots[1]
    plot.scatter(across.tolist(), up.tolist(), marker=glyph, color=colour)


def _coloured(line: str, look: Look) -> Text:
    first, *rest = _COLOUR_CODE.split(line)
    text = Text(first)
    for code, part in zip(rest[::2], rest[1::2], strict=True):
        text.append(part, None if code is None else look.colour(int(code)))
    return text


def _legend(
    everything: tuple[Series, ...], glyphs: list[str], width: int, most_lines: int, look: Look
) -> list[Text]:
    lines = [Text()]
    for series, glyph in sorted(
        zip(everything, glyphs, strict=True), key=lambda item: item[0].style != "points"
    ):
        if not series.label:
            continue
        sample = (
            glyph
            if series.style == "points"
            else 2 * glyph
            if glyph != "braille"
            else "⠒⠒"
            if series.style == "line"
            else "⠂⠂"
        )
        label = to_ascii(plain(series.label)) if look.ascii else plain(series.label)
        entry = Text.assemble((sample, look.colour(series.colour)), f" {label}")
        if lines[-1] and len(lines[-1]) + len(entry) > width - 2 * (len(lines) == most_lines):
            if len(lines) == most_lines:
                lines[-1].append("…")
                break
            lines.append(Text())
        lines[-1] += entry + "  "
    return lines
