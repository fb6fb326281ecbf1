"""Finding a place among sorted values, inside a kernel."""

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined


@inlined
def first_above(values: Array, start: int, count: int, limit: float) -> int:
    """Among `count` sorted values from `start`, or one past them if none is. It halves with no branch."""
    while count > 1:
        half = count >> 1
        start += half * (values[np.uintp(start + half - 1)] <= limit)
        count -= half
    return start + int(count == 1 and values[np.uintp(start)] <= limit)
