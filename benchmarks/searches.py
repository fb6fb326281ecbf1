"""What searches on networks cost: a very large one, and the small ones that use up their budget."""

import time

import networkx as nx

import episweep
from benchmarks.timing import duration, row
from episweep.sim.registry import get_model
from tests.support.networks.hard import K, apart, joined, preset_of, reg


def rows():
    get_model("network").warm_up()
    large = {
        "model": "network",
        "seed": 1,
        "threshold": {},
        "parameters": {"graph": "erdos-renyi", "N": 10**6},
    }
    latest, first = (cpu_seconds(large | {"search_version": version}) for version in (2, 1))
    work = "`peak` to 1% on Erdős–Rényi with 10⁶ nodes: `search_version` 1 / 2"
    yield row(work, f"{duration(first)} / {duration(latest)}", first / latest)
    small = {
        "a plateau": preset_of(joined(K(61), reg(3, 140)), method="cutoff", onset=True),
        "a level on a plateau": preset_of(apart(K(50), K(450)), method="cutoff", first_case="0"),
        "cliques in a ring": preset_of(nx.connected_caveman_graph(20, 45)),
        "a path": preset_of(nx.path_graph(999)),
        "a star": preset_of(nx.star_graph(998)),
        "a complete graph": preset_of(K(999)),
        "two dense halves": preset_of(joined(K(400), K(599), weight=0.01), recovery="exponential"),
    }
    seconds = {name: cpu_seconds(preset) for name, preset in small.items()}
    slowest = max(seconds, key=seconds.get)
    yield row(
        f"CPU seconds of the slowest of {len(small)} hard searches, N < 1,000", slowest, seconds[slowest]
    )


def cpu_seconds(preset):
    began = time.process_time()
    episweep.run(preset, threads=1).delete()
    return time.process_time() - began
