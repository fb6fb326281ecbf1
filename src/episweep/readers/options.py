"""A preset's [input] table: how its data are to be read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from episweep.readers.typed.errors import PresetError, shown
from episweep.readers.typed.values import as_bool, as_float, as_text, as_word, fold, is_table, known_keys
from episweep.sim.aliases import Document

ROLES = ("source", "target", "weight", "time", "end", "duration", "day")
_ROLE_SPELLINGS = {"start": "time", "onset": "time", **{role: role for role in ROLES}}
SEPARATORS = {"tab": "\t", "comma": ",", "semicolon": ";", "bar": "|", "space": " "}
_WORDS = {
    "format": ("edges", "matrix", "crosstab"),
    "date_order": ("dmy", "mdy"),
    "separator": tuple(SEPARATORS),
}
INPUT_KEYS = ("columns", "header", *_WORDS, "time_unit", "resolution", "at_most", "at_least", "groups")
_UNITS = {
    ("ms", "millisecond"): 1e-3,
    ("s", "sec", "second"): 1,
    ("min", "minute"): 60,
    ("h", "hr", "hour"): 3600,
    ("d", "day"): 86_400,
    ("w", "wk", "week"): 604_800,
    ("y", "yr", "year"): 31_557_600,
}
UNIT_SECONDS = {
    word + ending: float(seconds)
    for words, seconds in _UNITS.items()
    for word in words
    for ending in ("", "s")
    if len(word) > 1 or not ending  # a single letter has no plural
}
_LONGEST_TEXT = 4096
_WITH_UNIT = re.compile(r"\s*(?P<count>\d*\.?\d*(?:e[-+]?\d+)?)\s*(?P<unit>[a-z]+)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Options:
    columns: tuple[str, ...] = ()
    """By position: a role, or any other name."""
    headings: tuple[tuple[str, str], ...] = ()
    """Or else by header: each role with its column's heading."""
    header: bool | None = None
    format: str | None = None
    date_order: str | None = None
    separator: str | None = None
    unit_seconds: float = 0.0
    resolution: float = 0.0
    limits: tuple[tuple[str, str, float], ...] = ()
    """Each a column, "at_most" or "at_least", and the value."""
    groups: str | None = None

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> "Options":
        """`table` has been through `checked_input`."""
        columns = table.get("columns", ())
        return cls(
            columns=() if isinstance(columns, Mapping) else tuple(columns),
            headings=tuple(columns.items()) if isinstance(columns, Mapping) else (),
            unit_seconds=seconds_in(table["time_unit"], "input.time_unit") if "time_unit" in table else 0.0,
            resolution=table.get("resolution", 0.0),
            limits=tuple(
                (name, side, limit)
                for side in ("at_most", "at_least")
                for name, limit in table.get(side, {}).items()
            ),
            **{key: table.get(key) for key in ("header", "groups", *_WORDS)},
        )


def checked_input(given: object) -> Document:
    table: Document = {}
    for key, value in known_keys(given, "input", INPUT_KEYS).items():
        where = f"input.{key}"
        if key in _WORDS:
            spelt = {character: name for name, character in SEPARATORS.items()} if key == "separator" else {}
            table[key] = as_word(spelt.get(str(value), value), where, _WORDS[key])
        elif key in ("at_most", "at_least"):
            if not is_table(value):
                raise PresetError(where, "must name its columns, as in { distance = 2 }.")
            table[key] = {str(name): as_float(limit, f"{where}.{name}") for name, limit in value.items()}
        elif key == "columns":
            table[key] = _columns(value)
        elif key == "header":
            table[key] = as_bool(value, where)
        elif key == "resolution":
            table[key] = as_float(value, where)
            if table[key] <= 0:
                raise PresetError(where, "must be above 0. It is a step of time, in the file's unit.")
        else:
            table[key] = as_text(str(value), where, _LONGEST_TEXT)
    Options.of(table)
    return table


def has_unit(value: object) -> bool:
    if isinstance(value, timedelta | np.timedelta64):
        return True
    return isinstance(value, str) and bool(_WITH_UNIT.fullmatch(value)) and value.strip()[-1].isalpha()


def seconds_in(text: str, key: str) -> float:
    match = _WITH_UNIT.fullmatch(text)
    if (
        not match
        or match["unit"].lower() not in UNIT_SECONDS
        or match["count"] == "."
        or (key.endswith("unit") and not float(match["count"] or 1))
    ):
        raise PresetError(
            key,
            f'{shown(text)} is not a length of time. Write one such as "20 s", "5 min", "36 h" or "2 days".',
        )
    return float(match["count"] or 1) * UNIT_SECONDS[match["unit"].lower()]


def _columns(value: object) -> list[str] | dict[str, str]:
    where = "input.columns"
    if is_table(value):
        given = known_keys(value, where, _ROLE_SPELLINGS)
        columns: list[str] | dict[str, str] = {
            _ROLE_SPELLINGS[role]: str(name) for role, name in given.items()
        }
    elif isinstance(value, str | list | tuple):
        if isinstance(value, str):
            names = [name.strip(" '\"") for name in value.strip("[]").split(",")]
        else:
            names = [str(name) for name in value]
        columns = [_ROLE_SPELLINGS.get(fold(name), name) for name in names]
    else:
        raise PresetError(where, 'must be a list, as in ["time", "source", "target"].')
    for role in ROLES:
        if list(columns).count(role) > 1:
            raise PresetError(where, f"'{role}' is given twice. Keep one.")
    if missing := [role for role in ("source", "target") if role not in columns]:
        raise PresetError(where, f"one column must be the {missing[0]}.")
    if {"end", "duration", "day"} & set(columns) and "time" not in columns:
        raise PresetError(where, "an end, a duration or a day needs a column for the time.")
    return columns
