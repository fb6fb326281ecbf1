"""The superspreader model."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.film import Film
from episweep.sim.kernels.calling import NO_CAPS
from episweep.sim.model import Model, ParameterError
from episweep.sim.models.superspreader.parameters import (
    COURSE_POINTS,
    DEGREE_BINS,
    OFFSPRING_EDGES,
    SuperspreaderPoint,
)
from episweep.sim.sampling.exact_sums import Sums, counts, pairs, powers
from episweep.sim.traits import Migration, Roles, Simulating, Wording

MOST_PEOPLE = 100_000_000
MOST_PERSON_TIME = 2e9
"""people × t_end bounds the number of patients, which the 32-bit histograms must hold."""
RUNS_PER_CALL = 20_000


class Superspreader(Model[SuperspreaderPoint]):
    name = "superspreader"
    point_type = SuperspreaderPoint
    outcomes = np.dtype(
        [
            ("infections", "<i8"),
            ("patients_at_end", "<i4"),
            ("patients", "<i4", COURSE_POINTS),
            ("offspring", "<u4", (2, len(OFFSPRING_EDGES))),
            ("caused", "<u4", 3),
            ("by_degree", "<u4", (2, DEGREE_BINS, 2)),
            ("degree_sum", "<i8", DEGREE_BINS),
        ]
    )

    roles = Roles(axis="t_end")
    simulating = Simulating(
        sum_sources={"extinct": ("patients_at_end",), "degree_sum": ("degree_sum", "by_degree")},
        size_outcome="infections",
        why_not_staged="its patients are susceptible again, so an outbreak has no final size to cap",
    )
    wording = Wording(
        hints={
            "L": "Every network has groups × group_size people, so give those.",
            "p": "Write 'super_share'.",
            "g": "Write 'groups'.",
            "g0": "Write 'risky_groups'.",
        },
        needs={
            "t0": 'it needs network = "groups", several groups, and a value below t_end',
            "regrouping": 'it needs network = "groups", t0 below t_end, and no sigma',
            "risky_groups": "they need to differ from the others, by T_h or risky_degree",
            "risky_degree": "it needs risky groups",
            "T_h": "it needs risky groups",
            "T_l": "it needs groups that are not risky",
            "lambda_ordinary": "it needs ordinary patients",
            "lambda_super": "it needs superspreaders",
            "super_share": "at equal rates it changes only who is called a superspreader",
            "first_patient": "the kinds of patient need to differ",
        },
    )
    migration = Migration(
        engine=2,
        corrections={1: "the earliest patients always got the seats when too many wanted one kind of group"},
    )

    def equivalence_key(self, point: SuperspreaderPoint) -> object:
        other_groups = point.groups - point.risky_groups
        places: Counter[object] = Counter()
        places[point.T_l, point.degrees.usual] += other_groups
        places[point.T_h, point.degrees.risky] += point.risky_groups
        first_rates, later_rates = (
            _mixture(point.lambda_ordinary, point.lambda_super, share)
            for share in (point.first_is_super, point.super_share)
        )
        is_one_clique = point.groups == 1 and min(point.degrees) == point.group_size - 1
        mixing = (point.t0, point.is_fresh) if point.regroups and not is_one_clique else ()
        people = (point.network, point.group_size, +places, point.sigma, mixing)
        return people, first_rates, later_rates, point.t_end

    def may_have_changed(self, engine: int, point: SuperspreaderPoint, sizes: Array) -> Array:
        """The order of seating matters only when patients outnumber one kind of seat at a regrouping."""
        fewest_seats = min(point.risky_groups, point.groups - point.risky_groups) * point.group_size
        can_overflow = point.regroups and point.is_fresh and fewest_seats > 0
        return np.asarray(can_overflow & (sizes >= fewest_seats))

    def sums(self, point: SuperspreaderPoint, outcomes: Array) -> Sums:
        offspring = outcomes["offspring"]
        caused = outcomes["caused"]
        course = outcomes["patients"]
        patients = offspring.sum(axis=(1, 2))
        by_degree = outcomes["by_degree"]
        by_kind_and_both = np.concatenate([offspring, offspring.sum(axis=1, keepdims=True)], axis=1)
        return {
            "infections": powers(outcomes["infections"]),
            "patients_at_end": powers(outcomes["patients_at_end"]),
            "extinct": counts(outcomes["patients_at_end"] == 0, 2)[1:],
            "patients": pairs(course, course[:, COURSE_POINTS // 2 - 1, None]),
            "offspring": pairs(by_kind_and_both, patients[:, None, None]),
            "caused": pairs(caused, caused[:, :2].sum(axis=1, keepdims=True)),
            "by_degree": pairs(by_degree[..., 1], by_degree[..., 0]),
            "degree_sum": pairs(outcomes["degree_sum"], by_degree[..., 0].sum(axis=1)),
        }

    def simulate(
        self,
        points: Sequence[SuperspreaderPoint],
        seed: int,
        first: int,
        count: int,
        stop: Array,
        caps: Array = NO_CAPS,
    ) -> Array:
        from episweep.sim.models.superspreader import epidemic

        out = np.zeros(min(count, RUNS_PER_CALL), self.outcomes)
        done = epidemic.simulate(points[0], seed, first, out, stop)
        return out[None, :done]

    def are_major(self, point: SuperspreaderPoint, seed: int, first: int, count: int) -> Array:
        """Whether they have not died out by the end."""
        (outcomes,) = self.simulate([point], seed, first, count, np.zeros(1, np.uint8))
        return np.asarray(outcomes["patients_at_end"] > 0)

    def warm_up(self) -> None:
        self.simulate([self.point({"groups": 1})], 0, 0, 1, np.zeros(1, np.uint8))

    def check(self, point: SuperspreaderPoint, method: str | None) -> None:
        if point.people > MOST_PEOPLE:
            raise ParameterError(
                "groups",
                f"there would be {point.people:,} people, and the limit is {MOST_PEOPLE:,}. Use fewer.",
            )
        if point.people * point.t_end > MOST_PERSON_TIME:
            raise ParameterError(
                "t_end", f"people × t_end is past the limit of {MOST_PERSON_TIME:.0e}. Lower either."
            )
        if point.network == "groups":
            _check_groups(point)
            return
        if point.network == "lattice":
            _check_lattice(point)
        else:
            _check_scale_free(point)
        for name in ("risky_groups", "risky_degree", "sigma"):
            if getattr(point, name):
                raise ParameterError(
                    name, f'the {point.network} network has no groups. Set it to 0, or network = "groups".'
                )

    def memory(self, point: SuperspreaderPoint) -> int:
        return point.people * (136 + 16 * point.new_links)

    def film(self, point: SuperspreaderPoint, seed: int, run: int) -> Film:
        from episweep.sim.models.superspreader import epidemic

        return epidemic.film(point, seed, run, np.zeros(1, self.outcomes))


def _mixture(ordinary: float, super: float, share: float) -> object:
    """The law of a patient's rate."""
    if share in (0, 1) or ordinary == super:
        return super if share else ordinary
    return ordinary, super, share


