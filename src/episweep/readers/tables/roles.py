"""Which column of a table is which. It goes by the header, or else by the first rows; it never guesses."""

from collections.abc import Sequence
from itertools import combinations

from episweep.readers.errors import DataError, ambiguous, option
from episweep.readers.options import ROLES, Options
from episweep.readers.tables.column import Column, Roles
from episweep.readers.tables.dialect import Dialect, counts_up
from episweep.readers.tables.headings import ends_among, folded, other_roles
from episweep.readers.tables.time_roles import is_date_then_clock, is_time_spent, one_time, other_parts
from episweep.readers.tokens import BLANKS
from episweep.sim.errors import suggest

_INDEX_HEADINGS = ("", "index", "unnamed0", "row", "x")
_LINK_TYPES = {"directed", "undirected", "mixed", "true", "false", ""}
_FEWEST_NUMBERED_ROWS = 10
"""A column that counts up over fewer rows may do so by chance."""
_FEWEST_MATRIX_COLUMNS = 4

# An overlap is the share of two columns' names that both have.
_FEWEST_NAMES_OF_ENDS = 4
_LEAST_OVERLAP_OF_ENDS = 0.15
_OVERLAP_FACTOR_OF_ENDS = 10
"""Two other columns are the ends only if they overlap so many times more than the first two."""
_LEAST_OVERLAP_AFTER_TIME = 0.2
_OVERLAP_FACTOR_AFTER_TIME = 2
"""The two columns after a time overlap so many times more than the time does with the next."""
_RIVAL_OVERLAP = 0.8
"""The second and third columns could be the ends if they have this share of the first two's overlap."""
_RIVAL_REPEATS = 0.25
"""They also need more than this share of rows that repeat a pair."""
_CONTACT_REPEATS = 0.1
"""In a list of contacts, more than this share of rows repeat a pair."""
_FEWEST_SORTED_VALUES = 3
"""A column with fewer distinct values may rise by chance."""
_FEWEST_ROWS_OF_NODE_TABLE = 20
_FEWEST_NODES_PER_GROUP = 5


def roles_of(dialect: Dialect, columns: Sequence[Column], options: Options) -> Roles:
    header = dialect.header or []
    if options.columns:
        if len(options.columns) > dialect.width:
            raise DataError(
                f"input.columns names {len(options.columns)} columns, and its rows have {dialect.width}."
            )
        roles = {name: place for place, name in enumerate(options.columns) if name in ROLES}
    elif options.headings:
        roles = {role: place_of(heading, header) for role, heading in options.headings}
    else:
        roles = _by_header(header, columns) or _by_content(dialect, columns)
    for date, clock in (("time", "clock"), ("end", "end_clock")):
        after = roles.get(date, len(columns)) + 1
        if (
            after < len(columns)
            and after not in roles.values()
            and is_date_then_clock(columns[after - 1], columns[after])
        ):
            roles[clock] = after
    if "time" in roles and not options.columns:
        roles |= other_parts(header, columns, roles)
    return roles


def place_of(heading: str, names: Sequence[str]) -> int:
    for spelling in (str, folded):
        spelt = [spelling(name) for name in names]
        if spelling(heading) in spelt:
            return spelt.index(spelling(heading))
    if names:
        advice = suggest(heading, filter(None, names))
    else:
        advice = f"Name them, as in {option('columns', 'time,source,target,' + heading)}"
    raise DataError(f"it has no column '{heading}'. {advice}")


