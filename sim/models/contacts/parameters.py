"""The parameters of the contacts model."""

from typing import Literal

from pydantic import Field

from episweep.sim.models.on_data.parameters import LONGEST_TIME, Disease, OnData

START_BINS = 48


class Timing(OnData):
    timing: Literal["recorded", "rhythm", "static"] = Field(
        default="recorded", description="Contacts as listed; at the times of any contacts; or at any time"
    )
    cycle: float = Field(
        default=0.0, ge=0, le=LONGEST_TIME, description="After this time the list repeats; 0 is never"
    )


class ContactsPoint(Disease, Timing):
    p: float = Field(ge=0, le=1, description="Chance that one contact transmits")
