"""What tells runs of one preset apart: the settings in which each differs from the preset."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from episweep.api.comparison import settings
from episweep.api.presets import AT_A_GLANCE, load_within
from episweep.api.runs import Run
from episweep.presets.catalogue import catalogue
from episweep.sim.errors import InputError


def changes(runs: Sequence[Run]) -> dict[Path, dict[str, str]]:
    """A run of a preset that is not listed is held against the other runs of its name instead."""
    by_name: dict[str, list[Run]] = {}
    for run in runs:
        by_name.setdefault(run.preset.name, []).append(run)
    listed = catalogue()
    found = {}
    for name, namesakes in by_name.items():
        own = {run.path: settings(run.preset) for run in namesakes}
        bases = list(own.values())
        with suppress(InputError, KeyError):
            bases = [settings(load_within(AT_A_GLANCE, listed[name], None, lambda _: None))]
        keys = dict.fromkeys(key for table in (*own.values(), *bases) for key in table)
        known = {key: {base.get(key) for base in bases} for key in keys}
        for path, table in own.items():
            found[path] = {key: table.get(key, "none") for key in keys if known[key] != {table.get(key)}}
    return found


def spelt(changed: Mapping[str, str]) -> str:
    return " ".join(f"{name}={value.replace(', ', ',')}" for name, value in changed.items())
