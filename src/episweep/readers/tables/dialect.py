"""How a table is written: its separator, its comments, what comes before its rows, and its header."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from episweep.readers.errors import DataError, ambiguous, bad_line, uneven
from episweep.readers.options import SEPARATORS, Options
from episweep.readers.tables.headings import names_a_column, names_both_ends
from episweep.readers.tokens import BLANKS, NUMBER

COMMENT_MARKS = ("#", "%", "//", "```")
_SPREADSHEET_ERRORS = ("#DIV/0!", "#N/A", "#REF!", "#VALUE!", "#NAME?", "#NUM!")
LONGEST_CELL = 20
"""In lines."""
SPACE = " "
"""As a separator: any run of spaces and tabs."""
PROBED_LINES = 400
"""The separator is judged by so many."""
LONGEST_PREAMBLE = 20
"""In rows."""
_SCANNED_LINES = 4 * PROBED_LINES
"""The first rows are sought among so many, of which some are blank or comments."""
_REGULARITY_GRADES = 2
"""Separators' shares of regular lines are rounded to so many steps, and the first of the best is taken."""
_FEWEST_ROWS_FOR_LONE_PAIRS = 10
_ROWS_PER_LONE_PAIR = 50
"""Rows whose names no other row has are rare if there is at most one in so many."""
_FEWEST_ROWS_FOR_COUNTS = 4
"""Above fewer, a first line that equals the numbers of nodes and links is put down to chance."""
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
_UNIT = re.compile(r"(\(.*\)|\[.*\])?")
_PADDING = ' \t\xa0,;|"'


@dataclass
class Dialect:
    separator: str
    width: int = 0
    header: list[str] | None = None
    skipped: int = 0
    """The lines before the first row."""
    comments: list[str] = field(default_factory=list)
    """Those among them, without their marks."""
    has_text_first: bool = False
    notes: list[str] = field(default_factory=list)

    def split(self, line: str) -> list[str]:
        if self.separator != SPACE:
            if '"' not in line:
                return [text.strip() for text in line.split(self.separator)]
            try:
                return [
                    text.strip()
                    for text in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
                ]
            except csv.Error:
                return [line]
        line = line.partition(" # ")[0].partition("\t# ")[0]
        if '"' not in line:
            return line.split()
        return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line)]

    def rows(self, lines: Sequence[str], first_number: int) -> Iterator[tuple[int, list[str]]]:
        """With their line numbers. Among rows of text, one that starts like a comment may be a row: #tag."""
        next_unread = first_number
        for number, line in enumerate(lines, first_number):
            if number < next_unread or not line.strip(_PADDING):
                continue
            if line.count('"') % 2 and re.search(rf'(^|[{self.separator}])"[^"]*$', line):
                rest = lines[number - first_number + 1 :][:LONGEST_CELL]
                count = next((place for place, more in enumerate(rest, 1) if more.count('"') % 2), 0)
                line = " ".join([line, *rest[:count]])
                next_unread = number + count + 1
            fields = self.split(line)
            if not is_comment(line) or (len(fields) == self.width and self._may_be_row(line)):
                yield number, fields

    def _may_be_row(self, line: str) -> bool:
        if self.has_text_first:
            return bool(re.match(r"\s*[#%]\w", line))
        return self.separator in ",;|" and bool(re.match(rf"[#%][^\W\d]\w*[{self.separator}]\S", line))


class _Regularity(NamedTuple):
    share: float
    """Of the lines that have the most usual number of fields; 0 if that is one."""
    width: int
    """That number."""


def is_comment(line: str) -> bool:
    is_marked = line.lstrip().startswith(COMMENT_MARKS) or line.startswith('"# ')
    return is_marked and not line.startswith(_SPREADSHEET_ERRORS)


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text))


def counts_up(texts: Sequence[str]) -> bool:
    """As the numbers of rows or columns do."""
    return texts[0] in ("0", "1") and all(text == str(n) for n, text in enumerate(texts, int(texts[0])))


