"""The theories as rows, for `episweep theory`."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from episweep.analysis.models.smallworld import theory
from episweep.analysis.models.smallworld.cluster_size import chi
from episweep.sim.aliases import Row
from episweep.sim.models.smallworld.parameters import step_probability


def threshold_rows(phis: Sequence[float], periods: Sequence[int], rates: Sequence[int]) -> list[Row]:
    rows = []
    for period, k in product(periods, rates):
        curves = {
            f"T_{name}": theory.threshold(phis, ratio, period, k) for name, ratio in theory.THEORIES.items()
        }
        curves["T_se"] = np.max([theory.threshold_error(curve) for curve in curves.values()], axis=0)
        for index, phi in enumerate(phis):
            values = {name: float(curve[index]) for name, curve in curves.items()}
            values["T_rough"] = 1 / (period * (1 + 4 * phi))  # Ochab and Góra's Eq. 7, which has no lattice
            rows.append({"phi": phi, "infectious_period": period, "rewire_every": k, **values})
    return rows


def ratio_rows(
    transmissibilities: Sequence[float], periods: Sequence[int], rates: Sequence[int]
) -> list[Row]:
    rows = []
    for period, k, T in product(periods, rates, transmissibilities):
        inside = np.array(max(T, 1e-8))  # r has a limit at T = 0
        ratios = {
            f"r_{name}": float(r(inside, period, k))
            for name, r in theory.THEORIES.items()
            if name != "static"
        }
        fixed = {"T": T, "infectious_period": period, "rewire_every": k, "p": step_probability(T, period)}
        rows.append({**fixed, "chi": float(chi(T)) if T < 0.5 else None, **ratios})
    return rows
