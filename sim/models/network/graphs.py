"""A dataset's links as the model takes them, and as the kernel lays them out."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from episweep.sim.aliases import Array
from episweep.sim.data.dataset import Dataset, digest_of

WIDEST_WEIGHTS = 1e12
"""A weight that is so many times less than its node's total keeps only four digits in a sum with it."""


def adjacency(dataset: Dataset, directed: bool = False, weighted: bool = False) -> Any:
    """A sparse matrix with sorted rows.

    Contacts count as weight, and a link given both ways has their mean.
    """
    ends, shape = (dataset.source, dataset.target), (dataset.facts.nodes,) * 2
    is_directed = directed and not dataset.facts.is_symmetric
    if not weighted:
        present = sparse.csr_array((np.ones(len(dataset.source), bool), ends), shape)
        return present if is_directed else present + present.T
    weights = sparse.csr_array(
        (dataset.weight if len(dataset.weight) else np.ones(len(dataset.source)), ends), shape
    )
    if is_directed:
        return weights
    present = sparse.csr_array((np.ones(weights.nnz), weights.indices, weights.indptr), shape)
    mean = sparse.csr_array((weights + weights.T).multiply((present + present.T).power(-1)))
    mean.sort_indices()
    return mean


def degrees_of(dataset: Dataset) -> Array:
    """Numbers of neighbours, whatever the direction or weight."""
    degrees: Array = dataset.derived("degrees", lambda: np.diff(adjacency(dataset).indptr))
    return degrees


def components_of(dataset: Dataset) -> Array:
    """Each node's component, by number, whatever the direction or weight of the links."""

    def find() -> Array:
        present = np.ones(len(dataset.source), bool)
        matrix = sparse.csr_array((present, (dataset.source, dataset.target)), (dataset.facts.nodes,) * 2)
        return np.asarray(csgraph.connected_components(matrix, directed=False)[1])

    return dataset.derived("components", find)


def component_sizes(dataset: Dataset) -> Array:
    return dataset.derived("component sizes", lambda: np.bincount(components_of(dataset)))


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
    partners, own_weights = matrix.indices, matrix.data
    if weighted and (order := _order_for_sums(matrix)) is not None:
        partners, own_weights = partners[order], own_weights[order]
    places = (matrix.indptr[:-1] + np.arange(nodes)).astype(np.int32)
    is_end, links = np.ones(nodes + matrix.nnz, bool), np.empty(nodes + matrix.nnz, np.int32)
    is_end[places] = False
    links[places], links[is_end] = np.diff(matrix.indptr), places[partners]
    weights = np.zeros(len(links) if weighted else 0)
    if weighted:
        weights[is_end] = own_weights
        add_up_weights(links, weights)
    return Layout(places, links, weights, digest_of(links, weights))
