"""The network model against exact results and EoN."""

import EoN
import networkx as nx
import numpy as np

import episweep
from episweep.analysis.models.network import theory
from tests.verify.check import all_near, near

NODES = 300_000


def checks():
    yield from limits()
    yield beside_eon()


def limits():
    """The peak lies within about N^(−1/3), here 1.5%, of the threshold of the infinite network."""
    for family in ("regular", "erdos-renyi"):
        parameters = {"graph": family, "N": NODES, "degree": 4, "phi": 1, "rewire_every": [0, 0.001]}
        document = {"model": "network", "seed": 1, "keep": "summary", "parameters": parameters}
        run = episweep.run(document | {"threshold": {"precision": "0.3%"}})
        known = theory.estimates(run.preset, run.analysis().found[0].point)
        for row, limit, name in zip(
            run.thresholds, (known.degrees, known.fast_rewiring), ("static", "fast"), strict=True
        ):
            name = f"T_c, {family}, N = 3·10⁵, against the {name} limit"
            yield near(name, row["T_c"], row["T_c_se"], limit, 0.02 * limit)


def beside_eon():
    rng = np.random.default_rng(1)
    graph, differences = nx.powerlaw_cluster_graph(300, 2, 0.4, seed=1), []
    nx.set_edge_attributes(graph, {link: rng.choice([0.3, 1, 2]) for link in graph.edges}, "weight")
    for rate, weighted in ((0.1, False), (0.4, False), (0.3, True), (2, True)):
        weight = {"transmission_weight": "weight"} if weighted else {}
        ends = [EoN.fast_SIR(graph, rate, 1, rng=rng, **weight) for _ in range(20_000)]
        (row,) = episweep.run(graph, {"rate": rate, "weighted": weighted, "runs": 200_000, "seed": 1}).points
        for name, theirs in (
            ("size", [end[3][-1] for end in ends]),
            ("duration", [end[0][-1] for end in ends]),
        ):
            error = np.hypot(row[f"mean_{name}_se"], np.std(theirs) / np.sqrt(len(theirs)))
            differences.append((row[f"mean_{name}"] / np.mean(theirs) - 1, error / np.mean(theirs)))
    name = "Mean sizes and durations on a clustered network with hubs and weights, as ratios"
    return all_near(name, differences, 0.07, "EoN")
