"""A dataset's links as a matrix, with its degrees and components."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from episweep.sim.aliases import Array
from episweep.sim.data.dataset import Dataset


def adjacency(dataset: Dataset, directed: bool = False, weighted: bool = False) -> Any:
    """A sparse matrix with sorted rows.

    Contacts count as weight, and a link given both ways has their mean.
    """
    ends = (dataset.source, dataset.target)
    shape = (dataset.facts.nodes,) * 2
    is_directed = directed and not dataset.facts.is_symmetric
    if not weighted:
        present = sparse.csr_array((np.ones(len(dataset.source), bool), ends), shape)
        return present if is_directed else present + present.T
    if len(dataset.weight):
        weights = sparse.csr_array((dataset.weight, ends), shape)
    else:
        weights = sparse.csr_array((np.ones(len(dataset.source)), ends), shape)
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
        _, component = csgraph.connected_components(matrix, directed=False)
        return np.asarray(component)

    return dataset.derived("components", find)


def component_sizes(dataset: Dataset) -> Array:
    return dataset.derived("component sizes", lambda: np.bincount(components_of(dataset)))
