"""Statistics of outbreak sizes by name, so that a search or a figure can be told which one to use."""

from collections.abc import Callable
from dataclasses import dataclass

from episweep.analysis.statistics.estimators import Estimate
from episweep.analysis.statistics.sample import Sample


@dataclass(frozen=True)
class Statistic:
    name: str
    """Its column, if it has one in the table of points."""
    label: str
    """On a figure's axis."""
    estimate: Callable[[Sample, int], Estimate]
    """From a point's outbreaks, and the number of nodes."""
    is_share: bool = False
    """Whether it is the share of the outbreaks that are of some kind."""


def _fraction(sample: Sample, nodes: int) -> Estimate:
    mean, error = sample.mean_size()
    return Estimate(mean / nodes, error / nodes)


MEAN_SIZE = Statistic("mean_size", "mean size", lambda sample, _: sample.mean_size())
MEAN_FRACTION = Statistic("mean_fraction", "mean size / N", _fraction)
P_SINGLE = Statistic("p_single", "share", lambda sample, _: sample.share("histogram", 0), is_share=True)
MEAN_DURATION = Statistic("mean_duration", "duration", lambda sample, _: sample.mean("duration"))
P_MAJOR = Statistic("p_major", "share", lambda sample, _: sample.share("major"), is_share=True)
VARIABILITY = Statistic("variability", "standard deviation / mean", lambda sample, _: sample.variability())
WEIGHTED_SIZE = Statistic("weighted_size", "<s^2> / <s>", lambda sample, _: sample.weighted_size())
CONCENTRATION = Statistic("concentration", "<s^2>^2 / <s><s^3>", lambda sample, _: sample.concentration())

OF_EVERY_OUTBREAK = (MEAN_SIZE, MEAN_FRACTION, P_SINGLE, MEAN_DURATION, P_MAJOR)
"""The columns of every model whose outbreaks have a size and a duration."""
