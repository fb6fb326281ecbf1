"""The parameters of the network model."""

import math
from typing import Any

from pydantic import Field, model_validator

from episweep.sim.data.catalogue import FAMILIES, MOST_NODES
from episweep.sim.models.on_data.parameters import FASTEST_RATE, LONGEST_TIME, Disease, OnData, shape_of

SHORTEST_PAIRING = 1e-280
"""It stands for any shorter one, by which a time could not be divided. No rate can tell them apart."""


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
                derived = derive(values[given], period, shape_of(recovery, shape))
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
