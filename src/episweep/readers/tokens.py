"""Columns of raw fields, as arrays of bytes, turned into names and numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from episweep.readers.errors import DataError, bad_line, check_size
from episweep.readers.stream import as_bytes
from episweep.readers.typed.errors import shown
from episweep.sim.aliases import Array

LONGEST_FIELD = 300
MOST_DIGITS = 18
_FLOAT_DIGITS = 15
"""A float keeps so many of any number."""
_INT32_DIGITS = 9
"""Any number of so many fits in 32 bits."""
_PROBED_TOKENS = 20
"""So many are searched for a decimal point before all are tried as integers."""
_NODES_PER_STRAY = 50
"""Among numbers, names that are text are strays if there is only one, or at most one in so many."""
_FEWEST_NODES_FOR_STRAY = 5
_TABLE_SLOTS_PER_CODE = 4
_FREE_TABLE_SLOTS = 1 << 20
"""Numbers are ranked by a table if it needs no more slots than these two allow, and else by sorting."""
BLANKS = ("", "na", "n/a", "nan", "null", "none", "-", ".", "#n/a")
TRUTHS = {"true": "1", "false": "0"}
NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+|\d{1,3}([,.' \xa0\u202f]\d{3})+([.,]\d+)?)([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def tokens_of(texts: Iterable[str]) -> Array:
    encoded = [as_bytes(text) for text in texts]
    longest = max(encoded, key=len, default=b"")
    if len(longest) > LONGEST_FIELD:
        raise DataError(
            f"{shown(longest.decode(errors='replace'))} is longer than the limit of {LONGEST_FIELD} "
            "bytes for a field."
        )
    return np.array(encoded, "S")


def as_integers(tokens: Array) -> tuple[Array, Array]:
    """The values, and which tokens are whole numbers as Python writes them: 7, but not 007, +7 or 7.0."""
    characters = np.ascontiguousarray(tokens.view(np.uint8).reshape(len(tokens), -1)[:, : MOST_DIGITS + 1].T)
    digits = characters - np.uint8(ord("0"))
    is_present = characters != 0
    is_plain = is_present[0] & ((digits < 10) == is_present).all(axis=0)
    if len(characters) > 1:
        is_plain &= (digits[0] != 0) | ~is_present[1]
    if len(characters) > MOST_DIGITS:
        is_plain &= ~is_present[MOST_DIGITS]
    values: Array = np.zeros(len(tokens), np.int32 if len(characters) <= _INT32_DIGITS else np.int64)
    if is_plain.any():
        for digit, present in zip(digits[:MOST_DIGITS], is_present, strict=False):
            values *= np.uint8(1) + np.uint8(9) * present
            values += digit * present
    return values, is_plain


def as_numbers(tokens: Array, lines: Array, what: str, separator: str = "") -> Array:
    """Integers if all are, and else floats. A blank, or NA, is NaN."""
    if separator == ";" or b"." not in tokens[:_PROBED_TOKENS].tobytes():  # a point rules integers out
        values, is_plain = as_integers(tokens)
        if is_plain.all():
            return values.astype(np.int64)
        if separator == ";":
            _refuse_thousands(tokens[~is_plain], lines[~is_plain], what, has_others=bool(is_plain.any()))
    try:
        if not (tokens.view(np.uint8) == ord("_")).any():
            numbers = tokens.astype(float)
            if not np.isinf(numbers).any():
                return numbers
    except ValueError:
        pass
    distinct, first, inverse = np.unique(tokens, return_index=True, return_inverse=True)
    texts = [token.decode(errors="replace") for token in distinct.tolist()]
    with_comma = [text for text in texts if "," in text]
    has_decimal_comma = any(
        text.rfind(",") > text.rfind(".")
        and not re.search(r",\d{3},", text)
        and not _MAYBE_THOUSANDS.fullmatch(text)
        for text in with_comma
    )
    has_decimal_point = any("." in text for text in texts) or any(text.count(",") > 1 for text in texts)
    has_decimal_comma |= separator == ";" and not has_decimal_point  # that is why the file has semicolons
    numbers = np.empty(len(texts))
    for index in np.argsort(first).tolist():
        text = texts[index]
        line = int(lines[first[index]])
        if "," in text and not has_decimal_comma and not has_decimal_point and NUMBER.fullmatch(text):
            raise bad_line(line, f"the comma in the {what} {shown(text)} is ambiguous. Write 1234 or 1.234.")
        if text.lower() not in BLANKS and not NUMBER.fullmatch(text):
            raise bad_line(line, f"the {what} {shown(text)} is not a number.")
        numbers[index] = np.nan if text.lower() in BLANKS else _spelt_number(text, has_decimal_comma)
    return np.asarray(numbers[inverse])


def as_long_integers(tokens: Array) -> Array | None:
    """Exactly, if all have 19 digits and fit in 64 bits, as Unix nanoseconds do."""
    if tokens.itemsize != MOST_DIGITS + 1 or not tokens[0].isdigit():
        return None
    digits = tokens.view(np.uint8).reshape(len(tokens), -1) - np.uint8(ord("0"))
    if digits.max() > 9 or digits[:, 0].max() > 8:
        return None
    return np.asarray(digits @ 10 ** np.arange(MOST_DIGITS, -1, -1))


def last_digits(tokens: Array) -> Array | None:
    """A checksum of those that a float may lose, which trailing zeros do not change. None if all are 0."""
    if tokens.itemsize <= _FLOAT_DIGITS:
        return None
    digits = tokens.view(np.uint8).reshape(len(tokens), -1)[:, _FLOAT_DIGITS:] - np.uint8(ord("0"))
    digits *= digits < 10
    weights = 1 / (np.pi + np.arange(digits.shape[1]))  # no whole multiples of these cancel
    return np.asarray(digits @ weights) if digits.any() else None


def _refuse_thousands(tokens: Array, lines: Array, what: str, has_others: bool) -> None:
    """Where semicolons separate, 1.260 among whole numbers may well be one too."""
    if has_others and all(re.fullmatch(rb"[1-9]\d{0,2}\.\d{3}", token) for token in tokens.tolist()):
        text = shown(tokens[0].decode())
        raise bad_line(int(lines[0]), f"the point in the {what} {text} is ambiguous. Write 1234 or 1,234.")


def _spelt_number(text: str, has_decimal_comma: bool) -> float:
    text = re.sub(r"[' \xa0\u202f]", "", text).replace("−", "-")
    if has_decimal_comma and "," in text:
        return float(text.replace(".", "").replace(",", "."))
    return float(text.replace(",", "").replace(".", "", max(0, text.count(".") - 1)))


class Names:
    """Gives each distinct token a code: a plain whole number its value, and any other text a negative one."""

    def __init__(self) -> None:
        self._texts: defaultdict[bytes, int] = defaultdict(count(-1, -1).__next__)
        self.is_western = False
        """Whether they turned out not to be UTF-8, and were read as Windows-1252."""

    def codes(self, tokens: Array) -> Array:
        if not len(tokens):
            return np.empty(0, np.int32)
        values, is_plain = as_integers(tokens)
        if not is_plain.all():
            others = tokens[~is_plain].tolist()
            values[~is_plain] = np.fromiter(map(self._texts.__getitem__, others), np.int32, len(others))
        return values

    def numbered(self, *columns: Array) -> tuple[Array, list[Array]]:
        """The names in order, numbers before text, and the columns of codes as places in that order."""
        texts = self._as_utf8()
        numbers, places = _distinct_numbers(columns)
        check_size(nodes=len(numbers) + len(texts))
        if not len(texts):
            return numbers, places
        order = np.argsort(texts, kind="stable")
        rank = np.empty(len(texts), np.int32)
        rank[order] = len(numbers) + np.arange(len(texts))
        for column, place in zip(columns, places, strict=True):
            place[column < 0] = rank[~column[column < 0]]
        spelt = numbers.astype(f"S{len(str(numbers.max(initial=0)))}")
        return np.concatenate([spelt, texts[order]]), places

    def _as_utf8(self) -> Array:
        if _is_utf8(b"\n".join(self._texts)):
            return np.array(list(self._texts), "S")
        self.is_western = True

        def decoded(text: bytes) -> bytes:
            western = text.decode("cp1252", "backslashreplace").encode()
            return text.decode(errors="backslashreplace").encode() if western in self._texts else western

        return np.array([text if _is_utf8(text) else decoded(text) for text in self._texts], "S")

    def stray(self, nodes: int) -> str | None:
        """One of a very few names that are text, among numbers."""
        is_rare = 0 < len(self._texts) <= max(1, nodes // _NODES_PER_STRAY)
        if is_rare and nodes >= _FEWEST_NODES_FOR_STRAY:
            return next(iter(self._texts)).decode(errors="replace")
        return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _distinct_numbers(columns: tuple[Array, ...]) -> tuple[Array, list[Array]]:
    """Negative codes get an arbitrary place."""
    largest = max(int(column.max(initial=0)) for column in columns)
    if largest > _TABLE_SLOTS_PER_CODE * sum(map(len, columns)) + _FREE_TABLE_SLOTS:
        numbers = np.unique(np.concatenate([np.unique(column) for column in columns])).astype(np.int64)
        numbers = numbers[numbers >= 0]
        return numbers, [np.searchsorted(numbers, column).astype(np.int32) for column in columns]
    is_used = np.zeros(largest + 2, bool)
    clipped = [np.maximum(column, -1) if column.min(initial=0) < 0 else column for column in columns]
    for column in clipped:
        is_used[column] = True
    place = np.cumsum(is_used[:-1], dtype=np.int32) - 1
    return np.flatnonzero(is_used[:-1]), [place.take(column) for column in clipped]
