"""Commands that list, show, compare and export."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from episweep.sim.errors import EpisweepError, InputError
from episweep.tui.cli import completion
from episweep.tui.cli.options import Subcommand, ascii_option, parse_settings, settings_option, worker_options

if TYPE_CHECKING:
    from episweep.api.runs import Run

figures_option = click.option(
    "--figure",
    "keys",
    multiple=True,
    metavar="KEY",
    help="A figure to draw, or 'all'. May be repeated.",
    shell_complete=completion.figures,
)
at_option = settings_option(
    "The point of a replayed figure or table, or a slice of another figure: T=0.4.", "--at", "at"
)
output_option = click.option("--output", "--out", "-o", metavar="FILE", help="Write to this file.")
force_option = click.option("--force", is_flag=True, help="Replace the file if it exists.")


@click.command(cls=Subcommand)
@click.argument("name", required=False, shell_complete=completion.presets)
@ascii_option
def presets(name: str | None) -> None:
    """List the presets, or print one to copy and edit."""
    from episweep.api.presets import AT_A_GLANCE, list_presets, load_preset, load_within
    from episweep.presets import loader
    from episweep.presets.catalogue import catalogue, user_folder
    from episweep.presets.sources import Unread
    from episweep.readers.typed import documents
    from episweep.tui.cli.printing import emit, print_table, tell
    from episweep.tui.drawing.table import Table
    from episweep.tui.drawing.text import plain
    from episweep.tui.drawing.words import rough_time

    if name:
        if not loader.is_preset_file(loader.find(name)):
            raise InputError(f"{name} is no preset. To see how it is read: episweep inspect {name}")
        load_preset(name)
        emit(plain(documents.decode(loader.find(name).read_bytes()), keep_lines=True).encode())
        return
    rows = []
    for known in list_presets():
        try:
            preset = load_within(AT_A_GLANCE, catalogue()[known], None, tell)
            rows.append({"name": known, "time": rough_time(preset), "title": preset.title})
        except Unread as reason:
            rows.append({"name": known, "title": str(reason)})
        except InputError as error:
            tell(f"episweep: {error}")
    print_table(Table("", rows))
    if sys.stdout.isatty():  # piped, it would print over a pager, or end up among the rows
        tell(f"\nYour own presets go in {user_folder()}")


@click.command(cls=Subcommand)
@click.argument("file", type=click.Path(readable=False))
@settings_option("How to read it, as in input.columns=time,source,target.")
@click.option("--format", type=click.Choice(["text", "json"], case_sensitive=False), default="text")
@ascii_option
def inspect(file: str, settings: Sequence[str], format: str) -> None:
    """Say what a network or contact file is read as."""
    from episweep.api.export import to_json
    from episweep.api.inspection import inspection
    from episweep.readers.typed.errors import PresetError
    from episweep.tui.cli import printing

    try:
        with printing.reading_bar():
            found = inspection(file, parse_settings(settings))
    except PresetError as error:
        raise InputError(error.problem) if error.key == "parameters.graph" else error from None
    if format == "json":
        printing.emit(to_json(found.row()).encode())
        return
    printing.say(found.label, bold=True)
    for heading, text in found.lines():
        printing.say(f"{heading:<11}{text}")
    printing.print_figures([found.figure()])


@click.command(cls=Subcommand)
@ascii_option
def runs() -> None:
    """List the saved runs, newest first."""
    from episweep.api.changes import changes, spelt
    from episweep.api.run_folders import listed_names
    from episweep.api.runs import survey
    from episweep.tui.cli.printing import print_table, tell
    from episweep.tui.drawing.table import Table
    from episweep.tui.drawing.text import shortened
    from episweep.tui.drawing.words import percent

    found, problems = survey()
    names = listed_names([run.path for run in found])
    changed = changes(found)
    rows = [
        {"name": names[run.path], "state": run.state, "done": percent(run), "title": run.preset.title}
        | {"label": run.label or None, "changes": shortened(spelt(changed[run.path]), 60) or None}
        for run in found
    ]
    if rows:
        print_table(Table("", rows))
    for problem in problems:
        tell(problem)
    if not found and not problems:
        tell("There are no runs yet. Try: episweep run quick")


@click.command(cls=Subcommand)
@click.argument("name", metavar="RUN", default="latest", shell_complete=completion.runs)
@figures_option
@at_option
@click.option("--points", is_flag=True, help="Print the table of every point too.")
@ascii_option
def show(name: str, keys: Sequence[str], at: Sequence[str], points: bool) -> None:
    """Print a run's results and plots."""
    from episweep.api.replayed import replayed_keys
    from episweep.api.runs import open_run
    from episweep.tui.cli import printing
    from episweep.tui.drawing.text import plain
    from episweep.tui.drawing.words import status_line

    run = open_run(name)
    chosen = printing.figures_of(run, keys, parse_settings(at, "--at"))
    printing.say_wrapped(plain(run.preset.title), bold=True)
    printing.say_wrapped(status_line(run))
    printing.print_results(run, points)
    printing.print_figures(chosen)
    everything = [*(figure.key for figure in run.analysis().figures), *replayed_keys(run.preset)]
    shown = {figure.key for figure in chosen}
    others = [key for key in everything if key not in shown]
    if others:
        printing.hint(f"More figures, with --figure: {', '.join(others)}")
    printing.print_problems(run)


