"""Lists of links or contacts, a row to a line, read block by block."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from episweep.readers.errors import DataError, bad_line, check_size, option, uneven
from episweep.readers.listing import Listing
from episweep.readers.options import Options
from episweep.readers.stream import as_text
from episweep.readers.tables import split_times
from episweep.readers.tables.column import Column, Roles
from episweep.readers.tables.dialect import SPACE, Dialect
from episweep.readers.tables.headings import other_roles, unit_in
from episweep.readers.tables.roles import place_of, roles_of
from episweep.readers.times import dates
from episweep.readers.times.decimals import Written
from episweep.readers.times.ticks import unix_unit
from episweep.readers.tokens import LONGEST_FIELD, Names, as_long_integers, as_numbers, last_digits, tokens_of
from episweep.readers.typed.errors import shown
from episweep.sim.aliases import Array
from episweep.sim.data.clock import DAY

SAMPLED_ROWS = 60_000
_SAMPLED_ROWS_IF_KNOWN = 500
"""Where the columns' roles need not be worked out."""
NEWLINE, BLANK, TAB = b"\n \t"
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], "<u8")
_NAMED = ("source", "target", "source_group", "target_group")
_TIMES = ("time", "clock", "end", "end_clock", "duration")


def read_table(
    blocks: Iterator[bytes], head: bytes, dialect: Dialect, options: Options, format: str = ""
) -> Listing:
    """`head` is the file's start, and `blocks` are the rest."""
    body = head.split(b"\n", dialect.skipped)[-1]
    is_known = options.columns or options.headings or dialect.width == 2
    lines = as_text(body).split("\n")[: _SAMPLED_ROWS_IF_KNOWN if is_known else SAMPLED_ROWS]
    sample = [
        fields for _, fields in islice(dialect.rows(lines, 0), SAMPLED_ROWS) if len(fields) == dialect.width
    ]
    columns = [Column(texts) for texts in zip(*sample, strict=True)]
    roles = roles_of(dialect, columns, options)
    titles = [*options.columns, *(dialect.header or [])[len(options.columns) :]]
    limited = {name: _limited_place(name, roles, titles, dialect) for name, _, _ in options.limits}
    notes = _weight_notes(roles, columns, dialect, options)
    if "time" in roles:
        roles.pop("weight", None)
    as_dates = {role for role in _TIMES if role in roles and _is_spelt(columns[roles[role]])}
    float_ends = {roles[end] for end in ("source", "target") if columns[roles[end]].is_whole_floats}
    reader = _Reader(roles, as_dates, options, limited, dialect)
    for tokens, numbers in fields_of(chain([body], blocks), dialect, {*roles.values(), *limited.values()}):
        reader.take(tokens | {place: _without_point(tokens[place]) for place in float_ends}, numbers)
    listing = reader.finish(format or ("contact list" if "time" in roles else "edge list"))
    meanings = dict.fromkeys(limited.values(), "filter") | {place: role for role, place in roles.items()}
    titles = dialect.header or [
        *options.columns,
        *(f"column {place + 1}" for place in range(len(options.columns), dialect.width)),
    ]
    listing.columns = [(title, meanings.get(place, "ignored")) for place, title in enumerate(titles)]
    listing.notes += [*dialect.notes, *notes]
    listing.notes += [
        f"the times in {shown(title)} are not used"
        for place, title in enumerate(titles)
        if place not in meanings and columns[place].is_date and not (options.columns or options.headings)
    ]
    if tag := next((text for text in columns[0].texts if text.startswith(("#", "%"))), None):
        listing.notes.append(f"lines such as that of {shown(tag)} are taken as rows, and not as comments")
    return listing


def _weight_notes(roles: Roles, columns: Sequence[Column], dialect: Dialect, options: Options) -> list[str]:
    if "weight" not in roles:
        return []
    if "time" in roles:
        if len(columns[roles["weight"]].distinct) > 1:
            return ["its weights are not used: a row is one contact"]
        return []
    if options.columns or options.headings or not dialect.header:
        return []
    heading = dialect.header[roles["weight"]]
    if "weight" in other_roles([heading], ()):
        return []
    return [f"{shown(heading)} is taken as the weight"]


