"""The synergy model's results, as types."""

from dataclasses import dataclass

from episweep.analysis.figures.curves import OutbreakSummary
from episweep.analysis.records import Finding, Fit
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.models.synergy.parameters import SynergyPoint


@dataclass(frozen=True, kw_only=True)
class SynergySummary(OutbreakSummary):
    point: SynergyPoint
    mass: Estimate
    p_span_none: Estimate
    p_span_one: Estimate
    p_span_both: Estimate


@dataclass(frozen=True, kw_only=True)
class SynergyFinding(Finding):
    NAME = "alpha_c"
    point: SynergyPoint
    nu: Estimate | None = None
    theta: Estimate | None = None
    """By the collapse."""
    alpha_lower: Estimate | None = None
    alpha_upper: Estimate | None = None
    """By the bounds."""

    def targeted_error(self) -> float:
        if self.alpha_lower and self.alpha_upper:
            return max(self.alpha_lower.error, self.alpha_upper.error)
        return super().targeted_error()


@dataclass(frozen=True, kw_only=True)
class CrossingFit(Fit):
    phi_from: float | None = None
    phi_to: float | None = None
    """The window of φ that (β*, α*) is for."""
    beta_star: Estimate | None = None
    alpha_star: Estimate | None = None
    beta_double_star: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class SlopeFit(Fit):
    A_q: Estimate


@dataclass(frozen=True, kw_only=True)
class Prediction(Fit):
    s_q: Estimate
    alpha_theory: Estimate


SynergyResults = Results[SynergySummary, SynergyFinding]
