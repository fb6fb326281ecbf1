"""From a preset to its plan, and to a guess at how much work that is."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from episweep.analysis.figure import grouped
from episweep.analysis.records import Finding
from episweep.analysis.search.probe import Search
from episweep.analysis.study import get_study
from episweep.sim.aliases import Values
from episweep.sim.plan import Demand, Plan, Stage, Track
from episweep.sim.point import Point
from episweep.sim.preset import Preset
from episweep.sim.sampling.collected import Collected, Group
from episweep.sim.sampling.staging import FEWEST_MAJOR, LONGEST_STRIDE, PILOT_RUNS, guard_for

FIRST_LOOK_RUNS = 8
FIRST_LOOK_SECONDS = 0.02
GROWTH = 4
CAPPED_CASES = 60
"""About what a run costs up to its cap, far above the threshold."""
SAMPLED_COMBINATIONS = 499
"""Work is estimated from about this many points."""


class Work(NamedTuple):
    """A rough guess, before anything has been timed."""

    cpu_seconds: float
    runs: float


class _Sought(NamedTuple):
    """Which threshold a search is for."""

    fixed: Values
    cutoff: float | None


class _Round(NamedTuple):
    rank: float
    """The lowest goes first."""
    demand: Demand


def plan_for(preset: Preset) -> Plan:
    study = get_study(preset.model)

    def tracks(collected: Collected) -> list[Track]:
        if not preset.is_search:
            return [_grid(preset)]
        coarseness = _coarseness(preset)
        searches = sorted(
            _searches(preset), key=lambda search: sum(coarseness[item] for item in search.fixed.items())
        )
        return [_search(Search(preset, study, collected, fixed, cutoff)) for fixed, cutoff in searches]

    return Plan(tracks, is_piloted(preset))


def is_piloted(preset: Preset) -> bool:
    return preset.sampling == "staged" and (
        not preset.is_search or get_study(preset.model).stages_search(preset)
    )


def estimate_work(preset: Preset) -> Work:
    study = get_study(preset.model)
    model = preset.simulator
    stride = max(1, preset.size // SAMPLED_COMBINATIONS)
    while any(math.gcd(stride, len(values)) > 1 for values in preset.parameters.values()):
        stride += 1  # or some values would never be sampled
    sample = list(islice(preset.combinations(), 0, None, stride))
    scale = preset.size / len(sample)
    if preset.is_search:
        seconds, runs = zip(*(study.search_work(preset, fixed) for fixed in sample), strict=True)
        return Work(scale * sum(seconds), scale * sum(runs))
    assert preset.runs
    if model.simulating.shares_runs:
        scale /= math.prod(len(preset.parameters.get(name, "1")) for name in model.axis_names)
    per_run = scale * sum(_cost(preset, model.point(values)) for values in sample)
    return Work(per_run * preset.runs, preset.size * preset.runs)


def _cost(preset: Preset, point: Point) -> float:
    """A guess at a grid's seconds per run."""
    study = get_study(preset.model)
    model = preset.simulator
    full = study.cost(preset, point)
    if preset.sampling == "full":
        return full
    assert preset.runs
    others = {name: value for name, value in point.values().items() if name not in model.axis_names}
    least, most = (study.cost(preset, model.point({**others, model.axis: end})) for end in study.axis_range)
    # A share P of the outbreaks take off, and each reaches about that share of the nodes.
    taking_off = math.sqrt(max(0.0, full - least) / max(most - least, 1e-12))
    nodes = model.nodes(point)
    finished = max(FEWEST_MAJOR / preset.runs, taking_off / LONGEST_STRIDE)
    if model.may_have_communities(point) and taking_off:
        guard = guard_for(min(1.0, taking_off), taking_off * nodes, nodes)
        finished = max(finished, taking_off * guard / math.sqrt(preset.runs))
    capped = CAPPED_CASES / max(taking_off, 1e-9) / nodes
    pilot = 1 + PILOT_RUNS / preset.runs
    return min(full * pilot, least * pilot + (most - least) * (finished * taking_off + capped * pilot))


def _search(search: Search[Any]) -> Track:
    study = get_study(search.preset.model)
    found = yield from study.search(search)
    finding: Finding = study.reviewed(search.preset, found)
    return finding


def _searches(preset: Preset) -> Iterator[_Sought]:
    assert preset.threshold
    for fixed in preset.combinations():
        for cutoff in preset.cutoffs(fixed) or (None,):
            yield _Sought(fixed, cutoff)


def _grid(preset: Preset) -> Track:
    """Every point's runs, ordered so that a coarse picture comes early.

    Runs are asked for in growing rounds, cheapest first, and a point that only refines its
    neighbours waits longer. So the cheap points near a threshold are done in the first moments. With
    staged sampling a point's first runs are most of its work, so it has one round.
    """
    assert preset.runs
    coarseness = _coarseness(preset)
    rounds: list[_Round] = []
    for values, points in _groups(preset):
        cost = _cost(preset, points[-1])
        delay = 1.5 ** sum(coarseness[item] for item in values.items())
        runs = max(FIRST_LOOK_RUNS, int(FIRST_LOOK_SECONDS / cost))
        while runs < preset.runs and preset.sampling == "full":
            rounds.append(_Round(runs * cost * delay, Demand(points, runs, cost)))
            runs *= GROWTH
        rounds.append(_Round(preset.runs * cost * delay, Demand(points, preset.runs, cost)))
    rounds.sort(key=lambda one: one.rank)
    yield Stage([one.demand for one in rounds])
    return None


def _groups(preset: Preset) -> Iterator[tuple[Values, Group]]:
    model = preset.simulator
    names = [
        name for name in preset.parameters if not (model.simulating.shares_runs and name in model.axis_names)
    ]
    for values, members in grouped(preset.combinations(), names):
        yield values, tuple(model.point(member) for member in members)


def _coarseness(preset: Preset) -> dict[tuple[str, object], int]:
    """For each parameter value, how many halvings of its list it takes to reach it."""
    depths: dict[tuple[str, object], int] = {}
    for name, values in preset.parameters.items():
        levels = (len(values) - 1).bit_length()
        for index, value in enumerate(values):
            is_end = index in (0, len(values) - 1)
            lowest_bit = index & -index
            depths[name, value] = 0 if is_end else max(0, levels - lowest_bit.bit_length() - 1)
    return depths
