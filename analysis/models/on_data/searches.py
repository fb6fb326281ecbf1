"""A threshold search on data: the method itself, whether any epidemic is possible, and the onset."""

from dataclasses import replace
from typing import Any, TypeVar

from episweep.analysis.models.on_data import reach
from episweep.analysis.models.on_data.records import DataFinding
from episweep.analysis.search.cutoff import cutoff_search, level_search
from episweep.analysis.search.peak import peak_search
from episweep.analysis.search.probe import Curve, Search, Steps
from episweep.analysis.search.version1 import cutoff as first_cutoff
from episweep.analysis.search.version1 import peak as first_peak
from episweep.analysis.statistics.estimators import MISSING

D = TypeVar("D", bound=DataFinding)
ONSET_FACTOR = 2
"""At the onset, the mean size is so many times the number of first cases."""
NEVER_REACHED = "no crossing: still below"
LARGE_CUTOFF = 0.1
"""With a mean outbreak of this share of the nodes, an epidemic need not be looked for."""
RUNS_TO_MEET_ONE = 1024
"""And 20·N^(1/3) at least, by which a major outbreak's nodes are missed with a chance of e^(−20)."""


def data_search(search: Search[D], quiet_value: float) -> Steps[D]:
    """`quiet_value` is one on the axis at which few cases are expected."""
    assert search.preset.threshold
    wants_onset = search.preset.threshold.onset
    if search.preset.search_version == 1:
        finding = yield from _first_version(search, quiet_value)
    elif reason := reach.too_small_components(search.preset, search.preset.sample_point(search.fixed)):
        return search.report(None, reach.NO_THRESHOLD + reason)
    elif search.method == "cutoff":
        finding = yield from _cutoff(search)
        wants_onset |= any(note.startswith(NEVER_REACHED) for note in finding.notes)
    else:
        finding = yield from _peak(search, quiet_value)
    if finding.threshold.is_known and search.preset.search_version > 1:
        finding = finding.noted(reach.confinement(search.preset, finding.point))
    if wants_onset:
        finding = yield from _with_onset(search, finding)
    return finding


def _first_version(search: Search[D], quiet_value: float) -> Steps[D]:
    if search.method == "cutoff":
        return first_cutoff.cutoff_search(search)
    point: Any = search.preset.sample_point(search.fixed)
    return first_peak.peak_search(search, quiet_value, point.first_cases)


def _cutoff(search: Search[D]) -> Steps[D]:
    assert search.cutoff
    finding = yield from cutoff_search(search)
    is_in_doubt = finding.threshold.is_known and search.cutoff < LARGE_CUTOFF
    if is_in_doubt:
        refusal = yield from _why_no_threshold(search.curves[0])
        if refusal:
            return search.report(None, refusal)
    return finding


def _peak(search: Search[D], quiet_value: float) -> Steps[D]:
    finding, others = yield from peak_search(search, quiet_value, _why_no_threshold)
    return finding.with_other_peaks(others)


def _why_no_threshold(curve: Curve) -> Steps[str | None]:
    """Unless an epidemic has been seen, one is looked for at the end of the range."""
    preset = curve.search.preset
    end = curve.search.range[1]
    enough = max(RUNS_TO_MEET_ONE, 20 * curve.nodes ** (1 / 3))
    while reason := reach.too_small_outbreaks(preset, curve.point(end), curve.samples()):
        if curve.runs.get(end, 0) >= enough:
            return reach.NO_THRESHOLD + reason
        yield curve.ask({end: max(2, 8 * curve.runs.get(end, 0))})
    return None


def _with_onset(search: Search[D], finding: D) -> Steps[D]:
    search.hold(finding)
    search.allow(1)
    curve = search.curve()
    level = ONSET_FACTOR * curve.first_cases
    if level >= curve.nodes:
        return finding.with_onset(MISSING).noted("no onset: the first cases are half of the nodes or more")
    onset: D = yield from level_search(curve, level)
    return replace(finding.with_onset(onset.threshold), runs=onset.runs).noted(*map(_of_onset, onset.notes))


def _of_onset(note: str) -> str:
    """A note of its search, reworded."""
    if note.startswith(NEVER_REACHED):
        return "no onset: the mean size stays below twice the first cases"
    if note.startswith("no crossing"):
        return f"no onset{note.removeprefix('no crossing').replace('the cutoff', 'twice the first cases')}"
    return f"the onset is {note}"
