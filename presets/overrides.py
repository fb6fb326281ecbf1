"""Changes to a preset's document, as `--set` and the API's `overrides` give them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from episweep.presets.checking import THRESHOLD_KEYS, tidy_keys, top_keys, unused_threshold_keys
from episweep.readers.options import INPUT_KEYS
from episweep.readers.typed.values import known_keys
from episweep.sim.aliases import Document
from episweep.sim.model import Model


def overridden(
    document: Document, overrides: Mapping[str, object], model: Model[Any], merge: bool = True
) -> Document:
    """A value of None removes its key. A whole table is merged into the preset's, or else replaces it."""
    document = {key: dict(value) if isinstance(value, dict) else value for key, value in document.items()}
    changed = set()
    for table, key, value in _changes(overrides, model, merge):
        if table == "input" and isinstance(value, _Entry):
            inner = document.setdefault(table, {}).get(key)
            document[table][key] = {**(inner if isinstance(inner, dict) else {}), value.name: value.value}
        elif value is None:
            holder = document.get(table, {}) if table else document
            holder.pop(key, None)
        elif table:
            document.setdefault(table, {})[key] = value
            changed.add(key)
        else:
            document[key] = document.get(key, {}) if value is _TABLE else value
    document.setdefault("parameters", {})
    if changed & set(model.axis_names):  # setting p replaces the preset's T
        for other in set(model.axis_names) - changed:
            document["parameters"].pop(other, None)
    threshold = document.get("threshold", {})
    if "cutoff" in changed and "follows_L" not in changed:
        threshold.pop("follows_L", None)
    if "method" in changed:  # what only the preset's own method needed goes with it
        for key in unused_threshold_keys(threshold.get("method")) - changed:
            threshold.pop(key, None)
    return document


class _Entry(NamedTuple):
    """As a value: one entry of a table within [input], as `input.at_most.distance` gives it."""

    name: str
    value: object


_TABLE = object()
"""As a value: this table is to exist."""


def _changes(
    overrides: Mapping[str, object], model: Model[Any], merge: bool
) -> Iterator[tuple[str, str, object]]:
    """The table ("" for the top), the key and the value of each."""
    tables = {"parameters": list(model.point_type.model_fields), "threshold": list(THRESHOLD_KEYS)}
    if model.roles.takes_data:
        tables["input"] = list(INPUT_KEYS)
    homes = dict.fromkeys(top_keys(model), "") | {
        key: table for table, keys in tables.items() for key in keys
    }
    for path, value in overrides.items():
        table, _, word = str(path).rpartition(".")
        inner_table = table.removeprefix("input.")
        if "input" in tables and inner_table in ("at_most", "at_least", "columns"):
            yield "input", inner_table, _Entry(word, value)
            continue
        if table:
            (table,) = known_keys({table: None}, "", tables)
        (key,) = known_keys({word: None}, table, tables.get(table, homes), model.wording.hints)
        if key not in tables or value is None:
            yield homes[key], key, value
            continue
        if not merge:
            yield "", key, None
        yield "", key, _TABLE
        for inner, item in tidy_keys({key: value}, model)[key].items():
            yield key, inner, item
