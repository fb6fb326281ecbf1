"""Generated networks. They use only the generator's raw bits, which numpy keeps the same in every version."""

import threading

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.data.dataset import Dataset, Facts, digest_of

LINKS_KEPT = 30_000_000
"""The latest networks stay in memory, up to this many links in all."""

_kept: dict[tuple[str, int, float, float, int], Dataset] = {}
_drawing = threading.Lock()


class Bits:
    def __init__(self, *key: object) -> None:
        self._generator = np.random.SFC64(int(digest_of(*key), 16))

    def uniform(self, count: int) -> Array:
        return np.asarray((self._generator.random_raw(count) >> np.uint64(11)) * 2.0**-53)

    def below(self, limits: Array | int, count: int) -> Array:
        return np.asarray((self.uniform(count) * limits).astype(np.int64))

    def shuffled(self, values: Array) -> Array:
        return np.asarray(values[np.argsort(self._generator.random_raw(len(values)))])


def generated(family: str, nodes: int, degree: float, ring_rewiring: float, seed: int) -> Dataset:
    if family != "watts-strogatz":
        ring_rewiring = 0.0
    key = family, nodes, degree, ring_rewiring, seed
    if (dataset := _kept.get(key)) is None:
        with _drawing:
            dataset = _kept[key] = _kept.get(key) or _draw(*key)
            while len(_kept) > 1 and sum(one.facts.links for one in _kept.values()) > LINKS_KEPT:
                del _kept[next(iter(_kept))]
    return dataset


def _draw(family: str, nodes: int, degree: float, ring_rewiring: float, seed: int) -> Dataset:
    bits = Bits(family, nodes, degree, ring_rewiring, seed)
    if family == "erdos-renyi":
        pairs = _erdos_renyi(bits, nodes, round(nodes * degree / 2))
    elif family == "regular":
        pairs = _regular(bits, nodes, int(degree))
    elif family == "barabasi-albert":
        pairs = _barabasi_albert(bits, nodes, int(degree) // 2)
    elif family == "watts-strogatz":
        pairs = _watts_strogatz(bits, nodes, int(degree) // 2, ring_rewiring)
    else:
        raise NotImplementedError(f"No generator draws the family {family}.")
    source, target = (end.astype(np.int32) for end in np.divmod(np.sort(_keys(pairs, nodes)), nodes))
    degrees = np.bincount(source, minlength=nodes) + np.bincount(target, minlength=nodes)
    mean_degree, excess_degree = degree_means(degrees)
    facts = Facts(
        digest=digest_of(source, target),
        nodes=nodes,
        links=len(source),
        mean_degree=mean_degree,
        excess_degree=excess_degree,
        summary=family,
        is_symmetric=True,
    )
    return Dataset(
        names=np.arange(nodes),
        source=source,
        target=target,
        weight=np.empty(0),
        time=np.empty(0, np.int64),
        group=np.empty(0, np.int32),
        facts=facts,
    )


def degree_means(degrees: Array) -> tuple[float, float]:
    """⟨k⟩, and ⟨k(k − 1)⟩ / ⟨k⟩."""
    return float(degrees.mean()), float(np.sum(degrees * (degrees - 1.0)) / max(1, degrees.sum()))


def _keys(pairs: Array, nodes: int) -> Array:
    return np.asarray(np.minimum(*pairs) * nodes + np.maximum(*pairs))


def _faulty(pairs: Array, nodes: int) -> Array:
    """The loops, and the links that repeat an earlier one."""
    keys = _keys(pairs, nodes)
    ordered = np.sort(keys)
    suspects = np.flatnonzero(np.isin(keys, ordered[1:][ordered[1:] == ordered[:-1]]))
    _, first_seen = np.unique(keys[suspects], return_index=True)
    repeats = np.delete(suspects, first_seen)
    return np.union1d(repeats, np.flatnonzero(pairs[0] == pairs[1]))


def _erdos_renyi(bits: Bits, nodes: int, links: int) -> Array:
    """Exactly so many links, uniform among the pairs."""
    pairs = bits.below(nodes, 2 * links).reshape(2, links)
    while len(faulty := _faulty(pairs, nodes)):
        pairs[:, faulty] = bits.below(nodes, 2 * len(faulty)).reshape(2, -1)
    return pairs


def _regular(bits: Bits, nodes: int, degree: int) -> Array:
    """Ends paired at random. Each loop or double swaps an end with a random link, until there is none."""
    pairs = bits.shuffled(np.repeat(np.arange(nodes), degree)).reshape(2, -1)
    links = pairs.shape[1]
    while len(faulty := _faulty(pairs, nodes)):
        present = set(_keys(pairs, nodes).tolist()) if nodes < 100 * degree else set()
        others = bits.below(links, len(faulty)).tolist()
        sides = bits.below(2, len(faulty)).tolist()
        for link, other, side in zip(faulty.tolist(), others, sides, strict=True):
            a, b = pairs[:, link].tolist()
            c = int(pairs[side, other])
            d = int(pairs[1 - side, other])
            new = {min(a, c) * nodes + max(a, c), min(b, d) * nodes + max(b, d)}
            if a != c and b != d and not new & present:
                pairs[:, link] = (a, c)
                pairs[:, other] = (b, d)
                present |= new
    return pairs


def _barabasi_albert(bits: Bits, nodes: int, new_links: int) -> Array:
    """From a complete graph of m + 1, each node links to m others, each the node at a random earlier end."""
    core = np.array(np.triu_indices(new_links + 1, 1))
    owners = np.concatenate([core[0], np.repeat(np.arange(new_links + 1, nodes), new_links)])
    fixed = core.shape[1]
    earlier_links = fixed + np.maximum(0, owners - new_links - 1) * new_links
    # An even end is a link's owner, an odd one its target.
    copied = bits.below(2 * earlier_links, len(owners))
    copied[:fixed] = 2 * np.arange(fixed) + 1
    while True:
        ends = copied.copy()
        while len(unresolved := np.flatnonzero((ends % 2 == 1) & (ends >= 2 * fixed))):
            ends[unresolved] = ends[ends[unresolved] // 2]
        targets = np.where(ends % 2 == 0, owners[ends // 2], core[1][np.minimum(ends // 2, fixed - 1)])
        pairs = np.array([owners, targets])
        faulty = _faulty(pairs, nodes)
        if not len(faulty):
            return pairs
        copied[faulty] = bits.below(2 * earlier_links[faulty], len(faulty))


def _watts_strogatz(bits: Bits, nodes: int, reach: int, chance: float) -> Array:
    owners = np.repeat(np.arange(nodes), reach)
    pairs = np.array([owners, (owners + np.tile(np.arange(1, reach + 1), nodes)) % nodes])
    is_moved = bits.uniform(len(owners)) < chance
    pairs = np.concatenate([pairs[:, ~is_moved], pairs[:, is_moved]], axis=1)  # those that stay come first
    moving = np.arange(np.count_nonzero(~is_moved), len(owners))
    while len(moving):
        pairs[1, moving] = bits.below(nodes, len(moving))
        moving = _faulty(pairs, nodes)
    return pairs
