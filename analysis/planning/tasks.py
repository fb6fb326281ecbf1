"""A sweep as a list of tasks: each point or search, with its state and how near it is to its target."""

from collections import Counter

from episweep.analysis.notes import STILL_RUNNING, STOPPED_SHORT, joined
from episweep.analysis.records import Finding
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import MISSING, columns, finite
from episweep.analysis.study import get_study
from episweep.sim.aliases import Row
from episweep.sim.preset import Threshold

WAITING, DONE = "waiting", "done"


def tasks(results: Results) -> list[Row]:
    return _searches(results) if results.preset.is_search else _points(results)


def count_states(rows: list[Row]) -> str:
    return ", ".join(f"{count:,} {state}" for state, count in Counter(row["state"] for row in rows).items())


def _points(results: Results) -> list[Row]:
    preset = results.preset
    name = get_study(results.preset.model).headline
    assert preset.runs
    simulated = {tuple(one[key] for key in preset.parameters): one for one in results.summaries}
    rows = []
    for values in preset.combinations():
        summary = simulated.get(tuple(values.values()))
        runs = summary.runs if summary else 0
        if runs >= preset.runs:
            state = DONE
        elif runs:
            state = "begun"
        else:
            state = WAITING
        estimate = columns(name, getattr(summary, name, MISSING))
        rows.append(values | {"state": state, **estimate, "outbreaks": runs, "target": preset.runs})
    return rows


def _searches(results: Results) -> list[Row]:
    preset = results.preset
    assert preset.threshold and preset.threshold.precision
    findings = {(*(one[key] for key in preset.parameters), one.cutoff): one for one in results.findings}
    # A search may simulate lattices of its own choosing.
    shared = [key for key in preset.parameters if key != results.model.roles.size or preset.threshold.cutoff]
    begun = {tuple(summary[key] for key in shared) for summary in results.summaries}
    rows = []
    for values in preset.combinations():
        for cutoff in preset.cutoffs(values) or (None,):
            row = values | {"cutoff": cutoff}
            if finding := findings.get((*values.values(), cutoff)):
                rows.append(row | _standing(finding, preset.threshold))
            elif tuple(values[key] for key in shared) in begun:
                rows.append(row | {"state": "locating"})
            else:
                rows.append(row | {"state": WAITING})
    return rows


def _standing(finding: Finding, wanted: Threshold) -> Row:
    name, estimate = finding.headline()
    precision = wanted.precision_near(finite(finding.threshold.value) or 1.0)
    if {STILL_RUNNING, STOPPED_SHORT} & set(finding.notes):
        state = "refining"
    elif estimate.is_known:
        state = DONE
    else:
        state = "not found"
    return {
        "state": state,
        **columns(name, estimate),
        "error/target": finite(round(finding.targeted_error() / precision, 2)),
        "outbreaks": finding.runs,
        "note": joined(finding.notes),
    }
