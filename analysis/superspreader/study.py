"""How the superspreader model's outcomes are summarised and drawn."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from episweep.analysis import explanations
from episweep.analysis.estimators import Estimate, Statistic, ratio_of
from episweep.analysis.figure import describe
from episweep.analysis.study import Study, middle_values
from episweep.analysis.superspreader import figures, theory
from episweep.sim.aliases import Array, Row, Value
from episweep.sim.preset import Preset
from episweep.sim.superspreader.parameters import COURSE_POINTS, SuperspreaderPoint

SECONDS_PER_RUN, SECONDS_PER_CASE, SECONDS_PER_LINK = 2e-6, 3e-7, 1.5e-8
WATCHED_PERSON_TIME = 200_000
SATURATED_SHARE = 0.1
"""Of the people, ill at the end of an outbreak that has not died out."""


def _ratio(pairs: Array) -> Estimate:
    return ratio_of(pairs[0], pairs[1])


def _from_growth(triples: Array) -> Estimate:
    """1 + log(late / early) / time: the R0 that gives this growth, since patients recover at rate 1."""
    (ratio, error), time = _ratio(triples), triples[2, 0]
    return (
        Estimate(1 + math.log(ratio) / time, error / ratio / time)
        if ratio > 0
        else Estimate(math.nan, math.nan)
    )


def _second_half(patients: Array, point: SuperspreaderPoint) -> Array:
    return np.array(
        [patients[:, -1], patients[:, COURSE_POINTS // 2 - 1], np.full(len(patients), point.t_end / 2)]
    )


def _share_of_cases(caused: Array, point: SuperspreaderPoint, column: int) -> Array:
    return np.array([caused[:, column], caused[:, :2].sum(axis=1)])


class SuperspreaderStudy(Study):
    statistics = (
        Statistic("mean_infections", "infections"),
        Statistic("mean_patients_at_end", "patients_at_end"),
        Statistic("p_extinct", "patients_at_end", lambda patients, point: patients == 0),
        Statistic(
            "p_infected_nobody",
            "offspring",
            lambda bins, point: np.array([bins[:, :, 0].sum(1), bins.sum((1, 2))]),
            _ratio,
        ),
        Statistic("share_by_super", "caused", partial(_share_of_cases, column=1), _ratio),
        Statistic("share_by_observed", "caused", partial(_share_of_cases, column=2), _ratio),
        Statistic("R_growth", "patients", _second_half, _from_growth),
    )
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
    size_outcome = "infections"
    headline = "mean_infections"
    explanations = explanations.SUPERSPREADER
    knobs = {"super_share": 0.01, "t_end": 0.5}

    def cost(self, preset: Preset, point: SuperspreaderPoint) -> float:
        unchecked = math.exp(min(50, (theory.reproduction_number(point) - 1) * point.t_end))
        cases = min(unchecked, point.people * point.t_end)
        return SECONDS_PER_RUN + SECONDS_PER_CASE * cases + SECONDS_PER_LINK * point.new_links * point.people

    def theory_columns(self, point: SuperspreaderPoint) -> Row:
        """The theory takes every degree to be the mean, which is far off on the scale-free network."""
        applies = point.network != "scalefree"
        return {
            "R0": theory.reproduction_number(point) if applies else None,
            "R_round": 1 + theory.growth_rate(point) if applies else None,
        }

    def doubt(self, point: SuperspreaderPoint, statistics: Row) -> str | None:
        patients, extinct = statistics["mean_patients_at_end"], statistics["p_extinct"]
        is_saturated = patients and patients > SATURATED_SHARE * (1 - extinct) * point.people
        return "R_growth is biased low: outbreaks run out of susceptible people" if is_saturated else None

    def typical_point(self, preset: Preset) -> Row:
        return middle_values(preset, nonzero=("super_share",)) | {"network": preset.parameters["network"][0]}

    def contrast(self, values: Row) -> dict[str, Row]:
        without = {"no superspreaders": values | {"super_share": 0.0}} if values["super_share"] else {}
        return {values["network"]: values} | without

    def watchable(self, values: Row) -> Row:
        longest = max(4.0, round(WATCHED_PERSON_TIME / (values["groups"] * values["group_size"]), 1))
        return {"t_end": longest} if values["t_end"] > longest else {}

    def label(self, values: Mapping[str, Value]) -> str:
        rest = {name: value for name, value in values.items() if name != "network"}
        return f"{values.get('network', '')} {describe(rest)}".strip()
