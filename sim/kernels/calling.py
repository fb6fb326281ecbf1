"""What all calls of kernels share: when they return, their caps, and each thread's own memory."""

import threading
from typing import Any

import numpy as np

from episweep.sim.aliases import Array

WORK_PER_CALL = 4_000_000
"""A kernel returns after the run in which it passes this many events: some 50 ms."""
NO_CAPS = np.empty(0, np.int64)
UNCAPPED = 1 << 62
_scratch = threading.local()


def scratch(name: str, length: int, dtype: Any, fill: float = 0) -> Array:
    """This thread's array of that name, kept between batches. It holds `fill` when new."""
    array: Array | None = getattr(_scratch, name, None)
    if array is None or len(array) < length:
        array = np.full(length, fill, dtype) if fill else np.zeros(length, dtype)
        setattr(_scratch, name, array)
    return array[:length]