def separated(lines: Sequence[str], options: Options) -> tuple[Dialect, list[tuple[int, list[str]]]]:
    """The separator and the usual number of fields, and the first rows, among which may be a header."""
    content = [line for line in lines[:_SCANNED_LINES] if line.strip(_PADDING) and not is_comment(line)]
    if not content:
        raise DataError("it has no rows. A network needs at least one link, as two names on a line.")

    probe = content[min(LONGEST_PREAMBLE, len(content) // 2) :][:PROBED_LINES]
    choices = [SEPARATORS[options.separator]] if options.separator else ["\t", ";", ",", "|", SPACE]
    scores = {separator: _regularity(Dialect(separator), probe) for separator in choices}
    best = max(scores, key=lambda separator: round(_REGULARITY_GRADES * scores[separator].share))
    if SPACE in scores and scores[SPACE] > scores[best] and all(map(is_number, probe[-1].split())):
        best = SPACE  # tabs and spaces mixed, or decimal commas
    if not scores[best].share:
        number = lines.index(probe[0]) + 1
        raise bad_line(
            number,
            "it has one field, and a link needs two. Separate them by a space, tab, comma or semicolon.",
        )
    dialect = Dialect(best, scores[best].width)
    return dialect, list(dialect.rows(lines[:_SCANNED_LINES], 1))


def find_start(
    dialect: Dialect, rows: list[tuple[int, list[str]]], lines: Sequence[str], options: Options
) -> None:
    """Set the header, and how many lines come before the first row."""
    body = [
        fields for _, fields in rows[min(LONGEST_PREAMBLE, len(rows) // 2) :] if len(fields) == dialect.width
    ]
    is_numeric = [all(map(_is_number_or_blank, column)) and any(column) for column in zip(*body, strict=True)]
    is_dated = [all(re.search(r"\d[-/.:]\d", text) for text in column) for column in zip(*body, strict=True)]
    dialect.has_text_first = not is_numeric[0]

    def is_row(fields: list[str]) -> bool:
        if len(fields) != dialect.width or sum(map(bool, fields)) < 2:
            return False
        if any(map(is_number, fields)):
            return True
        return not any(is_numeric) and all(
            re.search(r"\d", text) for text, dated in zip(fields, is_dated, strict=True) if dated
        )

    wanted = {heading for _, heading in options.headings}
    header_places = [
        place
        for place, (_, fields) in enumerate(rows[:LONGEST_PREAMBLE])
        if options.header is not False
        and len(fields) >= dialect.width - 1
        and (wanted <= set(fields) if wanted else names_both_ends(fields, is_sure=place > 0))
    ]
    if header_places:
        start = header_places[0] + 1
    else:
        start = next((place for place, (_, fields) in enumerate(rows) if is_row(fields)), 0)
    before = rows[:start]
    if options.header is None and not header_places and _is_unusual_header(rows, is_numeric):
        _, dialect.header = rows[0]
        start = 1
        before = []
    elif options.header is not False and _ends_in_header(before, dialect.width):
        _, dialect.header = before.pop()
    elif options.header:
        _, dialect.header = rows[start]
        start += 1
    if dialect.header and start < len(rows):
        _, under_header = rows[start]
        if all(map(_UNIT.fullmatch, under_header)):
            before.append(rows[start])
            start += 1
    if start >= len(rows):
        raise DataError("it has a header, and no rows.")
    for number, fields in before:
        _skip(dialect, number, fields, rows)
    first_line, _ = rows[start]
    dialect.skipped = first_line - 1
    dialect.comments = [
        line.strip().lstrip("#%/").strip() for line in lines[: dialect.skipped] if is_comment(line)
    ]
    if dialect.header is None and options.header is not False:
        dialect.header = _commented_header(dialect, wanted)
    if dialect.header is not None:
        dialect.header = _padded(dialect, dialect.header)
    elif options.header is None and len(rows) < _SCANNED_LINES - LONGEST_PREAMBLE:
        _refuse_counts(rows[start:], dialect.width)


def _regularity(dialect: Dialect, lines: Sequence[str]) -> _Regularity:
    widths = Counter(len(dialect.split(line)) for line in lines)
    width = max(widths, key=lambda width: (width > 1, widths[width], width))
    return _Regularity(widths[width] / len(lines) if width > 1 else 0.0, width)


def _is_number_or_blank(text: str) -> bool:
    return is_number(text) or text.lower() in BLANKS


def _ends_in_header(preamble: list[tuple[int, list[str]]], width: int) -> bool:
    if not preamble:
        return False
    _, fields = preamble[-1]
    return len(fields) >= width - 1 and _is_wordy(fields)


def _is_wordy(fields: Sequence[str]) -> bool:
    return sum(map(bool, fields)) > 1 and not any(map(is_number, fields))


def _is_unusual_header(rows: list[tuple[int, list[str]]], is_numeric: list[bool]) -> bool:
    """pandas' numbers for columns; or words that no other row has, where lone pairs are rare."""
    number, first = rows[0]
    rest = [fields for _, fields in rows[1:]]
    if len(first) != len(is_numeric) or not rest:
        return False
    if len(first) > 2 and not first[0] and counts_up(first[1:]):
        return True
    seen = Counter(name for fields in rest for name in fields)
    if any(name in seen for name in first) or any(is_numeric[:2]):
        return False
    if counts_up(first) or (not any(is_numeric) and any(map(names_a_column, first))):
        return True
    lone = sum(all(seen[name] == 1 for name in fields) for fields in rest)
    if any(is_numeric) or len(rest) < _FEWEST_ROWS_FOR_LONE_PAIRS or lone > len(rest) / _ROWS_PER_LONE_PAIR:
        return False
    readings = {"a header": "true", "a link": "false"}
    raise ambiguous(f"line {number} has names that no other line has", "header", readings)


def _skip(dialect: Dialect, number: int, fields: list[str], rows: list[tuple[int, list[str]]]) -> None:
    numbers = [text for text in fields if is_number(text)]
    is_size_line = len(numbers) == 1 or (len(numbers) == 3 and numbers[0] == numbers[1])
    if len(numbers) == len(fields) and not is_size_line:
        raise uneven(number, len(fields), dialect.width, rows)
    dialect.notes.append(f"line {number} is skipped, as it is no row")


def _commented_header(dialect: Dialect, wanted: set[str]) -> list[str] | None:
    for comment in reversed(dialect.comments):
        text = re.sub(r"(?i)^(columns|fields|format)\s*:", "", comment)
        for fields in (dialect.split(text.strip()), re.split(r"[\s,;]+", text.strip())):
            if len(fields) != dialect.width:
                continue
            is_header = wanted <= set(fields) if wanted else names_both_ends(fields)
            if is_header:
                return fields
    return None


def _padded(dialect: Dialect, header: list[str]) -> list[str]:
    """R writes no heading over its row names. A header may also name columns that the rows leave out."""
    if len(header) == dialect.width - 1:
        return ["", *header]
    if dialect.separator == SPACE and len(header) > dialect.width:
        dialect.notes.append("the header has more words than the rows have fields, and is not used")
        return [f"column {place + 1}" for place in range(dialect.width)]
    return header[: dialect.width]


def _refuse_counts(rows: list[tuple[int, list[str]]], width: int) -> None:
    number, first = rows[0]
    rest = [fields for _, fields in rows[1:]]
    counts = [str(len({name for fields in rest for name in fields[:2]})), str(len(rest))]
    if width == 2 and len(rest) >= _FEWEST_ROWS_FOR_COUNTS and first == counts:
        readings = {"the numbers of nodes and links": "true", "a link": "false"}
        raise ambiguous(f"line {number} can be read in two ways", "header", readings)
