"""A made-up school, so that the contacts model can be tried with no download. Nobody's data are in it."""

from functools import cache

import numpy as np

from episweep.readers.assembly import Reading, assemble
from episweep.readers.listing import Listing
from episweep.readers.options import Options
from episweep.readers.times.decimals import Written
from episweep.sim.aliases import Array
from episweep.sim.data.catalogue import SCHOOL
from episweep.sim.data.families import Bits

CLASSES = 8
CLASS_SIZE = 25
DAYS = 5
STEP = 20
HOUR, DAY = 3600, 86_400
TIMETABLE = ((8.5, 10, False), (10, 10.5, True), (10.5, 12, False), (12, 13.25, True), (13.25, 15.5, False))
"""Each period's start and end in hours, and whether it is a break."""
LESSON_MEETINGS, BREAK_MEETINGS = 2.5, 12
"""Per pupil and hour."""
MIXING = 0.4
"""In a break, the share of meetings with anyone at all.

The others are with a classmate, mostly a near one.
"""


@cache
def synthetic_school() -> Reading:
    bits = Bits(SCHOOL)
    periods = [_meetings(bits, day, *period) for day in range(DAYS) for period in TIMETABLE]
    source, target, start, duration = np.concatenate(periods, axis=1)
    listing = Listing.of_places("synthetic contacts", np.arange(CLASSES * CLASS_SIZE), source, target)
    listing.time = Written(start)
    listing.duration = Written(duration)
    listing.unit_seconds = 1.0
    listing.groups = {pupil: f"class {pupil // CLASS_SIZE}" for pupil in range(CLASSES * CLASS_SIZE)}
    return assemble(listing, Options(resolution=STEP), {})


def _meetings(bits: Bits, day: int, start: float, end: float, is_break: bool) -> Array:
    pupils = CLASSES * CLASS_SIZE
    steps = round((end - start) * HOUR / STEP)
    count = round(pupils * (end - start) * (BREAK_MEETINGS if is_break else LESSON_MEETINGS) / 2)
    one = bits.below(pupils, count)
    seats_away = 1 + (bits.uniform(count) ** 3 * (CLASS_SIZE - 1)).astype(np.int64)
    other = one - one % CLASS_SIZE + (one + seats_away) % CLASS_SIZE
    if is_break:
        anyone = (one + 1 + bits.below(pupils - 1, count)) % pupils
        other = np.where(bits.uniform(count) < MIXING, anyone, other)
    first = bits.below(steps, count)
    # Mostly brief, a few long.
    length = np.minimum(1 / (1.02 - bits.uniform(count)), steps - first).astype(np.int64)
    return np.array([one, other, day * DAY + round(start * HOUR) + STEP * first, STEP * length])
