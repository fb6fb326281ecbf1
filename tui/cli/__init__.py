"""The command line. Commands import what they need when they run, so that `--help` is instant."""

import os
import sys
from contextlib import suppress
from typing import Any

import click

from episweep.sim.errors import AlreadyExists, EpisweepError, InputError
from episweep.tui import hangup
from episweep.tui.cli import reporting, running
from episweep.tui.cli.options import ascii_option, worker_options


class Commands(click.Group):
    """Turns the errors that are meant for users into a message and an exit code."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().main(*arguments, **options)
        except OSError as error:  # also from --help, which click prints before any command
            place = error.filename or "Cannot write to standard output"
            with suppress(OSError):
                click.echo(f"episweep: {place}: {error.strerror or error}.", err=True)
            hangup.leave(1)  # at a normal exit Python would try the stream again

    def invoke(self, context: click.Context) -> Any:
        # Python has no object for a stream that was closed. Results are then refused, messages dropped.
        sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
        sys.stderr = sys.stderr or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="replace")
        try:
            return super().invoke(context)
        except EpisweepError as error:
            from episweep.tui.cli.printing import tell

            advice = " Choose another name, or pass --force." if isinstance(error, AlreadyExists) else ""
            tell(f"episweep: {error}{advice}")
            context.exit(2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt:
            context.exit(130)


@click.group(
    cls=Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="episweep")
@ascii_option
@worker_options
@click.pass_context
def main(context: click.Context, /, **workers: Any) -> None:
    """Epidemic sweeps on small-world networks. With no command, opens the console.

    A RUN is a folder, a name from 'episweep runs', a preset's name for its newest run, or 'latest'.
    """
    if context.invoked_subcommand is None:
        running.open_console(None, workers)
    elif any(value is not None for value in workers.values()):
        raise click.UsageError(
            f"Put the options after the command, as in: episweep {context.invoked_subcommand} --threads 2"
        )


for command in (*running.COMMANDS, *reporting.COMMANDS):
    main.add_command(command)
