"""Figures and tables that are made by replaying outbreaks, and so only when they are asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from episweep.analysis.figure import Figure, describe
from episweep.analysis.figures import explanations
from episweep.analysis.notes import as_sentence, noted
from episweep.analysis.replay.epidemic_curve import EpidemicCurve, course_at, course_figure, no_majors
from episweep.analysis.study import get_study
from episweep.api.replay import Scene
from episweep.readers.typed.values import known_keys
from episweep.sim.aliases import Row, Values
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.sim.traits import GRAPH


def replayed_keys(preset: Preset) -> list[str]:
    return ["course", *get_study(preset.model).replays]


def scene_at(preset: Preset, thresholds: Sequence[Row], at: Mapping[str, object]) -> Scene:
    """The values that are not given are those that the replay would choose."""
    scene = Scene.of(preset, thresholds)
    at = known_keys(at, "", scene.model.point_type.model_fields)
    given = scene.with_values(at).values if at else {}
    listed = {name: (given[name],) for name in preset.parameters if name in at and name in given}
    if listed.keys() - set(scene.model.axis_names):  # the lively value on the axis moves with the others
        scene = Scene.of(replace(preset, parameters={**preset.parameters, **listed}), thresholds)
    return scene.with_values(at) if at else scene


def replayed_figure(preset: Preset, thresholds: Sequence[Row], key: str, at: Mapping[str, object]) -> Figure:
    replay = get_study(preset.model).replays.get(key)
    scene = scene_at(preset, thresholds, {**at, **replay.at} if replay else at)
    if replay is None:
        found = list(_courses(scene))
        unit, size = _time_unit(scene, max((one.times[-1] for _, _, one, _ in found if one), default=0))
        courses = {label: course and course.in_units_of(size) for label, _, course, _ in found}
        figure = course_figure(courses, scene.knobs(), unit)
        notes = [note for *_, own in found for note in own]
    else:
        (outbreak,) = scene.outbreaks(both=False)
        title = f"Outbreak {outbreak.run} ({outbreak.caption}), {outbreak.label}, {scene.knobs()}"
        figure = replay.make(outbreak.film, title)
        notes = []
    caveats = (*map(as_sentence, dict.fromkeys(notes)), *figure.caveats)
    note = f"{figure.note} At {scene.summary(but_defaults=True)}.".strip()
    explained = {**explanations.REPLAYED, **get_study(preset.model).explanations}
    return replace(figure, caveats=caveats, note=note, explanation=explained[key])


def _time_unit(scene: Scene, longest: float) -> tuple[str, float]:
    """One that suits the figure, and its length in the data's own."""
    model = scene.model
    clock = model.source(str(scene.values[GRAPH])).facts.clock if model.roles.times else None
    if not clock or not (seconds := clock.unit_seconds):
        return "", 1
    units = (("days", 86_400), ("h", 3600), ("min", 60))
    name, size = next((unit for unit in units if longest * seconds >= 3 * unit[1]), ("s", 1))
    return name, size / seconds


def course_rows(preset: Preset, thresholds: Sequence[Row], at: Mapping[str, object]) -> list[Row]:
    found = list(_courses(scene_at(preset, thresholds, at)))
    missing = [no_majors(label) for label, _, course, _ in found if not course]
    if len(missing) == len(found):
        raise InputError(f"{as_sentence(missing[0])} This one is {describe(found[0][1])}.")
    return [
        noted({"curve": label, **values, **row}, *notes, *missing)
        for label, values, course, notes in found
        for row in (course.rows() if course else ())
    ]


def _courses(scene: Scene) -> Iterator[tuple[str, Values, EpidemicCurve | None, list[str]]]:
    """Each variant's label, values, course and notes."""
    study = get_study(scene.preset.model)
    model = scene.model
    for label, values in study.contrast(scene.values).items():
        cuts = study.watchable(model, values)
        point: Any = model.point(values | cuts)
        notes = model.cautions(point)
        if cuts:
            notes.append(f"too large to replay, and cut to {describe(cuts)}")
        notes += study.course_notes
        course = course_at(model, point, scene.preset.seed or 0)
        yield label, point.values(), course, [*notes, *(course.rarity(label) if course else ())]
