"""How the superspreader model's outcomes are summarised and drawn."""

import math
from collections.abc import Mapping
from functools import partial

from episweep.analysis.figure import describe
from episweep.analysis.models.superspreader import figures, theory
from episweep.analysis.models.superspreader.explanations import EXPLANATIONS
from episweep.analysis.models.superspreader.records import BOTH_KINDS, SuperspreaderSummary
from episweep.analysis.models.superspreader.replays import chain, scatter
from episweep.analysis.records import Finding
from episweep.analysis.replay.one_outbreak import Replay
from episweep.analysis.statistics.estimators import MISSING, Estimate
from episweep.analysis.statistics.sample import Sample
from episweep.analysis.study import Study, middle_values
from episweep.sim.aliases import Value, Values
from episweep.sim.models.superspreader.parameters import COURSE_POINTS, SuperspreaderPoint
from episweep.sim.preset import Preset

SECONDS_PER_RUN = 2e-6
SECONDS_PER_CASE = 3e-7
SECONDS_PER_LINK = 1.5e-8
WATCHED_PERSON_TIME = 200_000
SATURATED_SHARE = 0.1
"""Of the people, ill at the end of an outbreak that has not died out."""


def _from_growth(sample: Sample, time: float) -> Estimate:
    """1 + log(late / early) / time: the R0 that gives this growth, since patients recover at rate 1."""
    ratio, error = sample.ratio("patients", COURSE_POINTS - 1)
    return Estimate(1 + math.log(ratio) / time, error / ratio / time) if ratio > 0 else MISSING


class SuperspreaderStudy(Study[SuperspreaderSummary, Finding]):
    finding_type = Finding
    figures = {
        "r0-sigma": partial(figures.reproduction, x="sigma"),
        "r0-share": partial(figures.reproduction, x="super_share"),
        "growth": figures.growth,
        "offspring": partial(figures.offspring, log_x=False),
        "offspring-log": partial(figures.offspring, log_x=True),
        "singapore": figures.singapore,
        "degree": figures.against_degree,
        "infections": figures.infections,
        "extinction": figures.extinction,
    }
    headline = "mean_infections"
    explanations = EXPLANATIONS
    replays = {"chain": Replay(chain), "scatter": Replay(scatter, at={"network": "scalefree"})}
    course_notes = (
        "the illness has not ended, so the peak is only the highest so far, and its time means little",
        "the total counts reinfections",
    )
    knobs = {"super_share": 0.01, "t_end": 0.5}

    def cost(self, preset: Preset, point: SuperspreaderPoint) -> float:
        unchecked = math.exp(min(50, (theory.reproduction_number(point) - 1) * point.t_end))
        cases = min(unchecked, point.people * point.t_end)
        return SECONDS_PER_RUN + SECONDS_PER_CASE * cases + SECONDS_PER_LINK * point.new_links * point.people

    def summarise(self, model: object, point: SuperspreaderPoint, sample: Sample) -> SuperspreaderSummary:
        has_theory = point.network != "scalefree"  # the theory takes every degree to be the mean
        summary = SuperspreaderSummary(
            settings=point.values(),
            point=point,
            sample=sample,
            runs=sample.runs,
            mean_infections=sample.mean("infections"),
            mean_patients_at_end=sample.mean("patients_at_end"),
            p_extinct=sample.share("extinct"),
            p_infected_nobody=sample.ratio("offspring", BOTH_KINDS, 0),
            share_by_super=sample.ratio("caused", 1),
            share_by_observed=sample.ratio("caused", 2),
            R_growth=_from_growth(sample, point.t_end / 2),
            R0=theory.reproduction_number(point) if has_theory else math.nan,
            R_round=1 + theory.growth_rate(point) if has_theory else math.nan,
        )
        saturating = SATURATED_SHARE * (1 - summary.p_extinct.value) * point.people
        if summary.mean_patients_at_end.value > saturating:
            return summary.noted("R_growth is biased low: outbreaks run out of susceptible people")
        return summary

    def typical_point(self, preset: Preset) -> Values:
        return middle_values(preset, nonzero=("super_share",)) | {"network": preset.parameters["network"][0]}

    def contrast(self, values: Values) -> dict[str, Values]:
        if not values["super_share"]:
            return {"no superspreaders": values}
        return {"with superspreaders": values, "no superspreaders": values | {"super_share": 0.0}}

    def watchable(self, model: object, values: Values) -> Values:
        people = int(values["groups"]) * int(values["group_size"])
        longest = max(4.0, round(WATCHED_PERSON_TIME / people, 1))
        return {"t_end": longest} if float(values["t_end"]) > longest else {}

    def label(self, values: Mapping[str, Value]) -> str:
        rest = {name: value for name, value in values.items() if name != "network"}
        return f"{values.get('network', '')} {describe(rest)}".strip()
