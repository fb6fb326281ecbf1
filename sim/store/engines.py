"""Runs that an earlier engine simulated: they go on if this one would have given the same outcomes."""

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.errors import InputError
from episweep.sim.model import Point
from episweep.sim.store.reader import RunReader


def is_reproduced(saved: RunReader, point: Point, outcomes: Array, run: int) -> bool:
    """Whether this engine gives that saved run of a point. Only one that a correction may touch is tried."""
    model, engine = saved.preset.simulator, saved.manifest.engine_version
    if engine == model.engine:
        return True
    if engine not in model.corrections:
        return False
    if not model.may_have_changed(engine, point, outcomes[run : run + 1])[0]:
        return True
    again = model.simulate([point], saved.manifest.seed, run, 1, np.zeros(1, np.uint8))
    return again.tobytes() == outcomes[run : run + 1].tobytes()


def refuse_other_engine(saved: RunReader) -> None:
    model, engine = saved.preset.simulator, saved.manifest.engine_version
    if engine == model.engine:
        return
    if engine in model.corrections:
        samples = saved.load()
        if all(
            is_reproduced(saved, point, samples.get(point), run)
            for point in samples
            for run in np.flatnonzero(model.may_have_changed(engine, point, samples.get(point))).tolist()
        ):
            return
    reason = f"in which {model.corrections[engine]}" if engine in model.corrections else ""
    raise InputError(
        f"{saved.folder} was simulated by engine {engine}, {reason or f'and this is engine {model.engine}'}. "
        "It can be read, or repeated with 'episweep run', but not continued."
    )