@click.command(cls=Subcommand)
@click.argument("names", metavar="RUN RUN...", nargs=-1, required=True, shell_complete=completion.runs)
@figures_option
@output_option
@force_option
@worker_options
@ascii_option
def compare(
    names: Sequence[str], keys: Sequence[str], output: str | None, force: bool, **choice: Any
) -> None:
    """Compare runs with the first. A preset that has no run yet is run.

    With --output, the first figure (.png, .svg, .pdf) or the differences (.csv, .json) go to a file.
    """
    from episweep.api import comparison
    from episweep.tui.cli import printing
    from episweep.tui.drawing import export_files
    from episweep.tui.drawing.result_tables import comparison_tables
    from episweep.tui.drawing.words import percent

    if len(names) < 2:
        raise InputError("Name at least two runs to compare.")
    format = output and export_files.format_of(output)
    opened = _runs_or_presets(names, choice)
    result = comparison.compare(*opened)
    chosen = printing.choose_figures(result.figures, keys) or result.figures[:2]
    for (letter, name), run in zip(result.names.items(), opened, strict=True):
        line = f"{letter}: {name}"
        if run.state != "finished":
            line += f" ({run.state} at {percent(run)}: its results are partial)"
        printing.say(line)
    for table in comparison_tables(result):
        printing.print_table(table)
    if not result.thresholds:
        printing.hint(comparison.NOTHING_TO_PAIR)
    printing.print_figures(chosen)
    for run in opened:
        printing.print_problems(run)
    if output and format:
        content = export_files.content(result, next(iter(chosen), None), format)
        printing.tell(f"Wrote {export_files.write(output, content, force)}")


@click.command(cls=Subcommand)
@click.argument("name", metavar="RUN", default="latest", shell_complete=completion.runs)
@click.option(
    "--format",
    type=click.Choice(["json", "csv", "png", "svg", "pdf"], case_sensitive=False),
    help="[default: by the file's name, or json]",
)
@click.option(
    "--table",
    type=click.Choice(["points", "thresholds", "fits", "chain", "nodes", "course"], case_sensitive=False),
    help="[default: points for CSV, all for JSON]",
)
@at_option
@click.option(
    "--runs", metavar="N", help="For the table nodes: outbreaks per node.  [default: some seconds' worth]"
)
@click.option(
    "--figure",
    "key",
    metavar="KEY",
    help="The figure for an image.  [default: the first]",
    shell_complete=completion.figures,
)
@output_option
@force_option
def export(
    name: str,
    format: str | None,
    table: str | None,
    at: Sequence[str],
    runs: str | None,
    key: str | None,
    output: str | None,
    force: bool,
) -> None:
    """Write results as JSON or CSV, or a figure as an image."""
    from episweep.api.export import ON_DEMAND
    from episweep.api.runs import open_run
    from episweep.tui.cli import printing
    from episweep.tui.drawing import export_files

    output = None if output == "-" else output
    format = format or (export_files.format_of(output) if output else "json")
    is_image = format in export_files.IMAGE_FORMATS
    ending = (output or "").rpartition(".")[2].lower()
    if ending != format and ending in (*export_files.DATA_FORMATS, *export_files.IMAGE_FORMATS):
        printing.print_caveats([f"{output} will hold {format}, whatever its name says"])
    if (is_image and table) or (key and not is_image):
        raise InputError(
            f"--{'table' if is_image else 'figure'} does not go with {format}. Tables are csv or json; "
            "figures are png, svg or pdf."
        )
    if is_image and not output and sys.stdout.isatty():
        raise InputError(f"An image needs a file: add --output figure.{format}")
    if (runs and table != "nodes") or (at and table not in ON_DEMAND and not is_image):
        raise InputError(
            "--at goes with an image or --table chain, nodes or course, and --runs with --table nodes."
        )
    run = open_run(name)
    choices = parse_settings(at, "--at")
    if runs:
        choices["runs"] = runs
    if is_image:
        content = export_files.content(run, run.figure(None if key == "all" else key, **choices), format)
    else:
        content = run.export(format, table, **choices).encode()
    if output:
        printing.tell(f"Wrote {export_files.write(output, content, force)}")
    else:
        printing.emit(content)
    printing.print_caveats(run.analysis().caveats)
    printing.print_problems(run)


