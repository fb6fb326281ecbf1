"""The network model beside Holme's `sir`; and what rewiring and a network's size cost."""

import tempfile

import numpy as np

import episweep
from benchmarks import holme
from benchmarks.timing import ours, race, ratio_row
from tests.support.helpers import simulate_with


def rows():
    for work, name, rate in (
        ("Power grid, rate 1", "power.gml", 1),
        ("Primary school, aggregated, rate 0.02", "primaryschool.csv.gz", 0.02),
    ):
        try:
            yield beside_sir(f"{work}: `sir` / episweep", holme.located("NETWORKS", name), rate)
        except holme.Missing as reason:
            yield f"| {work}: `sir` / episweep | not run: {reason} | |"
    for nodes in (5000, 10**6):
        yield from rewiring(nodes)
    timings = race(small=kernel(10**6, N=10**4, T=0.2), large=kernel(10**6, N=10**7, T=0.2))
    work = "Erdős–Rényi, degree 4, T = 0.2: 10⁷ nodes / 10⁴"
    yield ratio_row(work, timings["large"].seconds, timings["small"].seconds)


def beside_sir(work, path, rate):
    program, dataset = holme.located("SIR"), episweep.load_preset(path).data[0].load()
    with tempfile.NamedTemporaryFile() as links:
        np.savetxt(links.name, np.unique(np.sort([dataset.source, dataset.target], axis=0), axis=1).T, "%d")
        rival = ours(500_000, "network", graph=str(path), rate=rate)
        return holme.against(work, program, [links.name, rate], rival)


def kernel(runs, **values):
    """With the network drawn beforehand."""
    preset = episweep.load_preset(
        {"model": "network", "runs": 1, "parameters": {"graph": "erdos-renyi", "degree": 4, **values}}
    )
    values, firsts = next(preset.combinations()), iter(range(0, 100 * runs, runs))
    simulate_with(preset.simulator, 1, **values)
    return lambda: simulate_with(preset.simulator, runs, first=next(firsts), **values)["size"]


def rewiring(nodes):
    runs = max(8, 4_000_000 // nodes)
    kinds = {"static": (0, 0), "0.05": (0.05, 0.25), "0.3": (0.3, 0.25), "1, once": (1, 0), "1": (1, 0.25)}
    timings = race(
        **{name: kernel(runs, N=nodes, T=0.5, phi=phi, rewire_every=k) for name, (phi, k) in kinds.items()}
    )
    static = timings.pop("static").per_infection
    slowest = max(timings, key=lambda name: np.median(timings[name].per_infection))
    work = (
        f"N = {nodes:,}, T = 0.5, per infection: slowest of four kinds of rewiring (phi = {slowest}) / static"
    )
    yield ratio_row(work, timings[slowest].per_infection, static)
