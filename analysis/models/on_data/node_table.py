"""The mean outbreak that each node starts. It is simulated when asked for, on streams of its own."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from episweep.analysis.figures.curves import OutbreakSummary
from episweep.analysis.models.on_data.by_node import means_and_errors
from episweep.analysis.notes import noted
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import finite
from episweep.sim.aliases import Array, Row
from episweep.sim.errors import InputError
from episweep.sim.models.on_data.model import DataModel
from episweep.sim.models.on_data.request import Request
from episweep.sim.point import Point

FIRST_RUN = 1 << 61
USUAL_CASES, MOST_UNASKED_CASES = 100_000_000, 10_000_000_000
"""Some seconds, and some minutes."""
FEWEST_RUNS = 30
MOST_USUAL_RUNS = 10_000
MOST_ROWS = 20_000_000
RUNS_AT_ONCE = 1 << 16
ROUGH = 0.25
ROUGH_NOTE = "too few runs: rare outbreaks may be missing, so this mean is rough"


def node_rows(results: Results, points: Sequence[Any], runs: int | None, threads: int) -> list[Row]:
    from episweep.sim.data.graphs import components_of

    preset = results.preset
    model = results.model
    assert isinstance(model, DataModel) and preset.seed is not None
    sizes = [model.nodes(point) for point in points]
    if sum(sizes) > MOST_ROWS:
        raise InputError(
            f"That would be {sum(sizes):,} rows, and the limit is {MOST_ROWS:,}. Choose one point."
        )
    cases = sum(nodes * (1 + _mean_size(results, point)) for nodes, point in zip(sizes, points, strict=True))
    if runs is None:
        if FEWEST_RUNS * cases > MOST_UNASKED_CASES:
            raise InputError(
                f"Each run per node takes about {cases:.0e} infections here. Say how many you want, as in "
                "--runs 30, or choose one point with --at."
            )
        runs = int(min(MOST_USUAL_RUNS, max(FEWEST_RUNS, float(f"{USUAL_CASES / cases:.1g}"))))
    shown = list(dict.fromkeys([*preset.swept, model.axis]))
    rows = []
    with ThreadPoolExecutor(threads) as pool:
        for point, nodes in zip(points, sizes, strict=True):
            where = {name: getattr(point, name) for name in shown}
            dataset = model.dataset(point, preset.seed)
            can_mix = getattr(point, "phi", 0) > 0
            component = np.zeros(nodes, int) if can_mix else components_of(dataset)
            total, squares = _sums_by_node(model, point, preset.seed, runs, pool.map)
            means, errors = means_and_errors(total, squares, runs, component, point.first_cases)
            cautions = model.cautions(point)
            names = dataset.names_of(np.arange(nodes))
            rows += [
                noted(
                    {"node": name, **where, "runs": runs, "mean_size": mean, "mean_size_se": finite(error)},
                    *cautions,
                    None if error < ROUGH * mean else ROUGH_NOTE,
                )
                for name, mean, error in zip(names, means.tolist(), errors.tolist(), strict=True)
            ]
    return rows


def _mean_size(results: Results[Any], point: Point) -> float:
    """At the nearest point of the same curve."""
    axis = results.model.axis
    same = {name: getattr(point, name) for name in results.curve_names}
    curve: list[OutbreakSummary] = [one for one in results.summaries if one.has(same)]
    nearest = min(curve, key=lambda one: abs(float(one[axis]) - getattr(point, axis)), default=None)
    return nearest.mean_size.value if nearest else 1.0


def _sums_by_node(
    model: DataModel[Any], point: Point, seed: int, runs: int, each: Callable[..., Any]
) -> tuple[Array, Array]:
    """Σs and Σs² for each. Run i starts at node i mod N. So more runs leave the earlier ones as they were."""
    nodes = model.nodes(point)
    stop = np.zeros(1, np.uint8)

    def batch(first: int) -> tuple[Array, Array]:
        named = np.arange(first, min(first + RUNS_AT_ONCE, runs * nodes)) % nodes
        out = np.zeros(len(named), model.outcomes)
        done = 0
        while done < len(out) and not stop[0]:
            request = Request(seed, FIRST_RUN + first + done, out[done:], stop, named=named[done:])
            done += model.fill(point, request)
        return named, out["size"].astype(float)

    total = np.zeros(nodes)
    squares = np.zeros(nodes)
    starts = range(0, runs * nodes, RUNS_AT_ONCE)
    try:
        for group in range(0, len(starts), 256):
            for named, size in each(batch, starts[group : group + 256]):
                np.add.at(total, named, size)
                np.add.at(squares, named, size**2)
    finally:
        stop[0] = 1
    return total, squares
