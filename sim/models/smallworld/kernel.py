"""The small-world epidemic, at a cost that follows the outbreak and not the lattice.

No network is built. Three facts make that exact.

1. Cases are listed in order of infection, so the infectious ones are a slice of the list, and a
   step is a row of independent trials of probability p. We jump from success to success.

2. A shortcut is *hidden* while its source is susceptible. Hidden sources are uniform over the
   susceptible nodes, so each has a uniform position in (0, N], and is revealed when the number of
   susceptibles falls below it. Only the largest position is drawn ahead.

3. A far end is never drawn until it matters. Given that a hidden shortcut has not yet transmitted
   since the last rewiring, its far end is at node v with weight (1 − p)^a, where v has been
   infectious for a steps since then. These weights sum to `weight`, and a step takes p·`exposed`
   off the sum, `exposed` being the infectious nodes' part. So each hidden shortcut has a second
   uniform position, in (0, weight], and is *hit*, infecting its source, when the sum falls below it.
   If its source is instead infected some other way, each node that is still susceptible is the far
   end with probability 1 / weight, as the sum stood then.

A static network is the case that is never rewired.
"""

import math
from typing import NamedTuple

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.kernels.calling import UNCAPPED
from episweep.sim.kernels.gaps import NEVER, Gaps, next_gap
from episweep.sim.kernels.jit import inlined, kernel
from episweep.sim.kernels.rng import below, largest_of, start_stream, uniform

SUSCEPTIBLE, BY_LATTICE, BY_SHORTCUT, BORDER = 0, 1, 2, 3
SPENT = math.inf
"""The weight of a shortcut that has transmitted since the last rewiring: it can reach nobody new."""
SOURCE = np.dtype([("placement", np.int64), ("weight", np.float64)])
"""A revealed shortcut: the weight of its far end (fact 3), and the rewiring for which that holds."""


class Rules(NamedTuple):
    side: int
    period: int
    rewire_every: int
    shortcuts: int
    p: float
    gaps: Gaps
    moves: Array
    """What a step along each lattice bond adds to a node."""
    escape: Array
    """(1 − p)^a for a = 0 … period."""


class Workspace(NamedTuple):
    state: Array
    """The lattice inside a border one node wide, row by row. All SUSCEPTIBLE between calls."""
    cases: Array
    """Nodes in order of infection, with one spare place."""
    sources: Array
    cases_by_step: Array
    sources_by_step: Array
    """Totals at the end of each step, as rings whose length is a power of two above period + 1."""
    rng: Array


@kernel
def run_many(
    rules: Rules, work: Workspace, key: Array, first: int, caps: Array, out: Array, budget: int, stop: Array
) -> int:
    """Fill `out` with runs `first` onwards, and return how many there was time for."""
    set_border(work.state, rules.side, BORDER)
    done = 0
    while done < len(out) and budget >= 0 and not stop[0]:
        cap = caps[done] if len(caps) else UNCAPPED
        size, duration = run_one(rules, work, key, first + done, cap, stop)
        _clear(work, rules.side, size)
        out[done]["size"], out[done]["duration"] = size, duration
        done, budget = done + (not stop[0]), budget - size - duration
    set_border(work.state, rules.side, SUSCEPTIBLE)
    return done


@kernel
def set_border(state: Array, side: int, value: int) -> None:
    for along in range(-1, side + 1):
        for edge in (-1, side):
            state[_node(side, edge, along)] = state[_node(side, along, edge)] = value


