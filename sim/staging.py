"""Staged sampling: most runs stop at a cap on the size, and a few, chosen by run number, go on.

Above the threshold the error comes from whether an outbreak takes off, and the work from what follows. A run
that is stopped hands its weight to those that went on past the same cap (Kaplan and Meier 1958).

That has no bias, because nothing that happens beyond a cap decides who goes on. The caps come from a pilot
with streams of its own. The lead, the first runs, which all go on, depends only on who reaches the first cap.
Neither depends on the number of runs, so a sweep can be extended. Changing how they are chosen changes what a
seed gives, as a new engine does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.model import UNCAPPED, Model, Point

STAGED_FIELDS = [("stage", "u1"), ("stopped", "?")]
"""How many caps a run reached, and whether it was stopped at the last of them."""
PILOT_RUNS, FIRST_PILOT_RUN = 256, 1 << 62
SHORTEST_LEAD, FEWEST_MAJOR = 16, 12
"""The fewest runs in the lead, and past the first cap in it, so that the error itself is sound."""
FINISHED_IN_PILOT = 8
LOWEST_CAP = 32
EARLY_STRIDES, LONGEST_STRIDE = (4, 32), 1024
"""Runs are thinned in steps, so that one that dies just past the first cap has a small weight."""
ADDED_VARIANCE = 0.15
"""What the last step may add to the variance of the mean size, as a share of it."""


@dataclass(frozen=True)
class Stages:
    """With no caps, every run is finished."""

    caps: tuple[int, ...] = ()
    strides: tuple[int, ...] = ()
    """One run in so many goes on past each cap. Each divides the next."""
    lead: int = 0

    def caps_of(self, runs: range) -> Array:
        """After the lead, a stride picks no more until it has caught up with the lead."""
        numbers, caps = np.arange(runs.start, runs.stop), np.full(len(runs), UNCAPPED)
        for cap, stride in reversed(list(zip(self.caps, self.strides, strict=True))):
            goes_on = (numbers < self.lead) | ((numbers % stride == 0) & (numbers >= stride * self.lead))
            caps[~goes_on] = cap
        return caps

    def marked(self, outcomes: Array, caps: Array) -> Array:
        """A stopped run has its cap for a size, and zero for everything else."""
        names = list(outcomes.dtype.names or ())
        marked, stopped = np.zeros(len(outcomes), staged_dtype(outcomes.dtype)), outcomes["size"] >= caps
        marked[names] = outcomes
        marked[stopped] = 0
        marked["size"], marked["stopped"] = np.minimum(outcomes["size"], caps), stopped
        marked["stage"] = np.searchsorted(self.caps, marked["size"], "right")
        return marked


def staged_dtype(plain: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype([*plain.descr, *STAGED_FIELDS])


def weights(outcomes: Array) -> Array:
    """Each run's weight among all runs of its point. They average 1, and a stopped run's is 0."""
    stage, stopped = outcomes["stage"], outcomes["stopped"]
    reached = np.bincount(stage)[::-1].cumsum()[::-1]
    went_on = reached - np.bincount(stage[stopped], minlength=len(reached))
    return np.where(stopped, 0.0, np.cumprod(reached / np.maximum(went_on, 1))[stage])


def with_weights(outcomes: Array) -> Array:
    names = list(outcomes.dtype.names or ())
    weighted = np.empty(len(outcomes), [*((name, outcomes.dtype[name]) for name in names), ("weight", "<f8")])
    weighted[names], weighted["weight"] = outcomes, weights(outcomes)
    return weighted


class _Halted(Exception):
    pass


def choose_stages(model: Model[Any], point: Point, seed: int, stop: Array) -> Stages | None:
    """None if the stop flag was set meanwhile."""

    def sizes_of(first: int, caps: Array) -> Array:
        parts: list[Array] = []
        while (done := sum(map(len, parts))) < len(caps):
            parts.append(model.simulate([point], seed, first + done, len(caps) - done, stop, caps[done:])[0])
            if stop[0]:
                raise _Halted
        return np.asarray(np.minimum(np.concatenate(parts)["size"], caps))

    try:
        return _from_pilot(sizes_of, model.nodes(point), model.has_even_network)
    except _Halted:
        return None


SizesOf = Callable[[int, Array], Array]


def _from_pilot(sizes_of: SizesOf, nodes: int, is_even: bool) -> Stages:
    """The first cap is twice the largest outbreak that dies out. With no such gap, there are no caps."""
    cap = LOWEST_CAP
    sizes = sizes_of(FIRST_PILOT_RUN, np.full(PILOT_RUNS, cap))
    while True:
        took_off = sizes >= cap
        minor, share = sizes[~took_off], float(took_off.mean())
        first_cap = max(LOWEST_CAP, 2 * int(minor.max(initial=0)))
        if took_off.sum() < FEWEST_MAJOR or 6 * first_cap > share * nodes:
            return Stages()
        if first_cap <= cap:
            break
        cap = first_cap + first_cap // 2
        sizes = np.where(took_off, sizes_of(FIRST_PILOT_RUN, np.where(took_off, cap, 1)), sizes)
    # On a random graph a major outbreak's variance is N·P·(1 − P)·χ², and on a lattice less.
    stride = ADDED_VARIANCE * share * nodes / float(minor.mean()) ** 2 if len(minor) and is_even else 0.0
    if stride < share * PILOT_RUNS / FINISHED_IN_PILOT:  # then it pays to measure that variance
        chosen = took_off & (took_off.cumsum() <= FINISHED_IN_PILOT)
        major = sizes_of(FIRST_PILOT_RUN, np.where(chosen, UNCAPPED, 1))[chosen]
        variance = 2 * float(major.var(ddof=1) / major.mean() ** 2)  # so few may well give half the truth
        stride = ADDED_VARIANCE * max(1 - share, 1 / PILOT_RUNS) / max(variance, 1e-12)
    if stride < 2:
        return Stages()
    last = min(LONGEST_STRIDE, 2 ** math.floor(math.log2(stride)))
    strides = (*(early for early in EARLY_STRIDES if early < last), last)
    caps = tuple(first_cap << step for step in range(len(strides)))
    return Stages(caps, strides, _lead(sizes_of, first_cap, share))


def _lead(sizes_of: SizesOf, cap: int, share: float) -> int:
    reached: list[int] = []
    first, block = 0, math.ceil(1.25 * FEWEST_MAJOR / share)
    while len(reached) < FEWEST_MAJOR:
        reached += (first + np.flatnonzero(sizes_of(first, np.full(block, cap)) >= cap)).tolist()
        first += block
    return max(SHORTEST_LEAD, reached[FEWEST_MAJOR - 1] + 1)
