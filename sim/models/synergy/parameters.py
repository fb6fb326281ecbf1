"""The parameters of the synergy model."""

from typing import Literal

import numpy as np
from pydantic import Field

from episweep.sim.aliases import Array
from episweep.sim.models.synergy.geometry import GEOMETRIES, Geometry, tiles_per_side
from episweep.sim.point import Point

MOST_NEIGHBOURS = 255
STEEPEST_EXPONENT = 20
"""With this beta, e^(βn) stays a number up to 32 infectious neighbours, more than any node has."""


class SynergyPoint(Point):
    lattice: Literal["square", "triangular", "honeycomb"] = Field(
        default="square", description="The periodic lattice"
    )
    L: int = Field(default=100, ge=4, le=10_000, description="Rows and columns of nodes; N = L²")
    bonds: Literal["rewire", "add", "cut"] = Field(
        default="rewire", description="What is done to a chosen bond"
    )
    phi: float = Field(default=0.0, ge=0, le=1, description="Chance that an owned bond is acted on")
    r_min: float = Field(default=1.0, ge=0, le=10_000, description="Least length of a new bond")
    r_max: float = Field(
        default=0.0, ge=0, le=10_000, description="Greatest length of a new bond; 0 is unlimited"
    )
    rate: Literal["exp", "linexp", "lin"] = Field(default="exp", description="α·e^(βn), α·(1 + βn) or α + βn")
    beta: float = Field(
        default=0.0, ge=-1000, le=1000, description="Synergy: above 0, infectious neighbours help each other"
    )
    alpha: float = Field(ge=0, le=1000, description="The rate of a lone attack")

    @property
    def nodes(self) -> int:
        return self.L**2

    @property
    def geometry(self) -> Geometry:
        return GEOMETRIES[self.lattice]

    @property
    def makes_bonds(self) -> bool:
        return self.phi > 0 and self.bonds != "cut"

    @property
    def is_small_world(self) -> bool:
        return self.makes_bonds and not self.r_max

    @property
    def tiles(self) -> int:
        if self.is_small_world:
            return 1
        return tiles_per_side(self.L, self.r_max / min(self.geometry.spacing) if self.makes_bonds else 1)

    def infection_rates(self) -> Array:
        """By a susceptible node's count of infectious neighbours: all their attacks together."""
        attackers = np.arange(MOST_NEIGHBOURS + 1)
        helpers = np.maximum(attackers - 1, 0)
        each = {
            "exp": self.alpha * np.exp(np.minimum(self.beta * helpers, 32 * STEEPEST_EXPONENT)),
            "linexp": self.alpha * (1 + self.beta * helpers),
            "lin": self.alpha + self.beta * helpers,
        }[self.rate]
        return np.asarray(attackers * np.maximum(0, each))
