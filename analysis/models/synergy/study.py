"""How the synergy model's outcomes are summarised, searched and drawn."""

import math
from functools import partial

from episweep.analysis.figures import curves
from episweep.analysis.models.synergy import figures, fits, further_figures, theory
from episweep.analysis.models.synergy.bounds import bounds_search
from episweep.analysis.models.synergy.collapse import SIZE_SHARES, collapse_search
from episweep.analysis.models.synergy.explanations import EXPLANATIONS
from episweep.analysis.models.synergy.records import SynergyFinding, SynergyResults, SynergySummary
from episweep.analysis.records import Fit
from episweep.analysis.search.mean_field import mean_field_search
from episweep.analysis.search.planar import planar_search
from episweep.analysis.search.probe import Curve, Search, Steps, tidy
from episweep.analysis.search.recheck import REPEAT
from episweep.analysis.statistics.sample import Sample
from episweep.analysis.study import Study, middle_values
from episweep.sim.aliases import Values
from episweep.sim.models.synergy.parameters import SynergyPoint
from episweep.sim.preset import Preset

SECONDS_PER_RUN = 4e-7
SECONDS_PER_CASE = 1.6e-7
SECONDS_PER_BOND = 5e-8
NEW_BONDS = 20_000
"""With unlimited range, method "infinite" picks the L that has about this many new bonds."""


AMPLE_RANGES, RANGE_BIAS = 30, 0.006
"""On a lattice of twelve ranges, thresholds were up to this far from those on one of thirty."""
AMPLE_NEW_BONDS = 100
STRONG_SYNERGY, SYNERGY_BIAS = 8, 0.007
"""From this β times the lattice's degree, outbreaks grow from rare nuclei and scaling sets in late.

On the square lattice at β = 2.5 and L = 200, "infinite" gives 0.383 ± 0.001, where 0.3806 is right.
"""


class SynergyStudy(Study[SynergySummary, SynergyFinding]):
    finding_type = SynergyFinding
    figures = {
        "collapse": curves.of_thresholds(figures.collapse),
        "phase": curves.of_thresholds(figures.phase_diagram),
        "rewiring": curves.of_thresholds(figures.against_phi),
        "crossings": curves.of_thresholds(further_figures.crossings),
        "crossing-range": curves.of_thresholds(further_figures.against_range),
        "mass": figures.mass,
        "spanning": figures.spanning,
        "size": curves.mean_size,
        "distribution": curves.size_distribution,
        "duration": curves.duration,
        "s-fewer": partial(further_figures.exposure, key="s-fewer", extra_degree=-1),
        "s": partial(further_figures.exposure, key="s", extra_degree=0),
        "s-more": partial(further_figures.exposure, key="s-more", extra_degree=1),
    }
    axis_range = (0.002, 4.0)
    explanations = EXPLANATIONS
    knobs = {"alpha": 0.02, "beta": 0.5}

    def summarise(self, model: object, point: SynergyPoint, sample: Sample) -> SynergySummary:
        none, one, both = (sample.share("spans", axes) for axes in range(3))
        mass = sample.weighted_size().times(1 / point.nodes)
        return SynergySummary.of(
            point, sample, point.nodes, mass=mass, p_span_none=none, p_span_one=one, p_span_both=both
        )

    def cost(self, preset: Preset, point: SynergyPoint) -> float:
        share = 1 / (1 + math.exp(min(50, 25 * (1.05 - point.alpha / _rough_threshold(point)))))
        built: float = point.nodes
        if not point.is_small_world:
            built = min(point.nodes, 26 * (point.L / point.tiles) ** 2 + share * point.nodes)
        return (
            SECONDS_PER_RUN
            + _seconds_per_case(preset) * (5 + share * point.nodes)
            + SECONDS_PER_BOND * point.geometry.owned * point.phi * built
        )

    def typical_point(self, preset: Preset) -> Values:
        values = middle_values(preset, nonzero=("phi",))
        values.setdefault("L", _sides(preset, values)[-1])
        lively = 1.15 * _rough_threshold(_sample(values))
        alpha = min(
            preset.parameters.get("alpha", (round(lively, 2),)), key=lambda alpha: abs(float(alpha) - lively)
        )
        return values | {"alpha": alpha}

    def contrast(self, values: Values) -> dict[str, Values]:
        if values["phi"]:
            change = {"phi": 0.0}
        elif values["beta"]:
            change = {"beta": 0.0}
        else:
            change = {"beta": 2.0}
        return {
            self.label({name: variant[name] for name in change}): variant
            for variant in (values | change, values)
        }

    def search(self, search: Search[SynergyFinding]) -> Steps[SynergyFinding]:
        point = _sample(search.fixed)
        sides = _sides(search.preset, search.fixed)
        if point.bonds == "cut" and point.phi >= theory.SEVERING_SHARES[point.lattice]:
            return search.report(None, "no threshold: no alpha invades, since so many cuts sever the lattice")
        if search.preset.algorithm == "with-exposure" and point.beta > 0:
            yield from _below_the_threshold(search.curve(sides[-1]))
        if search.method == "bounds" and point.is_small_world:
            track = bounds_search(search)
        elif search.method == "collapse":
            track = collapse_search(search, sides, is_slow=_is_strong(point))
        elif point.is_small_world:
            track = mean_field_search(search, sides[-1], sides[0])
        else:
            track = planar_search(search, sides, may_converge_slowly=point.makes_bonds or point.beta != 0)
        return (yield from track)

    def search_work(self, preset: Preset, fixed: Values) -> tuple[float, float]:
        assert preset.threshold and preset.threshold.precision
        point = _sample({**fixed, "L": _sides(preset, fixed)[-1]})
        effort = (0.003 / preset.threshold.precision_near(0.6)) ** 2
        runs = {
            "infinite": 2000 + 600 * effort,
            "collapse": 9000 + 6000 * effort,
            "bounds": 3000 + 1000 * effort,
        }[preset.threshold.method]
        if preset.threshold.method == "infinite" and point.is_small_world:
            return 6 * runs * self.cost(preset, point), 20 * runs
        per_node = _seconds_per_case(preset) * 0.5 + SECONDS_PER_BOND * point.geometry.owned * point.phi
        return runs * per_node * point.nodes, 10 * runs

    def search_memory(self, preset: Preset, fixed: Values) -> int:
        return super().search_memory(preset, {**fixed, "L": _sides(preset, fixed)[-1]})

    def reviewed(self, preset: Preset, finding: SynergyFinding) -> SynergyFinding:
        finding = super().reviewed(preset, finding)
        return finding.noted(_bias(preset, finding)) if finding.threshold.is_known else finding

    def fits(self, results: SynergyResults) -> list[Fit]:
        return [*fits.crossings(results), *fits.analytic_model(results)]


