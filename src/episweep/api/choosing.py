"""Picking out a run's points by the values of their parameters."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from episweep.analysis.figure import varying
from episweep.analysis.results import Results
from episweep.readers.typed.noise import denoised
from episweep.readers.typed.values import as_float, fold, spoken
from episweep.sim.errors import InputError, suggest
from episweep.sim.point import Point


def matching_points(run: str, points: Sequence[Point], parameters: Mapping[str, object]) -> list[Point]:
    """At least one of them. `run` is a name for the messages."""
    names = list(points[0].values())
    for name, value in parameters.items():
        if name not in names:
            raise InputError(f"There is no parameter '{name}'. {suggest(name, names)}")
        values = sorted({getattr(point, name) for point in points})
        if not (matching := _matching(values, name, value)):
            raise InputError(f"No point of {run} has {name} = {value}. It has: {spoken(values)[:300]}.")
        points = [point for point in points if getattr(point, name) in matching]
    return list(points)


def the_only(run: str, points: Sequence[Point]) -> Point:
    if len(points) > 1:
        needed = ", ".join(varying([point.values() for point in points], points[0].values()))
        raise InputError(f"{len(points)} points of {run} match. Pick out one by: {needed}.")
    return points[0]


def _matching(values: list[Any], name: str, wanted: object) -> list[Any]:
    """Exactly this value; failing that, those that only noise or spelling sets apart from it."""
    if isinstance(values[0], str | bool):
        exact = [value for value in values if value == wanted]
        return exact or [value for value in values if fold(str(value)) == fold(str(wanted))]
    number = as_float(wanted, name)
    return [value for value in values if isinstance(wanted, Real) and value == float(wanted)] or [
        value for value in values if math.isclose(denoised(value), number)
    ]


def telling_points(results: Results) -> list[Point]:
    """A search's thresholds, or a grid's points."""
    model = results.model
    if not results.preset.is_search:
        return [summary.point for summary in results.summaries]
    others = results.curve_names
    return [
        model.point({name: one[name] for name in others} | {model.axis: float(f"{one.threshold.value:.4g}")})
        for one in results.found
    ]
