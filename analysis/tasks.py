"""A sweep as a list of tasks: each point or search, with its state and how near it is to its target."""

from collections import Counter

from episweep.analysis.notes import STILL_RUNNING, STOPPED_SHORT, notes_of
from episweep.analysis.results import Results
from episweep.analysis.study import get_study
from episweep.sim.aliases import Row

WAITING, DONE = "waiting", "done"


def tasks(results: Results) -> list[Row]:
    return _searches(results) if results.preset.is_search else _points(results)


def tally(rows: list[Row]) -> str:
    return ", ".join(f"{count:,} {state}" for state, count in Counter(row["state"] for row in rows).items())


def _points(results: Results) -> list[Row]:
    preset, name = results.preset, get_study(results.preset.model).headline
    assert preset.runs
    simulated = {tuple(row[key] for key in preset.parameters): row for row in results.points}
    rows = []
    for values in preset.combinations():
        point = simulated.get(tuple(values.values()), {})
        runs = point.get("runs", 0)
        state = DONE if runs >= preset.runs else "begun" if runs else WAITING
        estimate = {key: point.get(key) for key in (name, f"{name}_se")}
        rows.append(values | {"state": state, **estimate, "outbreaks": runs, "target": preset.runs})
    return rows


def _searches(results: Results) -> list[Row]:
    preset = results.preset
    assert preset.threshold and preset.threshold.precision
    name = "matching_cutoff" if preset.threshold.method == "calibrate" else results.threshold_name
    findings = {
        (*(row[key] for key in preset.parameters), row.get("cutoff")): row for row in results.thresholds
    }
    # A search may simulate lattices of its own choosing.
    shared = [key for key in preset.parameters if key != "L" or preset.threshold.cutoff]
    begun = {tuple(row[key] for key in shared) for row in results.point_values}
    rows = []
    for values in preset.combinations():
        for cutoff in preset.cutoffs(values) or (None,):
            finding = findings.get((*values.values(), cutoff), {})
            state = "locating" if tuple(values[key] for key in shared) in begun else WAITING
            error = _targeted_error(finding, results.threshold_name)
            rows.append(
                values
                | {"cutoff": cutoff, "state": _state(finding, name) if finding else state}
                | {key: finding.get(key) for key in (name, f"{name}_se")}
                | {"error/target": error and round(error / preset.threshold.precision, 2)}
                | {"outbreaks": finding.get("runs"), "note": finding.get("note")}
            )
    return rows


def _state(finding: Row, name: str) -> str:
    if {STILL_RUNNING, STOPPED_SHORT} & set(notes_of(finding)):
        return "refining"
    return DONE if finding.get(name) is not None else "not found"


def _targeted_error(finding: Row, name: str) -> float | None:
    """The error that the preset's precision is about."""
    if finding.get("alpha_upper_se"):
        return float(max(finding["alpha_lower_se"], finding["alpha_upper_se"]))
    if finding.get("matching_cutoff_se") and finding["log_slope"] > 0:
        return float(finding["matching_cutoff_se"] / finding["matching_cutoff"] / finding["log_slope"])
    return finding.get(f"{name}_se")
