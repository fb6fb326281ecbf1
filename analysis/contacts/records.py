"""The contacts model's results, as types."""

from dataclasses import dataclass

from episweep.analysis.estimators import Estimate
from episweep.analysis.network.records import DataSummary
from episweep.analysis.records import Finding, Fit
from episweep.analysis.results import Results
from episweep.sim.contacts.parameters import ContactsPoint


@dataclass(frozen=True, kw_only=True)
class ContactsFinding(Finding):
    NAME = "p_c"
    point: ContactsPoint
    definition: str | None = None


@dataclass(frozen=True, kw_only=True)
class TimingFit(Fit):
    """The static threshold over the recorded one, and over that with only the rhythm."""

    r_rhythm: Estimate | None = None
    r: Estimate | None = None


ContactsResults = Results[DataSummary, ContactsFinding]
