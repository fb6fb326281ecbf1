"""Options that several commands share."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

import click

from episweep.tui.drawing.look import Look, detect

Command = TypeVar("Command", bound=Callable[..., Any])


class Subcommand(click.Command):
    """Says so when an option that takes one value is given again, where click silently keeps the last."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        given = Counter(self.make_parser(context).parse_args(list(arguments))[2])
        for option, times in given.items():
            if times > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                click.echo(f"episweep: note: {option.opts[0]} is given twice; the last one counts.", err=True)
        return super().parse_args(context, arguments)


def _note_ascii(context: click.Context, _: click.Parameter, value: bool | None) -> None:
    if value is not None:
        context.meta["ascii"] = value


def ascii_option(command: Command) -> Command:
    help = "Draw in plain ASCII (the default where the locale is not UTF-8), or never."
    return click.option(
        "--ascii/--unicode", default=None, expose_value=False, callback=_note_ascii, help=help
    )(command)


def current_look() -> Look:
    context = click.get_current_context(silent=True)
    return detect(context.meta.get("ascii") if context else None)


def worker_options(command: Command) -> Command:
    for name, metavar, help in (
        ("--tls-key", "FILE", "Its private key."),
        ("--tls-cert", "FILE", "Your certificate."),
        ("--tls-ca-file", "FILE", "The authority's certificate, for a scheduler that uses TLS."),
        ("--cluster", "WHERE", "Run on Dask: a name from clusters.toml, or a scheduler's address or file."),
    ):
        command = click.option(name, metavar=metavar, help=help)(command)
    help = "Worker threads.  [default: the CPUs that this process may use]"
    return click.option("--threads", type=click.IntRange(1, 4096), metavar="N", help=help)(command)
