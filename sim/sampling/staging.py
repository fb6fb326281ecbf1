"""Staged sampling: most runs stop at a cap on the size, and a few, chosen by run number, go on.

Above the threshold the error comes from whether an outbreak takes off, and the work from what follows. A run
that is stopped hands its weight to those that went on past the same cap (Kaplan and Meier 1958).

That has no bias, because nothing that happens beyond a cap decides who goes on past it. The caps come from a
pilot with streams of its own. A cap's lead, the first runs, which all go on, depends only on who reaches that
cap. Neither depends on the number of runs, so a sweep can be extended.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.calling import UNCAPPED
from episweep.sim.point import Point
from episweep.sim.traits import Simulating

STAGING_VERSION = 2
"""Raise it when other runs would be stopped, and keep the earlier rule for the runs that it made.

Version 1 has one lead for all caps, and no guard.
"""
STAGED_FIELDS = [("stage", "u1"), ("stopped", "?")]
"""How many caps a run reached, and whether it was stopped at the last of them."""
PILOT_RUNS = 256
FIRST_PILOT_RUN = 1 << 62
SHORTEST_LEAD, FEWEST_MAJOR = 16, 12
"""The fewest runs in a lead, and past its cap in it, so that the error itself is sound."""
LONGEST_LEAD = 1 << 14
"""A later cap that too few of these runs reach stops nobody."""
FINISHED_IN_PILOT = 8
LOWEST_CAP = 32
EARLY_STRIDES, LONGEST_STRIDE = (4, 32), 1024
"""Runs are thinned in steps, so that one that dies just past the first cap has a small weight."""
ADDED_VARIANCE = 0.15
"""What the last step may add to the variance of the mean size, as a share of it."""
UNSEEN_WEIGHT = 0.5
"""With communities: by how many standard errors one finished outbreak of any size may move the mean."""


@dataclass(frozen=True)
class Stages:
    """With no caps, every run is finished."""

    caps: tuple[int, ...] = ()
    strides: tuple[int, ...] = ()
    """One run in so many goes on past each cap. Each divides the next."""
    leads: tuple[int, ...] = ()
    """The runs before this number go on past each cap."""
    guard: float = 0.0
    """Of the first n runs, guard·√n go on past every cap. The error falls as fast as their weight does."""

    def caps_of(self, runs: range) -> Array:
        """After the lead, a stride picks no more until it has caught up with the lead."""
        numbers = np.arange(runs.start, runs.stop)
        caps = np.full(len(runs), UNCAPPED)
        for cap, stride, lead in reversed(list(zip(self.caps, self.strides, self.leads, strict=True))):
            is_picked = (numbers % stride == 0) & (numbers >= stride * self.leads[0])
            caps[(numbers >= lead) & ~is_picked] = cap
        if self.guard:
            guarded_so_far = np.floor(self.guard * np.sqrt(np.arange(runs.start, runs.stop + 1)))
            caps[np.diff(guarded_so_far) > 0] = UNCAPPED
        return caps

    def marked(self, outcomes: Array, caps: Array) -> Array:
        """A stopped run has its cap for a size, and zero for everything else."""
        names = list(outcomes.dtype.names or ())
        marked = np.zeros(len(outcomes), staged_dtype(outcomes.dtype))
        stopped = outcomes["size"] >= caps
        marked[names] = outcomes
        marked[stopped] = 0
        marked["size"] = np.minimum(outcomes["size"], caps)
        marked["stopped"] = stopped
        marked["stage"] = np.searchsorted(self.caps, marked["size"], "right")
        return marked


def staged_dtype(plain: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype([*plain.descr, *STAGED_FIELDS])


def weights(outcomes: Array) -> Array:
    """Each run's weight among all runs of its point. They average 1, and a stopped run's is 0."""
    stage = outcomes["stage"]
    stopped = outcomes["stopped"]
    reached = np.bincount(stage)[::-1].cumsum()[::-1]
    went_on = reached - np.bincount(stage[stopped], minlength=len(reached))
    return np.where(stopped, 0.0, np.cumprod(reached / np.maximum(went_on, 1))[stage])


def with_weights(outcomes: Array) -> Array:
    names = list(outcomes.dtype.names or ())
    weighted = np.empty(len(outcomes), [*((name, outcomes.dtype[name]) for name in names), ("weight", "<f8")])
    weighted[names] = outcomes
    weighted["weight"] = weights(outcomes)
    return weighted


class Stageable(Protocol):
    """What a pilot needs of its model."""

    @property
    def simulating(self) -> Simulating: ...
    def may_have_communities(self, point: Any) -> bool: ...
    def nodes(self, point: Any) -> int: ...
    def simulate(
        self, points: Sequence[Any], seed: int, first: int, count: int, stop: Array, caps: Array
    ) -> Array: ...


class _Halted(Exception):
    pass


def choose_stages(
    model: Stageable, point: Point, seed: int, stop: Array, version: int = STAGING_VERSION
) -> Stages | None:
    """None if the stop flag was set meanwhile."""

    def sizes_of(first: int, caps: Array) -> Array:
        parts: list[Array] = []
        while (done := sum(map(len, parts))) < len(caps):
            parts.append(model.simulate([point], seed, first + done, len(caps) - done, stop, caps[done:])[0])
            if stop[0]:
                raise _Halted
        return np.asarray(np.minimum(np.concatenate(parts)["size"], caps))

    try:
        stages = _from_pilot(
            sizes_of,
            model.nodes(point),
            is_even=model.simulating.has_even_network,
            is_guarded=version > 1 and model.may_have_communities(point),
        )
        return _with_own_leads(sizes_of, stages) if version > 1 else stages
    except _Halted:
        return None


def guard_for(share: float, major_size: float, nodes: int) -> float:
    """The guard that bounds what a kind of major outbreak can add, if none of that kind is seen.

    A share P of n runs take off, so the mean has an error of at least size·√(P(1 − P)/n). Among the
    P·guard·√n that are finished, one of another size moves it by at most difference / (guard·√n).
    """
    if share == 1:
        return math.inf
    largest_difference = max(nodes - major_size, major_size)
    return largest_difference / (UNSEEN_WEIGHT * major_size * math.sqrt(share * (1 - share)))


SizesOf = Callable[[int, Array], Array]


def _from_pilot(sizes_of: SizesOf, nodes: int, is_even: bool, is_guarded: bool) -> Stages:
    """The first cap is twice the largest outbreak that dies out. With no such gap, there are no caps."""
    cap = LOWEST_CAP
    sizes = sizes_of(FIRST_PILOT_RUN, np.full(PILOT_RUNS, cap))
    while True:
        took_off = sizes >= cap
        minor = sizes[~took_off]
        share = float(took_off.mean())
        first_cap = max(LOWEST_CAP, 2 * int(minor.max(initial=0)))
        if took_off.sum() < FEWEST_MAJOR or 6 * first_cap > share * nodes:
            return Stages()
        if first_cap <= cap:
            break
        cap = first_cap + first_cap // 2
        sizes = np.where(took_off, sizes_of(FIRST_PILOT_RUN, np.where(took_off, cap, 1)), sizes)
    # On a random graph a major outbreak's variance is N·P·(1 − P)·χ², and on a lattice less.
    stride = 0.0
    if len(minor) and is_even:
        stride = ADDED_VARIANCE * share * nodes / float(minor.mean()) ** 2
    guard = 0.0
    if stride < share * PILOT_RUNS / FINISHED_IN_PILOT:  # then it pays to measure that variance
        chosen = took_off & (took_off.cumsum() <= FINISHED_IN_PILOT)
        major = sizes_of(FIRST_PILOT_RUN, np.where(chosen, UNCAPPED, 1))[chosen]
        variance = 2 * float(major.var(ddof=1) / major.mean() ** 2)  # so few may well give half the truth
        stride = ADDED_VARIANCE * max(1 - share, 1 / PILOT_RUNS) / max(variance, 1e-12)
        if is_guarded:
            guard = guard_for(share, float(major.mean()), nodes)
    if stride < 2 or math.isinf(guard):
        return Stages()
    last = min(LONGEST_STRIDE, 2 ** math.floor(math.log2(stride)))
    strides = (*(early for early in EARLY_STRIDES if early < last), last)
    caps = tuple(first_cap << step for step in range(len(strides)))
    lead = _lead(sizes_of, Stages(), first_cap, block=math.ceil(1.25 * FEWEST_MAJOR / share))
    return Stages(caps, strides, (lead,) * len(caps), guard)


def _with_own_leads(sizes_of: SizesOf, stages: Stages) -> Stages:
    """The first runs to reach each later cap go on too, so that the weight of those stopped there is kept."""
    for step in range(1, len(stages.caps)):
        earlier = Stages(stages.caps[:step], stages.strides[:step], stages.leads[:step], stages.guard)
        lead = _lead(sizes_of, earlier, stages.caps[step], block=stages.leads[0], longest=LONGEST_LEAD)
        stages = replace(stages, leads=(*earlier.leads, *[lead] * (len(stages.caps) - step)))
    return stages


def _lead(sizes_of: SizesOf, earlier: Stages, cap: int, block: int, longest: int = UNCAPPED) -> int:
    """How many runs it takes until enough have reached a cap, of those that the earlier caps let through."""
    reached: list[int] = []
    first = 0
    while len(reached) < FEWEST_MAJOR:
        if first >= longest:
            return UNCAPPED
        caps = np.minimum(earlier.caps_of(range(first, first + block)), cap)
        reached += (first + np.flatnonzero(sizes_of(first, caps) >= cap)).tolist()
        first += block
    return max(SHORTEST_LEAD, reached[FEWEST_MAJOR - 1] + 1)
