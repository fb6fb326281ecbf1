"""Small presets, and ways to simulate and compare."""

import math
import subprocess
import time

import numpy as np
import tomli_w
from click.testing import CliRunner
from scipy import stats

from episweep.sim.registry import get_model
from episweep.tui.cli import main
from tests.support.terminal import EPISWEEP

NEVER_STOP = np.zeros(1, np.uint8)


def grid(runs=200, **parameters):
    parameters = {"L": 24, "phi": 0.1, "rewire_every": [0, 1], "T": [0.2, 0.35]} | parameters
    return {"name": "grid", "model": "smallworld", "seed": 7, "runs": runs, "parameters": parameters}


def search(precision=0.003, **parameters):
    parameters = {"L": 60, "phi": [0.1, 0.3], "rewire_every": [0, 1]} | parameters
    threshold = {"method": "cutoff", "cutoff": 0.004, "precision": precision}
    return {
        "name": "search",
        "model": "smallworld",
        "seed": 7,
        "parameters": parameters,
        "threshold": threshold,
    }


def endless():
    """Hours of work."""
    return grid(runs=100_000, L=500, T=0.45) | {"name": "endless"}


def write_preset(path, document):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomli_w.dumps(document))
    return str(path)


def simulate(model, runs, seed=1, first=0, algorithm="direct", **values):
    return simulate_with(get_model(model, algorithm), runs, seed, first, **values)


def simulate_with(simulator, runs, seed=1, first=0, **values):
    point, parts, done = simulator.point(values), [], 0
    while done < runs:
        parts.append(simulator.simulate([point], seed, first + done, runs - done, NEVER_STOP)[0])
        done += len(parts[-1])
    return np.concatenate(parts)


def arrays(folder):
    """A run's saved arrays, without the copy of run.toml, which holds times."""
    with np.load(folder / "results.npz") as saved:
        return {
            name: (saved[name].dtype.str, saved[name].shape, saved[name].tobytes())
            for name in saved
            if name != "run_toml"
        }


def assert_matches_row(row, known, names):
    for name in names:
        assert abs(row[name] - known[name]) <= 4 * math.hypot(row[f"{name}_se"], known[f"{name}_se"]), name


def assert_same_law(fast, plain):
    """Means within 4 standard errors, and no difference that Kolmogorov-Smirnov finds at the same level."""
    fast, plain = np.asarray(fast, float), np.asarray(plain, float)
    assert abs(fast.mean() - plain.mean()) <= 4 * math.hypot(stats.sem(fast), stats.sem(plain))
    assert stats.ks_2samp(fast, plain, method="asymp").pvalue > 6e-5


def invoke(*arguments):
    """The command line in this process. An exception that would be a traceback is raised."""
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def command(*arguments, **options):
    """The command line in a process of its own."""
    return subprocess.run(
        [*EPISWEEP, *map(str, arguments)], capture_output=True, text=True, timeout=180, **options
    )


def wait_until(condition, timeout=90):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result