@click.command(cls=Subcommand)
@click.option(
    "--phi",
    multiple=True,
    metavar="VALUES",
    help="Thresholds at these values: 0.1, '[0.1, 0.2]' or '0 to 0.5 by 0.1'.",
)
@click.option(
    "--T", "-T", "T", multiple=True, metavar="VALUES", help="r(T,l) at these values, instead of thresholds."
)
@click.option("--infectious-period", "-l", multiple=True, metavar="VALUES", help="[default: 3]")
@click.option("--rewire-every", "-k", multiple=True, metavar="VALUES", help="[default: 1]")
@click.option("--format", type=click.Choice(["table", "json", "csv"], case_sensitive=False), default="table")
@ascii_option
def theory(format: str, **given: Sequence[str]) -> None:
    """Small-world thresholds and r(T,l), with no simulation. Repeat an option to add values."""
    from episweep.api import export, theory
    from episweep.readers.typed.documents import parse_typed
    from episweep.readers.typed.values import as_float, expand
    from episweep.tui.cli import printing
    from episweep.tui.drawing.table import Table

    def values(name: str) -> list[object]:
        each = (expand(parse_typed(text), name, as_float) for text in given[name])
        return list(dict.fromkeys(value for values in each for value in values))

    rows = theory.theory(**{name: values(name) for name in given if given[name]})
    if format == "table":
        settings = ["infectious_period", "rewire_every"]
        printing.print_table(Table("Theory for N → ∞", rows, settings, pinned=["phi", "T"]))
    else:
        printing.emit(export.rows_text(rows, format).encode())


@click.command("completion", cls=Subcommand)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion_script(shell: str) -> None:
    """Print the script that makes Tab complete presets, runs and parameters.

    For bash, put this in ~/.bashrc: eval "$(episweep completion bash)"
    """
    click.echo(completion.script(shell, click.get_current_context().find_root().command))


COMMANDS = (presets, inspect, runs, show, compare, export, theory, completion_script)


def _runs_or_presets(names: Sequence[str], choice: dict[str, Any]) -> list["Run"]:
    from episweep.api.comparison import open_for_comparison
    from episweep.api.presets import load_preset
    from episweep.api.run_folders import NoSuchRun
    from episweep.api.sweeps import Sweep
    from episweep.api.workers import Workers
    from episweep.readers.typed.errors import PresetError
    from episweep.tui.cli.headless import Supervisor
    from episweep.tui.cli.printing import tell

    opened = {}
    unrun = {}
    for name in names:
        try:
            opened[name] = open_for_comparison(name)
        except NoSuchRun as missing:
            try:
                unrun[name] = load_preset(name, warn=tell)
            except EpisweepError as error:
                raise error if isinstance(error, PresetError) else missing from None
    for name, preset in unrun.items():
        tell(f"Running {name}, which has no run yet.")
        supervisor = Supervisor()
        supervisor.sweeps.append(Sweep.create(preset, Workers(**choice)))
        (opened[name],) = supervisor.see_through()
    return [opened[name] for name in names]
