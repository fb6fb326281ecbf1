"""Typed wrappers that give the network kernel its rules and its memory."""

import numpy as np

from episweep.sim.data.dataset import Dataset
from episweep.sim.film import (
    Cases,
    Film,
)
from episweep.sim.kernels.calling import WORK_PER_CALL, scratch
from episweep.sim.kernels.heap import EVENT
from episweep.sim.models.network import kernel
from episweep.sim.models.network.layout import Layout, layout_of
from episweep.sim.models.network.mobile import AT_ONCE, PAIRING, Mobile
from episweep.sim.models.network.parameters import SHORTEST_PAIRING, NetworkPoint
from episweep.sim.models.on_data import outbreaks
from episweep.sim.models.on_data.infection import Workspace
from episweep.sim.models.on_data.request import Request

NAMED_BY_DATA = ("graph", "N", "degree", "ring_rewiring", "directed", "weighted")
"""The streams depend on these only through the network that they lead to."""

UNCACHED_NODES = 200_000


def simulate(point: NetworkPoint, dataset: Dataset, request: Request) -> int:
    layout = layout_of(dataset, point.directed, point.weighted)
    periods = point.latent_period, point.infectious_period
    illness = outbreaks.illness_of(point, dataset, layout.places, layout.digest, *periods)
    owners = layout.owners if point.phi else np.empty(0, np.int32)
    mobile = Mobile(
        point.phi,
        point.rewire_every and max(point.rewire_every, SHORTEST_PAIRING),
        owners,
        spent=scratch("network_spent", len(owners), np.int64),
        pairing=scratch("network_pairing", 8, PAIRING),
        waiting=scratch("network_waiting", len(owners), EVENT),
        due=scratch("network_due", AT_ONCE, np.int32),
        reached=scratch("network_reached", AT_ONCE, EVENT),
    )
    is_uncached = len(layout.places) > UNCACHED_NODES
    rules = kernel.Rules(illness, layout.links, layout.weights, point.rate, mobile, is_uncached)
    key = point.stream_key([request.seed, layout.digest], without=NAMED_BY_DATA)
    return kernel.run_many(
        rules,
        _workspace(layout),
        key,
        request.first,
        request.caps,
        request.named,
        request.out,
        WORK_PER_CALL,
        request.stop,
    )


def last_film(point: NetworkPoint, dataset: Dataset, size: int) -> Film:
    """The run that this thread has just simulated."""
    layout = layout_of(dataset, point.directed, point.weighted)
    cases = _workspace(layout).cases[:size]
    is_by_mobile = cases["infector"] >= kernel.BY_MOBILE
    infections = Cases(
        marked=is_by_mobile & (point.phi < 1),
        person=np.searchsorted(layout.places, cases["place"]),
        infector=cases["infector"] - kernel.BY_MOBILE * is_by_mobile,
    )
    times = np.array([cases["time"], cases["end"]])
    mark = "by mobile link" if 0 < point.phi < 1 else ""
    return outbreaks.film_of(dataset, point, infections, times, mark=mark)


def _workspace(layout: Layout) -> Workspace:
    """An end has at most one transmission and one attempt in the queue."""
    return outbreaks.workspace(len(layout.links), len(layout.places), 2 * len(layout.links))
