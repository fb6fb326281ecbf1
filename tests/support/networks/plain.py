"""The network and contacts models as they are defined: every attempt drawn, every contact visited."""

import heapq
import math
import random
from collections import Counter, defaultdict


def draw_period(rng, values):
    mean, shape = values.get("infectious_period", 1), values.get("period_shape", 2)
    laws = {
        "fixed": lambda: mean,
        "exponential": lambda: rng.expovariate(1 / mean),
        "gamma": lambda: rng.gammavariate(shape, mean / shape),
    }
    return laws[values.get("recovery", "exponential")]()


def immune_and_first(rng, nodes, pairs, values):
    order = rng.sample(range(nodes), nodes)
    if values.get("immunise") == "degree":
        degree = Counter(node for pair in {frozenset(pair) for pair in pairs} for node in pair)
        order.sort(key=lambda node: -degree[node])
    named = [int(values["first_case"])] if "first_case" in values else []
    order = [node for node in order if node not in named]
    count = math.floor(values.get("immune_share", 0) * nodes + 0.5)
    return set(order[:count]), named + rng.sample(order[count:], values.get("first_cases", 1) - len(named))


def spread(rng, immune, first, began, values, transmissions):
    """The size and the duration. `transmissions` gives those of a node between two times."""
    queue, infected, ended = [(began, node) for node in first], set(), began
    heapq.heapify(queue)
    while queue:
        time, node = heapq.heappop(queue)
        if node in infected or node in immune:
            continue
        infected.add(node)
        start = time + values.get("latent_period", 0)
        end = start + draw_period(rng, values)
        ended = max(ended, end)
        for event in transmissions(node, start, end):
            heapq.heappush(queue, event)
    return len(infected), ended - began


def poisson_times(rng, rate, start, end):
    while (start := start + rng.expovariate(rate)) < end:
        yield start


def on_network(rng, nodes, links, values):
    """`links` are (source, target, weight), each pair once."""
    static, mobile = defaultdict(list), []
    for source, target, weight in links:
        if rng.random() < values.get("phi", 0):
            mobile += [source, target]
            continue
        static[source].append((target, weight if values.get("weighted") else 1))
        if not values.get("directed"):
            static[target].append((source, weight if values.get("weighted") else 1))
    phase, every, pairings = rng.random(), values.get("rewire_every", 0), {}

    def partner(end, time):
        epoch = math.floor(time / every + phase) if every else 0
        if epoch not in pairings:
            order = rng.sample(range(len(mobile)), len(mobile))
            pairings[epoch] = {end: order[place ^ 1] for place, end in enumerate(order)}
        return mobile[pairings[epoch][end]]

    def transmissions(node, start, end):
        for other, weight in static[node]:
            yield from ((time, other) for time in poisson_times(rng, values["rate"] * weight, start, end))
        for own in (place for place, owner in enumerate(mobile) if owner == node):
            yield from ((time, partner(own, time)) for time in poisson_times(rng, values["rate"], start, end))

    immune, first = immune_and_first(rng, nodes, [link[:2] for link in links], values)
    return spread(rng, immune, first, 0.0, values, transmissions)


def on_contacts(rng, nodes, contacts, values):
    """`contacts` are (time, i, j), in steps of 1 from 0."""
    cycle, timing, laps = values.get("cycle", 0), values.get("timing", "recorded"), {}
    window = cycle or max(contacts)[0] + 1
    listed = [contact for contact in contacts if contact[0] < window]

    def lap(number):
        if number not in laps and timing != "recorded":
            pairs = [contact[1:] for contact in listed for _ in poisson_times(rng, 1, 0, 1)]
            times = [rng.choice(listed)[0] if timing == "rhythm" else rng.uniform(0, window) for _ in pairs]
            laps[number] = [(time, *pair) for time, pair in zip(times, pairs, strict=True)]
        return laps.get(number, listed)

    def transmissions(node, start, end):
        for number in range(int(start // window), int(end // window) + 1) if cycle else [0]:
            for time, i, j in lap(number):
                if node in (i, j) and start < number * window + time <= end and rng.random() < values["p"]:
                    yield number * window + time, i + j - node

    immune, first = immune_and_first(rng, nodes, [contact[1:] for contact in contacts], values)
    return spread(rng, immune, first, rng.uniform(0, window), values, transmissions)


def many(simulator, runs, *arguments):
    rng = random.Random(1)
    return list(zip(*(simulator(rng, *arguments) for _ in range(runs)), strict=True))
