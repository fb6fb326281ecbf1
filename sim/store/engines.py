"""Runs that an earlier engine simulated: they go on if this one would have given the same outcomes."""

import numpy as np

from episweep.sim.errors import InputError
from episweep.sim.kernels.calling import UNCAPPED
from episweep.sim.point import Point
from episweep.sim.store.reader import RunReader


def is_reproduced(saved: RunReader, point: Point, run: int | None = None) -> bool:
    """Whether this engine gives that saved run of a point, or all. Only suspect runs are tried."""
    model = saved.preset.simulator
    engine = saved.manifest.engine_version
    if engine == model.migration.engine:
        return True
    if engine not in model.migration.corrections:
        return False
    if not model.may_have_changed(engine, point, np.array([UNCAPPED])).any():
        return True
    if saved.preset.sampling_and_keep():
        return False
    outcomes = saved.outcomes(point)
    never_stop = np.zeros(1, np.uint8)
    sizes = outcomes[model.simulating.size_outcome]
    suspects = np.flatnonzero(model.may_have_changed(engine, point, sizes)).tolist()
    return all(
        model.simulate([point], saved.manifest.seed, suspect, 1, never_stop).tobytes()
        == outcomes[suspect].tobytes()
        for suspect in suspects
        if run in (None, suspect)
    )


def refuse_other_engine(saved: RunReader) -> None:
    model = saved.preset.simulator
    engine = saved.manifest.engine_version
    if engine == model.migration.engine:
        return
    if engine in model.migration.corrections and all(is_reproduced(saved, point) for point in saved.counts()):
        return
    correction = model.migration.corrections.get(engine)
    reason = f"in which {correction}" if correction else f"and this is engine {model.migration.engine}"
    raise InputError(
        f"{saved.folder} was simulated by engine {engine}, {reason}. "
        "It can be read, or repeated with 'episweep run', but not continued."
    )
