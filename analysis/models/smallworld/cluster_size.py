"""χ(T), the mean cluster size of bond percolation on the square lattice, from our own table.

Regenerate the table with `python -m episweep.analysis.models.smallworld.cluster_size`.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from episweep.sim.aliases import Array
from episweep.sim.machine import allowed_cpus
from episweep.sim.registry import get_model

TABLE = Path(__file__).with_name("cluster_size.csv")
GAMMA = 43 / 18
"""χ diverges as (1/2 − T)^(−GAMMA)."""
DEGREE = 7
TABLE_T = [step / 100 for step in (*range(2, 40, 2), *range(40, 50))]
TABLE_SIDE = 2048
"""Some 50 correlation lengths at the last T, so that no cluster wraps."""
TABLE_SITES = 400_000_000


def chi(T: ArrayLike) -> Array:
    """Infinite from T = 1/2 on."""
    T = np.asarray(T, float)
    below = np.where(T < 0.5, T, 0.0)
    coefficients, _ = _fit()
    return np.where(T < 0.5, np.exp(_basis(below) @ coefficients) * (1 - 2 * below) ** -GAMMA, np.inf)


def chi_relative_error(T: ArrayLike) -> Array:
    """The standard error of log χ that the table's own errors leave in the fit."""
    basis = _basis(np.asarray(T, float))
    _, covariance = _fit()
    return np.asarray(np.sqrt(np.einsum("...i,ij,...j->...", basis, covariance, basis)))


def _basis(T: Array) -> Array:
    """Polynomials up to DEGREE that vanish at T = 0, where χ is 1."""
    columns = chebyshev.chebvander(4 * T - 1, DEGREE - 1).reshape(*T.shape, DEGREE)
    return np.asarray(T[..., None] * columns)


@cache
def _fit() -> tuple[Array, Array]:
    """Weighted least squares of log[χ·(1 − 2T)^GAMMA], which is smooth up to T = 1/2."""
    T, size, error = np.loadtxt(TABLE, delimiter=",", skiprows=1, usecols=(0, 1, 2), unpack=True)
    weight = size / error
    solver = np.linalg.pinv(_basis(T) * weight[:, None])
    return solver @ (weight * np.log(size * (1 - 2 * T) ** GAMMA)), solver @ solver.T


def measure(T: float, sites: int = TABLE_SITES, seed: int = 1) -> tuple[float, float, int]:
    """Grow about this many sites' worth of clusters: their mean size, its error, and their number."""
    model = get_model("smallworld")
    never_stop = np.zeros(1, np.uint8)
    point = model.point({"L": TABLE_SIDE, "infectious_period": 1, "T": T})
    runs = 0
    total = 0.0
    squares = 0.0
    while total < sites:
        sizes = model.simulate([point], seed, runs, 20_000, never_stop)["size"][0].astype(float)
        runs += len(sizes)
        total += sizes.sum()
        squares += (sizes**2).sum()
    mean = total / runs
    return mean, math.sqrt((squares / runs - mean**2) / (runs - 1)), runs


def regenerate() -> None:
    with ThreadPoolExecutor(allowed_cpus()) as pool:
        rows = list(zip(TABLE_T, pool.map(measure, TABLE_T), strict=True))
    lines = [f"{T},{mean:.8g},{error:.3g},{runs}" for T, (mean, error, runs) in rows]
    TABLE.write_text("\n".join(["T,mean_size,mean_size_se,runs", *lines, ""]))
    print(f"Wrote {TABLE}")


if __name__ == "__main__":
    regenerate()
