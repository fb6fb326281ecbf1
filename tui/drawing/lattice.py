"""A film's frame, downsampled to a square of pixels and turned into character cells."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

import numpy as np
from rich.color import Color
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from episweep.sim.aliases import Array
from episweep.sim.film import Film
from episweep.tui.drawing.look import Look

SUSCEPTIBLE, REMOVED, INFECTIOUS, MARKED = 0, 2, 8, 9
"""Pixel codes, in rising order of what must not be hidden. 1 sets every other group off."""
VACANT = MARKED + 1
CODES = VACANT + 1
SHADE_STEPS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9)
"""The shares removed at which the six shades begin. Their lightness is in proportion to their middles."""
MOST_LIT, MOST_MARKED = 0.08, 0.02
"""Up to this share of the picture, one node lights its pixel. Beyond it, the true share is lit."""
FEW_MARKS = 40
"""This few marks stay for good; more are shown only while infectious, or they would cover everything."""
FEWEST_NODES = 8
INVERSE_GOLDEN_RATIO = 0.6180339887

# Of the terminal's 256, whose codes are half as long as true colour's: a slow link gets twice the frames.
_ON_DARK = (17, 18, 236, 238, 241, 245, 249, 252, 214, 201, 16)
_ON_LIGHT = (195, 159, 254, 252, 249, 245, 241, 237, 166, 127, 231)
_GLYPH_BLUE = 25
_SIXTEEN = ("blue", "blue", *["white"] * 6, "bright_yellow", "bright_magenta", "black")
_SIXTEEN_ON_LIGHT = ("cyan", "cyan", *["black"] * 6, "red", "magenta", "white")
_GLYPHS, _ASCII_GLYPHS = "· :░░▒▓▓█* ", ". ,:-=+%#* "


@dataclass(frozen=True)
class Viewport:
    """A square part of the torus. The centre is a share of the side, so that lattices can move together."""

    zoom: int = 1
    row: float = 0.5
    column: float = 0.5
    seating: int = 0

    def span(self, side: int) -> int:
        return min(side, max(FEWEST_NODES, side // self.zoom))

    def panned(self, down: int, right: int) -> "Viewport":
        step = 0.125 / self.zoom
        return replace(self, row=(self.row + down * step) % 1, column=(self.column + right * step) % 1)


class Raster:
    """Counts per cell, which are updated by only the changes between one frame and the next."""

    def __init__(self, film: Film, viewport: Viewport, pixels: int) -> None:
        self._film = film
        span = viewport.span(film.square.side)
        seating = film.square.seatings[viewport.seating % len(film.square.seatings)]
        cells = min(span, pixels)
        top, left = (
            round(centre * film.square.side - span / 2) for centre in (viewport.row, viewport.column)
        )
        self._pixel_cell = _cell_under_pixels(pixels, cells, film.square.offsets, top, left)

        def cell_of(first: int) -> Array:
            offset = (np.arange(film.square.side) - first) % film.square.side
            return np.where(offset < span, offset * cells // span, -1).astype(np.int32)

        def cells_at(rows: Array, columns: Array) -> Array:
            """What is out of view goes to one more cell."""
            row = cell_of(top)[rows]
            column = cell_of(left)[columns]
            return np.where((row < 0) | (column < 0), cells**2, row * cells + column)

        # Marked infections are counted in a second row of cells.
        key = cells_at(seating.row, seating.column) + film.cases.marked * np.int32(cells**2 + 1)
        self._keys = key[film.changes.case]
        self._steps = film.steps_of("shaded"), film.steps_of("lit")
        self._counts = np.zeros((2, 2 * cells**2 + 2))
        self._counted = 0
        self._keeps_marks = np.count_nonzero(film.cases.marked) <= FEW_MARKS
        per_side = np.bincount(np.arange(span) * cells // span)
        self._nodes = np.outer(per_side, per_side).ravel()
        middles = (
            ((np.arange(cells) + 0.5) * span / cells + [[top], [left]])
            % film.square.side
            // (film.square.block or film.square.side)
        )
        self._ground = np.add.outer(*middles).ravel() % 2
        if film.square.seats:
            seated = np.bincount(
                cells_at(film.square.seats.row, film.square.seats.column), minlength=cells**2 + 1
            )[:-1]
            self._nodes = np.maximum(seated, 1)
            self._ground = np.where(seated, SUSCEPTIBLE, VACANT)

    def frame(self, time: float) -> Array:
        """Pixel codes. A thin front never vanishes, and a scattered one does not cover everything."""
        wanted = self._film.changes_by(time)
        between = slice(*sorted((self._counted, wanted)))
        for counts, steps in zip(self._counts, self._steps, strict=True):
            change = np.bincount(self._keys[between], steps[between], minlength=len(counts))
            counts += change if wanted > self._counted else -change
        self._counted = wanted
        ended, ill = self._counts.reshape(2, 2, -1)[..., :-1]
        _, marked_ended = ended
        _, marked_ill = ill
        shade = np.searchsorted(SHADE_STEPS, ended.sum(axis=0) / self._nodes)
        infectious = _lit(ill.sum(axis=0), self._nodes, MOST_LIT)
        marked = _lit(marked_ill, self._nodes, MOST_MARKED)
        conditions = [marked, infectious, (marked_ended > 0) & self._keeps_marks, shade > 0]
        codes = np.select(conditions, [MARKED, INFECTIOUS, MARKED, REMOVED - 1 + shade], self._ground)
        return np.asarray(codes[self._pixel_cell], np.uint8)


def _lit(counts: Array, nodes: Array, share: float) -> Array:
    """The cells that hold any; or if those are too many, the densest of them."""
    room = max(FEW_MARKS, round(len(counts) * max(share, counts.sum() / nodes.sum())))
    if np.count_nonzero(counts) <= room:
        return np.asarray(counts > 0)
    # Fixed, so that frames differ little.
    tie_break = np.arange(len(counts)) * INVERSE_GOLDEN_RATIO % 1 * 1e-9
    density = counts / nodes + tie_break
    return np.asarray(density >= np.partition(density, -room)[-room])


def _cell_under_pixels(pixels: int, cells: int, offsets: Array | None, top: int, left: int) -> Array:
    """Up close, a pixel shows the nearest node, so that the lattice's geometry appears."""
    y, x = (np.indices((pixels, pixels)) + 0.5) * cells / pixels
    if offsets is None or pixels < 2 * cells:
        return np.asarray(y.astype(int) * cells + x.astype(int))
    steps = np.indices((3, 3)).reshape(2, 9, 1, 1) - 1
    row, column = np.clip(np.array([y, x], int)[:, None] + steps, 0, cells - 1)
    shift = offsets[(row + top) % 2, (column + left) % 2]
    distance = np.hypot(row + 0.5 + shift[..., 0] - y, column + 0.5 + shift[..., 1] - x)
    return np.asarray(np.take_along_axis(row * cells + column, distance.argmin(axis=0)[None], axis=0)[0])


