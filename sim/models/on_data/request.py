"""What a kernel on data is asked to simulate."""

from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.calling import NO_CAPS

NOT_NAMED = np.empty(0, np.int64)


class Request(NamedTuple):
    """Consecutive outbreaks of one point, as many as `out` has room for."""

    seed: int
    first: int
    """The number of the first."""
    out: Array
    stop: Array
    caps: Array = NO_CAPS
    """As for `Model.simulate`."""
    named: Array = NOT_NAMED
    """If it is not empty, a first case for each."""
