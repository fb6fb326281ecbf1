"""Commands that start, continue, watch and stop runs."""

import os
import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from episweep.sim.errors import InputError
from episweep.tui.cli import completion
from episweep.tui.cli.options import (
    Subcommand,
    ascii_option,
    current_look,
    parse_settings,
    settings_option,
    worker_options,
)
from episweep.tui.hangup import STOP_SIGNALS

if TYPE_CHECKING:
    from episweep.api.sweeps import Sweep
    from episweep.api.workers import Workers

detach_option = click.option(
    "--detach", is_flag=True, help="Work in the background, and print the run's folder."
)
quiet_option = click.option("--quiet", "-q", is_flag=True, help="No progress bar and no results.")


@click.command(cls=Subcommand)
@click.argument("preset", metavar="PRESET_OR_FILE", shell_complete=completion.presets)
@settings_option("Change a value: L=200, seed=3, 'phi=[0.1, 0.2]'. KEY= removes one.")
@click.option("--out", metavar="DIR", help="The run's folder.  [default: a new one among your runs]")
@worker_options
@detach_option
@quiet_option
@ascii_option
def run(
    preset: str, settings: Sequence[str], out: str | None, detach: bool, quiet: bool, **choice: Any
) -> None:
    """Run a preset without the console; or the default study of a network or contact file."""
    from episweep.api.presets import load_preset, staging_advice
    from episweep.api.sweeps import Sweep
    from episweep.api.workers import Workers
    from episweep.tui.cli.printing import reading_bar, tell

    with reading_bar():
        loaded = load_preset(
            preset, parse_settings(settings), warn=lambda note: tell(f"episweep: note: {note}")
        )
    for source in loaded.data:
        tell(f"{source.label}: {source.facts.summary}.")
    if advice := staging_advice(loaded):
        tell(f"episweep: note: {advice}")
    workers = Workers(**choice)
    _carry_out([partial(Sweep.create, loaded, workers, out)], workers, detach, quiet)


@click.command(cls=Subcommand)
@click.argument("names", metavar="RUN...", nargs=-1, required=True, shell_complete=completion.runs)
@click.option("--runs", metavar="N", help="Extend the sweep to N runs per point in all.")
@click.option("--take-over", is_flag=True, help="Even if another process holds it. That one then stops.")
@worker_options
@detach_option
@quiet_option
@ascii_option
def resume(
    names: Sequence[str], runs: str | None, take_over: bool, detach: bool, quiet: bool, **choice: Any
) -> None:
    """Continue runs, one after another, or extend finished ones."""
    from episweep.api.runs import open_run
    from episweep.api.sweeps import Sweep
    from episweep.api.workers import Workers
    from episweep.readers.typed.values import as_int
    from episweep.sim.store.lock import SILENCE_SECONDS, glance
    from episweep.tui.cli.printing import tell

    workers = Workers(**choice)
    total = None if runs is None else as_int(runs, "--runs")
    opened = [open_run(name) for name in names]
    for one in opened:
        seen = None if take_over else glance(one.path)
        if seen and not seen.is_certain:
            tell(
                f"Checking for up to {SILENCE_SECONDS:.0f} s whether {seen.holder} is alive. "
                "--take-over skips this."
            )
    _carry_out(
        [partial(Sweep.reopen, one, workers, total, take_over) for one in opened],
        workers,
        detach,
        quiet,
    )


@click.command(cls=Subcommand)
@click.argument("name", metavar="RUN", default="latest", shell_complete=completion.runs)
@worker_options
@ascii_option
def attach(name: str, **choice: Any) -> None:
    """Watch a run in the console. Leaving does not stop it."""
    from episweep.api.runs import open_run

    open_console(str(open_run(name).path), choice)


@click.command(cls=Subcommand)
@click.argument("name", metavar="RUN", default="latest", shell_complete=completion.runs)
def status(name: str) -> None:
    """Print a run's state in one line."""
    from episweep.api.runs import open_run
    from episweep.tui.cli.printing import print_problems, say_wrapped
    from episweep.tui.drawing.words import status_line

    opened = open_run(name)
    say_wrapped(status_line(opened))
    print_problems(opened)


@click.command(cls=Subcommand)
@click.argument("name", metavar="RUN", shell_complete=completion.runs)
def stop(name: str) -> None:
    """Pause a run cleanly, on whatever host it is."""
    from episweep.api.runs import open_run
    from episweep.sim.store import files
    from episweep.tui.cli.printing import say_wrapped, tell
    from episweep.tui.drawing.words import status_line

    opened = open_run(name)
    if not opened.is_live:
        tell("It is not running.")
    had_jobs = not opened.is_live and files.signature(opened.path / files.JOBS)
    opened.stop()
    if had_jobs and not files.signature(opened.path / files.JOBS):
        tell("The Slurm jobs that it left are cancelled.")
    say_wrapped(status_line(opened))


COMMANDS = (run, resume, attach, status, stop)


def open_console(watching: str | None, choice: dict[str, Any]) -> None:
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        raise InputError(
            "The console needs a terminal for its input and stderr. Over SSH use 'ssh -t'. "
            "In a script or batch job use 'episweep run PRESET'."
        )
    if choice["cluster"]:
        from episweep.api.workers import Workers

        Workers(**choice).settings()  # a mistake is easier to read and mend before the screen is taken over
    os.environ.setdefault("TEXTUAL_FPS", "240")  # a key waits for the next frame; idle frames cost nothing
    from episweep.tui.cli.console import launch

    launch(current_look(), choice, watching)


def _carry_out(
    openers: Sequence[Callable[[], "Sweep"]], workers: "Workers", detach: bool, quiet: bool
) -> None:
    from episweep.api import sweeps
    from episweep.tui.cli.headless import Supervisor
    from episweep.tui.cli.printing import tell

    supervisor = Supervisor(quiet, workers.arguments() if workers.cluster else ())
    try:
        for opener in openers:
            supervisor.sweeps.append(opener())
    except BaseException:
        for sweep in supervisor.sweeps:
            sweep.release()
        raise
    if not detach or supervisor.is_interrupted:
        supervisor.report()
        return
    for number in STOP_SIGNALS:  # the hand-over takes a moment, and must not be left half done
        signal.signal(number, lambda *_: None)
    for sweep in supervisor.sweeps:
        sweep.release()
    sweeps.detach([sweep.path for sweep in supervisor.sweeps], workers)
    for sweep in supervisor.sweeps:
        click.echo(sweep.path)
    tell("Running in the background. See 'episweep status', 'attach' and 'stop'.")
