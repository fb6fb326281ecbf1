"""What a search varies, and what it watches."""

from dataclasses import dataclass

from episweep.analysis.statistics.estimators import Estimate
from episweep.analysis.statistics.named import MEAN_SIZE, Statistic
from episweep.analysis.statistics.sample import Sample


@dataclass(frozen=True)
class Question:
    """At what value of this parameter does this statistic meet a level?"""

    parameter: str
    between: tuple[float, float]
    is_logarithmic: bool = False
    statistic: Statistic = MEAN_SIZE
    """The mean size or a share, since the fits are for means over runs. It must rise with the parameter."""

    def __post_init__(self) -> None:
        if self.statistic is not MEAN_SIZE and not self.statistic.is_share:
            raise ValueError(f"A search follows the mean size or a share, and not {self.statistic.name}.")


def reading(statistic: Statistic, sample: Sample) -> Estimate:
    """The mean size or a share, for a fit to its logarithm. A share with no outbreak counts half of one."""
    if not statistic.is_share:
        return sample.mean_size()
    share, error = statistic.estimate(sample, 1)
    return Estimate(max(share, 0.5 / sample.runs), error)
