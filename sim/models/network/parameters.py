"""The parameters of the network model, and those that the contacts model shares with it."""

import math
from typing import Any, Literal

from pydantic import Field, model_validator

from episweep.sim.point import Point

FAMILIES = ("erdos-renyi", "regular", "barabasi-albert", "watts-strogatz")
MOST_NODES, MOST_LINKS = 100_000_000, 200_000_000
LONGEST_TIME, FASTEST_RATE = 10**12, 10**15
SHORTEST_PAIRING = 1e-280
"""It stands for any shorter one, by which a time could not be divided. No rate can tell them apart."""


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
        return _shape(self.recovery, self.period_shape)

    def immune(self, nodes: int) -> int:
        return math.floor(self.immune_share * nodes + 0.5)

    def disease(self, nodes: int) -> object:
        """What matters of these parameters."""
        immunity = (self.immune(nodes), self.immunise) if self.immune(nodes) else ()
        return self.shape, immunity, self.first_cases, self.first_case


class Wiring(OnData):
    N: int | None = Field(default=None, ge=3, le=MOST_NODES, description="Nodes of a generated network")
    degree: float | None = Field(default=None, ge=1, le=10_000, description="Its mean number of neighbours")
    ring_rewiring: float | None = Field(
        default=None, ge=0, le=1, description="Chance that a link of the Watts-Strogatz ring is moved"
    )
    directed: bool = Field(default=False, description="Whether links transmit only from source to target")
    weighted: bool = Field(default=False, description="Whether a link's rate is multiplied by its weight")
    phi: float = Field(default=0.0, ge=0, le=1, description="Chance that a link is mobile")
    rewire_every: float = Field(
        default=0.0, ge=0, le=LONGEST_TIME, description="Time between pairings of the mobile links; 0 is once"
    )


class NetworkPoint(Disease, Wiring):
    T: float = Field(ge=0, le=1, description="Mean chance that a static link of weight 1 transmits")
    rate: float = Field(
        ge=0, le=FASTEST_RATE, description="Transmissions per link and unit of time (instead of T)"
    )

    @model_validator(mode="before")
    @classmethod
    def _derive_the_other_measure(cls, values: Any) -> Any:
        """To twelve digits, so that it is the same with any maths library."""
        period, recovery, shape = (
            values.get(name, cls.model_fields[name].default)
            for name in ("infectious_period", "recovery", "period_shape")
        )
        for given, other, derive in (("rate", "T", transmissibility), ("T", "rate", rate_for)):
            if given in values and other not in values:
                derived = derive(values[given], period, _shape(recovery, shape))
                return {**values, other: float(f"{derived:.12g}")}
        return values

    @property
    def is_generated(self) -> bool:
        return self.graph in FAMILIES


def transmissibility(rate: float, period: float, shape: float) -> float:
    exposure = max(0.0, rate * period)
    return -math.expm1(-exposure if math.isinf(shape) else -shape * math.log1p(exposure / shape))


def rate_for(T: float, period: float, shape: float) -> float:
    """T = 1 takes an infinite rate, for which the fastest stands."""
    if T >= 1:
        return FASTEST_RATE
    escape = -math.log1p(-T)
    return min(FASTEST_RATE, (escape if math.isinf(shape) else shape * math.expm1(escape / shape)) / period)


def _shape(recovery: str, period_shape: float) -> float:
    return {"exponential": 1.0, "fixed": math.inf}.get(recovery, period_shape)
