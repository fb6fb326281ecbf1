"""The studies that suit a data file, as documents. The first is what `episweep run FILE` does."""

import math
from collections.abc import Mapping

from episweep.presets.checking import LONGEST_TITLE
from episweep.readers.typed.values import fold, is_table
from episweep.sim.aliases import Document
from episweep.sim.data.clock import Clock
from episweep.sim.data.dataset import Facts

GRID_RUNS = 10_000
PERIOD_SHARES = (1 / 120, 1 / 5)
"""The default infectious periods lie between these shares of a recording's span."""
FEWEST_PERIODS = 3
MOST_PERIODS = 5
_HOUR, _DAY = 3600, 86_400
_ROUND_SECONDS = (
    *(60 * minutes for minutes in (1, 2, 5, 10, 20, 30)),
    *(_HOUR * hours for hours in (1, 2, 3, 6, 12)),
    *(_DAY * days for days in (1, 2, 4, 7, 14, 30, 60, 120, 365)),
)


def studies_for(label: str, facts: Facts) -> dict[str, Document]:
    """By a short name."""
    threshold = min(0.9, 1 / max(facts.excess_degree, 1e-9))

    def study(model: str, title: str, figure: str, search: Document | None, **parameters: object) -> Document:
        work = {"runs": GRID_RUNS} if search is None else {"threshold": search}
        document = {
            "model": model,
            "title": f"{title}: {label}"[:LONGEST_TITLE],
            "seed": 1,
            "figure": figure,
            **work,
        }
        return document | {"parameters": {"graph": label, **parameters}}

    network = {
        "threshold": study("network", "Threshold and outbreak size", "size", {}),
        "rewiring": study(
            "network",
            "How far moving links shift the threshold",
            "thresholds",
            {"precision": "2%"},
            phi=[0, 0.1, 0.3, 0.6, 1],
            rewire_every=[0, 0.25],
        ),
        "rewiring-rate": study(
            "network",
            "The threshold against the rewiring rate",
            "rewiring",
            {"precision": "2%"},
            phi=1,
            rewire_every=[0, 0.03, 0.1, 0.3, 1, 3],
        ),
        "immunity": study(
            "network",
            "What immunising the best connected buys",
            "immunity",
            None,
            T=float(f"{min(0.95, 3 * threshold):.2g}"),
            immune_share="0 to 0.5 by 0.05",
            immunise=["random", "degree"],
        )
        | {"runs": 1000},
    }
    if facts.clock is None:
        return network
    periods = round_periods(facts.clock)
    timings = ["recorded", "rhythm", "static"]
    contacts = {
        "timing": study(
            "contacts",
            "How far real timing shifts the threshold",
            "ratio",
            {"onset": True},
            timing=timings,
            infectious_period=periods,
        ),
        "sizes": study(
            "contacts",
            "Outbreak size under the three timings",
            "size",
            None,
            timing=timings,
            infectious_period=periods[-1],
            p=[0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1],
        ),
    }
    return contacts | {
        f"aggregated-{name}": document | {"title": f"With no times. {document['title']}"[:LONGEST_TITLE]}
        for name, document in network.items()
    }


def default_study(label: str, facts: Facts, overrides: Mapping[str, object]) -> Document:
    """For the model that the overrides name, if any. It is a grid if they list values to try."""
    tables = [
        overrides,
        *(value for key, value in overrides.items() if key == "parameters" and is_table(value)),
    ]
    given = {fold(str(key).rpartition(".")[2]): value for table in tables for key, value in table.items()}
    studies = list(studies_for(label, facts).values())
    document = next((one for one in studies if one["model"] == fold(str(given.get("model")))), studies[0])
    if given.keys() & {"t", "rate", "p"}:
        del document["threshold"]
        document |= {"runs": GRID_RUNS, "figure": "size"}
    return document


def round_periods(clock: Clock) -> list[float]:
    least, most = (max(clock.window(0) * share, clock.resolution) for share in PERIOD_SHARES)
    decades = range(math.floor(math.log10(least)), math.floor(math.log10(most)) + 1)
    plain = [float(f"{digit}e{decade}") for decade in decades for digit in (1, 2, 5)]
    timely = [seconds / clock.unit_seconds for seconds in _ROUND_SECONDS] if clock.unit_seconds else []
    for ladder in (timely, plain):
        inside = [period for period in ladder if least <= period <= most]
        if len(inside) >= FEWEST_PERIODS:
            return inside[-MOST_PERIODS:]
    return [most]