def fields_of(
    blocks: Iterator[bytes], dialect: Dialect, places: set[int]
) -> Iterator[tuple[dict[int, Array], Array]]:
    """For each block, the tokens of these columns, and the rows' line numbers."""
    first = dialect.skipped + 1
    for block in blocks:
        lines = block.count(b"\n")
        tokens = _split_regular(block, lines, dialect, places)
        if tokens:
            yield tokens, np.arange(first, first + lines)
        else:
            yield _split_any(block, first, dialect, places)
        first += lines


def _split_regular(block: bytes, lines: int, dialect: Dialect, places: set[int]) -> dict[int, Array] | None:
    """All at once, if every line is a row with no quotes, padding or comment."""
    if not lines or any(
        mark[:1] in block and mark in block for mark in (b'"', b"#", b"%", b"//", b"\xc2\xa0")
    ):
        return None
    data = np.frombuffer(block + bytes(LONGEST_FIELD), np.uint8)
    text = data[: len(block)]
    is_newline = text == NEWLINE
    if dialect.separator == SPACE:
        edges = np.flatnonzero(np.diff(is_newline | (text == BLANK) | (text == TAB), prepend=True))
        starts = edges[::2]
        ends = edges[1::2]
    else:
        ends = np.flatnonzero(is_newline | (text == ord(dialect.separator)))
        starts = np.concatenate([[0], ends[:-1] + 1])
    if len(ends) != lines * dialect.width:
        return None
    starts = starts.reshape(lines, -1)
    ends = ends.reshape(lines, -1)
    newlines = np.flatnonzero(is_newline)
    if (ends[:, -1] > newlines).any() or (starts[1:, 0] <= newlines[:-1]).any():
        return None
    tokens = {}
    for place in places:
        start = starts[:, place]
        length = ends[:, place] - starts[:, place]
        width = int(length.max())
        if length.min() < 1 or width > LONGEST_FIELD:
            return None
        if dialect.separator != SPACE and min(data[start].min(), data[start + length - 1].min()) <= BLANK:
            return None
        tokens[place] = _cut_out(data, start, length, width)
    return tokens


def _cut_out(data: Array, start: Array, length: Array, width: int) -> Array:
    """As tokens. Short ones are fetched as one word each."""
    if width > 8:
        characters = sliding_window_view(data, width)[start] * np.tri(width + 1, width, -1, np.uint8)[length]
        return np.asarray(characters.view(f"S{width}")[:, 0])
    words: Array = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    return np.asarray((words[start] & _FIRST_BYTES[length]).view("S8"))


def _split_any(
    block: bytes, first: int, dialect: Dialect, places: set[int]
) -> tuple[dict[int, Array], Array]:
    rows = list(dialect.rows(as_text(block).split("\n"), first))
    needed = max(places) + 1
    for number, fields in rows:
        if len(fields) != dialect.width and (
            dialect.separator == SPACE or len(fields) < needed or any(fields[dialect.width :])
        ):
            raise uneven(number, len(fields), dialect.width, rows)
    tokens = {place: tokens_of(fields[place] for _, fields in rows) for place in places}
    return tokens, np.array([number for number, _ in rows], np.int64)


def _refuse_missing(role: str, is_missing: Array, lines: Array) -> None:
    missing = np.flatnonzero(is_missing)
    if missing.size:
        raise bad_line(int(lines[missing[0]]), f"its {role} is missing.")


def _without_point(tokens: Array) -> Array:
    return np.array([token.removesuffix(b".0") for token in tokens.tolist()], "S")


def _is_spelt(column: Column) -> bool:
    return column.is_date or all(map(dates.is_packed_date, column.distinct))


def _limited_place(name: str, roles: Roles, titles: Sequence[str], dialect: Dialect) -> int:
    if name in roles:
        return roles[name]
    return place_of(name, titles if name in titles else dialect.header or titles)


