"""How the contacts model's outcomes are summarised, searched and drawn."""

from dataclasses import replace

from episweep.analysis import curves, explanations
from episweep.analysis.contacts import figures
from episweep.analysis.contacts.records import ContactsFinding, ContactsResults, TimingFit
from episweep.analysis.figure import grouped
from episweep.analysis.network import size_figures
from episweep.analysis.network.on_data import DataStudy, definition, ratio_of
from episweep.analysis.records import all_notes
from episweep.sim.aliases import Row
from episweep.sim.contacts.model import Contacts
from episweep.sim.contacts.parameters import ContactsPoint
from episweep.sim.preset import Preset


class ContactsStudy(DataStudy[ContactsFinding]):
    finding_type = ContactsFinding
    figures = {
        "ratio": curves.of_thresholds(figures.ratio),
        "thresholds": curves.of_thresholds(figures.against_period),
        "immunity": size_figures.immunity,
        "size": figures.at_one_period(size_figures.size),
        "start": figures.by_start,
        "variability": figures.at_one_period(size_figures.variability),
        "fraction": figures.at_one_period(size_figures.fraction),
        "distribution": curves.size_distribution,
        "duration": figures.at_one_period(size_figures.duration),
    }
    explanations = explanations.CONTACTS
    seconds_per_case = 3e-7
    knobs = {"p": 1.25, "infectious_period": 1.5}

    def rough_threshold(self, model: Contacts, point: ContactsPoint) -> float:
        """Twice what gives one transmission per case, since many go to the same few."""
        facts, window = model.source(point.graph).facts, model.clock(point.graph).window(point.cycle)
        period = point.infectious_period if point.cycle else min(point.infectious_period, window / 3)
        return facts.nodes * window / (facts.contacts * period * max(1e-3, 1 - point.immune_share))

    def contrast(self, values: Row) -> dict[str, Row]:
        timings = "recorded" if values["timing"] == "static" else values["timing"], "static"
        return {timing: values | {"timing": timing} for timing in timings}

    def reviewed(self, preset: Preset, finding: ContactsFinding) -> ContactsFinding:
        return replace(finding, definition=definition(finding.cutoff))

    def fits(self, results: ContactsResults) -> list[TimingFit]:
        fits = []
        for values, group in grouped(
            results.found, [key for key in results.threshold_keys() if key != "timing"]
        ):
            by_timing = {finding.point.timing: finding.threshold for finding in group}
            if (static := by_timing.pop("static", None)) and by_timing:
                ratios = {timing: ratio_of(static, other) for timing, other in by_timing.items()}
                fit = TimingFit(settings=values, r=ratios.get("recorded"), r_rhythm=ratios.get("rhythm"))
                fits.append(fit.noted(*all_notes(group)))
        return fits
