"""How the contacts model's outcomes are summarised, searched and drawn."""

from episweep.analysis.figures import curves
from episweep.analysis.models.contacts import figures
from episweep.analysis.models.contacts.explanations import EXPLANATIONS
from episweep.analysis.models.contacts.fits import timing_fits
from episweep.analysis.models.contacts.records import ContactsFinding, ContactsResults, TimingFit
from episweep.analysis.models.on_data import size_figures
from episweep.analysis.models.on_data.study import DataStudy, at_its_level
from episweep.sim.aliases import Values
from episweep.sim.models.contacts.model import Contacts
from episweep.sim.models.contacts.parameters import ContactsPoint

CASE_WORK = 2
TRANSMISSION_WORK = 0.3
BURSTINESS = 3
"""About how many times more contacts a case has than anyone at any time."""


class ContactsStudy(DataStudy[ContactsFinding]):
    finding_type = ContactsFinding
    figures = {
        "ratio": at_its_level(figures.ratio),
        "thresholds": at_its_level(figures.against_period),
        "immunity": size_figures.immunity,
        "size": figures.at_one_period(size_figures.size),
        "start": figures.by_start,
        "variability": figures.at_one_period(size_figures.variability),
        "fraction": figures.at_one_period(size_figures.fraction),
        "distribution": curves.size_distribution,
        "duration": figures.at_one_period(size_figures.duration),
    }
    explanations = EXPLANATIONS
    seconds_per_case = 3e-7
    gives_onset_unasked = True
    knobs = {"p": 1.25, "infectious_period": 1.5}

    def rough_threshold(self, model: Contacts, point: ContactsPoint) -> float:
        """Twice what gives one transmission per case, since many go to the same few."""
        facts = model.source(point.graph).facts
        window = model.clock(point.graph).window(point.cycle)
        period = point.infectious_period if point.cycle else min(point.infectious_period, window / 3)
        return facts.nodes * window / (facts.contacts * period * max(1e-3, 1 - point.immune_share))

    def work_per_case(self, model: Contacts, point: ContactsPoint, outbreak: float) -> float:
        """The kernel follows transmissions, or else each pair if there are several to every partner."""
        facts = model.source(point.graph).facts
        window = model.clock(point.graph).window(point.cycle)
        laps = point.infectious_period / window if point.cycle else min(1, point.infectious_period / window)
        transmissions = BURSTINESS * point.p * laps * 2 * facts.contacts / facts.nodes
        return CASE_WORK + TRANSMISSION_WORK * min(transmissions, 2 * min(facts.excess_degree + 1, outbreak))

    def contrast(self, values: Values) -> dict[str, Values]:
        timed = "recorded" if values["timing"] == "static" else str(values["timing"])
        return {timing: values | {"timing": timing} for timing in (timed, "static")}

    def fits(self, results: ContactsResults) -> list[TimingFit]:
        return timing_fits(results)
