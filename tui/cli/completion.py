"""What Tab offers in a shell. Whatever goes wrong, it offers nothing and says nothing."""

import glob
import os
from collections.abc import Callable, Iterable
from contextlib import suppress

import click
from click.shell_completion import get_completion_class

Completer = Callable[[click.Context, click.Parameter, str], list[str]]
_BASH_ADDS = "COMPREPLY+=($value)"
_BASH_ADDS_WELL = 'COMPREPLY+=("$value"); [[ $value == *[=/] ]] && compopt -o nospace'


def script(shell: str, program: click.Command) -> str:
    completer = get_completion_class(shell)
    assert completer
    return (
        completer(program, {}, "episweep", "_EPISWEEP_COMPLETE").source().replace(_BASH_ADDS, _BASH_ADDS_WELL)
    )


def _offering(words: Callable[[click.Context, str], Iterable[str]]) -> Completer:
    def complete(context: click.Context, _: click.Parameter, typed: str) -> list[str]:
        with suppress(Exception):
            found = dict.fromkeys(words(context, typed))
            return [word for word in found if word.startswith(typed) and word.isprintable()]
        return []

    return complete


def _paths(typed: str) -> list[str]:
    found = glob.glob(f"{glob.escape(typed)}*")  # noqa: PTH207  (they must be spelt as they were typed)
    return sorted(f"{path}/" if os.path.isdir(path) else path for path in found)  # noqa: PTH112


@_offering
def presets(_: click.Context, typed: str) -> list[str]:
    from episweep.presets.catalogue import catalogue

    return [*catalogue(), *_paths(typed)]


@_offering
def runs(_: click.Context, typed: str) -> list[str]:
    from episweep.api import run_folders

    folders = run_folders.known_folders()
    names = [*map(run_folders.preset_name, folders), *run_folders.listed_names(folders).values()]
    return ["latest", *names, *(path for path in _paths(typed) if path.endswith("/"))]


@_offering
def figures(context: click.Context, _: str) -> list[str]:
    from episweep.analysis.study import get_study
    from episweep.api.replayed import replayed_keys
    from episweep.api.runs import open_run

    preset = open_run(_named(context) or "latest").preset
    return [*get_study(preset.model).figures, *replayed_keys(preset)]


@_offering
def clusters(*_: object) -> list[str]:
    from episweep.api.clusters import named_clusters

    return list(named_clusters())


def _named(context: click.Context) -> str | None:
    """The command's preset or run. Click may have left it among the arguments."""
    return context.params.get("preset") or next(iter(context.args), None) or context.params.get("name")


@_offering
def keys(context: click.Context, _: str) -> list[str]:
    """Those of the preset or the run that has been named."""
    from episweep.api.presets import AT_A_GLANCE, load_within
    from episweep.api.runs import open_run
    from episweep.presets import loader
    from episweep.presets.checking import TOP_KEYS
    from episweep.readers.options import INPUT_KEYS
    from episweep.sim.preset import LATEST_VERSIONS
    from episweep.sim.registry import models_on_data

    reading = [f"input.{key}=" for key in INPUT_KEYS]
    name = _named(context)
    if context.command.name == "inspect":
        return reading
    if context.command.name != "run":
        return [f"{key}=" for key in open_run(name or "latest").preset.parameter_names]
    if loader.is_preset_file(loader.find(str(name))):
        models = [load_within(AT_A_GLANCE, name, None, lambda _: None).simulator]
    else:
        models = models_on_data()
    names = [key for model in models for key in model.point_type.model_fields]
    if models[0].searching.methods:
        names += ["method", "cutoff", "precision"]
    if models[0].searching.has_onset:
        names.append("onset")
    names += [key for key in TOP_KEYS if key not in ("parameters", "threshold", "input", *LATEST_VERSIONS)]
    offered = [f"{key}=" for key in names]
    if models[0].roles.takes_data:
        offered += reading
    return offered
