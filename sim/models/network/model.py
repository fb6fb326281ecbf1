"""The network model."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.data.catalogue import MOST_LINKS
from episweep.sim.data.dataset import Dataset, Facts
from episweep.sim.errors import InputError
from episweep.sim.film import Film
from episweep.sim.model import ParameterError
from episweep.sim.models.network.parameters import SHORTEST_PAIRING, NetworkPoint
from episweep.sim.models.on_data.model import BYTES_PER_END, BYTES_PER_NODE, DataModel
from episweep.sim.models.on_data.request import Request
from episweep.sim.sampling.exact_sums import Sums, outbreak_sums
from episweep.sim.traits import Migration, Roles

BYTES_PER_MOBILE_END = 16
"""What each end needs besides, if links can be mobile."""


class Network(DataModel[NetworkPoint]):
    name = "network"
    point_type = NetworkPoint
    outcomes = np.dtype([("size", "<i4"), ("duration", "<f4")])
    roles = Roles(
        axis="T", axis_aliases=("rate",), names=("first_case",), takes_data=True, takes_families=True
    )
    searching = replace(DataModel.searching, methods=("peak", "cutoff", "grid"))
    wording = replace(
        DataModel.wording,
        hints={
            "L": "Give 'graph': a file, or a generated network with 'N' nodes.",
            "p": "Give 'T' or 'rate'. A contact list with a chance 'p' per contact is model = \"contacts\".",
            "beta": "Write 'rate'.",
        },
        needs={
            **DataModel.wording.needs,
            "rewire_every": "it needs phi above 0",
            "latent_period": "on a static network, it changes only the duration",
            "infectious_period": "at a given T on a static network, it changes only the duration",
            "directed": "the network has no directions",
            "ring_rewiring": 'it needs graph = "watts-strogatz"',
            **dict.fromkeys(("N", "degree"), "it needs a generated network"),
        },
    )
    migration = Migration(
        engine=2,
        corrections={
            1: "links were lost beside a far heavier one, or did not move at so short a rewire_every"
        },
    )

    def nodes(self, point: NetworkPoint) -> int:
        if point.is_generated:
            return point.N or 0
        return self.source(point.graph).facts.nodes

    def may_have_communities(self, point: NetworkPoint) -> bool:
        return not point.is_generated

    def may_have_changed(self, engine: int, point: NetworkPoint, sizes: Array) -> Array:
        is_touched = point.phi > 0 and 0 < point.rewire_every < SHORTEST_PAIRING
        if point.weighted:
            from episweep.sim.models.network.layout import has_swamped_weights

            with suppress(InputError):  # a run's results outlive its copy of the data
                is_touched = has_swamped_weights(self.source(point.graph).load(), point.directed)
        return np.full(len(sizes), is_touched)

    def links(self, point: NetworkPoint) -> int:
        if point.is_generated:
            return round(self.nodes(point) * (point.degree or 0) / 2)
        return self.source(point.graph).facts.links

    def dataset(self, point: NetworkPoint, seed: int) -> Dataset:
        if not point.is_generated:
            return self.source(point.graph).load()
        from episweep.sim.data.families import generated

        return generated(point.graph, point.N or 0, point.degree or 0, point.ring_rewiring or 0, seed)

    def equivalence_key(self, point: NetworkPoint) -> object:
        if point.is_generated:
            network: object = (
                point.graph,
                point.N,
                point.degree,
                point.graph == "watts-strogatz" and point.ring_rewiring,
            )
        else:
            facts = self.source(point.graph).facts
            network = facts.digest, point.directed and not facts.is_symmetric, point.weighted
        timing: tuple[float, ...] = ()
        if point.phi and point.rewire_every:
            timing = point.rewire_every, point.latent_period, point.infectious_period
        return network, point.phi, timing, point.T, point.disease(self.nodes(point))

    def sums(self, point: NetworkPoint, outcomes: Array) -> Sums:
        return outbreak_sums(outcomes, self.nodes(point))

    def fill(self, point: NetworkPoint, request: Request) -> int:
        from episweep.sim.models.network import epidemic

        return epidemic.simulate(point, self.dataset(point, request.seed), request)

    def warm_up(self) -> None:
        point = self.point({"graph": "regular", "N": 5, "degree": 2, "T": 0.0})
        self.simulate([point], 0, 0, 1, np.zeros(1, np.uint8))

    def check(self, point: NetworkPoint, method: str | None) -> None:
        source = None if point.is_generated else self.source(point.graph)
        if point.phi and (point.directed or point.weighted):
            name = "directed" if point.directed else "weighted"
            raise ParameterError(
                "phi", f"{name} links cannot be paired afresh. Set phi = 0, or {name} = false."
            )
        if source:
            _check_data(point, source.facts)
        else:
            _check_family(point)
        self.check_disease(point, source)

    def memory(self, point: NetworkPoint) -> int:
        bytes_per_end = BYTES_PER_END
        if point.phi > 0:
            bytes_per_end += BYTES_PER_MOBILE_END
        return BYTES_PER_NODE * self.nodes(point) + 2 * self.links(point) * bytes_per_end

    def shared_memory(self, point: NetworkPoint) -> int:
        bytes_per_node = 30
        bytes_per_link = 90 if point.is_generated else 50
        return bytes_per_node * self.nodes(point) + bytes_per_link * self.links(point)

    def film(self, point: NetworkPoint, seed: int, run: int) -> Film:
        from episweep.sim.models.network import epidemic

        outcome = self.simulate([point], seed, run, 1, np.zeros(1, np.uint8))
        return epidemic.last_film(point, self.dataset(point, seed), int(outcome["size"][0, 0]))


def _check_data(point: NetworkPoint, facts: Facts) -> None:
    if point.weighted and facts.why_unweighted:
        raise ParameterError("weighted", f"{point.graph} {facts.why_unweighted}. Set it to false.")
    if point.weighted and not math.isfinite(2.0 * facts.links * facts.mean_weight):
        raise ParameterError("weighted", f"the weights of {point.graph} are too large to add up. Scale them.")


def _check_family(point: NetworkPoint) -> None:
    nodes = point.N or 0
    degree = point.degree or 0
    if point.weighted:
        raise ParameterError("weighted", "a generated network has no weights. Set it to false.")
    if degree > (nodes - 1) / 2:
        raise ParameterError(
            "degree", f"with N = {nodes:,} it may be at most {(nodes - 1) // 2:,}, half of all pairs."
        )
    if nodes * degree / 2 > MOST_LINKS:
        raise ParameterError(
            "N", f"there would be over {MOST_LINKS:,} links, which is the limit. Lower N or the degree."
        )
    if point.graph == "regular" and (degree % 1 or nodes * degree % 2):
        raise ParameterError("degree", "a regular network needs a whole degree, and N times it must be even.")
    if point.graph in ("barabasi-albert", "watts-strogatz") and degree % 2:
        raise ParameterError(
            "degree", f"each node of a {point.graph} network brings half of it. Use an even number."
        )
