"""The superspreader model word for word: every link in a matrix, and Gillespie's scan at every event."""

import numpy as np


def grouping(rng, point, patients):
    """The factor on the rate along each link; 0 where there is none."""
    people, risky_seats = point.people, point.risky_groups * point.group_size
    seats = rng.permutation(people)
    if point.is_fresh:
        free = [list(seats[seats >= risky_seats]), list(seats[seats < risky_seats])]
        for patient in rng.permutation(np.flatnonzero(patients)):
            wish = int(rng.random() < point.risky_groups / point.groups + point.sigma)
            seats[patient] = (free[wish] or free[1 - wish]).pop()
        seats[patients == 0] = rng.permutation(free[0] + free[1])
    group, is_risky = seats // point.group_size, seats < risky_seats
    chance = np.where(is_risky, point.degrees[1], point.degrees[0]) / (point.group_size - 1)
    links = np.triu((group[:, None] == group) & (rng.random((people, people)) < chance), 1)
    return (links | links.T) * np.where(is_risky, point.T_h, point.T_l)


def lattice(point):
    side, reach = round(point.people**0.5), round(point.group_size**0.5) // 2
    near = [
        np.minimum(apart := abs(line[:, None] - line), side - apart) <= reach
        for line in np.divmod(np.arange(point.people), side)
    ]
    return near[0] * near[1] - np.eye(point.people)


def scale_free(rng, point):
    m, links = point.new_links, np.zeros((point.people, point.people))
    links[:m, :m] = 1 - np.eye(m)
    for node in range(m, point.people):
        # The m smallest exponential clocks are a draw by degree, one after another, with no repeats.
        targets = np.argsort(rng.exponential(size=node) / np.maximum(links[:node].sum(axis=1), 1e-9))[:m]
        links[node, targets] = links[targets, node] = 1
    return links


def epidemic(rng, point):
    """Infections, patients at the end and half way, who infected nobody, cases by superspreaders."""
    kind, infected = np.zeros(point.people, int), np.zeros(point.people, int)
    kind[rng.integers(point.people)] = 1 + (rng.random() < point.first_is_super)
    in_groups = point.network == "groups"
    if in_groups:
        links, other = grouping(rng, point, kind), grouping(rng, point, kind)
    else:
        links = lattice(point) if point.network == "lattice" else scale_free(rng, point)
    time, rounds, infections, barren, by_super, half_way = 0.0, 1, 0, 0, 0, 0
    while kind.any():
        attacks = (
            np.array([0, point.lambda_ordinary, point.lambda_super])[kind][:, None] * links * (kind == 0)
        )
        rates = np.cumsum(np.append(kind > 0, attacks))
        regroups_at = rounds * point.t0 if in_groups else np.inf
        before, time = time, min(time + rng.exponential(1 / rates[-1]), regroups_at)
        if before < point.t_end / 2 <= time:
            half_way = np.count_nonzero(kind)
        if time >= point.t_end:
            break
        if time == regroups_at:
            rounds += 1
            links, other = grouping(rng, point, kind) if point.is_fresh else other, links
        elif (event := np.searchsorted(rates, rng.random() * rates[-1])) < point.people:
            barren += infected[event] == 0
            kind[event] = infected[event] = 0
        else:
            patient, person = divmod(event - point.people, point.people)
            infected[patient] += 1
            infections, by_super = infections + 1, by_super + (kind[patient] == 2)
            kind[person] = 1 + (rng.random() < point.super_share)
    return (
        infections,
        np.count_nonzero(kind),
        half_way,
        barren + np.count_nonzero((kind > 0) & (infected == 0)),
        by_super,
    )
