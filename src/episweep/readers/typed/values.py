"""Numbers, words, lists and ranges, as people write them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TypeGuard

import numpy as np

from episweep.readers.typed.errors import PresetError, shown
from episweep.readers.typed.noise import denoised
from episweep.sim.aliases import Value
from episweep.sim.errors import suggest

MOST_POINTS = 100_000
_TOO_LARGE = 10**19
_LONGEST_RANGE_TEXT = 200
_LONGEST_SHOWN_KEY = 60
_FEWEST_VALUES_AS_RANGE = 4
_LONGEST_DECIMAL_STEP = 8
"""In characters. A longer step is written as 1/n, if it is one."""
RANGE_KEYS = ("from", "to", "step")
_SPOKEN_RANGE = re.compile(r"\s*(?:from\s+)?(\S+)\s+to\s+(\S+)\s+(?:by|step)\s+(\S+)\s*", re.IGNORECASE)
COLON_RANGE = re.compile(r"\s*([-+\d.][-+\d./eE]*)\s*:\s*([-+\d./eE]+)\s*:\s*([-+\d./eE]+)\s*")
_STEPLESS_RANGE = re.compile(r"\s*([-+\d.]+?)\s*(?::|\.\.| to )\s*([-+\d.]+)\s*")
_BRACKETED = re.compile(r"\s*[\[({](.*)[\])}]\s*", re.DOTALL)
_DECIMAL_COMMA = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")


def exact(value: object, key: str) -> Fraction:
    """The number as written: 0.1 is one tenth, so that a range lands on tidy values."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.flat[0]
    if isinstance(value, str) and value.count("/") == 1:
        numerator, denominator = (exact(part, key) for part in value.split("/"))
        if abs(numerator) >= abs(denominator) * _TOO_LARGE:
            raise PresetError(key, f"{shown(value)} divides by zero, or nearly. Correct the fraction.")
        return numerator / denominator
    if isinstance(value, str) and re.search(r"\d,\d", value):
        raise PresetError(
            key,
            f"the comma in {shown(value)} is ambiguous. Write 0.1 for a decimal, 1000 for a thousand, [0, "
            "1] for a list.",
        )
    try:
        if isinstance(value, bool) or not isinstance(value, Real | Decimal | str):
            raise ValueError
        is_whole = isinstance(value, Integral) or (isinstance(value, str) and value.strip().isdecimal())
        if is_whole:
            number: float = int(value)  # type: ignore[arg-type]
        else:
            number = denoised(value if isinstance(value, float | np.floating) else float(value))
    except (ValueError, TypeError, OverflowError):
        raise PresetError(
            key, f'{shown(value)} is not a number. Write one such as 500, 0.25 or "1/1024".'
        ) from None
    if not abs(number) < _TOO_LARGE:
        raise PresetError(
            key, f"{shown(value)} is not a finite number of usable size. Write one such as 500 or 0.25."
        )
    return Fraction(repr(number))


def as_float(value: object, key: str) -> float:
    return float(value if isinstance(value, Fraction) else exact(value, key))


def as_int(value: object, key: str) -> int:
    number = value if isinstance(value, Fraction) else exact(value, key)
    if number.denominator != 1:
        raise PresetError(key, f"{float(number)} is not a whole number. Round it.")
    return int(number)


def as_text(value: object, key: str, longest: int) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise PresetError(key, f"{shown(value)} is not text. Put it in quotes.")
    text = (value if isinstance(value, str) else shown(value)).encode(errors="replace").decode()
    if len(text) > longest:
        raise PresetError(key, f"is longer than the limit of {longest:,} characters. Shorten it.")
    return text


def as_bool(value: object, key: str) -> bool:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    if str(value).strip().lower() not in words:
        raise PresetError(key, f"{shown(value)} is neither true nor false.")
    return words[str(value).strip().lower()]


def as_word(value: object, key: str, choices: Iterable[str]) -> str:
    by_spelling = {fold(choice): choice for choice in choices}
    if not isinstance(value, str) or fold(value) not in by_spelling:
        word = value if isinstance(value, str) else ""
        raise PresetError(key, f"{shown(value)} is not known. {suggest(word, by_spelling.values())}")
    return by_spelling[fold(value)]


def fold(word: str) -> str:
    """A word without its case, spaces, dashes and underscores."""
    return re.sub(r"[\s_-]", "", word).casefold()


def is_table(value: object) -> TypeGuard[Mapping[str, object]]:
    """A dictionary, or a row of a pandas DataFrame."""
    return callable(getattr(value, "items", None))


def known_keys(
    table: object, where: str, known: Iterable[str], hints: Mapping[str, str] = {}
) -> dict[str, object]:
    """The table with its keys spelt as in `known`. No key is passed over."""
    if not is_table(table):
        raise PresetError(where, f"must be a table, not {shown(table)}. Start it with a line [{where}].")
    by_spelling = {fold(name): name for name in known}
    tidy: dict[str, object] = {}
    for key, value in table.items():
        key = str(key)
        path = f"{where}.{key[:_LONGEST_SHOWN_KEY]}".lstrip(".")
        name = by_spelling.get(fold(key))
        if key.strip() in hints:
            raise PresetError(path, f"cannot be used here. {hints[key.strip()]}")
        if name is None:
            raise PresetError(path, f"is not a known key. {suggest(key, by_spelling.values())}")
        if name in tidy:
            raise PresetError(path, f"'{name}' is given twice. Keep one.")
        tidy[name] = value
    return tidy


