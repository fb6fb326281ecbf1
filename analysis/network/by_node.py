"""The mean outbreak that each node starts, from the sums over its runs."""

import numpy as np

from episweep.sim.aliases import Array

UNSEEN_OUTBREAKS = 2
"""A node's error allows for so many large outbreaks more, as Agresti and Coull (1998) do for a share."""


def means_and_errors(total: Array, squares: Array, runs: int, component: Array) -> tuple[Array, Array]:
    """From Σs and Σs² by node. `component` numbers the parts that no outbreak can leave.

    A node whose few runs missed every large outbreak has a low mean, and a scatter that hides it. So its
    error also counts outbreaks of the size that most cases of its component are in.
    """
    means = total / runs
    if runs == 1:
        return means, np.full(len(means), np.nan)
    variances = np.maximum(0, squares - total * means) / (runs - 1)
    large_size = np.bincount(component, squares)[component] / np.bincount(component, total)[component]
    unseen = np.maximum(0, large_size - means) / runs
    return means, np.sqrt(variances / runs + UNSEEN_OUTBREAKS * unseen**2)
