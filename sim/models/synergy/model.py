"""The synergy model."""

import math
from collections.abc import Sequence

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.film import Film
from episweep.sim.kernels.calling import NO_CAPS
from episweep.sim.model import Model, ParameterError
from episweep.sim.models.synergy.geometry import steps_in_range
from episweep.sim.models.synergy.parameters import STEEPEST_EXPONENT, SynergyPoint
from episweep.sim.sampling.exact_sums import Sums, counts, outbreak_sums, pairs
from episweep.sim.traits import Roles, Searching, Simulating, Wording

DEGREE_CLASSES = 13
"""Exposure is counted for degrees 0 to 12; the last class also takes any higher degree."""
WIDEST_TABLE = 4000
"""A range is kept as a table of steps, of at most this many rows and columns."""
_OUTCOMES = [("size", "<i4"), ("duration", "<f4"), ("spans", "u1")]


class Synergy(Model[SynergyPoint]):
    name = "synergy"
    point_type = SynergyPoint
    outcomes = np.dtype(_OUTCOMES)
    roles = Roles(axis="alpha", size="L")
    searching = Searching(methods=("infinite", "collapse", "bounds"))
    wording = Wording(
        hints={"l": "Write 'L' for the side of the lattice. The infectious period is always 1."},
        needs={
            "bonds": "it needs phi above 0",
            "r_min": 'it needs new bonds (phi above 0, and not "cut") and a value above 1',
            "r_max": 'it needs new bonds: phi above 0, and not "cut"',
            "rate": "it needs synergy: beta other than 0",
        },
    )

    def equivalence_key(self, point: SynergyPoint) -> object:
        changes = (point.bonds, point.phi) if point.phi else ()
        lengths = (max(1.0, point.r_min), point.r_max) if point.makes_bonds else ()
        synergy = (point.rate, point.beta) if point.beta else ()
        return point.lattice, point.L, point.alpha, changes, lengths, synergy

    def nodes(self, point: SynergyPoint) -> int:
        return point.nodes

    def sums(self, point: SynergyPoint, outcomes: Array) -> Sums:
        return outbreak_sums(outcomes, point.nodes) | {"spans": counts(outcomes["spans"], 3)}

    def simulate(
        self,
        points: Sequence[SynergyPoint],
        seed: int,
        first: int,
        count: int,
        stop: Array,
        caps: Array = NO_CAPS,
    ) -> Array:
        from episweep.sim.models.synergy import epidemic

        out = np.empty(count, _OUTCOMES)
        exposure = np.empty((0, 2, DEGREE_CLASSES), np.int32)
        done = epidemic.simulate(
            points[0], seed=seed, first=first, caps=caps, out=out, exposure=exposure, stop=stop
        )
        return out[None, :done]

    def warm_up(self) -> None:
        self.simulate([self.point({"L": 4, "alpha": 0.0})], 0, 0, 1, np.zeros(1, np.uint8))

    def check(self, point: SynergyPoint, method: str | None) -> None:
        if point.L % 2 and any(point.geometry.parity):
            raise ParameterError(
                "L", f"a {point.lattice} lattice of side {point.L} does not close on itself. Use an even L."
            )
        if point.rate == "exp" and point.beta > STEEPEST_EXPONENT:
            raise ParameterError(
                "beta", f"{point.beta:g} makes the rate α·e^(βn) overflow. Use at most {STEEPEST_EXPONENT}."
            )
        if method == "collapse" and point.is_small_world:
            raise ParameterError(
                "r_max", 'the collapse needs a finite range. Set one, or use method "bounds" or "infinite".'
            )
        if point.makes_bonds:
            _check_range(point)

    def memory(self, point: SynergyPoint) -> int:
        return point.nodes * (36 + math.ceil(24 * point.geometry.owned * point.phi))

    def film(self, point: SynergyPoint, seed: int, run: int) -> Film:
        from episweep.sim.models.synergy import epidemic

        outcome = self.simulate([point], seed, run, 1, np.zeros(1, np.uint8))
        return epidemic.last_film(point, int(outcome["size"][0, 0]))


class SynergyWithExposure(Synergy):
    """The same law, with the counts from which the analytic model's s_k is measured."""

    algorithm = "with-exposure"
    outcomes = np.dtype(
        [*_OUTCOMES, ("bystanders", "<i4", DEGREE_CLASSES), ("helpers", "<i4", DEGREE_CLASSES)]
    )
    simulating = Simulating(
        sum_sources={
            **Synergy.simulating.sum_sources,
            **dict.fromkeys(("exposure", "all_exposure"), ("helpers", "bystanders")),
        }
    )

    def sums(self, point: SynergyPoint, outcomes: Array) -> Sums:
        helpers = outcomes["helpers"]
        bystanders = outcomes["bystanders"]
        return {
            **super().sums(point, outcomes),
            "exposure": pairs(helpers, bystanders),
            "all_exposure": pairs(helpers.sum(axis=1), bystanders.sum(axis=1)),
        }

    def simulate(
        self,
        points: Sequence[SynergyPoint],
        seed: int,
        first: int,
        count: int,
        stop: Array,
        caps: Array = NO_CAPS,
    ) -> Array:
        from episweep.sim.models.synergy import epidemic

        plain = np.empty(count, _OUTCOMES)
        exposure = np.zeros((count, 2, DEGREE_CLASSES), np.int32)
        done = epidemic.simulate(
            points[0], seed=seed, first=first, caps=caps, out=plain, exposure=exposure, stop=stop
        )
        out = np.empty(done, self.outcomes)
        out[[name for name, _ in _OUTCOMES]] = plain[:done]
        out["bystanders"], out["helpers"] = exposure[:done].transpose(1, 0, 2)
        return out[None]


def _check_range(point: SynergyPoint) -> None:
    half = point.L * min(point.geometry.spacing) / 2
    if point.r_max > half:
        raise ParameterError(
            "r_max",
            f"{point.r_max:g} is past half the lattice, {half:g} at L = {point.L}. Lower it, raise L, or "
            "use 0 for unlimited.",
        )
    if not point.r_max and point.r_min <= 1:
        return
    if (2 * point.r_max or point.L) > WIDEST_TABLE:
        raise ParameterError(
            "r_max",
            f"a range other than 1 to unlimited may be at most {WIDEST_TABLE:,} nodes across. Narrow it.",
        )
    in_range = steps_in_range(point.lattice, point.L, point.r_min, point.r_max).shape[1]
    neighbours_in_range = point.geometry.degree if point.r_min <= 1 else 0
    if in_range <= neighbours_in_range:
        span = f"{point.r_min:g} to {point.r_max:g}" if point.r_max else f"{point.r_min:g} or more"
        raise ParameterError(
            "r_max" if point.r_max else "r_min",
            f"no free node lies at a distance of {span}. Widen the range.",
        )
