"""The mean outbreak that each node starts, from the sums over its runs."""

import numpy as np

from episweep.sim.aliases import Array

UNSEEN_OUTBREAKS = 2
"""A node's error allows for so many unseen outbreaks, as Agresti and Coull (1998) do for a share."""


def means_and_errors(
    total: Array, squares: Array, runs: int, component: Array, first_cases: int
) -> tuple[Array, Array]:
    """From Σs and Σs² by node. `component` numbers the parts that no outbreak can leave.

    A node's few runs can miss every large outbreak, or every one that dies out at once, and then their
    scatter hides it. So its error also counts unseen outbreaks of whichever kind is further from its mean.
    A large one has the size that most cases of its component are in. If no node's runs differ at all,
    nothing is random.
    """
    means = total / runs
    if runs == 1:
        return means, np.full(len(means), np.nan)
    variances = np.maximum(0, squares - total * means) / (runs - 1)
    if not variances.any():
        return means, variances
    large_size = np.bincount(component, squares)[component] / np.bincount(component, total)[component]
    can_spread = np.bincount(component)[component] > 1
    unseen = np.maximum.reduce([large_size - means, means - first_cases, can_spread]) / runs
    return means, np.sqrt(variances / runs + UNSEEN_OUTBREAKS * unseen**2)
