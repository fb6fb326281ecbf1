"""The parameters that the network and contacts models share."""

import math
from typing import Literal

from pydantic import Field

from episweep.sim.data.catalogue import MOST_NODES
from episweep.sim.point import Point

LONGEST_TIME = 10**12
FASTEST_RATE = 10**15


class OnData(Point):
    graph: str = Field(description="A file, or the name of a generated network")


class Disease(Point):
    latent_period: float = Field(
        default=0.0, ge=0, le=LONGEST_TIME, description="From infection until infectious"
    )
    infectious_period: float = Field(
        default=1.0, ge=1e-6, le=LONGEST_TIME, description="Mean time for which a node is infectious"
    )
    recovery: Literal["exponential", "fixed", "gamma"] = Field(
        default="exponential", description="The law of that time"
    )
    period_shape: float = Field(default=2.0, ge=0.1, le=10_000, description="The shape of the gamma law")
    immune_share: float = Field(default=0.0, ge=0, le=1, description="Share of the nodes that are immune")
    immunise: Literal["random", "degree"] = Field(
        default="random", description="Who: any, or those with most neighbours"
    )
    first_cases: int = Field(default=1, ge=1, le=MOST_NODES, description="Nodes infected at the start")
    first_case: str | None = Field(default=None, description="The name of one of them; the others are random")

    @property
    def shape(self) -> float:
        """Of the period's gamma law, of which the other two are special cases."""
        return shape_of(self.recovery, self.period_shape)

    def immune(self, nodes: int) -> int:
        return math.floor(self.immune_share * nodes + 0.5)

    def disease(self, nodes: int) -> object:
        """What matters of these parameters."""
        immunity = (self.immune(nodes), self.immunise) if self.immune(nodes) else ()
        return self.shape, immunity, self.first_cases, self.first_case


def shape_of(recovery: str, period_shape: float) -> float:
    return {"exponential": 1.0, "fixed": math.inf}.get(recovery, period_shape)
