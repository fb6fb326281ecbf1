"""What can be wrong with a data file. Whoever opened it puts its name in front."""

from collections.abc import Mapping, Sequence

from episweep.sim.data.catalogue import MOST_LINKS, MOST_NODES
from episweep.sim.errors import InputError
from episweep.sim.machine import allowed_memory, format_bytes

BYTES_PER_ROW, BYTES_PER_NODE = 80, 40
"""The most that reading takes."""
_UNCHECKED_BYTES = 1 << 26
"""So little is taken to fit in any memory."""
_MOST_STRAY_WIDTHS = 3
"""Rows of more different widths than this may be lists of neighbours."""


class DataError(InputError):
    pass


def bad_line(number: int, problem: str) -> DataError:
    return DataError(f"line {number:,}: {problem}")


def uneven(number: int, fields: int, usual: int, rows: Sequence[tuple[int, list[str]]]) -> DataError:
    noun = "fields" if fields > 1 else "field"
    problem = f"it has {fields} {noun}, and most rows have {usual}."
    if len({len(row) for _, row in rows}) > _MOST_STRAY_WIDTHS:
        problem += " If each row lists a node's neighbours, save the network with one link to a row."
    return bad_line(number, problem)


def option(key: str, value: str) -> str:
    return f"--set input.{key}={value}"


def ambiguous(what: str, key: str, readings: Mapping[str, str]) -> DataError:
    """`readings` has the value of the option that picks each one."""
    choices = "".join(f"\n  {reading}: {option(key, value)}" for reading, value in readings.items())
    return DataError(f"{what}. Choose one (in a preset, the key goes under [input]):{choices}")


def check_size(nodes: int = 0, rows: int = 0) -> None:
    for count, most, noun in ((nodes, MOST_NODES, "nodes"), (rows, MOST_LINKS, "links or contacts")):
        if count > most:
            raise DataError(f"it has over {most:,} {noun}, which is the limit.")
    needed = BYTES_PER_NODE * nodes + BYTES_PER_ROW * rows
    if needed <= _UNCHECKED_BYTES:
        return
    allowed = allowed_memory()
    if needed > allowed:
        raise DataError(
            f"reading it takes over {format_bytes(needed)}, and this process may use {format_bytes(allowed)}."
        )
