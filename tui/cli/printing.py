"""Results to standard output, messages to standard error."""

import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache

import click
from rich.console import Console

from episweep.analysis.figure import Figure
from episweep.api.runs import Run
from episweep.readers.stream import on_progress
from episweep.sim.errors import InputError, suggest
from episweep.tui.cli.options import current_look
from episweep.tui.drawing.look import to_ascii
from episweep.tui.drawing.result_tables import result_tables
from episweep.tui.drawing.table import Table
from episweep.tui.drawing.text import plain, wrapped

MOST_POINT_ROWS = 30
BAR_WIDTH = 20
BAR_DELAY_SECONDS = 0.3


def say(text: str = "", bold: bool = False, err: bool = False) -> None:
    text = plain(text, keep_lines=True)
    click.secho(to_ascii(text) if current_look().ascii else text, bold=bold or None, err=err)


def tell(message: str) -> None:
    with suppress(OSError):  # a message that cannot be written must not cost a result
        say(message, err=True)


def _terminal_width() -> int | None:
    """None in a pipe or a file, where lines stay whole."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def say_wrapped(text: str, bold: bool = False) -> None:
    """For prose. A command stays on one line, to be copied."""
    say(wrapped(text, _terminal_width()), bold)


def hint(message: str) -> None:
    """Advice that follows a report. It goes where the report goes, or it would print over a pager."""
    say()
    say_wrapped(message)


def emit(content: bytes) -> None:
    """Data for another program, exactly as given."""
    click.echo(content, nl=False)


def bar(share: float) -> str:
    return f"[{'#' * int(BAR_WIDTH * share):-<{BAR_WIDTH}}]"


@contextmanager
def reading_bar() -> Iterator[None]:
    """Shows how much of a data file has been read, if that takes a while. A log gets a line per quarter."""
    is_terminal = sys.stderr.isatty()
    shown_step = 0
    began = cache(time.monotonic)

    def show(share: float) -> None:
        nonlocal shown_step
        step = int(share * (100 if is_terminal else 4))
        if began() + BAR_DELAY_SECONDS < time.monotonic() and step != shown_step:
            shown_step = step
            text = f"{bar(share)} {share:4.0%} reading"
            with suppress(OSError):
                click.echo(f"\r{text}" if is_terminal else text, err=True, nl=not is_terminal)

    token = on_progress.set(show)
    try:
        yield
    finally:
        on_progress.reset(token)
        if shown_step and is_terminal:
            tell("")


def print_table(table: Table) -> None:
    caption, lines = table.render(current_look().ascii, _terminal_width())
    if caption:
        say(f"\n{caption}", bold=True)
    say("\n".join(lines))


def print_caveats(caveats: Iterable[str]) -> None:
    for caveat in caveats:
        tell(f"episweep: note: {caveat}.")


def print_results(run: Run, all_points: bool = False) -> None:
    """The points are left out if there are thresholds to show instead, or too many."""
    results = run.analysis()
    for table in result_tables(results):
        if (
            table.rows is not results.points
            or all_points
            or (len(table.rows) <= MOST_POINT_ROWS and not run.preset.is_search)
        ):
            print_table(table)
        elif not run.preset.is_search:
            say(f"\n{len(table.rows):,} points. To see them: episweep show {run.name} --points")


def print_problems(run: Run) -> None:
    for problem in run.problems:
        tell(f"episweep: {problem}")


def choose_figures(figures: Sequence[Figure], keys: Sequence[str]) -> list[Figure]:
    by_key = {figure.key: figure for figure in figures}
    for key in keys:
        if key not in (*by_key, "all"):
            raise InputError(f"There is no figure '{key}' here. {suggest(key, (*by_key, 'all'))}")
    return list(figures) if "all" in keys else [by_key[key] for key in keys]


def figures_of(run: Run, keys: Sequence[str], at: Mapping[str, object]) -> list[Figure]:
    """With no keys, the first three. Those that are replayed must be named."""
    stored = [figure.key for figure in run.analysis().figures] if not keys or "all" in keys else []
    if not keys:
        stored = stored[:3]
    named = [key for key in keys if key != "all"]
    return [run.figure(key, **at) for key in dict.fromkeys([*stored, *named])]


def print_figures(figures: Iterable[Figure]) -> None:
    from episweep.tui.drawing.plot import draw

    size = shutil.get_terminal_size()
    width = min(size.columns, 140)
    height = max(16, min(size.lines - 2, 32))
    console = Console(soft_wrap=True)
    for figure in figures:
        console.print()
        for line in draw(figure, width, height, current_look()):
            console.print(line)
