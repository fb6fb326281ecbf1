"""The contacts model beside Holme's `tsir`."""

from collections import defaultdict

import episweep
from benchmarks import holme
from benchmarks.scaling import finished
from benchmarks.timing import duration, ours, row

FILES = {"Hospital": "detailed_list_of_contacts_Hospital.dat_.gz", "School": "primaryschool.csv.gz"}


def rows():
    try:
        for title, name in FILES.items():
            yield from beside_tsir(title, holme.located("NETWORKS", name))
    except holme.Missing as reason:
        yield f"| Contact lists: `tsir` / episweep | not run: {reason} | |"
        return
    seconds, memory = finished(str(holme.located("NETWORKS", FILES["School"])))
    yield row("Peak MB: the school's default study, 15 thresholds", duration(seconds), memory)


def beside_tsir(title, path):
    program, dataset = holme.located("TSIR"), episweep.load_preset(path).data[0].load()
    span, text = dataset.facts.clock.span, as_tsir_reads(dataset)
    for p in (0.01, 0.03, 0.1, 1):
        runs = min(400_000, round((20_000 if title == "Hospital" else 2000) / min(p, 0.2)))
        rival = ours(runs, "contacts", graph=str(path), p=p, infectious_period=span / 5)
        yield holme.against(f"{title}, p = {p}: `tsir` / episweep", program, [p, 5], rival, text, [p, 1e12])


def as_tsir_reads(dataset):
    """Each node's neighbours, the one with the latest contact first, and the times of their contacts."""
    times = [defaultdict(list) for _ in range(dataset.facts.nodes)]
    for time, i, j in zip(
        dataset.time.tolist(), dataset.source.tolist(), dataset.target.tolist(), strict=True
    ):
        times[i][j].append(time)
        times[j][i].append(time)
    words = [len(times), dataset.time[-1]]
    for own in times:
        words.append(len(own))
        for other in sorted(own, key=lambda other: -own[other][-1]):
            words += [other, len(own[other]), *own[other]]
    return "\n".join(map(str, words))