def _by_header(header: Sequence[str], columns: Sequence[Column]) -> Roles | None:
    if not header:
        return None
    ends = ends_among(header)
    is_index = folded(header[0]) in _INDEX_HEADINGS and len(columns[0].distinct) == len(columns[0].texts)
    is_row_number = (
        not ends
        and len(header) > 2
        and "id" in folded(header[0])
        and counts_up(columns[0].texts)
        and len(columns[0].texts) >= _FEWEST_NUMBERED_ROWS
    )
    index = [0] if is_index or is_row_number else []
    claimed = other_roles(header, [*(ends or ()), *index])
    usable = {
        role: [place for place in places if _suits(role, columns[place])] for role, places in claimed.items()
    }
    roles = {role: places[0] for role, places in usable.items() if places}
    times = usable.get("time", [])
    if len(times) > 1:
        roles |= one_time(header, columns, times)
    elif ends and times and is_time_spent(header[times[0]]) and not _repeats(*(columns[at] for at in ends)):
        roles.setdefault("duration", roles.pop("time"))
    taken = {*index, *(ends or ()), *(place for places in claimed.values() for place in places)}
    rest = [place for place in range(len(header)) if place not in taken]
    if ends is None:
        if len(rest) < 2 and len(header) == 2 and roles:
            raise DataError(f"one of its two columns is the {next(iter(roles))}, and a link needs two names.")
        if len(rest) < 2 or not (roles or index or len(header) == 2):
            return None
        _refuse_matrix([columns[place] for place in rest])
        ends = _likeliest_ends(columns, rest)
        rest = [place for place in rest if place not in ends]
    if "time" not in roles:
        roles = {
            "weight" if role == "duration" else role: roles[role]
            for role in ("duration", "weight", "type")
            if role in roles
        }
        moments = [place for place in rest if columns[place].is_moment]
        numeric = [
            place for place in rest if columns[place].is_numeric and not folded(header[place]).endswith("id")
        ]
        if moments:
            roles["time"] = moments[0]
        elif len(numeric) == 1 and "weight" not in roles:
            roles["weight"] = numeric[0]
    return {"source": ends[0], "target": ends[1], **roles}


def _likeliest_ends(columns: Sequence[Column], places: Sequence[int]) -> tuple[int, int]:
    """The first two, unless they share next to no names and two others do."""
    overlaps = {pair: _overlap(*(columns[place] for place in pair)) for pair in combinations(places, 2)}
    best = max(overlaps, key=overlaps.__getitem__)
    first = (places[0], places[1])
    has_many = min(len(columns[place].distinct) for place in best) >= _FEWEST_NAMES_OF_ENDS
    is_far_better = overlaps[first] < overlaps[best] / _OVERLAP_FACTOR_OF_ENDS
    if has_many and is_far_better and overlaps[best] > _LEAST_OVERLAP_OF_ENDS:
        return best
    return first


def _refuse_matrix(columns: Sequence[Column]) -> None:
    if len(columns) >= _FEWEST_MATRIX_COLUMNS and _are_cells(columns):
        raise DataError(
            "it looks like a matrix, but is not square, or its rows and columns have different labels. To "
            f"link each row's label to its columns': {option('format', 'crosstab')}. If it is a list of "
            f"links, name its columns, as in {option('columns', 'source,target')}"
        )


def _are_cells(columns: Sequence[Column]) -> bool:
    cells = [text.lower() for column in columns for text in column.texts]
    return 2 * sum(text in (*BLANKS, "0", "0.0", "1", "1.0") for text in cells) > len(cells)


def _suits(role: str, column: Column) -> bool:
    if role == "type":
        return {text.lower() for text in column.distinct} <= _LINK_TYPES
    return column.is_numeric or (role != "weight" and column.is_date)


def _by_content(dialect: Dialect, columns: Sequence[Column]) -> Roles:
    places = [place for place, column in enumerate(columns) if column.distinct != {""}]
    if len(places) < 2:
        raise DataError("it has one column, and a link needs two.")
    first, second, *extra = places
    is_konect = bool(dialect.comments) and dialect.comments[0].split()[:1] in (["sym"], ["asym"], ["bip"])
    if is_konect:
        return dict(zip(("source", "target", "weight", "time"), places, strict=False))
    if _are_cells([columns[second]]):
        _refuse_matrix([columns[place] for place in places])
    moments = [place for place in places if columns[place].is_moment]
    others = [place for place in places if place not in moments]
    if moments and len(others) >= 2:
        return _around_moments(columns, moments, others)
    if extra and _has_time_first(*(columns[place] for place in places[:3])):
        numbers = columns[first].texts
        if (
            len(numbers) >= _FEWEST_NUMBERED_ROWS
            and counts_up(numbers)
            and not _repeats(columns[second], columns[extra[0]])
        ):
            readings = {"the rows' numbers": "row,source,target", "times": "time,source,target"}
            raise ambiguous("its first column counts up, and can be read in two ways", "columns", readings)
        return {"time": first, "source": second, "target": extra[0], **_groups(columns, extra[1:])}
    numeric = [place for place in extra if columns[place].is_numeric]
    if not numeric:
        first, second = _likeliest_ends(columns, places)
        _refuse_node_table(columns[first], columns[second])
        return {"source": first, "target": second}
    values = columns[numeric[0]]
    repeats = _repeats(columns[first], columns[second])
    third = extra[0]
    may_have_time_first = (
        columns[first].is_rising
        and _repeats(columns[second], columns[third]) > _RIVAL_REPEATS
        and _overlap(columns[second], columns[third])
        > _RIVAL_OVERLAP * _overlap(columns[first], columns[second])
        > 0
    )
    is_sorted_by_it = values.is_rising and len(values.distinct) >= _FEWEST_SORTED_VALUES
    if len(numeric) == 1 and is_sorted_by_it and repeats > _CONTACT_REPEATS and not may_have_time_first:
        return {"source": first, "target": second, "time": numeric[0]}
    is_one_constant = len(numeric) == len(values.distinct) == 1
    if not may_have_time_first and not is_sorted_by_it and (not repeats or is_one_constant):
        return {"source": first, "target": second, "weight": numeric[0]}
    raise _several_readings(len(columns), places, numeric, may_have_time_first)


