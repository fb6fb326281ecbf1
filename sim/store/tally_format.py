"""Tallies on disk: as JSON in the journal, and as plain arrays in results.npz."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.model import Model
from episweep.sim.point import Point
from episweep.sim.sampling.collected import Chunk, no_outcomes
from episweep.sim.sampling.exact_sums import Sums, as_floats, from_floats
from episweep.sim.sampling.tally import Layer, Tally

PART_COLUMNS = ("point", "first", "runs", "goal", "largest", "largest_run", "layers")


def to_json(tally: Tally) -> list[Any]:
    """A fraction is written as text."""

    def numbers(total: Array) -> list[int | str]:
        return [value if isinstance(value, int) else str(value) for value in total.ravel()]

    layers = [
        [layer.ended, layer.stopped, {name: numbers(total) for name, total in layer.sums.items()}]
        for layer in tally.layers
    ]
    return [tally.largest, tally.largest_run, layers]


def from_json(written: Any, model: Model[Any], point: Point) -> Tally:
    def array(numbers: list[int | str], like: Array) -> Array:
        exact = [Fraction(value) if isinstance(value, str) else int(value) for value in numbers]
        return np.array(exact, object).reshape(like.shape)

    largest, largest_run, layers = written
    blank = _blank(model, point)
    parsed_layers = (
        Layer(int(ended), int(stopped), {name: array(sums[name], like) for name, like in blank.items()})
        for ended, stopped, sums in layers
    )
    return Tally(tuple(parsed_layers), int(largest), int(largest_run))


def to_arrays(chunks: Sequence[Chunk], points: Sequence[Point]) -> dict[str, Array]:
    """A row of each `part_` array for every chunk, and of the others for each of their layers in turn."""
    places = {point: place for place, point in enumerate(points)}
    tallies = [chunk.tallies[0] for chunk in chunks]
    parts = [
        (
            places[chunk.points[0]],
            chunk.first,
            chunk.count,
            chunk.goal,
            tally.largest,
            tally.largest_run,
            len(tally.layers),
        )
        for chunk, tally in zip(chunks, tallies, strict=True)
    ]
    columns = np.array(parts, np.int64).reshape(-1, len(PART_COLUMNS)).T
    arrays = {f"part_{name}": column for name, column in zip(PART_COLUMNS, columns, strict=True)}
    layers = [layer for tally in tallies for layer in tally.layers]
    arrays["layer_ended"] = np.array([layer.ended for layer in layers], np.int64)
    arrays["layer_stopped"] = np.array([layer.stopped for layer in layers], np.int64)
    if layers:
        for name in layers[0].sums:
            arrays[f"sum_{name}"] = as_floats(np.stack([layer.sums[name] for layer in layers]))
    return arrays


def from_arrays(read: Callable[[str], Array], model: Model[Any], points: Sequence[Point]) -> Iterator[Chunk]:
    if not points:
        return
    ended = read("layer_ended").tolist()
    stopped = read("layer_stopped").tolist()
    sums = {
        name: from_floats(read(f"sum_{name}")).reshape(len(ended), *like.shape)
        for name, like in _blank(model, points[0]).items()
    }
    start = 0
    for place, first, runs, goal, largest, largest_run, depth in zip(
        *(read(f"part_{name}").tolist() for name in PART_COLUMNS), strict=True
    ):
        rows = range(start, start + depth)
        start += depth
        layers = (Layer(ended[row], stopped[row], {name: sums[name][row] for name in sums}) for row in rows)
        tally = Tally(tuple(layers), largest, largest_run)
        if tally.runs != runs:
            raise ValueError("its layers do not add up to its runs")
        yield Chunk((points[place],), first, no_outcomes(1, runs), tallies=(tally,), goal=goal)


def _blank(model: Model[Any], point: Point) -> Sums:
    return model.sums(point, np.empty(0, model.outcomes))