def expand(value: object, key: str, convert: Callable[[object, str], Value]) -> tuple[Value, ...]:
    """A value, a list, a range, or a list of values and ranges."""
    values: list[Value] = []
    typed: set[object] = set()
    for item in items_of(value):
        table = _range_table(item, key)
        for one in [item] if table is None else _range(table, key):
            values.append(convert(one, key))
            # Values that only their noise tells apart are one, and that is no slip of the user's.
            spelling = float(one) if isinstance(one, float | np.floating) else values[-1]
            if spelling in typed:
                raise PresetError(key, f"{shown(values[-1])} is listed twice. Keep one.")
            typed.add(spelling)
        if len(values) > MOST_POINTS:
            raise PresetError(key, f"has more than the limit of {MOST_POINTS:,} values. List fewer.")
    if not values:
        raise PresetError(key, "the list is empty. Give at least one value.")
    return tuple(dict.fromkeys(values))


def items_of(value: object) -> Iterable[object]:
    """The members of any kind of sequence, or of a list that was typed without TOML's quotes and zeros."""
    if isinstance(value, str):
        if inside := _BRACKETED.fullmatch(value):
            value = inside[1]
        elif _DECIMAL_COMMA.search(value):
            return [value]
        parts = [part.strip(" '\"") for part in value.strip().rstrip(",").split(",")]
        is_spaced = len(parts) == 1 and re.fullmatch(r"(-?\d*\.\d+|0)( +(-?\d*\.\d+|\d))+", parts[0])
        return parts[0].split() if is_spaced else parts
    if hasattr(value, "__array__") and not isinstance(value, np.generic):  # numpy's and pandas' sequences
        array = np.asarray(value.to_numpy() if hasattr(value, "to_numpy") else value)
        if isinstance(value, np.ma.MaskedArray):
            array = value.compressed()
        return array.ravel() if array.size == max(array.shape, default=1) else array.tolist()
    if isinstance(value, Set):
        return sorted(value, key=lambda item: (0, item) if isinstance(item, Real) else (1, str(item)))
    return value if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes) else [value]


def _range_table(item: object, key: str) -> Mapping[str, object] | None:
    if not isinstance(item, str) or len(item) > _LONGEST_RANGE_TEXT:
        return item if isinstance(item, Mapping) else None
    if spoken := _SPOKEN_RANGE.fullmatch(item):
        return dict(zip(RANGE_KEYS, spoken.groups(), strict=True))
    if colons := COLON_RANGE.fullmatch(item):
        start, second, third = (exact(part, key) for part in colons.groups())
        # from:to:step, unless only MATLAB's order, from:step:to, gives more than one value
        is_matlab = not 0 < third <= second - start and 0 < second <= third - start
        return dict(zip(("from", "step", "to") if is_matlab else RANGE_KEYS, colons.groups(), strict=True))
    if ends := _STEPLESS_RANGE.fullmatch(item):
        step = "0.1" if "." in ends[1] + ends[2] else "1"
        raise PresetError(
            key, f"the range {shown(item)} needs a step, as in '{ends[1]} to {ends[2]} by {step}'."
        )
    return None


def _range(table: Mapping[str, object], key: str) -> list[Fraction]:
    given = known_keys(table, key, RANGE_KEYS)
    if missing := [name for name in RANGE_KEYS if name not in given]:
        raise PresetError(key, f"the range lacks '{missing[0]}'. Write {{ from = 0, to = 0.5, step = 0.1 }}.")
    start, end, step = (exact(given[name], f"{key}.{name}") for name in RANGE_KEYS)
    if end < start:
        raise PresetError(
            key, f"the range runs backwards, from {float(start):g} to {float(end):g}. Swap its ends."
        )
    if step <= 0:
        raise PresetError(
            f"{key}.step", f"is {float(step):g}, so the range would never end. Make it positive."
        )
    count = math.floor((end - start) / step) + 1
    if count > MOST_POINTS:
        raise PresetError(
            key, f"the range has more than the limit of {MOST_POINTS:,} values. Take a larger step."
        )
    return [start + index * step for index in range(count)]


def as_range(values: Sequence[Value]) -> dict[str, Value] | None:
    """The range that gives exactly these values, if there are enough of them to be worth it."""
    if len(values) < _FEWEST_VALUES_AS_RANGE or isinstance(values[0], str | bool):
        return None
    step = exact(values[1], "") - exact(values[0], "")
    table: dict[str, Value] = {"from": values[0], "to": values[-1], "step": type(values[0])(float(step))}
    if step.numerator == 1 and len(str(float(step))) > _LONGEST_DECIMAL_STEP:
        table["step"] = f"1/{step.denominator}"
    try:
        return table if expand(table, "", as_float) == tuple(values) else None
    except PresetError:
        return None


def spoken(values: Sequence[Value]) -> str:
    """The values in a short form that `expand` reads back, after `parse_typed`."""
    if table := as_range(values):
        return "{from} to {to} by {step}".format_map(table)
    return ", ".join(str(value).lower() if isinstance(value, bool) else str(value) for value in values)
