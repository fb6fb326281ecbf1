"""What a threshold on data gains from the points that were simulated: its size, and doubts about it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from episweep.analysis.models.on_data import reach
from episweep.analysis.models.on_data.searches import LARGE_CUTOFF, D
from episweep.analysis.search.recheck import REPEAT
from episweep.analysis.search.survey import hills_of
from episweep.analysis.statistics.estimators import MISSING, Estimate, values_and_errors
from episweep.analysis.statistics.sample import Sample
from episweep.sim.preset import Preset

FEWEST_RUNS = 256
"""Of a point that the size at a peak is taken from."""


def checked(preset: Preset, finding: D, samples: Mapping[float, Sample]) -> D:
    """`samples` are those of its curve, by value on the axis."""
    samples = {value: sample for value, sample in samples.items() if sample.has("size")}
    nodes = preset.simulator.nodes(finding.point)
    if finding.cutoff:
        finding = replace(finding, size_at_threshold=Estimate(finding.cutoff * nodes, 0.0))
    elif not finding.size_at_threshold.is_known:
        finding = replace(finding, size_at_threshold=size_at(samples, finding.threshold))
    if preset.search_version > 1 and preset.is_search:
        return finding  # the search has seen to the rest
    reason = _why_no_epidemic(preset, finding, samples)
    if reason and preset.search_version > 1 and preset.threshold:
        return finding.withdrawn(reach.NO_THRESHOLD + reason)
    if reason:
        return finding.noted(f"not a threshold: no epidemic is possible, since {reason}")
    return finding if finding.cutoff else finding.noted(_hidden_peaks(samples))


def _why_no_epidemic(preset: Preset, finding: D, samples: Mapping[float, Sample]) -> str | None:
    """The data are read only if the outbreaks leave it open."""
    point: Any = finding.point
    largest = max((sample.largest for sample in samples.values()), default=0)
    if largest > point.first_cases * reach.largest_minor_size(preset.simulator.nodes(point)):
        return None
    if reason := reach.too_small_components(preset, point):
        return reason
    is_in_doubt = 1.0 in samples and (finding.cutoff or 0) < LARGE_CUTOFF
    return reach.too_small_outbreaks(preset, point, samples) if is_in_doubt else None


def size_at(samples: Mapping[float, Sample], place: Estimate) -> Estimate:
    """The mean size, interpolated between the nearest points. Its error includes that of the place."""
    values = sorted(value for value, sample in samples.items() if sample.runs >= FEWEST_RUNS)
    right = int(np.searchsorted(values, place.value))
    if not 0 < right < len(values):
        return MISSING
    below = values[right - 1]
    above = values[right]
    means, errors = values_and_errors(samples[value].mean_size() for value in (below, above))
    share = math.log(place.value / below) / math.log(above / below)
    weights = np.array([1 - share, share])
    first = values[max(0, right - 3)]
    last = values[min(len(values) - 1, right + 2)]
    slope = math.log(samples[last].mean_size().value / samples[first].mean_size().value) / (last - first)
    error = math.hypot(*(weights * errors / means), slope * place.error)
    return Estimate(1.0, error).times(math.exp(weights @ np.log(means)))


def _hidden_peaks(samples: Mapping[float, Sample]) -> str | None:
    usable = {value: sample for value, sample in samples.items() if sample.runs > 1}
    hills = [hill for hill in hills_of(usable)[1:] if hill.falls_on_both_sides()] if usable else []
    places = " and ".join(f"{place:.2g}" for place in sorted(hill.x[hill.top] for hill in hills))
    return f"the variability peaks near {places} too: to measure that, {REPEAT}" if hills else None