def _around_moments(columns: Sequence[Column], moments: list[int], others: list[int]) -> Roles:
    roles = {"time": moments[0], "source": others[0], "target": others[1], **_groups(columns, others[2:])}
    stamps = [place for place in moments[1:] if not is_date_then_clock(columns[place - 1], columns[place])]
    if len(stamps) == 1 and len(moments) == 2:
        return roles | {"end": stamps[0]}
    if stamps:
        raise DataError(
            f"it has {len(moments)} columns of times. Say which is which, as in "
            f"{option('columns', 'source,target,start,end')}"
        )
    return roles


def _has_time_first(time: Column, one: Column, other: Column) -> bool:
    """The second and third columns name the same nodes, and the first does not."""
    if not time.is_numeric:
        return False
    if not one.is_numeric and not other.is_numeric:
        return _overlap(one, other) > 0 or (time.is_rising and not _is_node_table(time, one))
    overlap = _overlap(one, other)
    is_apart = (
        _overlap(time, one) < overlap / _OVERLAP_FACTOR_AFTER_TIME and overlap >= _LEAST_OVERLAP_AFTER_TIME
    )
    return is_apart and (time.is_rising or _repeats(one, other) > _CONTACT_REPEATS)


def _groups(columns: Sequence[Column], places: Sequence[int]) -> Roles:
    """SocioPatterns puts each person's class or role after a contact."""
    if (
        len(places) == 2
        and not any(columns[place].is_numeric for place in places)
        and _overlap(*(columns[place] for place in places))
    ):
        return {"source_group": places[0], "target_group": places[1]}
    return {}


def _overlap(one: Column, other: Column) -> float:
    return len(one.distinct & other.distinct) / len(one.distinct | other.distinct)


def _repeats(one: Column, other: Column) -> float:
    """The share of rows whose pair has come before."""
    return 1 - len(set(zip(one.texts, other.texts, strict=True))) / len(one.texts)


def _is_node_table(one: Column, other: Column) -> bool:
    fewest_rows = max(_FEWEST_ROWS_OF_NODE_TABLE, _FEWEST_NODES_PER_GROUP * len(other.distinct))
    return len(one.distinct) == len(one.texts) >= fewest_rows and not _overlap(one, other)


def _refuse_node_table(one: Column, other: Column) -> None:
    if _is_node_table(one, other):
        raise DataError(
            "it looks like a table of nodes and their groups, with no links. Give it beside a network, as "
            f"{option('groups', 'FILE')}; or if its rows are links, {option('columns', 'source,target')}"
        )


def _several_readings(
    width: int, places: list[int], numeric: list[int], may_have_time_first: bool
) -> DataError:
    def spelt(**roles: int) -> str:
        by_place = {place: role for role, place in roles.items()}
        return ",".join(by_place.get(place, f"column{place + 1}") for place in range(width))

    ends = {"source": places[0], "target": places[1]}
    readings = {"a weighted network": spelt(**ends, weight=numeric[0])}
    readings["contacts, with the time last"] = spelt(**ends, time=numeric[-1])
    if len(numeric) == 2:
        readings["contacts, each with a start and an end"] = spelt(**ends, start=numeric[0], end=numeric[1])
        readings["contacts, each with a start and a duration"] = spelt(
            **ends, start=numeric[0], duration=numeric[1]
        )
    if may_have_time_first:
        readings = {
            "contacts, with the time first": spelt(time=places[0], source=places[1], target=places[2])
        } | readings
    return ambiguous(f"its {width} columns have no headings that say what they are", "columns", readings)
