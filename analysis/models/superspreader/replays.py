"""Figures of one replayed outbreak of the superspreader model."""

import numpy as np

from episweep.analysis.figure import Figure, Omission, line
from episweep.analysis.replay.one_outbreak import dots
from episweep.sim.film import Film

CHAIN_CASES = 80

# Colours.
ORDINARY = 0
MARKED = 1
UNINFECTED = 6


def chain(film: Film, title: str) -> Figure:
    """As Fig. 2 of Masuda, Konno and Aihara (2004)."""
    seating = film.square.seatings[0]
    shown = slice(CHAIN_CASES)
    assert film.cases.infector is not None
    x = seating.column[shown]
    y = film.square.side - 1 - seating.row[shown]
    marked = film.cases.marked[shown]
    series = []
    for infector in np.unique(film.cases.infector[shown][1:]).tolist():
        infected = np.flatnonzero(film.cases.infector[shown] == infector)
        there_and_back = np.column_stack([np.full(len(infected), infector), infected]).ravel()
        colour = MARKED if marked[infector] else ORDINARY
        series.append(
            line(
                "",
                x[there_and_back],
                y[there_and_back],
                colour,
                style="line" if marked[infector] else "dashed",
            )
        )
    series += [
        dots("ordinary", x[~marked], y[~marked], ORDINARY),
        dots("superspreader", x[marked], y[marked], MARKED),
    ]
    note = "Each line is an infection, and is solid if by a superspreader. People are laid out on a square."
    figure = Figure(
        key="chain", title=title, x_label="column", y_label="row", series=tuple(series), note=note
    )
    later = Omission(f"Only the first {CHAIN_CASES} of {len(film.start):,} cases are shown.")
    return figure.omitting(later) if len(film.start) > CHAIN_CASES else figure


def scatter(film: Film, title: str) -> Figure:
    """As their Fig. 4. Points that coincide are drawn once."""
    assert (
        film.people.degrees is not None and film.cases.person is not None and film.cases.infector is not None
    )
    offspring = np.bincount(film.cases.infector[1:], minlength=len(film.cases.person))
    cases = np.array([film.people.degrees[film.cases.person], offspring])
    spared = np.unique(np.delete(film.people.degrees, film.cases.person))
    series = []
    for label, chosen, colour in (
        ("ordinary", ~film.cases.marked, ORDINARY),
        ("superspreader", film.cases.marked, MARKED),
    ):
        degrees, infected = np.unique(cases[:, chosen], axis=1)
        series.append(dots(label, degrees, infected, colour))
    series.append(dots("never infected", spared, 0 * spared, UNINFECTED))
    return Figure(
        key="scatter", title=title, x_label="degree", y_label="people infected", series=tuple(series)
    )
