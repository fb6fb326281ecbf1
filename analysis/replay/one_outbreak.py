"""Figures of one replayed outbreak."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from episweep.analysis.figure import Figure, Panel, Series, points
from episweep.sim.aliases import Array, Value
from episweep.sim.film import Film

MOMENTS = 6
FRONT_POINTS = 300
PANEL_CODES = {"ground": 0, "shaded": 1, "lit": 2}
EMPTY_SEAT = 3


@dataclass(frozen=True)
class Replay:
    """A kind of figure of one outbreak."""

    make: Callable[[Film, str], Figure]
    """From the film, and a title."""
    at: Mapping[str, Value] = field(default_factory=dict)
    """Parameter values that it needs, whatever was swept."""


def snapshots(film: Film, title: str) -> Figure:
    """As Fig. 2 of Ochab and Góra (2011). A terminal gets each moment's infectious nodes, on one square."""
    seating = film.square.seatings[0]
    panels = []
    fronts = []
    for colour, share in enumerate(np.linspace(0, 1, MOMENTS + 2)[1:-1].tolist()):
        time = round(share * film.duration / film.timeline.tick) * film.timeline.tick
        background = EMPTY_SEAT if film.square.seats else PANEL_CODES["ground"]
        states = np.full((film.square.side, film.square.side), background, np.uint8)
        if film.square.seats:
            states[film.square.seats.row, film.square.seats.column] = PANEL_CODES["ground"]
        code_of_state = np.array([PANEL_CODES[state.appearance] for state in film.legend.states])
        codes = code_of_state[film.states_at(time)]
        states[seating.row[: len(codes)], seating.column[: len(codes)]] = codes
        panels.append(Panel(f"t = {time:.6g}", states))
        front = np.nonzero(states == PANEL_CODES["lit"])
        rows, columns = (axis[:: 1 + len(axis) // FRONT_POINTS] for axis in front)
        fronts.append(dots(panels[-1].title, columns, film.square.side - 1 - rows, colour))
    return Figure(
        key="snapshots",
        title=title,
        x_label="column",
        y_label="row",
        series=tuple(fronts),
        panels=tuple(panels),
    )


def dots(label: str, x: Array, y: Array, colour: int) -> Series:
    return points(label, x=x, y=y, error=[0.0] * len(x), colour=colour)
