"""Whether a network leaves room for an epidemic at all. Where it does not, there is no threshold."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from episweep.analysis.statistics.sample import Sample
from episweep.sim.errors import InputError
from episweep.sim.models.on_data.model import DataModel
from episweep.sim.preset import Preset

ALWAYS_AN_EPIDEMIC = 100
NO_THRESHOLD = "no threshold: no epidemic is possible, since "


def largest_minor_size(nodes: int) -> float:
    """An epidemic is an outbreak of more cases than this."""
    return min(float(nodes ** (2 / 3)), ALWAYS_AN_EPIDEMIC) + 1e-6


def too_small_components(preset: Preset, point: Any) -> str | None:
    """The reason, if the links alone rule an epidemic out."""
    nodes = preset.simulator.nodes(point)
    largest = _largest_component(preset, point)
    if largest is None or largest > largest_minor_size(nodes):
        return None
    return f"the largest component has {largest:,} of the {nodes:,} nodes{_rule(nodes)}"


def _rule(nodes: int) -> str:
    return f" (an epidemic has over {int(largest_minor_size(nodes))} cases)"


def too_small_outbreaks(preset: Preset, point: Any, samples: Mapping[float, Sample]) -> str | None:
    """Directions, immunity and timing can rule one out too. `samples` reach to the end of the axis."""
    nodes = preset.simulator.nodes(point)
    largest = max(sample.largest for sample in samples.values())
    if largest - (point.first_cases - 1) > largest_minor_size(nodes):
        return None
    place = f"even at {preset.simulator.axis} = 1"
    return f"{place} the largest outbreak had {largest:,} of the {nodes:,} nodes{_rule(nodes)}"


def confinement(preset: Preset, point: Any) -> str | None:
    """A note for a network in which there are epidemics, but only within small components."""
    nodes = preset.simulator.nodes(point)
    largest = _largest_component(preset, point)
    if largest is None or largest > nodes ** (2 / 3):
        return None
    return f"the threshold is that within components, of which the largest has {largest:,} of {nodes:,} nodes"


def _largest_component(preset: Preset, point: Any) -> int | None:
    """None where mobile links can join any nodes, where a network is generated, and if the data are gone."""
    model = preset.simulator
    assert isinstance(model, DataModel)
    if getattr(point, "phi", 0) or not model.may_have_communities(point):
        return None
    from episweep.sim.data.graphs import component_sizes

    with suppress(InputError):
        return int(component_sizes(model.source(point.graph).load()).max())
    return None
