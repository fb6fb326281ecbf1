"""Choosing an outbreak worth watching, and replaying it. It is a run of the sweep's own streams."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from episweep.analysis.figure import Figure, describe, line
from episweep.analysis.study import get_study
from episweep.api.presets import load_within
from episweep.presets.sources import LoadContext
from episweep.sim.aliases import Row, Values
from episweep.sim.errors import InputError
from episweep.sim.film import Film
from episweep.sim.model import Model
from episweep.sim.preset import Preset
from episweep.sim.registry import get_model

CANDIDATES, ABOVE = 100, 1.3
STATE_COLOURS = {"S": 0, "E": 2, "I": 1, "R": 6, "cases": 6}
"""Blue, orange and grey, as on the lattice."""
OTHER_COLOUR = 3


@dataclass(frozen=True)
class Outbreak:
    label: str
    film: Film
    run: int
    caption: str


@dataclass(frozen=True)
class Scene:
    """What to watch: a point of a preset's model, and which of its outbreaks."""

    preset: Preset
    values: Values
    take: int = 0
    selected: bool = True

    @property
    def model(self) -> Model[Any]:
        return _direct(self.preset)

    @classmethod
    def of(cls, preset: Preset, thresholds: Sequence[Row] = ()) -> "Scene":
        """No theory says where the user's data come alive, but a threshold that was found does."""
        values = get_study(preset.model).typical_point(preset)
        model = _direct(preset)
        fixed = {name: value for name, value in values.items() if name not in model.axis_names}
        found = [row.get(f"{model.axis}_c") for row in thresholds if fixed.items() <= row.items()]
        if model.roles.takes_data and preset.is_search and found and found[0]:
            values = model.point(fixed | {model.axis: float(f"{min(1, ABOVE * found[0]):.2g}")}).values()
        return cls(preset, values)

    @classmethod
    def at(cls, preset: Preset, row: Row) -> "Scene":
        """At a row of the run's points, thresholds or fits. What the row does not say is as in `of`."""
        model = _direct(preset)
        own = {name: row[name] for name in model.point_type.model_fields if row.get(name) is not None}
        if threshold := row.get(f"{model.axis}_c") or row.get(f"{model.axis}_theory"):
            own[model.axis] = float(f"{threshold:.5g}")
        usual = cls.of(preset).values
        given = {name: value for name, value in usual.items() if name not in model.roles.axis_aliases}
        if own.keys() & set(model.roles.axis_aliases):
            del given[model.axis]
        return cls(preset, model.point(given | own).values())

    def knobs(self) -> str:
        return describe({name: self.values[name] for name in get_study(self.preset.model).knobs})

    def with_values(self, changes: Mapping[str, object]) -> "Scene":
        """The same scene at other parameter values, which are checked as a preset's are."""
        model = self.model
        preset = self.preset
        given = {name: value for name, value in self.values.items() if name not in model.roles.axis_aliases}
        document = {"model": model.name, "runs": 1, "parameters": given, "input": dict(preset.input)}
        document |= preset.definition.tables
        changed = load_within(LoadContext.of(preset), document, changes, lambda _: None)
        if changed.swept:
            raise InputError(f"{changed.swept[0]}: a replay is of one point. Give one value.")
        values = model.point(next(changed.combinations())).values()
        data = {source.label: source for source in (*preset.data, *changed.data)}
        return replace(self, preset=replace(preset, data=tuple(data.values())), values=values)

    def nudged(self, knob: int, direction: int) -> "Scene":
        study = get_study(self.preset.model)
        name = list(study.knobs)[knob]
        return self.with_values({name: study.nudged(self.values, name, direction)})

    def summary(self, but_defaults: bool = False) -> str:
        """The knobs, then the other values that the variants share, defaults last."""
        study = get_study(self.preset.model)
        model = self.model
        variants = study.contrast(self.values).values()
        shared = [
            name for name, value in self.values.items() if all(other[name] == value for other in variants)
        ]
        names = [
            name for name in dict.fromkeys([*study.knobs, *shared]) if name not in model.roles.axis_aliases
        ]
        fields = model.point_type.model_fields
        obvious_defaults = set(names) - {model.roles.size} if but_defaults else model.wording.obvious_defaults
        left_out = [
            name for name in obvious_defaults if name in fields and self.values[name] == fields[name].default
        ]
        names = [name for name in names if name in study.knobs or name not in left_out]
        unusual = sorted(
            names, key=lambda name: name not in study.knobs and self.values[name] == fields[name].default
        )
        return describe({name: self.values[name] for name in unusual})

    def outbreaks(self, both: bool = True) -> list[Outbreak]:
        variants = list(get_study(self.preset.model).contrast(self.values).items())
        own = [variant for variant in variants if variant[1] == self.values] or variants
        return [self._outbreak(*variant) for variant in (variants if both else own[:1])]

    def _outbreak(self, label: str, values: Values) -> Outbreak:
        model = self.model
        seed = self.preset.seed or 0
        if cuts := get_study(model.name).watchable(model, values):
            values = values | cuts
            label = f"{label}, cut to {describe(cuts)}"
        point = model.point(values)
        run = self.take
        caption = "not selected"
        if self.selected:
            first = self.take * CANDIDATES
            outcomes = model.simulate([point], seed, first, CANDIDATES, np.zeros(1, np.uint8))[0]
            run = first + int(outcomes[model.simulating.size_outcome].argmax())
            caption = f"selected: largest of {len(outcomes)}"
        return Outbreak(label, model.film(point, seed, run), run, caption)


def _direct(preset: Preset) -> Model[Any]:
    """Whatever algorithm the sweep used, a replay simulates directly."""
    return get_model(preset.model, definition=preset.definition).with_data(preset.data)


def time_course(outbreaks: list[Outbreak], until: float) -> Figure:
    """The counts up to now, on axes that hold the whole outbreak."""
    end = max(outbreak.film.duration for outbreak in outbreaks)
    series = []
    for index, outbreak in enumerate(outbreaks):
        times = np.linspace(0, min(until, outbreak.film.duration), 80)
        counts = [outbreak.film.counts(time) for time in times]
        for name in counts[0]:
            values = [count[name] for count in counts]
            colour = STATE_COLOURS.get(name, OTHER_COLOUR)
            series.append(
                line(f"{name} {outbreak.label}", times, values, colour, "dashed" if index else "line")
            )
    return Figure("course", "", "time", "nodes", tuple(series), log_y=True, x_range=(0, end))
