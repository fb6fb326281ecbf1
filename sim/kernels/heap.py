"""A binary heap of the transmissions to come, by time. It starts at index 1 of an array of EVENT."""

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.jit import inlined

EVENT = np.dtype([("time", "f8"), ("target", "i4"), ("infector", "i4")])


@inlined
def push(events: Array, count: int, time: float, target: int, infector: int) -> int:
    """Returns the new count."""
    slot = np.uintp(count + 1)
    while slot > 1 and events[slot >> np.uintp(1)]["time"] > time:
        events[slot] = events[slot >> np.uintp(1)]
        slot >>= np.uintp(1)
    event = events[slot]
    event["time"], event["target"], event["infector"] = time, target, infector
    return count + 1


@inlined
def drop_first(events: Array, count: int) -> int:
    """The last event sinks from the top. Left where it was, it also stands in for a missing right child."""
    last, slot, child = np.uintp(count), np.uintp(1), np.uintp(2)
    time = events[last]["time"]
    while child < last:
        child += np.uintp(events[child + np.uintp(1)]["time"] < events[child]["time"])
        if events[child]["time"] >= time:
            break
        events[slot] = events[child]
        slot, child = child, child + child
    events[slot] = events[last]
    return count - 1
