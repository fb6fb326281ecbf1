"""Other tools on the static small world, each in the fastest set-up that keeps the model's law.

What does not change between epidemics (the lattice's arrays or graph) is built once, outside the timing.
"""

import array
import math
import random

import cpyrcolate
import EoN
import networkx as nx
import numpy as np
from cynetdiff.models import IndependentCascadeModel
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components


class StaticSmallWorld:
    def __init__(self, side, phi, period):
        self.nodes, self.shortcuts, self.period = side * side, round(2 * phi * side * side), period
        self.rng = np.random.default_rng(1)
        grid = np.arange(self.nodes, dtype=np.uint32).reshape(side, side)
        rolled = [np.roll(grid, shift, axis).ravel() for shift in (-1, 1) for axis in (0, 1)]
        self.neighbours = np.column_stack(rolled).ravel()
        self.bonds = np.column_stack(
            [np.repeat(grid.ravel(), 2), np.column_stack(rolled[:2]).ravel()]
        ).astype(np.int32)
        self.is_bond, self.lattice_starts = (
            np.empty(4 * self.nodes + 2 * self.shortcuts, bool),
            4 * grid.ravel(),
        )
        self.edges, self.starts = (
            array.array("I", bytes(4 * count)) for count in (len(self.is_bond), self.nodes)
        )
        self.graph = nx.Graph(self.bonds.tolist())

    def fresh_shortcuts(self, count=None):
        return self.rng.integers(
            self.nodes, size=(self.shortcuts if count is None else count, 2), dtype=np.int32
        )

    def cascade_model(self, T):
        ends = self.fresh_shortcuts()
        owners, others = ends.ravel(), ends[:, ::-1].ravel()
        # One sort of packed words is far quicker than an argsort.
        packed = np.sort(owners.astype(np.int64) << 32 | others)
        owners, count = packed >> 32, len(packed)
        places = 4 * owners + np.arange(count)
        self.is_bond[:] = True
        self.is_bond[places] = False
        edges, starts = (np.frombuffer(buffer, np.uint32) for buffer in (self.edges, self.starts))
        edges[self.is_bond], edges[places] = self.neighbours, packed & 0xFFFFFFFF
        starts[:] = np.repeat(
            np.arange(count + 1, dtype=np.uint32), np.diff(owners, prepend=-1, append=self.nodes - 1)
        )
        starts += self.lattice_starts
        return IndependentCascadeModel(self.starts, self.edges, activation_prob=T, rng=self.rng)

    def cascade(self, model):
        model.set_seeds([random.randrange(self.nodes)])
        model.advance_until_completion()
        return model.get_num_activated_nodes()

    def cynetdiff(self, T, runs):
        return lambda: [self.cascade(self.cascade_model(T)) for _ in range(runs)]

    def cynetdiff_reused(self, T, runs):

        def sizes():
            model = self.cascade_model(T)
            return [self.cascade(model) for _ in range(runs)]

        return sizes

    def scipy(self, T, runs):
        def size():
            kept = self.bonds.compress(self.rng.random(len(self.bonds), np.float32) < T, axis=0)
            links = np.concatenate([kept, self.fresh_shortcuts(self.rng.binomial(self.shortcuts, T))])
            matrix = csr_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(self.nodes,) * 2)
            labels = connected_components(matrix, directed=False)[1]
            return np.count_nonzero(labels == labels[random.randrange(self.nodes)])

        return lambda: [size() for _ in range(runs)]

    def eon(self, T, runs):
        """A graph merges the rare double link, which changes the mean size far less than its error."""
        log_escape, period, graph = math.log1p(-T) / self.period, self.period, self.graph

        def delays(node, susceptible):
            return {
                other: math.ceil(math.log(1 - random.random()) / log_escape) for other in susceptible
            }, period + 0.5

        def size():
            added = [link for link in self.fresh_shortcuts().tolist() if not graph.has_edge(*link)]
            graph.add_edges_from(added)
            removed = EoN.fast_nonMarkov_SIR(
                graph, trans_and_rec_time_fxn=delays, initial_infecteds=[random.randrange(self.nodes)]
            )[3]
            graph.remove_edges_from(added)
            return removed[-1]

        return lambda: [size() for _ in range(runs)]

    def cpyrcolate(self, T, runs):
        """It gives the largest cluster, whose square over N is the mean size well above the threshold."""

        def size():
            links = np.concatenate([self.bonds, self.fresh_shortcuts()])
            largest = cpyrcolate.compute_percolation_single(links)["max_cluster_size"]
            return float(largest[self.rng.binomial(len(links), T)]) ** 2 / self.nodes

        return lambda: [size() for _ in range(runs)]
