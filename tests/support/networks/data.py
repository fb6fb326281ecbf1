"""Small networks and contact lists of the tests' own."""

import random
from pathlib import Path

import episweep
from tests.support.helpers import simulate_with

NODES = 24


def links():
    """A ring with a hub and some chords, weighted; no pair is listed twice."""
    rng = random.Random(4)
    pairs = {frozenset((node, (node + 1) % NODES)) for node in range(NODES)}
    pairs |= {frozenset((0, node)) for node in range(2, NODES, 3)}
    pairs |= {frozenset(rng.sample(range(NODES), 2)) for _ in range(12)}
    return [(*rng.sample(pair, 2), rng.choice([0.2, 1, 3])) for pair in sorted(map(sorted, pairs))]


def contacts():
    """Two busy spells with a pause between them, and many contacts at the same instant."""
    rng = random.Random(5)
    times = [*range(12), *range(30, 40)]
    drawn = {(rng.choice(times), *sorted(rng.sample(range(10), 2))) for _ in range(70)}
    return sorted(drawn | {(0, 0, 1), (39, 8, 9)})


def written(name, header, rows):
    path = Path(name)
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [header.split(), *rows]))
    return str(path.absolute())


def network_file(rows=None, name="links.csv"):
    return written(name, "source target weight", rows or links())


def contact_file(rows=None, name="contacts.csv"):
    return written(name, "time i j", rows or contacts())


def outcomes(model, graph, runs, **values):
    preset = episweep.load_preset(
        {"model": model, "runs": runs, "parameters": {"graph": graph, **values}}, warn=lambda _: None
    )
    return simulate_with(preset.simulator, runs, **next(preset.combinations()))
