"""How the small-world model's outcomes are summarised, searched and drawn."""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from episweep.analysis.figure import describe, grouped
from episweep.analysis.figures import curves
from episweep.analysis.models.smallworld import (
    bias,
    calibration,
    fits,
    size_figures,
    theory,
    threshold_figures,
    time_scale_figures,
)
from episweep.analysis.models.smallworld.cluster_size import chi
from episweep.analysis.models.smallworld.explanations import EXPLANATIONS
from episweep.analysis.models.smallworld.records import (
    SmallWorldFinding,
    SmallWorldResults,
    SmallWorldSummary,
)
from episweep.analysis.records import Fit
from episweep.analysis.search.cutoff import cutoff_search
from episweep.analysis.search.mean_field import mean_field_search
from episweep.analysis.search.planar import planar_search
from episweep.analysis.search.probe import Search, Steps
from episweep.analysis.search.read_off import doubt, read_off
from episweep.analysis.search.version1 import cutoff as first_cutoff
from episweep.analysis.statistics.sample import Sample
from episweep.analysis.study import Study, middle_values
from episweep.sim.aliases import Array, Value, Values
from episweep.sim.models.smallworld.model import PAPER_SIDE
from episweep.sim.models.smallworld.parameters import SmallWorldPoint
from episweep.sim.preset import Preset

SECONDS_PER_RUN = 1.5e-7
SECONDS_PER_CASE = 3e-8
SECONDS_PER_LINK = 2.5e-8

# The largest lattices of method "infinite", when the preset gives no L.
BARE_SIDE = 144
SHORTCUT_SIDE = 4096
SPARSE_SIDE = 8192

SPARSE_PHI = 0.02
"""Below this, shortcuts are sparse."""
STAGED_LEVEL = 0.02
"""From this cutoff on, a search spends its time on major outbreaks."""
ROUGH = 0.01
"""An error in T_c that is as large as the shift that it is to show."""


