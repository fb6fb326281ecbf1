"""Timing rivals in turns, so that a noisy machine slows them alike."""

import math
import statistics
import time
from dataclasses import dataclass
from itertools import count

import numpy as np

import episweep
from episweep.sim.registry import get_model

ROUNDS = 7
_seeds = count(1)


@dataclass
class Timing:
    """CPU seconds per epidemic and per infection in each round, and the mean size over all rounds."""

    seconds: list
    per_infection: list
    size: float
    size_error: float


def race(rounds=ROUNDS, /, **rivals):
    """Each rival is a function that simulates some epidemics and returns their sizes."""
    seconds, sizes = {name: [] for name in rivals}, {name: [] for name in rivals}
    for _ in range(rounds):
        for name, rival in rivals.items():
            began = time.process_time()
            found = rival()
            seconds[name].append((time.process_time() - began) / len(found))
            sizes[name].append(found)
    timings = {}
    for name in rivals:
        pooled = np.concatenate(sizes[name]).astype(float)
        each = [
            spent / max(1, np.mean(found)) for spent, found in zip(seconds[name], sizes[name], strict=True)
        ]
        timings[name] = Timing(
            seconds[name], each, pooled.mean(), pooled.std(ddof=1) / math.sqrt(len(pooled))
        )
    return timings


def ours(runs, model="smallworld", algorithm="direct", outcome="size", **parameters):
    """Through the public API on one thread, saving the run and reading it back."""

    get_model(model, algorithm).warm_up()

    def simulate():
        preset = {
            "model": model,
            "algorithm": algorithm,
            "runs": runs,
            "seed": next(_seeds),
            "parameters": parameters,
        }
        run = episweep.run(preset, threads=1)
        swept = {name: run.preset.parameters[name][0] for name in run.preset.swept}
        sizes = run.outcomes(**swept)[outcome]
        run.delete()
        return sizes

    return simulate


def agree(first, second):
    """A speed means nothing unless both simulate the same thing."""
    if abs(first.size - second.size) > 4 * math.hypot(first.size_error, second.size_error):
        raise SystemExit(
            f"Mean sizes disagree: {first.size:.5g} ± {first.size_error:.2g} against {second.size:.5g} ± "
            f"{second.size_error:.2g}"
        )


def duration(seconds):
    unit, scale = next(
        (unit, scale) for unit, scale in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= scale
    )
    return f"{seconds / (scale or 1e-9):.3g} {unit}"


def ratio_row(work, top, bottom):
    """The median over rounds of top / bottom, with its range."""
    ratios = [a / b for a, b in zip(top, bottom, strict=True)]
    measured = f"{duration(statistics.median(top))} / {duration(statistics.median(bottom))}"
    return row(
        work, measured, statistics.median(ratios), remark=f" ({_short(min(ratios))} to {_short(max(ratios))})"
    )


def row(work, measured, value, *, remark=""):
    return f"| {work} | {measured} | {_short(value)}{remark} |"


def _short(value):
    return f"{float(f'{value:.3g}'):,g}"
