"""The results of the models on data, as types."""

from dataclasses import dataclass

from episweep.analysis.curves import OutbreakSummary
from episweep.analysis.estimators import MISSING, Estimate
from episweep.analysis.records import Finding
from episweep.analysis.results import Results
from episweep.sim.network.parameters import NetworkPoint


@dataclass(frozen=True, kw_only=True)
class DataSummary(OutbreakSummary):
    variability: Estimate


@dataclass(frozen=True, kw_only=True)
class NetworkFinding(Finding):
    NAME = "T_c"
    point: NetworkPoint
    rate_c: Estimate = MISSING
    definition: str | None = None
    T_degrees: float | None = None
    T_nonbacktracking: float | None = None
    """These two are `theory.Estimates`."""


DataResults = Results[DataSummary]
NetworkResults = Results[DataSummary, NetworkFinding]
