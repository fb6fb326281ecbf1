"""The superspreader model's results, as types."""

from dataclasses import dataclass

from episweep.analysis.records import PointSummary
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.models.superspreader.parameters import SuperspreaderPoint

BOTH_KINDS = 2
"""In the sums of offspring, the row after the ordinary patients' and the superspreaders'."""


@dataclass(frozen=True, kw_only=True)
class SuperspreaderSummary(PointSummary):
    point: SuperspreaderPoint
    mean_infections: Estimate
    mean_patients_at_end: Estimate
    p_extinct: Estimate
    p_infected_nobody: Estimate
    share_by_super: Estimate
    share_by_observed: Estimate
    R_growth: Estimate
    R0: float
    R_round: float
    """These two are the theory's, and NaN where it does not apply."""


SuperspreaderResults = Results[SuperspreaderSummary]
