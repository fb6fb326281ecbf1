"""Typed wrappers that give the contacts kernel its lists and its memory."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from episweep.sim.aliases import Array
from episweep.sim.data.clock import Clock
from episweep.sim.data.dataset import Dataset, digest_of
from episweep.sim.film import (
    Cases,
    Film,
    Timeline,
)
from episweep.sim.kernels.calling import WORK_PER_CALL, scratch
from episweep.sim.kernels.gaps import gap_tables
from episweep.sim.models.contacts import kernel
from episweep.sim.models.contacts.parameters import ContactsPoint
from episweep.sim.models.on_data import outbreaks
from episweep.sim.models.on_data.infection import Workspace
from episweep.sim.models.on_data.request import Request

TIMINGS = {"recorded": kernel.RECORDED, "rhythm": kernel.RHYTHM, "static": kernel.STATIC}
_gap_tables = lru_cache(maxsize=256)(gap_tables)


class Lists(NamedTuple):
    """See `kernel.Rules`."""

    starts: Array
    partners: Array
    values: Array
    onward: Array


def simulate(point: ContactsPoint, dataset: Dataset, request: Request) -> int:
    clock = clock_of(dataset)
    nodes = dataset.facts.nodes
    window = clock.ticks(clock.window(point.cycle))
    all_times = dataset.derived("times", lambda: dataset.time.astype(float))
    listed = int(np.searchsorted(all_times, window))
    make = _by_contact if point.timing == "recorded" else _by_link
    lists = dataset.derived((make, listed), lambda: make(dataset, listed))
    laps = max(1, point.infectious_period / point.cycle) if point.cycle else 1
    is_dense = point.timing == "recorded" and point.p * laps * listed > kernel.PAIR_COST * dataset.facts.links
    paired = listed if is_dense else 0
    places = dataset.derived("places", lambda: np.arange(nodes, dtype=np.int32))
    illness = outbreaks.illness_of(
        point,
        dataset,
        places,
        digest="",
        latent=clock.ticks(point.latent_period),
        period=clock.ticks(point.infectious_period),
    )
    arrival = scratch("contacts_arrival", nodes, np.float64, fill=math.inf)
    rules = kernel.Rules(
        illness=illness,
        timing=TIMINGS[point.timing],
        starts=lists.starts,
        partners=lists.partners,
        values=lists.values,
        onward=lists.onward,
        by_pair=dataset.derived((_by_pair, paired), lambda: _by_pair(dataset, paired)),
        all_times=all_times[:listed],
        window=window,
        repeats=point.cycle > 0,
        gaps=_gap_tables(point.p),
        arrival=arrival,
        next_entry=scratch("contacts_next_entry", nodes, np.int32),
        shortlist=scratch("contacts_shortlist", nodes, np.int32),
    )
    digest = dataset.derived("contacts", lambda: digest_of(dataset.source, dataset.target, dataset.time))
    key = point.stream_key([request.seed, digest], without=("graph",))
    done = kernel.run_many(
        rules,
        _workspace(dataset),
        key,
        request.first,
        request.caps,
        request.named,
        request.out,
        WORK_PER_CALL,
        request.stop,
    )
    for name in ("duration", "start"):
        request.out[name][:done] /= clock.ticks_per_unit
    return done


def last_film(point: ContactsPoint, dataset: Dataset, size: int) -> Film:
    """The run that this thread has just simulated. Its time counts from the first case."""
    cases = _workspace(dataset).cases[:size].copy()
    clock = clock_of(dataset)
    times = np.array([cases["time"], cases["end"]]) / clock.ticks_per_unit
    began = float(times[0, 0])
    infections = Cases(marked=np.zeros(size, bool), person=cases["place"], infector=cases["infector"])
    timeline = Timeline(clock=clock, began=clock.origin + began)
    return outbreaks.film_of(dataset, point, infections, times - began, timeline=timeline)


def clock_of(dataset: Dataset) -> Clock:
    assert dataset.facts.clock
    return dataset.facts.clock


def _workspace(dataset: Dataset) -> Workspace:
    return outbreaks.workspace(dataset.facts.nodes, dataset.facts.nodes, 2 * dataset.facts.links)


def _by_contact(dataset: Dataset, listed: int) -> Lists:
    """The columns of a matrix of contacts by nodes, each in order of its rows, and so of time."""
    ends = np.column_stack([dataset.source[:listed], dataset.target[:listed]])
    rows = np.arange(0, 2 * listed + 1, 2, dtype=np.int32)
    matrix = sparse.csr_array(
        (ends[:, ::-1].ravel(), ends.ravel(), rows), (listed, dataset.facts.nodes)
    ).tocsc()
    starts = matrix.indptr.astype(np.int64)
    onward = np.empty(2 * listed, np.int32)
    times = dataset.derived("times", lambda: dataset.time.astype(float))
    kernel.find_onward(ends, times[:listed], starts.copy(), starts.copy(), onward)
    return Lists(starts, matrix.data, times[matrix.indices], onward)


def _by_pair(dataset: Dataset, listed: int) -> kernel.Pairs:
    if not listed:
        return kernel.Pairs(np.empty(0, np.int64), np.empty(0, kernel.PAIR), np.empty(0), 1.0)
    keys = dataset.source[:listed].astype(np.int64) << 32 | dataset.target[:listed]
    order = np.argsort(keys, kind="stable")
    times = dataset.time[order].astype(float)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    ends = dataset.source[order[firsts]], dataset.target[order[firsts]]
    pairs = np.empty(2 * len(firsts), kernel.PAIR)
    owners = np.concatenate(ends)
    pairs["partner"] = np.concatenate(ends[::-1])
    pairs["first"] = np.tile(firsts, 2)
    pairs["count"] = np.tile(np.diff(firsts, append=listed), 2)
    pairs["latest"] = times[pairs["first"] + pairs["count"] - 1]
    slice_ticks = int(dataset.time[listed - 1]) // kernel.SLICES + 1
    bits = np.uint64(1) << (dataset.time[order] // slice_ticks).astype(np.uint64)
    pairs["slices"] = np.tile(np.bitwise_or.reduceat(bits, firsts), 2) | np.uint64(1 << kernel.SLICES)
    starts = np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=dataset.facts.nodes))])
    return kernel.Pairs(starts, pairs[np.lexsort((-pairs["latest"], owners))], times, float(slice_ticks))


def _by_link(dataset: Dataset, listed: int) -> Lists:
    ends = dataset.source[:listed], dataset.target[:listed]
    counts = sparse.csr_array((np.ones(listed), ends), (dataset.facts.nodes,) * 2)
    counts = counts + counts.T
    return Lists(
        starts=counts.indptr.astype(np.int64),
        partners=counts.indices.astype(np.int32),
        values=np.concatenate([[0], np.cumsum(counts.data)]),
        onward=np.empty(0, np.int32),
    )
