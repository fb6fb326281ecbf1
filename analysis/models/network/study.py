"""How the network model's outcomes are summarised, searched and drawn."""

import math
from collections.abc import Mapping
from dataclasses import replace

from episweep.analysis.figures import curves
from episweep.analysis.models.network import theory, threshold_figures
from episweep.analysis.models.network.explanations import EXPLANATIONS
from episweep.analysis.models.network.records import NetworkFinding
from episweep.analysis.models.on_data import size_figures
from episweep.analysis.models.on_data.study import DataStudy, at_its_level
from episweep.analysis.statistics.estimators import MISSING, Estimate, finite
from episweep.sim.aliases import Value, Values
from episweep.sim.models.network.model import Network
from episweep.sim.models.network.parameters import NetworkPoint, rate_for
from episweep.sim.preset import Preset

# The work of one transmission, in cases.
PLAIN_WORK = 0.4
WEIGHTED_WORK = 0.5
MOBILE_WORK = 0.5

MOST_ATTEMPTS = 5
"""Per mobile end. With more, everybody is soon infected and the outbreak ends."""


class NetworkStudy(DataStudy[NetworkFinding]):
    finding_type = NetworkFinding
    figures = {
        "thresholds": at_its_level(threshold_figures.against_a_parameter),
        "rewiring": at_its_level(threshold_figures.against_rewiring),
        "estimates": at_its_level(threshold_figures.against_estimate),
        "immunity": size_figures.immunity,
        "size": threshold_figures.marked(size_figures.size),
        "variability": threshold_figures.marked(size_figures.variability),
        "fraction": size_figures.fraction,
        "distribution": curves.size_distribution,
        "duration": size_figures.duration,
    }
    explanations = EXPLANATIONS
    knobs = {"T": 1.1, "phi": 0.1}

    def rough_threshold(self, model: Network, point: NetworkPoint) -> float:
        weight = model.source(point.graph).facts.mean_weight if point.weighted else 1
        return 1 / (theory.rough_excess_degree(model, point) * weight * max(1e-3, 1 - point.immune_share))

    def work_per_case(self, model: Network, point: NetworkPoint, outbreak: float) -> float:
        """No part of a network is denser than a clique of all its links, which spares stars their hub."""
        degree = min(
            theory.rough_excess_degree(model, point) + 1, math.sqrt(2 * model.links(point)), outbreak
        )
        weight = model.source(point.graph).facts.mean_weight if point.weighted else 1
        transmissions = degree * min(1.0, point.T * max(1.0, weight))
        work = 1 + transmissions * (WEIGHTED_WORK if point.weighted else PLAIN_WORK)
        if point.rewire_every:
            pairings = 1 + point.infectious_period / point.rewire_every
            transmissions = degree * min(point.rate * point.infectious_period, pairings, MOST_ATTEMPTS)
        return work + point.phi * transmissions * MOBILE_WORK

    def contrast(self, values: Values) -> dict[str, Values]:
        if values["phi"]:
            interval = values["rewire_every"] or float(values["infectious_period"]) / 4
            rates = ({"rewire_every": 0.0}, {"rewire_every": interval})
            return {self.label(rate): values | rate for rate in rates}
        if values["immune_share"]:
            return {"with immunity": values, "without": values | {"immune_share": 0.0}}
        if values["weighted"] or values["directed"]:
            return {"as given": values}
        return {"as given": values, "links shuffled": values | {"phi": 1.0}}

    def reviewed(self, preset: Preset, finding: NetworkFinding) -> NetworkFinding:
        if finding.definition is None:  # or else it was saved with its estimates
            degrees, nonbacktracking, _ = map(finite, theory.estimates(preset, finding.point))
            finding = replace(finding, T_degrees=degrees, T_nonbacktracking=nonbacktracking)
        if finding.T_degrees and not finding.T_nonbacktracking and not finding.point.phi:
            finding = replace(finding, T_nonbacktracking=math.nan)  # a blank, as on a tree
        return replace(super().reviewed(preset, finding), rate_c=_as_rate(finding))

    def label(self, values: Mapping[str, Value]) -> str:
        rest = {name: value for name, value in values.items() if name != "rewire_every"}
        every = values.get("rewire_every")
        if every is None:
            rewiring = ""
        elif every:
            rewiring = f"rewired every {every:g}"
        else:
            rewiring = "static"
        return f"{super().label(rest)} {rewiring}".strip()


def _as_rate(finding: NetworkFinding) -> Estimate:
    T, error = finding.threshold
    point = finding.point
    if not T < 1:
        return MISSING
    slope = (1 - T) ** (-1 - 1 / point.shape) / point.infectious_period
    return Estimate(rate_for(T, point.infectious_period, point.shape), slope * error)
