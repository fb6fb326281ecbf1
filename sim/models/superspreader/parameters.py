"""The parameters of the superspreader model, and the bins of its outcomes."""

from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from episweep.sim.point import Point

COURSE_POINTS = 16
"""Patients are counted at this many equal steps up to t_end."""
OFFSPRING_EDGES = np.array([*range(12), 16, 24, 36, 54, 81, 128])
"""The least number of people infected, for each bin."""
DEGREE_BINS = 6
"""On the scale-free network: from the least degree, doubling each time; the last bin is open."""
OBSERVED_SUPERSPREADER = 10
"""A superspreader, as observed, infects more people than this."""


class Degrees(NamedTuple):
    """Outside risky groups, and in them."""

    usual: int
    risky: int


class SuperspreaderPoint(Point):
    network: Literal["groups", "lattice", "scalefree"] = Field(default="groups", description="Who meets whom")
    groups: int = Field(
        default=100,
        ge=1,
        le=1_000_000,
        description="Number of groups (g). Every network has groups × group_size people",
    )
    group_size: int = Field(
        default=81, ge=2, le=1_000_000, description="People per group; on the lattice, in a neighbourhood"
    )
    degree: int = Field(
        default=0, ge=0, le=1_000_000, description="Mean number of neighbours; 0 is group_size − 1"
    )
    t0: float = Field(default=0.5, ge=1e-4, le=100_000, description="Time between regroupings (groups only)")
    regrouping: Literal["auto", "alternate", "fresh"] = Field(
        default="auto",
        description="Two groupings in turn, or a fresh one each round; auto is fresh if sigma is not 0",
    )
    risky_groups: int = Field(default=0, ge=0, le=1_000_000, description="Number of risky groups (g0)")
    risky_degree: int = Field(
        default=0, ge=0, le=1_000_000, description="Mean degree in risky groups; 0 is as in the others"
    )
    T_h: float = Field(default=1.0, ge=0, le=1000, description="Factor on the rates in risky groups")
    T_l: float = Field(default=1.0, ge=0, le=1000, description="Factor on the rates everywhere else")
    sigma: float = Field(
        default=0.0, ge=-1, le=1, description="Patients' extra tendency to join risky groups"
    )
    lambda_ordinary: float = Field(
        default=0.026, ge=0, le=1000, description="Rate at which an ordinary patient infects a neighbour"
    )
    lambda_super: float = Field(default=0.52, ge=0, le=1000, description="The same for a superspreader")
    super_share: float = Field(
        default=0.03, ge=0, le=1, description="Chance that a new patient is a superspreader"
    )
    first_patient: Literal["ordinary", "super", "random"] = Field(
        default="ordinary", description="The first patient's kind"
    )
    t_end: float = Field(
        default=2.0, ge=1e-4, le=100_000, description="When a run ends, in mean recovery times"
    )

    @property
    def people(self) -> int:
        return self.groups * self.group_size

    @property
    def degrees(self) -> Degrees:
        usual = self.degree or self.group_size - 1
        return Degrees(usual, self.risky_degree or usual)

    @property
    def new_links(self) -> int:
        """Per new node of the scale-free network."""
        return self.degrees.usual // 2 if self.network == "scalefree" else 0

    @property
    def risky_chance(self) -> float:
        """g0/g + σ."""
        return round(self.risky_groups / self.groups + self.sigma, 12)

    @property
    def regroups(self) -> bool:
        return self.network == "groups" and self.t0 < self.t_end

    @property
    def is_fresh(self) -> bool:
        return self.regrouping == "fresh" or self.sigma != 0

    @property
    def first_is_super(self) -> float:
        return {"ordinary": 0.0, "super": 1.0, "random": self.super_share}[self.first_patient]
