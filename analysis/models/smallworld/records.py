"""The small-world model's results, as types."""

from dataclasses import dataclass

from episweep.analysis.figures.curves import OutbreakSummary
from episweep.analysis.records import Finding, Fit
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.models.smallworld.parameters import SmallWorldPoint


@dataclass(frozen=True, kw_only=True)
class SmallWorldSummary(OutbreakSummary):
    point: SmallWorldPoint


@dataclass(frozen=True, kw_only=True)
class SmallWorldFinding(Finding):
    NAME = "T_c"
    point: SmallWorldPoint
    bias: Estimate | None = None
    """By a cutoff: the distance from the theory for N → ∞."""
    T_theory: float | None = None
    matching_cutoff: Estimate | None = None
    log_slope: Estimate | None = None
    """By calibration: mean size / N at the theory's threshold, and the slope of its logarithm there."""

    def headline(self) -> tuple[str, Estimate]:
        return ("matching_cutoff", self.matching_cutoff) if self.matching_cutoff else super().headline()

    def targeted_error(self) -> float:
        if self.matching_cutoff and self.log_slope and self.log_slope.value > 0:
            return self.matching_cutoff.error / self.matching_cutoff.value / self.log_slope.value
        return super().targeted_error()


@dataclass(frozen=True, kw_only=True)
class ShiftFit(Fit):
    v: Estimate


@dataclass(frozen=True, kw_only=True)
class SizeFit(Fit):
    """T_L = T_inf + amplitude·L^(−exponent), where the sizes differ enough to fix that."""

    T_inf: Estimate | None = None
    amplitude: Estimate | None = None
    exponent: Estimate | None = None
    spread: Estimate
    spread_over_bare: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class CutoffFit(Fit):
    cutoff: Estimate
    rms_offset: Estimate


SmallWorldResults = Results[SmallWorldSummary, SmallWorldFinding]
