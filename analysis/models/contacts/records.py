"""The contacts model's results, as types."""

from dataclasses import dataclass

from episweep.analysis.models.on_data.records import DataFinding, DataSummary
from episweep.analysis.records import Fit
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.models.contacts.parameters import ContactsPoint


@dataclass(frozen=True, kw_only=True)
class ContactsFinding(DataFinding):
    NAME = "p_c"
    ONSET = "p_onset"
    point: ContactsPoint
    p_onset: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class TimingFit(Fit):
    """The static threshold over the recorded one, and over that with only the rhythm."""

    r_rhythm: Estimate | None = None
    r: Estimate | None = None
    r_onset: Estimate | None = None
    r_rhythm_onset: Estimate | None = None
    """The same two, of the onsets."""
    definition: str | None = None
    """Of the thresholds in the first two."""


ContactsResults = Results[DataSummary, ContactsFinding]
