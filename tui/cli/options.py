"""Options that several commands share."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from episweep.sim.errors import InputError
from episweep.tui.cli import completion
from episweep.tui.drawing.look import Look, detect

Command = TypeVar("Command", bound=Callable[..., Any])


class Subcommand(click.Command):
    """Says so when an option that takes one value is given again, where click silently keeps the last."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        _, _, given = self.make_parser(context).parse_args(list(arguments))
        for option, times in Counter(given).items():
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


def settings_option(help: str, name: str = "--set", into: str = "settings") -> Callable[[Command], Command]:
    return click.option(
        name, into, multiple=True, metavar="KEY=VALUE", help=help, shell_complete=completion.keys
    )


def parse_settings(settings: Sequence[str], option: str = "--set") -> dict[str, object]:
    from episweep.presets.checking import TOP_KEYS
    from episweep.readers.typed.documents import parse_typed
    from episweep.readers.typed.values import fold

    overrides: dict[str, object] = {}
    typed: dict[str, str] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not key:
            raise InputError(f"{option} {setting}: write KEY=VALUE, as in {option} L=200.")
        name = fold(key.rpartition(".")[2])
        if key in overrides:
            is_single = name in (*TOP_KEYS, "method", "precision") or option != "--set"
            advice = "." if is_single else f", or give a list: '{key}=[{typed[key]}, {text.strip('[]')}]'."
            raise InputError(f"{option} {key} is given twice. Keep one{advice}")
        typed[key] = text.strip("[]")
        overrides[key] = parse_typed(text, key) if text else None
    return overrides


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
        completer = completion.clusters if name == "--cluster" else None
        command = click.option(name, metavar=metavar, help=help, shell_complete=completer)(command)
    help = "Worker threads.  [default: the CPUs that this process may use]"
    return click.option("--threads", type=click.IntRange(1, 4096), metavar="N", help=help)(command)