class SmallWorldStudy(Study[SmallWorldSummary, SmallWorldFinding]):
    finding_type = SmallWorldFinding
    figures = {
        "thresholds": curves.of_thresholds(threshold_figures.against_phi),
        "shift": curves.of_thresholds(threshold_figures.shift),
        "ratio": curves.of_thresholds(time_scale_figures.ratio),
        "infectious-period": curves.of_thresholds(time_scale_figures.against_period),
        "rewiring": curves.of_thresholds(time_scale_figures.against_rewiring),
        "finite-size": curves.of_thresholds(size_figures.finite_size),
        "suppression": size_figures.suppression,
        "calibration": size_figures.calibration,
        "size": partial(curves.mean_size, theory=threshold_figures.size_theory),
        "fraction": curves.mean_fraction,
        "distribution": curves.size_distribution,
        "duration": curves.duration,
        "major": curves.major_share,
    }

    explanations = EXPLANATIONS
    knobs = {"T": 0.005, "phi": 0.025}

    def summarise(self, model: object, point: SmallWorldPoint, sample: Sample) -> SmallWorldSummary:
        return SmallWorldSummary.of(point, sample, point.nodes)

    def cost(self, preset: Preset, point: SmallWorldPoint) -> float:
        if preset.algorithm == "newman-ziff":
            return SECONDS_PER_LINK * (2 * point.nodes + point.shortcuts)
        T, sizes = _rough_sizes(point.L, point.phi, point.infectious_period, point.rewire_every)
        return SECONDS_PER_RUN + SECONDS_PER_CASE * float(np.interp(point.T, T, sizes))

    def typical_point(self, preset: Preset) -> Values:
        """Few shortcuts, so that clusters can be seen, and a little above the threshold."""
        values = {"L": PAPER_SIDE} | middle_values(preset, nonzero=("phi", "rewire_every"))
        axis = "p" if "p" in values else "T"
        lively = float(theory.threshold(values["phi"])) + 0.01
        choices = preset.parameters.get(axis, (round(lively, 3),))
        points = [preset.simulator.point({**values, axis: choice}) for choice in choices]
        nearest: SmallWorldPoint = min(points, key=lambda point: abs(point.T - lively))
        return nearest.values()

    def contrast(self, values: Values) -> dict[str, Values]:
        rates = ({"rewire_every": k} for k in (0, values["rewire_every"] or 1))
        return {self.label(rate): values | rate for rate in rates}

    def search(self, search: Search[SmallWorldFinding]) -> Steps[SmallWorldFinding]:
        if search.method == "cutoff" and search.preset.search_version == 1:
            return first_cutoff.cutoff_search(search)
        if search.method == "cutoff":
            return cutoff_search(search)
        if search.method == "calibrate":
            return calibration.calibration_search(search)
        side = _largest_side(search.fixed)
        if search.fixed["phi"]:
            return mean_field_search(search, side, max(3, side // 4))
        return planar_search(search, [max(3, side // 9), max(4, side // 3), max(5, side)])

    def search_work(self, preset: Preset, fixed: Values) -> tuple[float, float]:
        assert preset.threshold and preset.threshold.precision
        effort = (2e-4 / preset.threshold.precision_near(0.3)) ** 2
        if preset.threshold.method == "infinite":
            return 2.0 + 4.0 * effort, 2e5 + 4e5 * effort
        side = int(fixed["L"])
        runs = max(1e4 + 1.4e4 * effort * (PAPER_SIDE / side), preset.runs or 0)
        cutoffs = preset.cutoffs(fixed) or (preset.simulator.scaled_cutoff(fixed),)
        cases = sum(runs * cutoff + 8 for cutoff in cutoffs) * side**2
        return SECONDS_PER_CASE * cases + SECONDS_PER_RUN * runs, runs * len(cutoffs)

    def search_memory(self, preset: Preset, fixed: Values) -> int:
        return super().search_memory(preset, {**fixed, "L": _largest_side(fixed)})

    def stages_search(self, preset: Preset) -> bool:
        return bool(preset.threshold and max(preset.threshold.cutoff, default=0) >= STAGED_LEVEL)

    def reviewed(self, preset: Preset, finding: SmallWorldFinding) -> SmallWorldFinding:
        finding = super().reviewed(preset, finding)
        return bias.with_bias(preset, finding, finding.cutoff) if finding.cutoff else finding

    def grid_thresholds(self, results: SmallWorldResults) -> list[SmallWorldFinding]:
        """Unless thresholds are asked for, only those that are found; off the paper's lattice, found well."""
        preset = results.preset
        rows: list[SmallWorldFinding] = []
        if not preset.threshold and not set(preset.swept) & set(results.model.axis_names):
            return rows
        for values, curve in grouped(results.summaries, results.curve_names):
            for cutoff in preset.cutoffs(values):
                crossing = read_off(curve, "T", cutoff, results.model.simulating.shares_runs)
                if preset.threshold or (crossing and (crossing.error < ROUGH or values["L"] == PAPER_SIDE)):
                    finding = SmallWorldFinding.at(results.model, values | {"cutoff": cutoff}, crossing)
                    rows.append(finding.noted(doubt(curve, "T", cutoff, crossing)))
        return rows

    def fits(self, results: SmallWorldResults) -> list[Fit]:
        return [*fits.v_fits(results), *fits.size_fits(results), *calibration.common_cutoff(results)]

    def label(self, values: Mapping[str, Value]) -> str:
        shown = {"l" if name == "infectious_period" else name: value for name, value in values.items()}
        k = shown.pop("rewire_every", None)
        if k is None:
            network = ""
        elif int(k) == 0:
            network = "static"
        elif int(k) == 1:
            network = "dynamic"
        else:
            network = f"rewired every {k}"
        return f"{network} {describe(shown)}".strip()


def _largest_side(fixed: Values) -> int:
    if not fixed["phi"]:
        default = BARE_SIDE
    elif float(fixed["phi"]) >= SPARSE_PHI:
        default = SHORTCUT_SIDE
    else:
        default = SPARSE_SIDE
    return int(fixed.get("L", default))


@lru_cache(maxsize=4096)
def _rough_sizes(side: int, phi: float, period: int, rewire_every: int) -> tuple[Array, Array]:
    """Mean size against T, within a small factor: enough to guess at costs."""
    T = np.linspace(1e-3, 1, 400)
    nodes = side**2
    clusters = np.minimum(chi(T), nodes / 2)
    offspring = 4 * phi * theory.branching(T, period, min(rewire_every, 50)) * T * clusters
    minor = clusters / np.maximum(np.abs(1 - offspring), (clusters / nodes) ** (1 / 3))
    invading = np.where(T < 0.5, np.maximum(0, 1 - 1 / np.maximum(offspring, 1e-9)), np.minimum(1, 0.4 + T))
    return T, np.minimum(minor + nodes * invading**2, nodes)
