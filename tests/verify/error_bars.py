"""Are the reported standard errors the true scatter?"""

import numpy as np

import episweep
from tests.verify.check import Check

SEEDS = range(1, 41)
SEARCHES = {
    "cutoff, static": ("cutoff", 0.0002, {"phi": 0.1}),
    "cutoff, dynamic": ("cutoff", 0.0002, {"phi": 0.5, "rewire_every": 1}),
    "infinite, static": ("infinite", 0.0003, {"phi": 0.025}),
    "infinite, dynamic": ("infinite", 0.0003, {"phi": 0.25, "rewire_every": 1}),
    "infinite, bare lattice": ("infinite", 0.0005, {"phi": 0}),
}


def checks():
    for name, (method, precision, parameters) in SEARCHES.items():
        found = []
        for seed in SEEDS:
            threshold = {"method": method, "precision": precision}
            run = episweep.run(
                {"model": "smallworld", "seed": seed, "parameters": parameters, "threshold": threshold}
            )
            found += [(row["T_c"], row["T_c_se"]) for row in run.thresholds]
            run.delete()
        values, errors = np.array(found).T
        ratio = values.std(ddof=1) / np.sqrt(np.mean(errors**2))
        measured = f"{ratio:.2f} ± {ratio / np.sqrt(2 * len(values) - 2):.2f} (mean T_c {values.mean():.5f})"
        yield Check(
            f"Scatter over 40 seeds / reported error: {name}",
            measured,
            "0.75 to 1.3",
            0.75 <= ratio <= 1.3,
            theory="1",
        )
