"""Mean sizes or shares along a stretch of the axis, as evidence for or against a crossing."""

from collections.abc import Mapping

import numpy as np

from episweep.analysis.search.local_fit import FEWEST_RUNS, LocalFit
from episweep.analysis.search.question import reading
from episweep.analysis.statistics.estimators import is_misfit, values_and_errors
from episweep.analysis.statistics.named import MEAN_SIZE, Statistic
from episweep.analysis.statistics.sample import Sample
from episweep.sim.aliases import Array


class Readings:
    """The points between two places, with errors that allow for a kind of outbreak that one has missed."""

    def __init__(
        self, samples: Mapping[float, Sample], low: float, high: float, statistic: Statistic = MEAN_SIZE
    ) -> None:
        places = sorted(x for x in samples if low <= x <= high and samples[x].runs >= FEWEST_RUNS)
        self.x = np.array(places)
        self.runs = np.array([samples[x].runs for x in places])
        self.means, errors = values_and_errors(reading(statistic, samples[x]) for x in places)
        largest = np.maximum.accumulate([1 if statistic.is_share else samples[x].largest for x in places])
        self._unseen = np.maximum(np.append(largest[1:], largest[-1:]) - self.means, self.means) / self.runs
        self.errors = np.hypot(errors, self._unseen)

    def parabola(self) -> LocalFit:
        return LocalFit(self.x, self.runs, self.means, self.errors, degree=2)

    def are_followed_by(self, fit: LocalFit, chance: float) -> bool:
        """A point that lies low may lack a few large outbreaks, and with them most of its error."""
        shortfalls = np.maximum(0, fit.fitted - self.means)
        variances = self.errors**2 + shortfalls * self._unseen
        squares = float(np.sum((self.means - fit.fitted) ** 2 / variances))
        return not is_misfit(squares, len(self.x) - 3, chance)

    def scores(self, level: float) -> Array:
        return np.asarray((self.means - level) / self.errors)

    def interpolated(self, level: float) -> float:
        """With no fit: at the rise through the level that leaves least on the wrong side, or at an end."""
        scores = self.scores(level)
        left = int(np.argmin(np.concatenate([[0], np.cumsum(scores * np.abs(scores))]))) - 1
        if left < 0 or left == len(self.x) - 1:
            return float(self.x[max(0, left)])
        return float(np.interp(level, self.means[left : left + 2], self.x[left : left + 2]))
