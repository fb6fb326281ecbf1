"""The small-world model beside its peers, at L = 500, phi = 0.1, l = 3."""

import time

import numpy as np

import episweep
from benchmarks.peers import StaticSmallWorld
from benchmarks.timing import ROUNDS, agree, ours, race, ratio_row

CASE = {"L": 500, "phi": 0.1, "infectious_period": 3}


def rows():
    peers = StaticSmallWorld(*CASE.values())
    yield from near_threshold(peers)
    yield from large_outbreaks(peers)
    yield from dynamic()
    yield from newman_ziff(peers)
    yield from two_threads()


def near_threshold(peers):
    def whole_preset():
        episweep.run("thresholds", threads=1).delete()
        return [0, 0]

    times = race(
        ours=ours(500_000, T=0.3, **CASE),
        reused=peers.cynetdiff_reused(0.3, 50_000),
        fresh=peers.cynetdiff(0.3, 80),
        huge=ours(500_000, T=0.3, **CASE | {"L": 5000}),
        preset=whole_preset,
    )
    own = times["ours"].seconds
    for name, work in (("fresh", "a fresh network each"), ("reused", "one network reused")):
        agree(times["ours"], times[name])
        yield ratio_row(f"T = 0.30: cynetdiff, {work} / episweep", times[name].seconds, own)
    yield ratio_row("T = 0.30: L = 5000 / L = 500", times["huge"].seconds, own)
    three_points = [3 * 1024 * seconds for seconds in times["fresh"].seconds]
    preset = [2 * seconds for seconds in times["preset"].seconds]
    yield ratio_row("cynetdiff, 3 × 1,024 runs / the whole `thresholds` preset", three_points, preset)


def large_outbreaks(peers):
    """A third of these epidemics die out, so costs are taken per infection, times the mean size.

    A round in which all of a peer's few epidemics died out times only its start, and is left out.
    """
    times = race(
        ours=ours(500, T=0.4, **CASE),
        scipy=peers.scipy(0.4, 40),
        cynetdiff=peers.cynetdiff(0.4, 40),
        EoN=peers.eon(0.4, 3),
    )
    mean_size = times["ours"].size
    for name in ("scipy", "cynetdiff", "EoN"):
        agree(times["ours"], times[name])
        peer = (
            times[name].seconds
            if name == "scipy"
            else [mean_size * cost for cost in times[name].per_infection]
        )
        sizes = np.divide(times[name].seconds, times[name].per_infection)
        rounds = np.array([peer, times["ours"].seconds])[:, sizes > mean_size / 10]
        yield ratio_row(f"T = 0.40: {name} / episweep", *rounds)


def dynamic():
    for T, runs in ((0.28, 400_000), (0.4, 200)):
        times = race(**{str(k): ours(runs, T=T, rewire_every=k, **CASE) for k in (0, 1, 2, 3, 7, 100)})
        costs = {k: timing.per_infection for k, timing in times.items()}
        static = costs.pop("0")
        slowest = max(costs, key=lambda k: sorted(costs[k])[ROUNDS // 2])
        work = f"T = {T:.2f}, per infection: slowest of `rewire_every` 1, 2, 3, 7, 100 / static"
        yield ratio_row(work, costs[slowest], static)


def newman_ziff(peers):
    curve = [0.4, *(step / 100 for step in range(1, 100) if step != 40)]
    times = race(ours=ours(150, algorithm="newman-ziff", T=curve, **CASE), peer=peers.cpyrcolate(0.4, 30))
    agree(times["ours"], times["peer"])
    yield ratio_row(
        "One Newman-Ziff curve, 99 values of T: cpyrcolate / episweep",
        times["peer"].seconds,
        times["ours"].seconds,
    )


def two_threads():
    def wall_time(threads):
        began = time.perf_counter()
        run = episweep.run(
            {
                "model": "smallworld",
                "runs": 3000,
                "seed": 1,
                "parameters": {**CASE, "T": [0.3, 0.32, 0.34, 0.36]},
            },
            threads=threads,
        )
        seconds = time.perf_counter() - began
        run.delete()
        return seconds

    one, two = zip(*((wall_time(1), wall_time(2)) for _ in range(ROUNDS)), strict=True)
    yield ratio_row("Wall time: one thread / two", one, two)