@kernel
def run_one(rules: Rules, work: Workspace, key: Array, run: int, cap: int, stop: Array) -> tuple[int, int]:
    """One epidemic's size and duration. It needs the border set, and leaves its cases in the workspace."""
    side, period, p, rng = rules.side, rules.period, rules.p, work.rng
    nodes, ring = side * side, len(work.cases_by_step) - 1
    start_stream(rng, key, run)

    # Every node of a torus is alike, so the first case may as well be in the middle.
    work.cases[0] = first = _node(side, side // 2, side // 2)
    work.state[first] = BY_LATTICE
    size, sources, hidden = 1, 0, rules.shortcuts

    # Positions are drawn for a pool that also holds shortcuts revealed the other way since. They
    # are independent, so the next one belongs to a hidden shortcut with chance hidden / pool.
    source_pool = hit_pool = hidden
    next_source = nodes * largest_of(rng, source_pool)
    next_hit = nodes * largest_of(rng, hit_pool)
    weight, exposed = float(nodes), 0.0

    placement = age = 0
    steps_left = 1 + below(rng, rules.rewire_every) if rules.rewire_every else NEVER
    bond_gap, source_gap = next_gap(rng, rules.gaps), next_gap(rng, rules.gaps)
    step = first_case = end_case = 0

    while size < cap and not stop[0]:
        while next_source > nodes - size:  # sources on the nodes that were just infected
            if uniform(rng) * source_pool < hidden:
                _remember(work.sources[sources], placement, weight)
                sources, hidden = sources + 1, hidden - 1
            source_pool -= 1
            next_source *= largest_of(rng, source_pool)
        work.cases_by_step[step & ring] = size
        work.sources_by_step[step & ring] = sources

        removed = work.cases_by_step[(step - period) & ring] if step >= period else 0
        if removed == size:
            break
        first_source = work.sources_by_step[(step - period) & ring] if step >= period else 0
        exposed += (size - end_case) - (removed - first_case) * rules.escape[min(age, period)]
        first_case, end_case, end_source = removed, size, sources
        if steps_left == 0:
            # Given that it was not reached, next_hit / weight is still the largest of the pool.
            next_hit = next_hit * nodes / weight if hidden else 0.0
            weight, exposed = float(nodes), float(end_case - first_case)
            placement, age, steps_left = placement + 1, 0, rules.rewire_every
        step, age, steps_left = step + 1, age + 1, steps_left - 1

        trial = 4 * first_case + bond_gap  # along the lattice
        while trial < 4 * end_case:
            size = _infect_neighbour(rules, work, size, trial)
            trial += 1 + next_gap(rng, rules.gaps)
        bond_gap = trial - 4 * end_case

        trial = first_source + source_gap  # out through the infectious nodes' own shortcuts
        while trial < end_source:
            source = work.sources[trial]
            spread_over = source["weight"] if source["placement"] == placement else nodes
            size = _infect_at_random(work, side, size, spread_over)
            _remember(source, placement, SPENT)
            trial += 1 + next_gap(rng, rules.gaps)
        source_gap = trial - end_source

        weight -= p * exposed  # back along hidden shortcuts that land on infectious nodes
        exposed *= 1.0 - p
        while hidden and next_hit > weight:
            if uniform(rng) * hit_pool < hidden:
                size = _infect_at_random(work, side, size, float(nodes - end_case))
                _remember(work.sources[sources], placement, SPENT)
                sources, hidden = sources + 1, hidden - 1
            hit_pool -= 1
            next_hit *= largest_of(rng, hit_pool)
    return size, step


@inlined
def _infect_neighbour(rules: Rules, work: Workspace, size: int, trial: int) -> int:
    """Transmit along bond `trial % 4` of case `trial // 4`, with no branch on the outcome."""
    move = rules.moves[np.uintp(trial & 3)]
    node = np.int64(work.cases[np.uintp(trial >> 2)]) + move
    while work.state[np.uintp(node)] == BORDER:  # come in opposite; an `if` compiles to slower code
        node -= rules.side * move
    state = work.state[np.uintp(node)]
    is_new = state == SUSCEPTIBLE
    work.state[np.uintp(node)] = state | is_new
    work.cases[np.uintp(size)] = node
    return size + int(is_new)


@inlined
def _infect_at_random(work: Workspace, side: int, size: int, weight: float) -> int:
    """Transmit to a far end that is each susceptible node with probability 1 / weight."""
    if weight == SPENT or uniform(work.rng) * weight >= side * side - size:
        return size
    while True:
        node = np.uintp(below(work.rng, (side + 2) * (side + 2)))
        if work.state[node] == SUSCEPTIBLE:
            work.state[node] = BY_SHORTCUT
            work.cases[np.uintp(size)] = node
            return size + 1


@inlined
def _remember(source: np.void, placement: int, weight: float) -> None:
    source["placement"] = placement
    source["weight"] = weight


@inlined
def _clear(work: Workspace, side: int, size: int) -> None:
    if size > side * side // 32:
        for row in range(side):
            for column in range(side):
                work.state[np.uintp(_node(side, row, column))] = SUSCEPTIBLE
    else:
        for index in range(size):
            work.state[work.cases[index]] = SUSCEPTIBLE


@inlined
def _node(side: int, row: int, column: int) -> int:
    return (row + 1) * (side + 2) + column + 1
