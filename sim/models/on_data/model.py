"""An SIR model on data that all of a sweep's outbreaks share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from episweep.sim.aliases import Array, Value
from episweep.sim.data.dataset import Dataset, DataSource
from episweep.sim.errors import suggest
from episweep.sim.kernels.calling import NO_CAPS
from episweep.sim.model import Model, ParameterError
from episweep.sim.models.on_data.parameters import Disease
from episweep.sim.models.on_data.request import Request
from episweep.sim.traits import Searching, Simulating, Wording

D = TypeVar("D", bound=Disease)
BYTES_PER_NODE, BYTES_PER_END = 33, 9
"""A thread's own. The queue has room for every end, but holds few of them at once."""


class DataModel(Model[D]):
    """An SIR model on data that all of a sweep's runs share."""

    simulating = Simulating(has_even_network=False)
    searching = Searching(has_onset=True, default_cutoff=0.1, default_precision="1%", finest_precision=1e-10)
    wording = Wording(
        obvious_defaults=(
            *("directed", "weighted", "phi", "rewire_every", "cycle", "latent_period"),
            *("period_shape", "immune_share", "immunise", "first_cases"),
        ),
        needs={
            "period_shape": 'it needs recovery = "gamma"',
            "immunise": "it needs an immune share above 0",
            "immune_share": "its values all round to the same number of nodes",
        },
    )

    def first_cases(self, point: D) -> int:
        return point.first_cases

    def scaled_cutoff(self, values: Mapping[str, Value]) -> float:
        assert self.searching.default_cutoff
        return self.searching.default_cutoff

    def may_have_communities(self, point: D) -> bool:
        return True

    def simulate(
        self, points: Sequence[D], seed: int, first: int, count: int, stop: Array, caps: Array = NO_CAPS
    ) -> Array:
        out = np.empty(count, self.outcomes)
        done = self.fill(points[0], Request(seed, first, out, stop, caps))
        return out[None, :done]

    @abstractmethod
    def dataset(self, point: D, seed: int) -> Dataset: ...

    @abstractmethod
    def fill(self, point: D, request: Request) -> int:
        """Simulate into the request's `out`, and return how many outbreaks there was time for."""

    def check_disease(self, point: D, source: DataSource | None) -> None:
        nodes = self.nodes(point)
        free = nodes - point.immune(nodes)
        if point.first_cases > free:
            raise ParameterError(
                "first_cases" if free else "immune_share",
                f"only {free:,} of the {nodes:,} nodes are not immune, too few for the first cases.",
            )
        name = point.first_case
        if name is None:
            return
        if source is None:
            if not (name.isdecimal() and str(int(name)) == name and int(name) < nodes):
                raise ParameterError("first_case", f"a generated network's nodes are named 0 to {nodes - 1}.")
            return
        dataset = source.load()
        if dataset.derived(("node", name), lambda: dataset.node_named(name)) is None:
            known = dataset.names_of(np.arange(min(nodes, 5000)))
            raise ParameterError(
                "first_case", f"{source.label} has no node '{name}'. {suggest(name, known)[:200]}"
            )