def _bias(preset: Preset, finding: SynergyFinding) -> str | None:
    """What a method's error leaves out, where that may be the larger part."""
    fixed = dict(finding.settings)
    point = finding.point
    error = finding.threshold.error
    if finding.alpha_upper:
        new_bonds = point.geometry.owned * point.phi * point.nodes
        if new_bonds < AMPLE_NEW_BONDS:
            side = math.ceil(point.L * math.sqrt(AMPLE_NEW_BONDS / new_bonds))
            return f"may be biased far too low: the bounds need many new bonds, so use L = {side} or more"
        return "may be biased by more than its error: the bounds are not strict"
    is_collapse = finding.theta is not None
    if _is_strong(point) and is_collapse and preset.search_version == 1:
        return f"may be biased low by 0.01 or more, with no correction to scaling: {REPEAT}"
    if _is_strong(point) and not is_collapse and not point.is_small_world and error < SYNERGY_BIAS:
        return f"may be biased by up to {SYNERGY_BIAS}: under strong synergy the methods differ by that"
    ample = math.ceil(AMPLE_RANGES * point.r_max)
    if point.makes_bonds and _sides(preset, fixed)[-1] < ample and error < RANGE_BIAS:
        advice = f"{AMPLE_RANGES} times r_max" if "r_max" in preset.swept else f"{ample} or more"
        return f"may be biased by up to {RANGE_BIAS}: for this range use L = {advice}"
    return None


def _is_strong(point: SynergyPoint) -> bool:
    return point.beta * point.geometry.degree >= STRONG_SYNERGY


def _seconds_per_case(preset: Preset) -> float:
    return SECONDS_PER_CASE * (4 if preset.algorithm == "with-exposure" else 1)


def _below_the_threshold(curve: Curve) -> Steps[None]:
    """The analytic model needs s_k at its own threshold, which is lower than any point of the search."""
    alpha = 0.01
    while alpha < curve.search.question.between[1]:
        yield curve.ask({alpha: 2048})
        if curve.mean(alpha).value > min(40, curve.nodes / 8):
            return
        alpha = tidy(1.25 * alpha)


def _sample(fixed: Values) -> SynergyPoint:
    return SynergyPoint.model_validate({**fixed, "alpha": 0})


def _sides(preset: Preset, fixed: Values) -> list[int]:
    """Three even sizes for a search.

    The largest is the preset's L, if it gives one, and all hold the range.
    """
    point = _sample(fixed)
    is_collapse = preset.threshold is not None and preset.threshold.method == "collapse"
    least_side = 4.0
    if point.makes_bonds:
        least_side = max(least_side, 2 * max(point.r_max, 1.5 * point.r_min) / min(point.geometry.spacing))
    if point.is_small_world:
        default = min(2048, max(192, math.sqrt(NEW_BONDS / (point.geometry.owned * point.phi))))
    else:
        default = max(96, 6 * least_side)
    shares = SIZE_SHARES if is_collapse or point.is_small_world or "L" in fixed else (1 / 6, 1 / 2.5, 1)
    small, middle, large = (
        2 * math.ceil(max(least_side * 1.2**index, share * float(fixed.get("L", default))) / 2)
        for index, share in enumerate(shares)
    )
    return [small, max(small + 2, middle), max(small + 4, middle + 2, int(fixed.get("L", large)))]


def _rough_threshold(point: SynergyPoint) -> float:
    """Within some tens of percent: enough to guess at costs and to pick an outbreak to watch."""
    bare = theory.alpha_of(theory.BOND_THRESHOLDS[point.lattice])
    bare *= 0.35 + 0.75 / (1 + math.exp(min(50, point.beta * (point.geometry.degree / 4) ** 2 - 2)))
    if point.bonds == "cut":
        return bare / max(0.05, 1 - 1.6 * point.phi)
    random = theory.fully_rewired(point.lattice) * (0.5 if point.bonds == "add" else 1)
    return bare + (random - bare) * math.sqrt(point.phi)
