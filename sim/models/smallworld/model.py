"""The small-world model and its two algorithms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from episweep.sim.aliases import Array, Value
from episweep.sim.film import Film
from episweep.sim.kernels.calling import NO_CAPS
from episweep.sim.model import Model, ParameterError
from episweep.sim.models.smallworld.parameters import SmallWorldPoint
from episweep.sim.sampling.exact_sums import Sums, outbreak_sums, powers
from episweep.sim.traits import Roles, Searching, Simulating, Wording

PAPER_SIDE, PAPER_CUTOFF = 500, 0.00115
"""The lattice for which Ochab and Góra calibrated their cutoff."""


class SmallWorld(Model[SmallWorldPoint]):
    name = "smallworld"
    point_type = SmallWorldPoint
    outcomes = np.dtype([("size", "<i4"), ("duration", "<i4")])

    roles = Roles(axis="T", axis_aliases=("p",), size="L")
    searching = Searching(methods=("cutoff", "infinite", "calibrate", "grid"), default_cutoff=PAPER_CUTOFF)
    wording = Wording(
        hints={
            "l": "In the papers l is the infectious period and L is the side of the lattice. "
            "Write 'infectious_period' or 'L'.",
            "N": "Give the side of the lattice, 'L': there are N = L² nodes.",
            "d": "Give 'rewire_every', which is 1/d, or 0 for a static network.",
            "k": "Write 'rewire_every'.",
            "φ": "Write 'phi'.",
        },
        needs={
            "rewire_every": "it needs shortcuts",
            "infectious_period": "at a given T on a static network, it changes only the duration",
            "phi": "on this lattice its values all round to the same number of shortcuts",
        },
    )

    def scaled_cutoff(self, values: Mapping[str, Value]) -> float:
        """The mean size at the threshold grows as N^(1/3), so its share of the nodes falls as L^(−4/3)."""
        return float(f"{PAPER_CUTOFF * (PAPER_SIDE / int(values['L'])) ** (4 / 3):.12g}")

    def equivalence_key(self, point: SmallWorldPoint) -> object:
        moves = point.shortcuts and point.rewire_every
        timing = (point.rewire_every, point.infectious_period) if moves else ()
        return point.L, point.T, point.shortcuts, timing

    def nodes(self, point: SmallWorldPoint) -> int:
        return point.nodes

    def sums(self, point: SmallWorldPoint, outcomes: Array) -> Sums:
        return outbreak_sums(outcomes, point.nodes)

    def simulate(
        self,
        points: Sequence[SmallWorldPoint],
        seed: int,
        first: int,
        count: int,
        stop: Array,
        caps: Array = NO_CAPS,
    ) -> Array:
        from episweep.sim.models.smallworld import epidemic

        out = np.empty((1, count), self.outcomes)
        done = epidemic.simulate(points[0], seed, first, caps, out[0], stop)
        return out[:, :done]

    def warm_up(self) -> None:
        self.simulate([self.point({"L": 3, "T": 0.0})], 0, 0, 1, np.zeros(1, np.uint8))

    def check(self, point: SmallWorldPoint, method: str | None) -> None:
        if method == "calibrate" and point.rewire_every:
            raise ParameterError("rewire_every", "the cutoff is calibrated on static networks. Set it to 0.")
        if method == "calibrate" and not point.shortcuts:
            raise ParameterError(
                "phi", "the cutoff is calibrated on networks with shortcuts. Leave out phi = 0."
            )

    def memory(self, point: SmallWorldPoint) -> int:
        return 5 * point.nodes + 16 * point.shortcuts

    def film(self, point: SmallWorldPoint, seed: int, run: int) -> Film:
        from episweep.sim.models.smallworld import epidemic

        outcome = self.simulate([point], seed, run, 1, np.zeros(1, np.uint8))
        return epidemic.film(point, seed, run, int(outcome["duration"][0, 0]))


class NewmanZiff(SmallWorld):
    """A run is one network, and its `size` is the mean over all first cases and all open links."""

    algorithm = "newman-ziff"
    outcomes = np.dtype([("size", "<f8")])
    simulating = Simulating(
        shares_runs=True,
        why_not_staged="a Newman-Ziff run opens a whole network, and has no one outbreak to stop",
    )
    searching = replace(SmallWorld.searching, methods=("grid",))

    def sums(self, point: SmallWorldPoint, outcomes: Array) -> Sums:
        return {"size": powers(outcomes["size"])}

    def simulate(
        self,
        points: Sequence[SmallWorldPoint],
        seed: int,
        first: int,
        count: int,
        stop: Array,
        caps: Array = NO_CAPS,
    ) -> Array:
        from episweep.sim.models.smallworld import newman_ziff

        out = np.empty((len(points), count), self.outcomes)
        done = newman_ziff.simulate(points, seed, first, out, stop)
        return out[:, :done]

    def check(self, point: SmallWorldPoint, method: str | None) -> None:
        if point.rewire_every:
            raise ParameterError(
                "rewire_every", 'Newman-Ziff needs a static network. Set it to 0, or algorithm = "direct".'
            )

    def memory(self, point: SmallWorldPoint) -> int:
        return 4 * point.nodes + 16 * (2 * point.nodes + point.shortcuts)

    def film(self, point: SmallWorldPoint, seed: int, run: int) -> Film:
        return SmallWorld().film(point, seed, run)
