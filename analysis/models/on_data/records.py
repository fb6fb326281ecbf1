"""The results that the models on data share, as types."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from episweep.analysis.figures.curves import OutbreakSummary
from episweep.analysis.records import Finding
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import MISSING, Estimate, format_estimate


@dataclass(frozen=True, kw_only=True)
class DataSummary(OutbreakSummary):
    variability: Estimate


@dataclass(frozen=True, kw_only=True)
class DataFinding(Finding):
    ONSET: ClassVar[str]
    """The onset's field, which a subclass declares."""
    size_at_threshold: Estimate = MISSING
    other_peaks: str | None = None
    """Each with its error, as text, so that a search stays one row."""
    definition: str | None = None

    @property
    def onset(self) -> Estimate:
        return getattr(self, self.ONSET) or MISSING

    def with_onset(self, onset: Estimate) -> Self:
        column: dict[str, Any] = {self.ONSET: onset}
        return replace(self, **column)

    def with_other_peaks(self, peaks: Sequence[Estimate]) -> Self:
        if not peaks:
            return self
        places = " and ".join(f"{peak.value:.2g}" for peak in peaks)
        amount = "a lower peak" if len(peaks) == 1 else "lower peaks"
        note = f"the variability has {amount} too, near {places}: the network has several thresholds"
        return replace(self, other_peaks=", ".join(format_estimate(*peak) for peak in peaks)).noted(note)


DataResults = Results[DataSummary]
