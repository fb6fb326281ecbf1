"""The same figure of several runs as one: a colour for each run, and a theory that they share drawn once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from episweep.analysis.figure import Figure, Omission, Series, line

RUN_COLOURS, SHARED_COLOURS = (0, 1, 2, 3, 5), (6, 4, 7)
AGREEMENT = 2e-3
"""Two lines are one if they are this close, as a share of the height that they span."""


def overlaid(figures: Mapping[str, Sequence[Figure]]) -> list[Figure]:
    """The figures that the lettered runs share, each with all their series; failing any, each run's own."""
    by_axes: dict[tuple[str, str, str], dict[str, Figure]] = {}
    for letter, own in figures.items():
        for figure in own:
            by_axes.setdefault((figure.key, figure.x_label, figure.y_label), {})[letter] = figure
    shared = [group for group in by_axes.values() if len(group) > 1] or by_axes.values()
    return [
        replace(
            next(iter(group.values())),
            series=_merged(group, list(figures)),
            caveats=tuple(lettered({letter: figure.caveats for letter, figure in group.items()})),
            omissions=(
                *_omissions(group),
                *(Omission(f"{other} has no such figure.") for other in figures if other not in group),
            ),
        )
        for group in shared
    ]


def lettered(remarks: Mapping[str, Sequence[str]]) -> list[str]:
    """Each remark once, with the letters of the runs that it is about, unless that is all of them."""
    found = []
    for remark in dict.fromkeys(remark for own in remarks.values() for remark in own):
        letters = [letter for letter, own in remarks.items() if remark in own]
        found.append(remark if len(letters) == len(remarks) else f"{', '.join(letters)}: {remark}")
    return found


def _omissions(figures: Mapping[str, Figure]) -> tuple[Omission, ...]:
    names = tuple(name for figure in figures.values() for one in figure.omissions for name in one.parameters)
    sentences = {letter: [one.sentence for one in figure.omissions] for letter, figure in figures.items()}
    return tuple(Omission(sentence, names) for sentence in lettered(sentences))


def _merged(figures: Mapping[str, Figure], letters: Sequence[str]) -> tuple[Series, ...]:
    groups: list[list[Series]] = []
    for letter, figure in figures.items():
        for series in figure.series:
            own = replace(series, owner=letters.index(letter))
            twins = next((group for group in groups if all(_is_twin(own, other) for other in group)), None)
            if twins is None:
                groups.append([own])
            else:
                twins.append(own)
    merged = []
    shared = 0
    for first, *others in groups:
        if others:
            heights = {x: y for one in (first, *others) for x, y in zip(one.x, one.y, strict=True)}
            x, y = zip(*sorted(heights.items()), strict=True)
            merged.append(
                line(
                    first.label, x, y, colour=SHARED_COLOURS[shared % len(SHARED_COLOURS)], style=first.style
                )
            )
            shared += 1
        else:
            label = first.label and f"{letters[first.owner]}: {first.label}"
            merged.append(replace(first, label=label, colour=RUN_COLOURS[first.owner % len(RUN_COLOURS)]))
    return tuple(merged)


def _is_twin(one: Series, other: Series) -> bool:
    """Lines of two runs that agree wherever both are drawn, though their ranges may differ."""
    is_alike = (one.label, one.style) == (other.label, other.style) and one.owner != other.owner
    if not is_alike or one.style == "points" or not (one.x and other.x):
        return False
    x = np.array(one.x)
    y = np.array(one.y)
    theirs = np.interp(x, other.x, other.y, left=np.nan, right=np.nan)
    both = np.isfinite(y) & np.isfinite(theirs)
    if not both.any():
        return False
    return bool(np.abs(y - theirs)[both].max() <= AGREEMENT * np.ptp(y[np.isfinite(y)]) + 1e-9)
