"""The epidemic curve: how many are infectious, and how many have been infected, over replayed major
outbreaks.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from episweep.analysis.figure import Figure, Series, join_labels, line
from episweep.analysis.notes import as_sentence
from episweep.analysis.statistics.estimators import Estimate, columns, finite, format_estimate
from episweep.sim.aliases import Array, Row
from episweep.sim.film import Film
from episweep.sim.model import Model
from episweep.sim.point import Point

MOST_OUTBREAKS = 100
FEWEST_OUTBREAKS = 10
CASES = 5_000_000
"""Between those numbers, outbreaks are replayed until they have had so many cases."""
MOST_TRIES = 20_000
TRIES_AT_ONCE = 50
STEPS = 100
BAND = (0.1, 0.9)
RARE = 0.05
LEGEND = "Medians of those that took off, with bands from 10% to 90%. Peaks are medians of each one's own."
COLOURS = ((7, 0), (1, 5))
"""Two blues and two oranges, so that a curve's two quantities go together."""
QUANTITIES = ("infectious", "total")


@dataclass(frozen=True, eq=False)
class EpidemicCurve:
    times: Array
    counts: Array
    """By outbreak, quantity and time."""
    peaks: Array
    """By outbreak: the most that are infectious at once, and when that is first so."""
    tries: int

    def in_units_of(self, size: float) -> "EpidemicCurve":
        return replace(self, times=self.times / size, peaks=self.peaks / [1, size])

    def rarity(self, label: str) -> list[str]:
        """A note, if these outbreaks are the exceptions."""
        if len(self.peaks) >= RARE * self.tries:
            return []
        count = f"only {len(self.peaks)} of {self.tries:,} outbreaks took off"
        return [f"for {label} {count}, so the curve is of rare cases"]

    def median(self, quantity: int) -> list[Estimate]:
        return [_median(values) for values in self.counts[:, quantity].T]

    def band(self, quantity: int) -> Array:
        return np.asarray(np.quantile(self.counts[:, quantity], BAND, axis=0, method="nearest"))

    @property
    def peak_height(self) -> Estimate:
        return _median(self.peaks[:, 0])

    @property
    def peak_time(self) -> Estimate:
        return _median(self.peaks[:, 1])

    def rows(self) -> Iterator[Row]:
        peak = columns("peak_height", self.peak_height) | columns("peak_time", self.peak_time)
        curves = [(name, self.median(place), self.band(place)) for place, name in enumerate(QUANTITIES)]
        for step, time in enumerate(self.times.tolist()):
            row: Row = {"time": time}
            for name, medians, (low, high) in curves:
                row |= columns(name, medians[step])
                row |= {f"{name}_low": finite(low[step]), f"{name}_high": finite(high[step])}
            yield row | peak | {"outbreaks": len(self.peaks), "tries": self.tries}


def course_at(model: Model[Any], point: Point, seed: int) -> EpidemicCurve | None:
    """Over the sweep's own first major outbreaks; None if there is none."""
    curves = []
    peaks = []
    step = 0.0
    cases = 0
    tries = MOST_TRIES
    for run in _major_runs(model, point, seed):
        film = model.film(point, seed, run)
        step = step or _step_for(film)
        times = step * np.arange(math.ceil(film.duration / step - 1e-9) + 1)
        curves.append(np.array([film.infectious(times), np.searchsorted(film.start, times, "right")]))
        heights = film.infectious(film.onsets)
        peaks.append((heights.max(), film.onsets[heights.argmax()]))
        cases += len(film.start)
        enough = FEWEST_OUTBREAKS if cases > CASES else MOST_OUTBREAKS
        if len(curves) >= enough:
            tries = run + 1
            break
    if not curves:
        return None
    length = max(curve.shape[1] for curve in curves)
    known = min(curve.shape[1] for curve in curves) if math.isfinite(film.timeline.horizon) else length
    counts = np.array([np.pad(curve, ((0, 0), (0, length - curve.shape[1])), "edge") for curve in curves])
    kept = np.unique([*range(0, known, 1 + known // (2 * STEPS)), known - 1])
    return EpidemicCurve(np.round(step * kept, 12), counts[..., kept], np.array(peaks, float), tries)


def course_figure(courses: Mapping[str, EpidemicCurve | None], where: str, unit: str = "") -> Figure:
    """By label."""
    series: list[Series] = []
    for index, (label, course) in enumerate(courses.items()):
        if not course:
            continue
        for place, name in enumerate(QUANTITIES):
            colour = COLOURS[index][place]
            values, errors = zip(*course.median(place), strict=True)
            series += [
                replace(line("", course.times, edge, colour, style="dashed"), is_edge=True)
                for edge in course.band(place)
            ]
            series.append(replace(line(join_labels(label, name), course.times, values, colour), error=errors))
    peaks = [
        f"{label}: peak of {format_estimate(*one.peak_height)} at time {format_estimate(*one.peak_time)}, "
        f"over {len(one.peaks)} outbreaks of {one.tries:,}."
        for label, one in courses.items()
        if one
    ]
    missing = (as_sentence(no_majors(label)) for label, course in courses.items() if not course)
    note = " ".join([*peaks, LEGEND])
    time = f"time ({unit})" if unit else "time"
    frame = Figure(
        key="course",
        title=f"Epidemic curve, {where}",
        x_label=time,
        y_label="cases",
        series=tuple(series),
        log_y=True,
        note=note,
    )
    return replace(frame, caveats=tuple(missing))


def no_majors(label: str) -> str:
    return f"no curve for {label}, as none of {MOST_TRIES:,} outbreaks was major: try above the threshold"


def _major_runs(model: Model[Any], point: Point, seed: int) -> Iterator[int]:
    first = 0
    while first < MOST_TRIES:
        is_major = model.are_major(point, seed, first, min(MOST_TRIES - first, TRIES_AT_ONCE + first))
        yield from (first + np.flatnonzero(is_major)).tolist()
        first += len(is_major)


def _step_for(film: Film) -> float:
    """Whole steps where time is discrete; and a run that is cut off ends on a step."""
    if math.isfinite(film.timeline.horizon):
        return film.timeline.horizon / STEPS
    step = float(f"{film.duration / STEPS:.1g}")
    is_discrete = np.all(film.start % 1 == 0) and len(film.start) > 1
    return max(1.0, step) if is_discrete else step


def _median(values: Array) -> Estimate:
    """Its error is half the distance between the values one binomial deviation to either side."""
    reach = 0.5 / math.sqrt(len(values))
    low, middle, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach]).tolist()
    return Estimate(middle, (high - low) / 2 if len(values) > 1 else math.nan)
