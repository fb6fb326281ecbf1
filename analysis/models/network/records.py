"""The network model's results, as types."""

from dataclasses import dataclass

from episweep.analysis.models.on_data.records import DataFinding, DataSummary
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import MISSING, Estimate
from episweep.sim.models.network.parameters import NetworkPoint


@dataclass(frozen=True, kw_only=True)
class NetworkFinding(DataFinding):
    NAME = "T_c"
    ONSET = "T_onset"
    point: NetworkPoint
    rate_c: Estimate = MISSING
    T_onset: Estimate | None = None
    T_degrees: float | None = None
    T_nonbacktracking: float | None = None
    """These two are `theory.Estimates`."""


NetworkResults = Results[DataSummary, NetworkFinding]
