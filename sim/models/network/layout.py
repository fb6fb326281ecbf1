"""A network's links as the kernel lays them out."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.data.dataset import Dataset, digest_of
from episweep.sim.data.graphs import adjacency

WIDEST_WEIGHTS = 1e12
"""A weight that is so many times less than its node's total keeps only four digits in a sum with it."""


@dataclass(frozen=True, eq=False)
class Layout:
    """See `kernel.Rules`.

    A node's degree lies beside its ends, so that reaching it costs one miss of the cache.
    """

    places: Array
    links: Array
    weights: Array
    digest: str
    """It names the random streams, so they depend on nothing but the network as the model takes it."""

    @cached_property
    def owners(self) -> Array:
        return np.repeat(self.places, self.links[self.places] + 1)


def layout_of(dataset: Dataset, directed: bool, weighted: bool) -> Layout:
    return dataset.derived(
        ("layout", directed, weighted), lambda: _lay_out(adjacency(dataset, directed, weighted), weighted)
    )


def has_swamped_weights(dataset: Dataset, directed: bool) -> bool:
    """Whether some link could be lost in the running sum of its node's weights, in their first order."""
    return dataset.derived(
        ("swamped", directed), lambda: _order_for_sums(adjacency(dataset, directed, True)) is not None
    )


def _order_for_sums(matrix: Any) -> Array | None:
    """The links of a node with very unequal weights go from light to heavy. None if there is no such node."""
    positive = matrix.data[matrix.data > 0]
    if not len(positive) or positive.sum() / WIDEST_WEIGHTS < positive.min():
        return None
    owners = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    totals = np.bincount(owners, matrix.data)
    is_swamped = (matrix.data > 0) & (matrix.data < totals[owners] / WIDEST_WEIGHTS)
    if not is_swamped.any():
        return None
    is_reordered = np.isin(owners, owners[is_swamped])
    return np.lexsort((np.where(is_reordered, matrix.data, 0), owners))


def _lay_out(matrix: Any, weighted: bool) -> Layout:
    from episweep.sim.models.network.kernel import add_up_weights

    nodes = matrix.shape[0]
    partners = matrix.indices
    own_weights = matrix.data
    order = _order_for_sums(matrix) if weighted else None
    if order is not None:
        partners = partners[order]
        own_weights = own_weights[order]
    places = (matrix.indptr[:-1] + np.arange(nodes)).astype(np.int32)
    is_end = np.ones(nodes + matrix.nnz, bool)
    links = np.empty(nodes + matrix.nnz, np.int32)
    is_end[places] = False
    links[places] = np.diff(matrix.indptr)
    links[is_end] = places[partners]
    weights = np.zeros(len(links) if weighted else 0)
    if weighted:
        weights[is_end] = own_weights
        add_up_weights(links, weights)
    return Layout(places, links, weights, digest_of(links, weights))
