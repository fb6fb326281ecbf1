"""What the first rows of one column of a table look like."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from episweep.readers.tables.dialect import is_number
from episweep.readers.times.dates import is_clock, is_date, is_packed_date
from episweep.readers.times.ticks import unix_unit
from episweep.readers.tokens import BLANKS

Roles = dict[str, int]
"""The place of each column that is used. Besides ROLES and PARTS: type, source_group, target_group, and
clock and end_clock for the times of day beside dates."""
_PROBED_TEXTS = 50
"""At most so many of a column's distinct texts are tried as dates."""
_UNSIGNED = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?")


@dataclass
class Column:
    texts: Sequence[str]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.texts)

    @cached_property
    def filled(self) -> set[str]:
        return {text for text in self.distinct if text.lower() not in BLANKS}

    @cached_property
    def is_numeric(self) -> bool:
        """One stray word in a column of numbers is a bad row, to be named later."""
        words = sum(not is_number(text) for text in self.filled)
        return bool(self.filled) and (not words or (words == 1 and sum(map(is_number, self.texts)) > 1))

    @cached_property
    def numbers(self) -> list[float]:
        plain = (text.replace(",", ".") for text in self.texts if self.is_numeric)
        return [float(text) for text in plain if _UNSIGNED.fullmatch(text)]

    @cached_property
    def is_date(self) -> bool:
        some = sorted(self.filled)[:: 1 + len(self.filled) // _PROBED_TEXTS]
        return 2 * sum(is_date(text) or is_clock(text) for text in some) > len(some)

    @cached_property
    def is_moment(self) -> bool:
        if self.is_date or not self.numbers:
            return self.is_date
        is_unix_time = bool(unix_unit(min(self.numbers), max(self.numbers)))
        return is_unix_time or all(map(is_packed_date, self.distinct))

    @cached_property
    def is_whole_floats(self) -> bool:
        """As pandas writes whole numbers once a column has held a blank."""
        return all(text.endswith(".0") and text[:-2].isdecimal() for text in self.distinct)

    @cached_property
    def is_rising(self) -> bool:
        return len(set(self.numbers)) > 1 and all(a <= b for a, b in pairwise(self.numbers))
