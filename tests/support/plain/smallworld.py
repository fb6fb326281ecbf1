"""The small-world model word for word: every link is stored, redrawn and tried at each step."""

import math

import numpy as np


def epidemic(rng, L, infectious_period, phi, rewire_every, T):
    """Size and duration."""
    nodes, p = L * L, 1 - (1 - T) ** (1 / infectious_period)
    lattice = np.arange(nodes).reshape(L, L)
    shortcuts = math.floor(2 * phi * nodes + 0.5)
    near = np.concatenate([lattice.ravel(), lattice.ravel(), rng.integers(nodes, size=shortcuts)])
    far = np.concatenate(
        [np.roll(lattice, 1, 0).ravel(), np.roll(lattice, 1, 1).ravel(), rng.integers(nodes, size=shortcuts)]
    )
    phase = rng.integers(rewire_every) if rewire_every else 0
    infected_in = np.full(nodes, np.inf)
    infected_in[rng.integers(nodes)] = 0
    step = 1
    while (infectious := (infected_in < step) & (step <= infected_in + infectious_period)).any():
        if rewire_every and (step + phase) % rewire_every == 0:
            far[2 * nodes :] = rng.integers(nodes, size=shortcuts)
        susceptible = np.isinf(infected_in)
        for source, target in ((near, far), (far, near)):
            infected_in[target[infectious[source] & susceptible[target] & (rng.random(len(near)) < p)]] = step
        step += 1
    return np.isfinite(infected_in).sum(), step - 1
