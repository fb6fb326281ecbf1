"""A figure as lines of text: heading, canvas, legend and remarks."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle

from rich.text import Text

from episweep.analysis.figure import Figure, Series
from episweep.tui.drawing.canvas import BRAILLE, Frame, paint
from episweep.tui.drawing.look import TO_ASCII, Look, to_ascii
from episweep.tui.drawing.text import plain, shortened

POINT_GLYPHS, ASCII_POINT_GLYPHS = "●■▲◆▼○□△", "ox#*@%&$"
LINE_GLYPHS = ".-~:'=,^`\"_;"
LEAST_WIDTH, LEAST_HEIGHT = 24, 7
FEWEST_CANVAS_ROWS = 10
HEADING_LINES = 1


@dataclass(frozen=True)
class Plot:
    lines: list[Text]
    frame: Frame | None = None
    """Its lines count from under the heading."""
    legend: dict[tuple[int, range], Series] = field(default_factory=dict)
    """The series at each line and span of columns."""


def draw(figure: Figure, width: int, height: int, look: Look) -> list[Text]:
    return lay_out(figure, width, height, look).lines


def lay_out(figure: Figure, width: int, height: int, look: Look) -> Plot:
    """At most `height` lines of at most `width` cells."""
    figure = figure.drawable()
    y_scale = " (log)" if figure.log_y else ""
    heading = Text.assemble((plain(figure.y_label), "bold"), y_scale, "  " + plain(figure.title))
    if not figure.series:
        reasons = _remarks(replace(figure, note=""), width, height - 3, look) if width >= LEAST_WIDTH else []
        plot = Plot(
            [heading, Text(), Text("Nothing to show." if figure.caveats else "No data yet.", "dim"), *reasons]
        )
    elif width < LEAST_WIDTH or height < LEAST_HEIGHT:
        plot = Plot([Text("Too small for a plot.", "dim")])
    else:
        glyphs = _glyphs(figure.series, look)
        legend, entries = _legend(figure.series, glyphs, width, max(1, (height - 5) // 3), look)
        remarks = _remarks(figure, width, height - 2 - len(legend) - FEWEST_CANVAS_ROWS, look)
        x_scale = " (log)" if figure.log_x else ""
        x_label = Text((plain(figure.x_label) + x_scale).center(width).rstrip(), "bold")
        canvas, frame = paint(figure, glyphs, width, max(5, height - 2 - len(legend) - len(remarks)), look)
        above = [heading, *canvas, x_label]
        places = {(len(above) + line, columns): series for (line, columns), series in entries.items()}
        plot = Plot([*above, *legend, *remarks], frame, places)
    for line in plot.lines:
        if look.ascii:
            line.plain = line.plain.translate(TO_ASCII)
        line.truncate(width, overflow="crop")
    return replace(plot, lines=plot.lines[:height])


def _remarks(figure: Figure, width: int, room: int, look: Look) -> list[Text]:
    """Wrapped. The explanatory note gives way first; a caveat or an omission is never dropped in silence."""
    for sentences in (figure.remarks, replace(figure, note="").remarks):
        text = plain(" ".join(sentences))
        text = to_ascii(text) if look.ascii else text
        lines = textwrap.wrap(text, width)
        if len(lines) <= room:
            break
    else:
        lines = textwrap.wrap(text, width, max_lines=max(1, room), placeholder=" [more]")
    return [Text(line, "dim") for line in lines]


def _glyphs(everything: Sequence[Series], look: Look) -> list[str]:
    """Points always differ by glyph. Lines do where there is no braille, or no colour to go by."""
    markers = cycle(ASCII_POINT_GLYPHS if look.ascii else POINT_GLYPHS)
    strokes = cycle(LINE_GLYPHS if look.ascii or not look.colours else [BRAILLE])
    return [next(markers if series.style == "points" else strokes) for series in everything]


def _legend(
    everything: Sequence[Series], glyphs: list[str], width: int, most_lines: int, look: Look
) -> tuple[list[Text], dict[tuple[int, range], Series]]:
    labelled = [(series, glyph) for series, glyph in zip(everything, glyphs, strict=True) if series.label]
    lines = [Text()]
    places = {}
    for index, (series, glyph) in enumerate(sorted(labelled, key=lambda item: item[0].style != "points")):
        entry = _entry(series, glyph, width, look)
        rest = f"+{len(labelled) - index} more"
        is_last_line = len(lines) == most_lines
        reserve = len(rest) + 2 if is_last_line and index < len(labelled) - 1 else 0
        if lines[-1] and len(lines[-1]) + len(entry) > width - reserve:
            if is_last_line:
                lines[-1].append(rest, "dim")
                break
            lines.append(Text())
        left = len(lines[-1])
        places[len(lines) - 1, range(left, left + len(entry))] = series
        lines[-1] += entry + "  "
    return lines, places


def _entry(series: Series, glyph: str, width: int, look: Look) -> Text:
    label = shortened(to_ascii(plain(series.label)) if look.ascii else plain(series.label), width - 3)
    if series.hidden:
        return Text.assemble((f"({label})", "dim strike"))
    if glyph == BRAILLE:
        glyph = "⠒" if series.style == "line" else "⠂"
    sample = glyph if series.style == "points" else glyph * 2
    return Text.assemble((sample, look.colour(series.colour)), f" {label}")
