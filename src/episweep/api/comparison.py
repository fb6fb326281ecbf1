"""Two or more runs side by side."""

import math
import os
from dataclasses import dataclass, field

from episweep.analysis.figure import Figure, varying
from episweep.analysis.figures import overlay
from episweep.analysis.notes import joined
from episweep.analysis.records import Finding
from episweep.analysis.results import Results
from episweep.analysis.statistics.estimators import columns
from episweep.api import run_folders
from episweep.api.export import checked_format, to_csv, to_json
from episweep.api.notebook import html_of_tables
from episweep.api.runs import Run
from episweep.presets.checking import AUTOMATIC
from episweep.readers.options import seconds_in
from episweep.readers.typed.noise import denoised
from episweep.readers.typed.values import spoken
from episweep.sim.aliases import Row, Value
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset

NOTHING_TO_PAIR = "These runs have no thresholds that can be paired."


@dataclass(frozen=True)
class Comparison:
    names: dict[str, str]
    """Each run's name, by the letter that stands for it."""
    parameters: list[Row]
    """The settings that differ: `setting`, and a column per letter."""
    thresholds: list[Row]
    """Each later run's thresholds less the first run's, where they can be paired."""
    figures: list[Figure]
    notes: list[str] = field(default_factory=list)
    """What holds for a whole run, as that it is partial."""

    def _repr_html_(self) -> str:
        lines = [*(f"{letter}: {name}" for letter, name in self.names.items()), *self.notes]
        return html_of_tables(lines, {"parameters": self.parameters, "thresholds": self.thresholds})

    def export(self, format: str = "json") -> str:
        """The comparison as text.

        Args:
            format: "json" for everything but the figures, or "csv" for the differences of the thresholds.

        Returns:
            The text of the file.

        Example:
            >>> '"names"' in episweep.compare(run, run).export()
            True
        """
        if checked_format(format) == "json":
            names = ("names", "notes", "parameters", "thresholds")
            return to_json({name: getattr(self, name) for name in names})
        if not self.thresholds:
            raise InputError(f"There are no differences to write. {NOTHING_TO_PAIR}")
        return to_csv(self.thresholds)


def compare(*runs: str | os.PathLike[str] | Run) -> Comparison:
    """Compare each run with the first.

    Args:
        *runs: 2 to 26 runs, or what `open_run` takes. A preset's name stands for its newest finished run.

    Returns:
        The settings that differ, the differences of the thresholds, and the figures laid over each other.

    Example:
        >>> episweep.compare(run, episweep.run(run.preset, {"seed": 2})).parameters
        [{'setting': 'seed', 'A': '1', 'B': '2'}]
    """
    if not 2 <= len(runs) <= 26:
        raise InputError("A comparison takes 2 to 26 runs.")
    opened = [open_for_comparison(run) for run in runs]
    names = run_folders.listed_names([run.path for run in opened])
    lettered = {chr(ord("A") + index): run.analysis() for index, run in enumerate(opened)}
    first, *others = lettered.items()
    return Comparison(
        names={letter: names[run.path] for letter, run in zip(lettered, opened, strict=True)},
        parameters=_differing({letter: results.preset for letter, results in lettered.items()}),
        thresholds=[row for other in others for row in _differences(first, other)],
        figures=overlay.overlaid({letter: results.figures for letter, results in lettered.items()}),
        notes=[f"{letter}: {caveat}" for letter, results in lettered.items() for caveat in results.caveats],
    )


def open_for_comparison(run: str | os.PathLike[str] | Run) -> Run:
    return run.refresh() if isinstance(run, Run) else Run(run_folders.find_run(run, prefer_finished=True))


def settings(preset: Preset) -> dict[str, str]:
    """What decides a run's results, as short text."""
    found: Row = {
        "model": preset.model,
        "algorithm": preset.algorithm,
        "seed": preset.seed,
        "runs": preset.runs,
        **preset.sampling_and_keep(),
        **preset.earlier_versions(),
    }
    found |= {name: spoken(values) for name, values in preset.parameters.items()}
    found |= _with_units(preset)
    found |= {f"input.{key}": value for key, value in preset.input.items()}
    if threshold := preset.threshold:
        found |= {
            "method": threshold.method,
            "cutoff": AUTOMATIC if threshold.follows_L else spoken(threshold.cutoff),
            "precision": threshold.written_precision,
            "onset": "true" if threshold.onset else None,
        }
    return {name: str(value) for name, value in found.items() if value not in (None, "")}


def _with_units(preset: Preset) -> dict[str, str]:
    """A contact list's times, where that loses no digit."""
    model = preset.simulator
    if len(preset.data) != 1 or not (clock := model.common_clock()):
        return {}

    def said(time: float) -> str:
        is_exact = time and math.isclose(seconds_in(clock.spoken(time), ""), time * clock.unit_seconds)
        return clock.spoken(time) if is_exact else repr(time)

    return {
        name: ", ".join(said(float(time)) for time in preset.parameters[name]) for name in model.roles.times
    }


def _differing(presets: dict[str, Preset]) -> list[Row]:
    tables = {letter: settings(preset) for letter, preset in presets.items()}
    names = varying(list(tables.values()), dict.fromkeys(name for table in tables.values() for name in table))
    return [
        {"setting": name, **{letter: table.get(name) for letter, table in tables.items()}} for name in names
    ]


def _differences(first: tuple[str, Results], second: tuple[str, Results]) -> list[Row]:
    """Thresholds are paired on whatever either run sweeps; a setting that is fixed in both may differ."""
    a, base = first
    b, other = second
    if base.preset.model != other.preset.model:
        return []
    shared = [key for key in base.threshold_keys() if key in other.threshold_keys()]
    keys = [key for key in shared if varying(base.findings, [key]) or varying(other.findings, [key])]
    partners: dict[tuple[Value, ...], list[Finding]] = {}

    def key_of(finding: Finding) -> tuple[Value, ...]:
        """An earlier release saved values with their rounding noise."""
        values = (finding[key] for key in keys)
        return tuple(denoised(value) if isinstance(value, float) else value for value in values)

    for finding in base.found:
        partners.setdefault(key_of(finding), []).append(finding)
    rows = []
    for finding in other.found:
        for partner in partners.get(key_of(finding), ()):
            # The same seed at the same point gives the same outbreaks, so the errors partly cancel.
            is_tied = base.preset.seed == other.preset.seed and not varying(
                [finding, partner], base.curve_names
            )
            tie = "same seed: not independent" if is_tied else None
            rows.append(
                {"pair": f"{b} - {a}", **dict(zip(keys, key_of(finding), strict=True))}
                | columns("first", partner.threshold)
                | columns("second", finding.threshold)
                | columns("difference", finding.threshold.less(partner.threshold))
                | {"note": joined([tie, *overlay.lettered({a: partner.notes, b: finding.notes})])}
            )
    return rows
