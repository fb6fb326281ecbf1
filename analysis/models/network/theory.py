"""Estimates of a network's threshold that need no simulation."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.data.dataset import Dataset
from episweep.sim.errors import InputError
from episweep.sim.models.network.model import Network
from episweep.sim.models.network.parameters import NetworkPoint, transmissibility
from episweep.sim.preset import Preset

MOST_LINKS = 3_000_000
"""Beyond this, the eigenvalue would take longer than the search."""
LARGEST_DENSE = 100
MOST_STEPS = 25
SETTLED = 1e-6


class Estimates(NamedTuple):
    """Values of T; NaN where one does not apply."""

    degrees: float = math.nan
    """⟨k⟩ / ⟨k(k − 1)⟩ (Newman 2002): exact for N → ∞ if the links are paired at random, once."""
    nonbacktracking: float = math.nan
    """A lower bound on the network as given (Karrer, Newman and Zdeborová 2014)."""
    fast_rewiring: float = math.nan
    """From rate·τ = ⟨k⟩ / ⟨k²⟩: exact for N → ∞ if the links are paired afresh at every moment."""


def estimates(preset: Preset, point: NetworkPoint) -> Estimates:
    """They know nothing of weights, directions or immunity by degree."""
    model = preset.simulator
    assert isinstance(model, Network)
    susceptible = 1 - point.immune_share
    is_small = model.links(point) <= MOST_LINKS
    is_targeted = point.immune_share and point.immunise == "degree"
    if point.weighted or point.directed or is_targeted or preset.seed is None:
        return Estimates()
    facts = model.dataset(point, preset.seed).facts if point.is_generated else model.source(point.graph).facts
    eigenvalue = math.nan
    with suppress(InputError):  # a run's results outlive its copy of the data
        if is_small and not point.phi:
            dataset = model.dataset(point, preset.seed)
            eigenvalue = dataset.derived("nonbacktracking", lambda: nonbacktracking_eigenvalue(dataset))
    exposure = 1 / (susceptible * (facts.excess_degree + 1))
    values = (
        1 / (susceptible * facts.excess_degree) if facts.excess_degree else math.nan,
        1 / (susceptible * eigenvalue),
        transmissibility(exposure, 1, point.shape),
    )
    return Estimates(*(float(f"{value:.5g}") for value in values))


def nonbacktracking_eigenvalue(dataset: Dataset) -> float:
    """The leading one, from the 2N × 2N matrix of Ihara and Bass. That has 1 where there is none above it.

    It is NaN on a forest, where every walk that does not turn back comes to an end.
    """
    from scipy import sparse
    from scipy.sparse import linalg

    from episweep.sim.data.graphs import adjacency, component_sizes, degrees_of

    nodes = dataset.facts.nodes
    links = dataset.facts.links
    if links < nodes and links + len(component_sizes(dataset)) == nodes:
        return math.nan
    neighbours = adjacency(dataset).astype(float)
    if nodes > LARGEST_DENSE:
        growth = _growth_of_walks(neighbours, degrees_of(dataset))
        if growth:
            return growth
    blocks = [
        [neighbours, sparse.diags_array(1.0 - degrees_of(dataset))],
        [sparse.eye_array(nodes), None],
    ]
    matrix = sparse.block_array(blocks, format="csr")
    if nodes <= LARGEST_DENSE:
        return float(np.linalg.eigvals(matrix.toarray()).real.max())
    start = np.concatenate([degrees_of(dataset) + 1.0, np.ones(nodes)])
    try:
        found = linalg.eigs(matrix, 1, which="LR", v0=start, tol=1e-7, maxiter=60, return_eigenvectors=False)
    except linalg.ArpackError:
        return math.nan
    return max(1.0, float(found[0].real))


def _growth_of_walks(neighbours: Any, degrees: Array) -> float | None:
    """By counting each node's walks that never turn back, if their growth soon settles at every node.

    On a large random network that is several times quicker than the general solver.
    """
    shorter = degrees.astype(float)
    walks = neighbours @ shorter - shorter
    for _ in range(MOST_STEPS):
        longer = neighbours @ walks - (degrees - 1) * shorter
        growth = float(longer.sum() / walks.sum())
        if np.abs(longer - growth * walks).max() < SETTLED * longer.max():
            return growth
        shorter = walks
        walks = longer
    return None


def rough_excess_degree(model: Network, point: NetworkPoint) -> float:
    """⟨k(k − 1)⟩ / ⟨k⟩ within a small factor, without drawing a generated network."""
    if not point.is_generated:
        return max(1.0, model.source(point.graph).facts.excess_degree)
    degree = point.degree or 0
    if point.graph == "erdos-renyi":
        return max(1.0, degree)
    if point.graph == "barabasi-albert":
        return max(1.0, degree / 4 * math.log(point.N or 1))
    return max(1.0, degree - 1)
