"""Searches and staging on networks with communities, components, hubs and plateaus, over 30 seeds.

The truths are exact, or from bond percolation with an error far below that of a search.
"""

import networkx as nx
import numpy as np
from scipy import optimize

import episweep
from tests.support.networks import exact
from tests.support.networks.hard import K, apart, joined, preset_of, reg
from tests.support.networks.percolation import law_of
from tests.verify.check import Check

SEEDS = range(1, 31)
LINKS_SWEPT = 2e8
FAR = 5


def checks():
    yield from pooled("`cutoff`", cutoffs())
    yield from pooled("`peak`", peaks())
    yield from pooled("staged sampling", staged_means())


def percolated(graph, first_case=None):
    return law_of(graph, int(LINKS_SWEPT / (graph.number_of_edges() + 100)), first_case)


def parts():
    return apart(K(30), reg(4, 200), nx.star_graph(80), *[K(3)] * 30)


def cutoffs():
    truth = optimize.brentq(lambda T: exact.mean_from_a_clique(T, 9, 91, 0.01) - 10, 0.3, 0.9)
    yield from found(preset_of(joined(K(9), K(91), weight=0.01), method="cutoff", first_case="0"), truth)
    yield from found(preset_of(nx.star_graph(300), method="cutoff"), exact.crossing(exact.star, 301))
    chain = joined(K(20), K(25), reg(6, 150), weight=0.05)
    truth = percolated(chain, first_case=0).crossing(0.1 * len(chain))
    yield from found(preset_of(chain, method="cutoff", first_case="0"), truth)
    for graph in (joined(K(60), reg(3, 140)), joined(K(60), reg(3, 400)), parts(), caves(), hubs()):
        yield from found(preset_of(graph, method="cutoff"), percolated(graph).crossing(0.1 * len(graph)))


def peaks():
    yield from found(preset_of(nx.star_graph(300)), exact.peak(exact.star, 301))
    for graph in (joined(K(60), reg(3, 140)), joined(K(60), reg(3, 400)), parts(), hubs()):
        yield from found(preset_of(graph), percolated(graph).peak(0.005, 0.25))
    graph = joined(K(40), reg(3, 2000))
    law = percolated(graph)
    for row in rows_of(preset_of(graph), "thresholds"):
        yield row["T_c"], row["T_c_se"], law.peak(0.02, 0.25), row["T_c"] is None
        yield *map(float, row["other_peaks"].split(" ± ")), law.peak(0.4, 0.6), False


def staged_means():
    """No run of the first two can be stopped safely, and most of those of the others are."""
    weak_link = joined(reg(6, 300), reg(6, 1500), weight=0.02)
    for graph, T, first_case in (
        (weak_link, 0.8, 0),
        (apart(*[reg(6, 100)] * 150, reg(6, 800)), 0.9, None),
        (joined(reg(6, 1200), reg(6, 600), weight=0.03), 0.4, 0),
        (joined(reg(6, 1500), reg(6, 1500), weight=0.005), 0.33, None),
        (apart(reg(6, 2000), reg(6, 400), *[K(3)] * 100), 0.45, None),
        (nx.barabasi_albert_graph(3000, 3, seed=1), 0.3, None),
    ):
        named = {} if first_case is None else {"first_case": str(first_case)}
        preset = preset_of(graph, T=T, runs=4000, sampling="staged", **named)
        truth = percolated(graph, first_case).mean(T)
        for row in rows_of(preset, "points"):
            yield row["mean_size"], row["mean_size_se"], truth, "note" in row


def caves():
    return nx.connected_caveman_graph(12, 15)


def hubs():
    return nx.barabasi_albert_graph(500, 2, seed=1)


def rows_of(preset, table):
    for seed in SEEDS:
        run = episweep.run(preset, {"seed": seed, "keep": "summary"})
        yield from getattr(run, table)
        run.delete()


def found(preset, truth):
    """A note excuses only a missing number."""
    for row in rows_of(preset, "thresholds"):
        yield row["T_c"], row["T_c_se"], truth, row["T_c"] is None


def pooled(name, results):
    """Each result is a value, its error, the truth, and whether a note excuses it."""
    results = list(results)
    scores = np.array([(value - truth) / error for value, error, truth, is_noted in results if not is_noted])
    rms, worst = np.sqrt(np.mean(scores**2)), np.abs(scores).max()
    measured = f"{len(scores)} of {len(results)} results: rms {rms:.2f}, at most {worst:.1f}"
    passed = 0.75 <= rms <= 1.3 and worst < FAR and len(scores) >= 0.97 * len(results)
    rule = f"0.75 to 1.3, none over {FAR}, and 97% have a number"
    yield Check(
        f"Deviation / error on hard networks: {name}", measured, rule, passed, "exact, or percolation"
    )
