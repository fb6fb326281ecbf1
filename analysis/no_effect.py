"""Swept parameters that have no effect, so that rows which differ in them differ only by noise."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from episweep.analysis.figure import describe, evenly, grouped
from episweep.sim.aliases import Value, Values
from episweep.sim.preset import Preset

VALUES_TRIED = 5
AMPLE_SIZE = 4096


@dataclass(frozen=True)
class NoEffect:
    name: str
    where: Mapping[str, Value]
    """The choices under which it has no effect; none if that is so throughout."""
    reason: str

    def __str__(self) -> str:
        place = f" with {describe(self.where)}" if self.where else ""
        return f"{self.name} has no effect{place} ({self.reason})"


def parameters_with_no_effect(preset: Preset) -> list[NoEffect]:
    """A number's special end, as phi = 0 in a sweep of phi, is expected to be so and is passed over."""
    found = []
    for name in preset.swept:
        if name in preset.simulator.axis_names:
            continue
        others = [other for other in preset.parameters if other != name]
        tried = {name: tuple(evenly(sorted(preset.parameters[name]), VALUES_TRIED))}
        corners = replace(preset, parameters={**preset.parameters, **tried}).corners(others)
        verdicts = []
        for values, rows in grouped(corners, others):
            keys = {repr(preset.simulator.equivalence_key(_point(preset, row))) for row in rows}
            verdicts.append((values, len(keys) == 1))
        reason = preset.simulator.wording.needs.get(name, "its values all mean the same")
        found += [NoEffect(name, where, reason) for where in _where_without_effect(preset, others, verdicts)]
    return found


def _point(preset: Preset, values: Mapping[str, Value]) -> object:
    """A search is judged in the middle of its axis, and on a large lattice if it chooses its own."""
    model = preset.simulator
    ample = {model.roles.size: AMPLE_SIZE} if model.roles.size else {}
    middle = {model.axis: 0.5} if preset.is_search else {}
    return model.point({**ample, **middle, **values})


def _where_without_effect(
    preset: Preset, others: list[str], verdicts: list[tuple[Values, bool]]
) -> list[Values]:
    if all(has_no_effect for _, has_no_effect in verdicts):
        return [{}]
    return [
        {other: word}
        for other in others
        for word in preset.parameters[other]
        if isinstance(word, str)
        and all(has_no_effect for values, has_no_effect in verdicts if values[other] == word)
    ]