def uses_glyphs(look: Look) -> bool:
    return look.ascii or look.colours < 256


def to_cells(pixels: Array, look: Look) -> Array:
    """A character is two pixels tall: both as colours, or as one glyph."""
    upper = pixels[0::2]
    lower = pixels[1::2]
    if not uses_glyphs(look):
        return np.asarray(upper * CODES + lower)
    upper = np.where(upper == VACANT, lower, upper)
    lower = np.where(lower == VACANT, upper, lower)
    weightier = np.maximum(upper, lower)
    lighter = np.minimum(upper, lower)
    is_shade = (weightier >= REMOVED) & (weightier < INFECTIOUS)
    return np.where(is_shade, (weightier + np.maximum(lighter, REMOVED)) // 2, weightier) * (CODES + 1)


def segments(cells: Array, look: Look) -> list[Segment]:
    runs = ((_appearance(code, look), len(list(run))) for code, run in groupby(cells.tolist()))
    return [Segment(glyph * length, style) for (glyph, style), length in runs]


def key(film: Film, look: Look, short: bool = False) -> Text:
    states = film.legend.states
    groups = (
        [state for state in states if state.appearance == "ground"],
        [state for state in states if state.is_infectious],
        [state for state in states if state.appearance == "shaded"],
    )
    names = ["/".join(state.name if short else state.word for state in group) for group in groups]
    if names[-1] and not short:
        names[-1] += ", 0 to 100%"
    shades = range(REMOVED + 1, INFECTIOUS, 2) if short else range(REMOVED, INFECTIOUS)
    width = 1 if short else 2
    swatches = ([SUSCEPTIBLE] * width, [INFECTIOUS] * width, shades, [MARKED] * width)
    text = Text()
    for name, codes in zip((*names, film.legend.mark), swatches, strict=True):
        if not name:
            continue
        for code in codes:
            glyph, style = _appearance(code * (CODES + 1), look)
            text.append("█" if glyph == " " else glyph, style)
        text.append(f" {name}" + " " * width)
    return text


@cache
def _appearance(code: int, look: Look) -> tuple[str, Style]:
    upper, lower = divmod(code, CODES)
    numbers = _ON_DARK if look.dark else _ON_LIGHT
    if not uses_glyphs(look):
        style = Style(color=_numbered(numbers[upper]), bgcolor=_numbered(numbers[lower]))
        return " " if upper == lower else "▀", style
    colour: Color | str | None = None
    if look.colours == 16:
        colour = (_SIXTEEN if look.dark else _SIXTEEN_ON_LIGHT)[upper]
    elif look.colours:
        colour = _numbered(_GLYPH_BLUE if upper == SUSCEPTIBLE else numbers[upper])
    style = Style(color=colour, bold=upper >= INFECTIOUS, dim=not look.colours and not upper)
    return (_ASCII_GLYPHS if look.ascii else _GLYPHS)[upper], style


def _numbered(number: int) -> Color:
    """Textual turns a colour with no triplet into true colour."""
    colour = Color.from_ansi(number)
    return colour._replace(triplet=colour.get_truecolor())
