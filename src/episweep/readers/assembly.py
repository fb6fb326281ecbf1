"""From rows as they were listed to a dataset: named nodes in order, no loops, and no repeats."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from episweep.readers.errors import DataError
from episweep.readers.listing import Listing
from episweep.readers.options import Options
from episweep.readers.times.ticks import ticks_of
from episweep.readers.typed.errors import shown
from episweep.sim.aliases import Array
from episweep.sim.data.clock import Clock
from episweep.sim.data.dataset import Dataset, Facts, digest_of
from episweep.sim.data.families import degree_means


@dataclass(frozen=True)
class Reading:
    """A dataset, and an account of how it came about."""

    dataset: Dataset
    format: str
    columns: tuple[tuple[str, str], ...]
    rows: int
    filtered: int
    loops: int
    merged: int
    """Rows, or contacts, that repeated another; for a network, in either direction."""
    one_way: int
    """Links that are listed in one direction only."""
    largest_degree: int
    isolated: int
    notes: tuple[str, ...]


def assemble(listing: Listing, options: Options, groups: Mapping[str, str]) -> Reading:
    """It empties the listing, to spare memory."""
    rows = len(listing.source)
    names, (source, target, _, grouped) = listing.names.numbered(
        listing.source, listing.target, listing.others, np.array(list(listing.groups), np.int64)
    )
    listing.source = listing.target = np.empty(0)
    is_link = source != target
    nodes = len(names)
    if not is_link.any():
        raise DataError("it has no link between two different nodes.")
    loops = rows - int(np.count_nonzero(is_link))
    kept = is_link if loops else slice(None)
    if listing.time is None:
        clock = None
        time = np.empty(0, np.int64)
        listed = rows - loops
        source, target, weight, why_unweighted = _links(listing, source[kept], target[kept], kept, nodes)
    else:
        source, target, time, clock, listed = _contacts(listing, source[kept], target[kept], kept, options)
        weight = np.empty(0)
        why_unweighted = ""
    pairs = _distinct_pairs(source, target)
    degrees = sum(np.bincount(end, minlength=nodes) for end in _ends(pairs))
    assert isinstance(degrees, np.ndarray)
    mean_degree, excess_degree = degree_means(degrees)
    facts = Facts(
        digest="",
        nodes=nodes,
        links=len(pairs),
        mean_degree=mean_degree,
        excess_degree=excess_degree,
        summary="",
        is_symmetric=bool(np.all(listing.is_undirected)) or bool(clock),
        why_unweighted=why_unweighted,
        mean_weight=_mean_weight(weight, len(time), len(pairs)),
        contacts=len(time),
        clock=clock,
    )
    dataset = Dataset(
        names=names,
        source=source,
        target=target,
        weight=weight,
        time=time,
        group=np.empty(0, np.int32),
        facts=facts,
    )
    dataset.group = _groups(
        dataset, dict(zip(grouped.tolist(), listing.groups.values(), strict=True)), groups, listing.notes
    )
    if stray := listing.names.stray(nodes):
        listing.notes.append(f"nearly all its names are numbers, but {shown(stray)} is a node too")
    notes = list(listing.notes)
    if listing.names.is_western:
        notes.append("some of its names are not UTF-8, and were read as Windows-1252")
    reading = Reading(
        dataset=dataset,
        format=listing.format,
        columns=tuple(listing.columns),
        rows=rows + listing.filtered,
        filtered=listing.filtered,
        loops=loops,
        merged=listed - (len(time) or len(pairs)),
        one_way=2 * len(pairs) - len(source),
        largest_degree=int(degrees.max()),
        isolated=int(np.count_nonzero(degrees == 0)),
        notes=tuple(notes),
    )
    digest = digest_of(names, source, target, weight, time, dataset.group, facts)
    dataset.facts = replace(facts, digest=digest, summary=_summary(reading))
    return reading


def _mean_weight(weight: Array, contacts: int, links: int) -> float:
    if contacts:
        return contacts / links
    if len(weight):
        return float(weight.mean()) or 1.0
    return 1.0


def _links(
    listing: Listing, source: Array, target: Array, kept: Array | slice, nodes: int
) -> tuple[Array, Array, Array, str]:
    """Weights add within a direction. Among directed links, an undirected one stands for both directions."""
    weight = None if listing.weight is None else listing.weight[kept].astype(float)
    fault = ""
    if weight is not None and not (weight >= 0).all():
        fault = f"has {'blank' if np.isnan(weight).any() else 'negative'} weights"
        weight = None
        listing.notes.append(f"it {fault}, so they cannot be used")
    if weight is not None and (zeros := np.count_nonzero(weight == 0)):
        listing.notes.append(f"rows of weight 0 ({zeros:,}) count as links, unless weighted = true")
    if isinstance(listing.is_undirected, np.ndarray) and not listing.is_undirected.all():
        both = listing.is_undirected[kept]
        source, target = np.concatenate([source, target[both]]), np.concatenate([target, source[both]])
        weight = None if weight is None else np.concatenate([weight, weight[both]])
    keys = _pair_keys(source, target)
    if weight is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys = keys[order]
        weight = weight[order]
    is_first = _is_first(keys)
    if not is_first.all() and not fault:
        firsts = np.flatnonzero(is_first)
        if weight is None:
            weight = np.diff(firsts, append=len(keys)).astype(float)
        else:  # in rising order, so that the sums do not depend on the order of the rows
            weight = np.add.reduceat(weight[np.lexsort((weight, keys))], firsts)
    if weight is not None and (weight == 1).all():
        weight = None
    if weight is None:
        return *_ends(keys[is_first]), np.empty(0), fault or "has no weights"
    return *_ends(keys[is_first]), weight, fault


def _contacts(
    listing: Listing, one: Array, other: Array, kept: Array | slice, options: Options
) -> tuple[Array, Array, Array, Clock, int]:
    """In order of time. Also how many contacts there were before repeats were merged."""
    assert listing.time is not None
    start = listing.time[kept]
    length = listing.duration if listing.end is None else listing.end
    length = None if length is None else length[kept]
    shortest = 0 if listing.end is None else start.values
    if length is not None and (backward := np.count_nonzero(length.values < shortest)):
        listing.notes.append(f"{backward:,} intervals end before they start, and count as one contact each")
    ticks = ticks_of(start, length, listing.end is not None, options.resolution)
    if ticks.is_merging:
        listing.notes.append(
            "its times have more digits than can be kept: some that differ are merged, "
            f"by rounding to steps of {1 / ticks.per_unit:g}"
        )
    keys = _pair_keys(np.minimum(one, other), np.maximum(one, other))
    if ticks.rows is not None:
        keys = keys[ticks.rows]
    order = np.argsort(keys)  # faster than lexsort, whose first pass is needlessly stable
    order = order[np.argsort(ticks.times[order], kind="stable")]
    keys = keys[order]
    time = ticks.times[order]
    is_new = _is_first(keys) | _is_first(time)
    clock = Clock(
        ticks_per_unit=ticks.per_unit,
        resolution=ticks.resolution / ticks.per_unit,
        span=int(time[-1]) / ticks.per_unit,
        longest_pause=int(np.diff(time).max(initial=0)) / ticks.per_unit,
        origin=ticks.origin,
        unit_seconds=options.unit_seconds or listing.unit_seconds,
        is_dated=listing.is_dated and options.unit_seconds in (0, listing.unit_seconds),
    )
    return *_ends(keys[is_new]), time[is_new], clock, len(keys)


def _pair_keys(source: Array, target: Array) -> Array:
    keys = source.astype(np.int64)
    keys <<= 32
    keys |= target
    return keys


def _ends(keys: Array) -> tuple[Array, Array]:
    source = np.right_shift(keys, 32, out=np.empty(len(keys), np.int32), casting="unsafe")
    return source, keys.astype(np.int32)


def _is_first(values: Array) -> Array:
    """Of each run of equal values."""
    return np.concatenate([[True], values[1:] != values[:-1]])


def _distinct_pairs(source: Array, target: Array) -> Array:
    """Links come sorted, so only those that are turned round need sorting; a stable sort then merges."""
    is_turned = source > target
    turned = np.sort(_pair_keys(target[is_turned], source[is_turned]))
    keys = np.concatenate([_pair_keys(source[~is_turned], target[~is_turned]), turned])
    keys.sort(kind="stable" if len(turned) else "quicksort")
    return np.asarray(keys[_is_first(keys)])


def _groups(dataset: Dataset, own: dict[int, str], given: Mapping[str, str], notes: list[str]) -> Array:
    """Each node's group, by number. The nodes that have none are one group."""
    nodes = np.arange(dataset.facts.nodes)
    if given:
        own = {node: given[name] for node, name in enumerate(dataset.names_of(nodes)) if name in given}
        if not own:
            raise DataError(
                "the groups file names none of its nodes. It needs a node and its group on each line."
            )
        if len(own) < len(nodes):
            notes.append(f"{len(nodes) - len(own):,} nodes are in no group")
    labels = [own.get(node, "") for node in range(len(nodes))] if own else []
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


def _summary(reading: Reading) -> str:
    facts = reading.dataset.facts
    used = ", ".join(role.replace("_", " ") for _, role in reading.columns)
    kind = f"{reading.format} ({used})" if used else reading.format
    sizes = f"{facts.nodes:,} nodes, {facts.links:,} links"
    if facts.contacts:
        sizes += f", {facts.contacts:,} contacts"
    changes = {
        "filtered out": reading.filtered,
        "dropped as loops": reading.loops,
        "merged as repeats": reading.merged,
    }
    dropped = ", ".join(f"{count:,} {what}" for what, count in changes.items() if count)
    return "; ".join(filter(None, [kind, sizes, dropped, *reading.notes]))
