"""Typed wrappers that give the epidemic kernel its rules and its memory."""

from functools import lru_cache

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.film import (
    Cases,
    Changes,
    Film,
    Legend,
    People,
    Seating,
    Square,
)
from episweep.sim.kernels import rng
from episweep.sim.kernels.calling import UNCAPPED, WORK_PER_CALL, scratch
from episweep.sim.kernels.gaps import gap_tables
from episweep.sim.models.smallworld import kernel
from episweep.sim.models.smallworld.parameters import SmallWorldPoint


def simulate(point: SmallWorldPoint, seed: int, first: int, caps: Array, out: Array, stop: Array) -> int:
    work = _workspace(point, point.infectious_period)
    return kernel.run_many(_rules(point), work, point.stream_key(seed), first, caps, out, WORK_PER_CALL, stop)


def film(point: SmallWorldPoint, seed: int, run: int, duration: int) -> Film:
    """Repeat a run of known duration, with rings long enough to keep every step."""
    work = _workspace(point, duration)._replace(state=np.zeros((point.L + 2) ** 2, np.uint8))
    kernel.set_border(work.state, point.L, kernel.BORDER)
    size, _ = kernel.run_one(
        _rules(point), work, point.stream_key(seed), run, UNCAPPED, np.zeros(1, np.uint8)
    )
    row, column = (line - 1 for line in np.divmod(work.cases[:size].astype(np.int32), point.L + 2))
    new_cases = np.diff(work.cases_by_step[: duration + 1], prepend=0)
    start = np.repeat(np.arange(duration + 1.0), new_cases)
    marked = work.state[work.cases[:size]] == kernel.BY_SHORTCUT
    return Film(
        changes=Changes.in_turn(start, start + point.infectious_period),
        legend=Legend(mark="by shortcut"),
        cases=Cases(marked),
        people=People(point.nodes),
        square=Square(point.L, (Seating(row, column),)),
    )


@lru_cache(maxsize=256)
def _rules(point: SmallWorldPoint) -> kernel.Rules:
    period = point.infectious_period
    escape = (1.0 - point.p) ** np.arange(period + 1)
    return kernel.Rules(
        side=point.L,
        period=period,
        rewire_every=point.rewire_every,
        shortcuts=point.shortcuts,
        p=point.p,
        gaps=gap_tables(point.p),
        moves=np.array([1, -1, point.L + 2, -point.L - 2]),
        escape=escape,
    )


def _workspace(point: SmallWorldPoint, steps_kept: int) -> kernel.Workspace:
    ring = 1 << (steps_kept + 1).bit_length()
    return kernel.Workspace(
        state=scratch("smallworld_state", (point.L + 2) ** 2, np.uint8),
        cases=scratch("smallworld_cases", point.nodes + 1, np.uint32),
        sources=scratch("smallworld_sources", point.shortcuts, kernel.SOURCE),
        cases_by_step=np.empty(ring, np.int64),
        sources_by_step=np.empty(ring, np.int64),
        rng=rng.new_state(),
    )
