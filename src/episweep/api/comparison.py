"""Two or more runs side by side."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from episweep.analysis.estimators import Estimate, columns
from episweep.analysis.figure import Figure, Series, varying
from episweep.analysis.results import Results
from episweep.api.export import to_csv, to_json
from episweep.api.runs import Run, open_run
from episweep.presets.values import spoken
from episweep.sim.aliases import Row
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset


@dataclass(frozen=True)
class Comparison:
    names: dict[str, str]
    """Each run's name, by the letter that stands for it."""
    parameters: list[Row]
    """The settings that differ: `setting`, and a column per letter."""
    thresholds: list[Row]
    """Each later run's thresholds less the first run's, where they can be paired."""
    figures: list[Figure]

    def export(self, format: str = "json") -> str:
        """Everything but the figures as JSON, or the threshold differences as CSV."""
        if format == "csv":
            return to_csv(self.thresholds)
        return to_json({"names": self.names, "parameters": self.parameters, "thresholds": self.thresholds})


def compare(*runs: str | os.PathLike[str] | Run) -> Comparison:
    """Compare each run with the first."""
    if not 2 <= len(runs) <= 26:
        raise InputError("A comparison takes 2 to 26 runs.")
    opened = [open_run(run) for run in runs]
    lettered = {chr(ord("A") + index): run.analysis() for index, run in enumerate(opened)}
    first, *others = lettered.items()
    return Comparison(
        names={letter: run.name for letter, run in zip(lettered, opened, strict=True)},
        parameters=_differing({letter: results.preset for letter, results in lettered.items()}),
        thresholds=[row for other in others for row in _differences(first, other)],
        figures=_overlaid(lettered),
    )


def settings(preset: Preset) -> dict[str, str]:
    """What decides a run's results, as short text."""
    found: Row = {
        "model": preset.model,
        "algorithm": preset.algorithm,
        "seed": preset.seed,
        "runs": preset.runs,
    }
    found |= {name: spoken(values) for name, values in preset.parameters.items()}
    if threshold := preset.threshold:
        found |= {
            "method": threshold.method,
            "cutoff": spoken(threshold.cutoff),
            "precision": threshold.precision,
        }
    return {name: str(value) for name, value in found.items() if value not in (None, "")}


def _differing(presets: dict[str, Preset]) -> list[Row]:
    tables = {letter: settings(preset) for letter, preset in presets.items()}
    names = varying(list(tables.values()), dict.fromkeys(name for table in tables.values() for name in table))
    return [
        {"setting": name, **{letter: table.get(name) for letter, table in tables.items()}} for name in names
    ]


def _differences(first: tuple[str, Results], second: tuple[str, Results]) -> list[Row]:
    """Thresholds are paired on whatever either run sweeps; a setting that is fixed in both may differ."""
    (a, base), (b, other) = first, second
    if base.preset.model != other.preset.model:
        return []
    name = base.threshold_name
    shared = [key for key in base.threshold_keys() if key in other.threshold_keys()]
    keys = [key for key in shared if varying(base.thresholds, [key]) or varying(other.thresholds, [key])]
    partners: dict[tuple[object, ...], list[Row]] = {}
    for row in base.found:
        partners.setdefault(tuple(row[key] for key in keys), []).append(row)
    rows = []
    for row in other.found:
        for partner in partners.get(tuple(row[key] for key in keys), ()):
            difference = Estimate(
                row[name] - partner[name], math.hypot(row[f"{name}_se"], partner[f"{name}_se"])
            )
            # The same seed at the same point gives the same outbreaks, so the errors partly cancel.
            is_tied = base.preset.seed == other.preset.seed and all(
                row.get(n) == partner.get(n) for n in base.curve_names
            )
            rows.append(
                {"pair": f"{b} - {a}", **{key: row[key] for key in keys}}
                | columns("first", Estimate(partner[name], partner[f"{name}_se"]))
                | columns("second", Estimate(row[name], row[f"{name}_se"]))
                | columns("difference", difference)
                | {"note": "same seed: not independent" if is_tied else None}
            )
    return rows


def _overlaid(lettered: dict[str, Results]) -> list[Figure]:
    """The figures that the runs share, each with all their series; failing any, each run's own."""
    by_axes: dict[tuple[str, str, str], list[tuple[str, Figure]]] = {}
    for letter, results in lettered.items():
        for figure in results.figures:
            by_axes.setdefault((figure.key, figure.x_label, figure.y_label), []).append((letter, figure))
    shared = [group for group in by_axes.values() if len(group) > 1] or by_axes.values()
    return [replace(group[0][1], series=_merged(group)) for group in shared]


def _merged(figures: Sequence[tuple[str, Figure]]) -> tuple[Series, ...]:
    """A line that several runs have is drawn once; everything else is lettered, in colours of its own."""
    merged: list[Series] = []
    colours: dict[tuple[str, int], int] = {}
    everything = [(letter, series) for letter, figure in figures for series in figure.series]
    curves = [(series.x, series.y) for _, series in everything if series.style != "points"]
    drawn = set()
    for letter, series in sorted(everything, key=lambda item: item[1].style != "points"):
        is_common = series.style != "points" and curves.count((series.x, series.y)) > 1
        if is_common and (series.x, series.y) in drawn:
            continue
        drawn.add((series.x, series.y))
        label = series.label if is_common or not series.label else f"{letter}: {series.label}"
        merged.append(
            replace(series, label=label, colour=colours.setdefault((letter, series.colour), len(colours)))
        )
    return tuple(merged)