def _check_groups(point: SuperspreaderPoint) -> None:
    for name in ("degree", "risky_degree"):
        if getattr(point, name) >= point.group_size:
            raise ParameterError(
                name,
                f"{getattr(point, name)} is past the group size. In groups of {point.group_size}, use at "
                f"most {point.group_size - 1}.",
            )
    if point.risky_groups > point.groups:
        raise ParameterError("risky_groups", f"there are only {point.groups} groups. Use at most that.")
    share = point.risky_groups / point.groups
    if not 0 <= point.risky_chance <= 1:
        raise ParameterError(
            "sigma",
            f"g0/g + sigma is {point.risky_chance:g}, which is no probability. Use {0 - share:g} to "
            f"{1 - share:g}.",
        )
    if point.sigma and share in (0, 1):
        raise ParameterError(
            "sigma", "it needs both risky and other groups to choose between. Set risky_groups."
        )
    if point.sigma and point.regrouping == "alternate":
        raise ParameterError("regrouping", 'sigma needs a fresh grouping each round. Use "fresh" or "auto".')


def _check_lattice(point: SuperspreaderPoint) -> None:
    if point.group_size % 2 == 0 or math.isqrt(point.group_size) ** 2 != point.group_size:
        raise ParameterError(
            "group_size",
            "a lattice neighbourhood is a square around a node. Use 9, 25, 49, 81 or another odd square.",
        )
    if math.isqrt(point.groups) ** 2 != point.groups:
        raise ParameterError("groups", "the lattice is square, so this must be a square number, such as 100.")
    if point.degrees.usual != point.group_size - 1:
        raise ParameterError("degree", "on the lattice it follows from group_size. Set it to 0.")


def _check_scale_free(point: SuperspreaderPoint) -> None:
    if point.degrees.usual % 2 or point.degrees.usual >= point.people:
        raise ParameterError(
            "degree",
            f"on the scale-free network it is twice the links per new node, not {point.degrees.usual}. Use "
            f"an even number below {point.people:,}.",
        )
