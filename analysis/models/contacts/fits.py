"""r: the static threshold over that with real timing, at the cutoff and at the onset."""

from collections.abc import Mapping, Sequence

from episweep.analysis.figure import grouped
from episweep.analysis.models.contacts.records import ContactsFinding, ContactsResults, TimingFit
from episweep.analysis.models.on_data.study import ratio_of
from episweep.analysis.records import all_notes
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.aliases import Value

CLEAR = 2
"""A ratio points one way if it is so many errors from 1."""
ONLY_ONSET = "no r, since a threshold is missing: r_onset is where the mean size is twice the first cases"
DISAGREEMENT = "r and r_onset disagree in direction"


def timing_fits(results: ContactsResults) -> list[TimingFit]:
    names = [name for name in results.threshold_keys() if name != "timing"]
    fits = (_fit(values, group) for values, group in grouped(results.findings, names))
    return [fit for fit in fits if fit.r or fit.r_rhythm or fit.r_onset or fit.r_rhythm_onset]


def _fit(values: Mapping[str, Value], group: Sequence[ContactsFinding]) -> TimingFit:
    at_level = _ratios({one.point.timing: one.threshold for one in group})
    at_onset = _ratios({one.point.timing: one.onset for one in group})
    cutoff = {"cutoff": group[0].cutoff} if group[0].cutoff else {}
    fit = TimingFit(
        settings={**values, **cutoff},
        r=at_level.get("recorded"),
        r_rhythm=at_level.get("rhythm"),
        r_onset=at_onset.get("recorded"),
        r_rhythm_onset=at_onset.get("rhythm"),
        definition=group[0].definition,
    )
    inherited = [note for note in all_notes(group) if not note.startswith(("no crossing", "no peak"))]
    return fit.noted(ONLY_ONSET if fit.r_onset and not fit.r else None, _disagreement(fit), *inherited)


def _ratios(by_timing: Mapping[str, Estimate]) -> dict[str, Estimate]:
    known = {timing: estimate for timing, estimate in by_timing.items() if estimate.is_known}
    static = known.pop("static", None)
    return {timing: ratio_of(static, other) for timing, other in known.items()} if static else {}


def _disagreement(fit: TimingFit) -> str | None:
    if not fit.r or not fit.r_onset or _direction(fit.r) * _direction(fit.r_onset) >= 0:
        return None
    if fit.r_onset.value > 1:
        return f"{DISAGREEMENT}: real timing helps outbreaks to start, and hinders large ones"
    return f"{DISAGREEMENT}: real timing hinders outbreaks at the start, and helps large ones"


def _direction(ratio: Estimate) -> int:
    return int(ratio.value - 1 > CLEAR * ratio.error) - int(1 - ratio.value > CLEAR * ratio.error)
