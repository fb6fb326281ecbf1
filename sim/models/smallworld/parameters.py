"""The parameters of the small-world model."""

import math
from typing import Any

from pydantic import Field, model_validator

from episweep.sim.point import Point


def transmissibility(p: float, period: int) -> float:
    """T = 1 − (1 − p)^l."""
    return -math.expm1(period * math.log1p(-p)) if p < 1 else 1.0


def step_probability(T: float, period: int) -> float:
    """The p that gives transmissibility T."""
    return -math.expm1(math.log1p(-T) / period) if T < 1 else 1.0


class SmallWorldPoint(Point):
    L: int = Field(default=500, ge=3, le=30_000, description="Side of the torus, which has N = L² nodes")
    infectious_period: int = Field(
        default=3, ge=1, le=1000, description="Steps for which a node is infectious (the paper's l)"
    )
    phi: float = Field(default=0.0, ge=0, le=10, description="Shortcuts per lattice bond")
    rewire_every: int = Field(
        default=0, ge=0, le=1_000_000, description="Steps between rewirings; 0 is a static network"
    )
    T: float = Field(ge=0, le=1, description="Chance that a link transmits over the whole period")
    p: float = Field(ge=0, le=1, description="Chance that a link transmits in one step (instead of T)")

    @model_validator(mode="before")
    @classmethod
    def _derive_the_other_probability(cls, values: Any) -> Any:
        """Twelve digits make p = 0.1 and T = 0.271 one point, whatever the maths library."""
        period = values.get("infectious_period", cls.model_fields["infectious_period"].default)
        for given, other, derive in (("p", "T", transmissibility), ("T", "p", step_probability)):
            if given in values and other not in values:
                in_range = 0 <= values[given] <= 1 and period >= 1
                return {**values, other: float(f"{derive(values[given], period):.12g}") if in_range else 0}
        return values

    @property
    def nodes(self) -> int:
        return self.L**2

    @property
    def shortcuts(self) -> int:
        return math.floor(2 * self.phi * self.nodes + 0.5)