class _Reader:
    """Turns each block's tokens into codes and numbers."""

    def __init__(
        self, roles: Roles, as_dates: set[str], options: Options, limited: Mapping[str, int], dialect: Dialect
    ) -> None:
        self._separator = dialect.separator
        self._units = {
            role: unit_in(dialect.header[place]) for role, place in roles.items() if dialect.header
        }
        parts = split_times.parts_among(dialect.header or [])
        self._own_part = next((part for part, place in parts.items() if place == roles.get("time")), "")
        self._roles = roles
        self._as_dates = as_dates
        self._options = options
        self._limited = limited
        self._names = Names()
        self._parts: dict[str, list[Array]] = {role: [] for role in roles}
        self._dates: dict[str, dict[bytes, tuple[int, int]]] = {role: {} for role in as_dates}
        """Each distinct text with its code, and the line that first had it."""
        self._last_digits: dict[str, list[tuple[int, Array]]] = {
            role: [] for role in ("time", "end") if role in roles and role not in as_dates
        }
        """For each block that has any, with the place of its first row."""
        self._groups: dict[int, str] = {}
        self._others: list[Array] = []
        self._rows = self._filtered = 0

    def take(self, tokens: dict[int, Array], lines: Array) -> None:
        if not len(lines):
            return
        first_row = self._rows - self._filtered
        self._rows += len(lines)
        check_size(rows=self._rows)
        read = {role: self._convert(role, tokens[place], lines) for role, place in self._roles.items()}
        if "source_group" in read:
            for end in ("source", "target"):
                codes, rows = np.unique(read[end], return_index=True)
                self._groups |= zip(
                    codes.tolist(), map(as_text, read.pop(f"{end}_group")[rows].tolist()), strict=True
                )
        is_kept = np.ones(len(lines), bool)
        for name, side, limit in self._options.limits:
            values = as_numbers(tokens[self._limited[name]], lines, name, self._separator)
            is_kept &= values <= limit if side == "at_most" else values >= limit
        if not is_kept.all():
            self._filtered += int(np.count_nonzero(~is_kept))
            self._others.append(np.unique([read[end][~is_kept] for end in ("source", "target")]))
            read = {role: column[is_kept] for role, column in read.items()}
        for role, column in read.items():
            self._parts[role].append(column)
        for role, blocks in self._last_digits.items():
            digits = last_digits(tokens[self._roles[role]])
            if digits is not None:
                blocks.append((first_row, digits[is_kept]))

    def finish(self, format: str) -> Listing:
        whole = {
            role: np.concatenate(self._parts.pop(role)) for role in list(self._parts) if self._parts[role]
        }
        if not len(whole["source"]):
            raise DataError(f"none of its {self._rows:,} rows passes the filter.")
        listing = Listing(format, self._names, whole["source"], whole["target"], weight=whole.get("weight"))
        listing.others = np.concatenate([listing.others, *self._others])
        listing.is_undirected = whole.get("type", False)
        listing.groups = self._groups
        listing.filtered = self._filtered
        if "time" in whole:
            self._set_times(listing, whole)
        return listing

    def _set_times(self, listing: Listing, whole: dict[str, Array]) -> None:
        """All in the unit of the time column."""
        written = {role: self._written(role, whole.pop(role)) for role in _TIMES if role in whole}
        clocks = {role: written[role].values for role in ("clock", "end_clock") if role in written}
        time = written["time"].plus(clocks.get("clock", 0))
        is_spelt = "time" in self._as_dates
        unix = unix_unit(time.values.min(), time.values.max())
        listing.unit_seconds = 1.0 if is_spelt else self._units.get("time") or unix
        unit = self._options.unit_seconds or listing.unit_seconds
        has_dates = is_spelt and not self._is_clock("time")
        listing.is_dated = "day" not in whole and (has_dates or unix == unit != 0)
        listing.is_dated |= {"year", "month"} <= whole.keys()
        rest = self._other_parts(whole, unit)
        listing.time = time.plus(rest)
        if "end" in written and has_dates and self._is_clock("end"):
            end = written["end"].plus(listing.time.values // DAY * DAY)
            is_overnight = end.values < listing.time.values
            listing.end = end.plus(DAY * is_overnight)
            if count := np.count_nonzero(is_overnight):
                listing.notes.append(f"ends before their starts ({count:,}) are taken to be on the next day")
        elif "end" in written:
            listing.end = written["end"].plus(clocks.get("end_clock", 0)).plus(rest)
        if "duration" in written:
            duration_unit = 1.0 if "duration" in self._as_dates else self._units.get("duration")
            factor = duration_unit / unit if duration_unit and unit and duration_unit != unit else 1
            listing.duration = Written(written["duration"].values * factor)
            if bool(duration_unit) != bool(unit):
                taken = f"{unit:g} s" if unit else "that of its durations"
                listing.notes.append(f"times and durations are taken to have one unit, {taken}")

    def _written(self, role: str, column: Array) -> Written:
        if role in self._as_dates:
            return self._seconds(role)[column]
        blocks = self._last_digits.pop(role, [])
        if not blocks or column.dtype.kind != "f":
            return Written(column)
        lost = np.zeros(len(column))
        for first_row, digits in blocks:
            lost[first_row : first_row + len(digits)] = digits
        return Written(column, lost)

    def _is_clock(self, role: str) -> bool:
        return role in self._as_dates and dates.is_clock(as_text(next(iter(self._dates[role]))))

    def _other_parts(self, whole: dict[str, Array], unit: float) -> Array | int:
        """What columns such as the day add to the time column, in its unit."""
        parts = {part: whole[part] for part in split_times.PARTS if part in whole}
        if not parts:
            return 0
        if self._own_part == "month":
            return 12 * parts["year"]
        if not unit:
            raise DataError(
                f"its times start over each {next(iter(parts))}. Give their unit, as in "
                f"{option('time_unit', 'min')}"
            )
        own = {self._own_part: np.zeros(1, np.int64)} if self._own_part else {}
        return np.asarray(split_times.seconds_of(parts | own) / unit)

    def _convert(self, role: str, tokens: Array, lines: Array) -> Array:
        if role in ("source", "target", "time"):
            _refuse_missing(role, tokens == b"", lines)
        if role in _NAMED:
            return tokens if role.endswith("group") else self._names.codes(tokens)
        if role == "type":
            return np.isin(np.strings.lower(tokens), [b"undirected", b"false"])
        if role in self._as_dates:
            distinct, first, inverse = np.unique(tokens, return_index=True, return_inverse=True)
            known = self._dates[role]
            codes = [
                known.setdefault(text, (len(known), line))[0]
                for text, line in zip(distinct.tolist(), lines[first].tolist(), strict=True)
            ]
            return np.array(codes, np.int32)[inverse]
        if role in ("time", "end"):
            exact = as_long_integers(tokens)
            if exact is not None:
                return exact
        numbers = as_numbers(tokens, lines, role, self._separator)
        if role != "weight":
            _refuse_missing(role, np.isnan(numbers), lines)
        if role == "month":
            wrong = np.flatnonzero(~np.isin(numbers, range(1, 13)))
            if wrong.size:
                raise bad_line(int(lines[wrong[0]]), f"{numbers[wrong[0]]:g} is no month.")
        return numbers

    def _seconds(self, role: str) -> Written:
        known = self._dates[role]
        try:
            return dates.seconds_of(list(map(as_text, known)), self._options.date_order)
        except dates.BadDate as error:
            line = next(line for text, (_, line) in known.items() if as_text(text) == error.text)
            raise bad_line(line, str(error)) from None


def without_attributes(block: bytes) -> bytes:
    """networkx ends each link with a dictionary. Only the weight in it is kept."""

    def weight(attributes: re.Match[bytes]) -> bytes:
        found = re.search(rb"['\"]weight['\"]: (?:np\.\w+\()?([-+.\deE]+)", attributes[2])
        return attributes[1] + (found[1] if found else b"1")

    return re.sub(rb"([ \t,;])(\{.*\})[ \t]*$", weight, block, flags=re.MULTILINE)
