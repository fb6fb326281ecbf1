"""What its own runs say against a threshold that no search has confirmed. The number is left as it is."""

import math
from collections.abc import Mapping

import numpy as np

from episweep.analysis.search.crossing import CERTAIN, WIDEST_SHARE
from episweep.analysis.search.local_fit import LocalFit
from episweep.analysis.search.readings import Readings
from episweep.analysis.statistics.estimators import Estimate
from episweep.analysis.statistics.sample import Sample

NEAR_THE_LEVEL = 1.25
"""In log mean size: as far as a search's flanks reach."""
MAIN_SHARE = 0.1
FEWEST_MAIN_RUNS = 256
FAR_TOO_WIDE = 2.6
FLATTER = 0.65
MOST_BEND = 3
"""A curve whose slope changes by less than this factor around a crossing is taken to be smooth there."""
REPEAT = "repeat it with --set search_version=2"
UNCONFIRMED = f"may be many errors off, since its own runs suggest a plateau: {REPEAT}"


def is_unconfirmed(
    samples: Mapping[float, Sample], found: Estimate, level: float, is_logarithmic: bool
) -> bool:
    """Whether a first-version search spanned a plateau with its parabola.

    A cubic through the same points is then much flatter at the result. `samples` are by value on the axis.
    """
    near = {
        value: sample
        for value, sample in samples.items()
        if sample.has("size") and abs(math.log(sample.mean_size().value / level)) < NEAR_THE_LEVEL
    }
    fewest = max(FEWEST_MAIN_RUNS, MAIN_SHARE * max((sample.runs for sample in near.values()), default=0))
    main = sorted(value for value, sample in near.items() if sample.runs >= fewest)
    if len(main) < 3 or not main[0] > 0:
        return False
    place = math.log if is_logarithmic else float
    readings = Readings({place(value): near[value] for value in near}, place(main[0]), place(main[-1]))
    if len(readings.x) < 4:
        return False
    claimed = readings.parabola().slope(place(found.value))
    cubic = LocalFit(readings.x, readings.runs, readings.means, readings.errors, degree=3)
    local = cubic.slope(place(found.value))
    is_too_wide = math.log(main[-1] / main[0]) > FAR_TOO_WIDE * WIDEST_SHARE
    is_certain = claimed.value - local.value > CERTAIN * local.error
    return local.value < FLATTER * claimed.value and (is_too_wide or is_certain)


def looseness(samples: Mapping[float, Sample], found: Estimate, level: float, axis: str) -> str | None:
    """A note on a crossing that was read off a grid, if a plateau could put it far beyond its error."""
    usable = {value: sample for value, sample in samples.items() if value > 0 and sample.has("size")}
    readings = Readings(usable, 0, math.inf)
    if len(readings.x) < 2:
        return None
    x = readings.x
    scores = readings.scores(level)
    left = int(max(np.flatnonzero((scores < -CERTAIN) & (x <= found.value)), default=0))
    right = int(min(np.flatnonzero((scores > CERTAIN) & (x >= found.value)), default=len(x) - 1))
    reach = max(found.value - x[left], x[right] - found.value)
    if reach < (CERTAIN + 1) * found.error or x[right] - x[left] < WIDEST_SHARE / 2 * found.value:
        return None
    if left > 0 and right < len(x) - 1 and right - left < 3:
        around = [left - 1, left, right, right + 1]
        slopes = np.diff(np.log(readings.means[around])) / np.diff(np.log(x[around]))
        if slopes.max() < MOST_BEND * slopes.min():
            return None
    span = f"from {axis} = {x[left]:.3g} to {x[right]:.3g}"
    return f"may be many errors off: the grid only shows that it lies {span}, so search for it"
