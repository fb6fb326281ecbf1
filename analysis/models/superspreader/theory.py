"""The mean-field theory of Masuda, Konno and Aihara (2004), Eqs. 1 to 4, and what was observed."""

import numpy as np

from episweep.sim.models.superspreader.parameters import SuperspreaderPoint

SINGAPORE_INFECTED_NOBODY, SINGAPORE_DUE_TO_SUPERSPREADERS = 0.8, 0.8
"""Singapore, 2003, as the paper reports it."""


def _by_risk(point: SuperspreaderPoint) -> list[tuple[float, float]]:
    """For other groups and risky ones: the share of patients in them, and their R0 there."""
    rate = point.lambda_ordinary * (1 - point.super_share) + point.lambda_super * point.super_share
    shares = (1 - point.risky_chance, point.risky_chance)
    factors = (point.T_l, point.T_h)
    return [
        (share, factor * degree * rate)
        for share, factor, degree in zip(shares, factors, point.degrees, strict=True)
    ]


def reproduction_number(point: SuperspreaderPoint) -> float:
    """Eq. 3, which holds for fast regrouping."""
    return sum(share * local for share, local in _by_risk(point))


def growth_rate(point: SuperspreaderPoint) -> float:
    """The logarithm of one round's largest eigenvalue, over t0. It tends to R0 − 1 as t0 → 0."""
    terms = [np.log(share) + (local - 1) * point.t0 for share, local in _by_risk(point) if share > 0]
    return float(np.logaddexp.reduce(terms)) / point.t0
