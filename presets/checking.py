"""From a document, however it is spelt, to a checked `Preset`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, get_args

import numpy as np
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from episweep.presets import sources
from episweep.presets.sources import LoadContext
from episweep.readers.options import INPUT_KEYS, checked_input
from episweep.readers.typed.errors import PresetError, shown
from episweep.readers.typed.values import (
    MOST_POINTS,
    as_bool,
    as_float,
    as_int,
    as_text,
    as_word,
    expand,
    fold,
    items_of,
    known_keys,
)
from episweep.sim.aliases import Document, Value
from episweep.sim.data.dataset import DataSource
from episweep.sim.definition import Definition
from episweep.sim.model import Model, ParameterError
from episweep.sim.preset import LATEST_VERSIONS, Preset, Threshold
from episweep.sim.registry import MODELS, model_type_of
from episweep.sim.store.manifest import percentage
from episweep.sim.traits import GRAPH

TOP_KEYS = (
    "name",
    "title",
    "description",
    "model",
    "algorithm",
    "seed",
    "runs",
    "sampling",
    "keep",
    "figure",
    *LATEST_VERSIONS,
    "parameters",
    "threshold",
    "input",
)
THRESHOLD_KEYS = ("method", "cutoff", "precision", "follows_L", "onset")
AUTOMATIC = "auto"
"""As a cutoff: the default, which follows L."""
SAMPLINGS = ("full", "staged")
KEEPINGS = ("all", "summary")
MOST_RUNS = 10**9
MOST_SUMMARISED_RUNS = 10**15
MOST_SEARCHES = 10_000
AMPLE_SIZE = 1000
LONGEST_NAME = 255
LONGEST_TITLE = 300
LONGEST_DESCRIPTION = 5000
LONGEST_FIGURE_NAME = 100
LONGEST_PARAMETER_TEXT = 4096
FINEST_RELATIVE_PRECISION = 1e-5
COARSEST_PRECISION = 0.1

Warn = Callable[[str], None]


def model_of(document: Mapping[str, object]) -> Model[Any]:
    top = {fold(str(key)): value for key, value in document.items()}
    if "model" not in top:
        raise PresetError(
            "model", f'is missing. Add a line such as model = "{next(iter(MODELS))}", above any [table].'
        )
    name = as_word(top["model"], "model", MODELS)
    model_type = model_type_of(name, as_word(top.get("algorithm", "direct"), "algorithm", MODELS[name]))
    tables = {key: top[fold(key)] for key in model_type.definition_keys if top.get(fold(key)) is not None}
    try:
        return model_type(Definition.of(tables))
    except ParameterError as error:
        raise PresetError(error.name, error.problem) from error


def top_keys(model: Model[Any]) -> tuple[str, ...]:
    return (*TOP_KEYS, *model.definition_keys)


def tidy_keys(document: Mapping[str, object], model: Model[Any]) -> Document:
    """The document with every key in its proper spelling."""
    fields = model.point_type.model_fields

    def belongs(names: Any, place: str) -> dict[str, str]:
        return dict.fromkeys(names, f"Move it {place}.")

    top = belongs(top_keys(model), "to the top, above any [table]")
    parameter = belongs(fields, "under [parameters]")
    search = belongs(THRESHOLD_KEYS, "under [threshold]")
    reading = belongs(INPUT_KEYS, "under [input]") if model.roles.takes_data else {}
    top |= reading
    tidy: Document = known_keys(document, "", top_keys(model), parameter | search | reading)
    tidy["parameters"] = known_keys(
        tidy.get("parameters", {}), "parameters", fields, {**top, **search, **model.wording.hints}
    )
    if "threshold" in tidy:
        tidy["threshold"] = known_keys(tidy["threshold"], "threshold", THRESHOLD_KEYS, top | parameter)
    if "input" in tidy:
        tidy["input"] = known_keys(tidy["input"], "input", INPUT_KEYS, parameter | search)
    return tidy


def check(document: Document, model: Model[Any], name: str, warn: Warn, context: LoadContext) -> Preset:
    """`document` has been through `tidy_keys`."""
    name = as_text(document.get("name", name), "name", LONGEST_NAME)
    threshold = _threshold(document["threshold"], model, warn) if "threshold" in document else None
    parameters, reading, data = _with_data(document, model, context)
    preset = Preset(
        name=name,
        title=as_text(document.get("title", name), "title", LONGEST_TITLE),
        description=as_text(document.get("description", ""), "description", LONGEST_DESCRIPTION),
        model=model.name,
        algorithm=model.algorithm,
        parameters=_parameters(parameters, model, threshold),
        input=reading,
        data=data,
        definition=model.definition,
        seed=_whole(document, "seed", 0, 2**63 - 1),
        runs=_whole(document, "runs", 1, MOST_SUMMARISED_RUNS),
        sampling=as_word(document.get("sampling", "full"), "sampling", SAMPLINGS),  # type: ignore[arg-type]
        keep=as_word(document.get("keep", "all"), "keep", KEEPINGS),  # type: ignore[arg-type]
        threshold=threshold,
        figure=as_text(document["figure"], "figure", LONGEST_FIGURE_NAME) if "figure" in document else None,
        search_version=_version(document, "search_version"),
        staging_version=_version(document, "staging_version"),
    )
    _check_sampling_and_keep(preset)
    _check_axis(preset)
    _check_size(preset)
    _check_points(preset)
    return preset


def _with_data(
    document: Document, model: Model[Any], context: LoadContext
) -> tuple[Document, Document, tuple[DataSource, ...]]:
    """The parameters with `graph` as labels, the checked [input], and the data."""
    parameters = document["parameters"]
    reading = checked_input(document.get("input", {}))
    if not model.roles.takes_data:
        if reading:
            raise PresetError("input", f"the {model.name} model reads no data. Remove the table.")
        return parameters, {}, ()
    if GRAPH not in parameters:
        raise PresetError(
            "parameters.graph", f"is missing. Give a file, or one of: {', '.join(sources.GENERATED)}."
        )
    if "groups" in reading:
        reading["groups"] = str(sources.located(reading["groups"], context.folder))
    labels, data = sources.resolve(parameters[GRAPH], reading, context)
    parameters = sources.with_defaults(parameters | {GRAPH: labels}, labels, model.roles.takes_families)
    return sources.in_data_units(parameters, data, model.roles.times), reading, data


def _whole(document: Document, key: str, least: int, most: int) -> int | None:
    if key not in document:
        return None
    number = as_int(document[key], key)
    if not least <= number <= most:
        raise PresetError(key, f"{number:,} is out of range. Use {least} to {most:,}.")
    return number


def _version(document: Document, key: str) -> int:
    latest = LATEST_VERSIONS[key]
    return _whole(document, key, 1, latest) or latest


def _threshold(table: Document, model: Model[Any], warn: Warn) -> Threshold:
    if not model.searching.methods:
        raise PresetError("threshold", f"the {model.name} model has no threshold search. Remove the table.")
    method = as_word(
        table.get("method", model.searching.methods[0]), "threshold.method", model.searching.methods
    )
    unused = unused_threshold_keys(method)
    for key in sorted(unused & table.keys() - {"follows_L"}):
        warn(f'threshold.{key} has no effect with method = "{method}".')
    cutoffs: tuple[float, ...] = ()
    follows_L = False
    if "cutoff" not in unused:
        cutoffs, follows_L = _cutoffs(table, model)
    onset = as_bool(table.get("onset", False), "threshold.onset")
    if onset and not model.searching.has_onset:
        raise PresetError("threshold.onset", f"the {model.name} model has no onset. Remove the key.")
    if "precision" in unused:
        return Threshold(method, cutoffs, None, follows_L, onset=onset)
    given = table.get("precision", model.searching.default_precision)
    is_relative = isinstance(given, str) and given.strip().endswith("%")
    if is_relative:
        precision = percentage(repr(as_float(given.strip()[:-1], "threshold.precision")))
        least = FINEST_RELATIVE_PRECISION
    else:
        precision = as_float(given, "threshold.precision")
        least = model.searching.finest_precision
    if not least <= precision <= COARSEST_PRECISION:
        finest = np.format_float_positional(model.searching.finest_precision)
        raise PresetError(
            "threshold.precision",
            f'{shown(given)} is out of range. Use {finest} to 0.1, or "0.001%" to "10%".',
        )
    return Threshold(method, cutoffs, precision, follows_L, is_relative, onset)


def unused_threshold_keys(method: object) -> set[str]:
    unused_by_method = {"cutoff": set(), "grid": {"precision"}}
    return unused_by_method.get(fold(str(method)), {"cutoff", "follows_L"})


def _cutoffs(table: Document, model: Model[Any]) -> tuple[tuple[float, ...], bool]:
    """The levels, and whether they are the default one. A resolved preset has both keys."""
    given = table.get("cutoff", AUTOMATIC)
    follows_L = table.get("follows_L")
    if not isinstance(follows_L, bool | None):
        raise PresetError("threshold.follows_L", f"{shown(follows_L)} is neither true nor false.")
    if isinstance(given, str) and fold(given) == AUTOMATIC:
        if model.searching.default_cutoff is None:
            raise PresetError("threshold.cutoff", "is missing. Give the level of mean size / N to look for.")
        return (model.searching.default_cutoff,), follows_L is not False
    cutoffs = tuple(map(float, expand(given, "threshold.cutoff", as_float)))
    if wrong := [cutoff for cutoff in cutoffs if not 0 < cutoff < 1]:
        raise PresetError(
            "threshold.cutoff", f"{wrong[0]:g} is not a share of the nodes. Use a value between 0 and 1."
        )
    return cutoffs, bool(follows_L) and cutoffs == (model.searching.default_cutoff,)


def _parameters(
    table: Document, model: Model[Any], threshold: Threshold | None
) -> dict[str, tuple[Value, ...]]:
    """In the model's order, with its defaults filled in."""
    chooses_sizes = threshold is not None and threshold.method == "infinite"
    left_open = model.roles.size if chooses_sizes else None
    parameters: dict[str, tuple[Value, ...]] = {}
    for name, field in model.point_type.model_fields.items():
        if name in table and kind_of(field) is str:
            parameters[name] = _texts(table[name], f"parameters.{name}")
        elif name in table:
            parameters[name] = values = expand(table[name], f"parameters.{name}", _converter(field))
            _check_bounds(name, field, values)
        elif not field.is_required() and field.default is not None and name != left_open:
            parameters[name] = (field.default,)
    return parameters


def kind_of(field: FieldInfo) -> Any:
    """Its type, whether or not it is optional."""
    return get_args(field.annotation)[0] if field.default is None else field.annotation


def _texts(value: object, key: str) -> tuple[str, ...]:
    """Names may hold commas, and look like ranges."""
    items = [value] if isinstance(value, str) else items_of(value)
    return tuple(dict.fromkeys(as_text(one, key, LONGEST_PARAMETER_TEXT) for one in items))


def _converter(field: FieldInfo) -> Callable[[object, str], Value]:
    if choices := get_args(kind_of(field)):
        return partial(as_word, choices=choices)
    converters: dict[type, Callable[[object, str], Value]] = {int: as_int, bool: as_bool, float: as_float}
    return converters[kind_of(field)]


def allowed(field: FieldInfo) -> str:
    """The values that a parameter may take, in words."""
    if choices := get_args(kind_of(field)):
        return ", ".join(choices)
    if not (bounds := _bounds(field)):
        return "true, false" if kind_of(field) is bool else "text"
    return f"{bounds['ge']:,} to {bounds['le']:,}"


def _bounds(field: FieldInfo) -> dict[str, float]:
    return {
        name: getattr(item, name) for item in field.metadata for name in ("ge", "le") if hasattr(item, name)
    }


def _check_bounds(name: str, field: FieldInfo, values: tuple[Any, ...]) -> None:
    if bounds := _bounds(field):
        for value in (min(values), max(values)):
            if not bounds["ge"] <= value <= bounds["le"]:
                raise PresetError(
                    f"parameters.{name}", f"{shown(value)} is out of range. Use {allowed(field)}."
                )


def _check_sampling_and_keep(preset: Preset) -> None:
    if preset.sampling == "staged" and (reason := preset.simulator.simulating.why_not_staged):
        raise PresetError("sampling", f'this cannot be staged: {reason}. Use "full".')
    if preset.keep == "all" and (preset.runs or 0) > MOST_RUNS:
        raise PresetError(
            "runs", f'{preset.runs:,} is out of range. Use 1 to {MOST_RUNS:,}, or set keep = "summary".'
        )


def _check_axis(preset: Preset) -> None:
    model = preset.simulator
    given = [name for name in model.axis_names if name in preset.parameters]
    if len(given) > 1:
        raise PresetError(
            f"parameters.{given[1]}",
            f"{' and '.join(given)} are both given, and each fixes the other. Keep one.",
        )
    if given and preset.is_search:
        raise PresetError(
            f"parameters.{given[0]}",
            f"is listed, but the [threshold] search chooses its own {model.axis}. Remove one of the two.",
        )
    if not given and not preset.is_search:
        search = ", or add a [threshold] table to search for it" if model.searching.methods else ""
        raise PresetError(
            f"parameters.{model.axis}", f"is missing. Give {' or '.join(model.axis_names)}{search}."
        )
    if not preset.is_search and preset.runs is None:
        raise PresetError("runs", "is missing. Add a line such as runs = 1024, above any [table].")


def _check_size(preset: Preset) -> None:
    size = preset.size
    most = MOST_POINTS
    what = "points"
    if preset.is_search:
        size = preset.searches
        most = MOST_SEARCHES
        what = "searches"
    if size > most:
        raise PresetError(
            "parameters", f"they make {size:,} {what}, and the limit is {most:,}. List fewer values."
        )


def _check_points(preset: Preset) -> None:
    model = preset.simulator
    method = preset.threshold.method if preset.threshold else None
    # A search that chooses its own sizes makes them large enough.
    ample = {model.roles.size: AMPLE_SIZE} if model.roles.size else {}
    for combination in preset.corners(model.axis_names):
        try:
            model.check(preset.sample_point(ample | combination), method)
        except ParameterError as error:
            raise PresetError(f"parameters.{error.name}", error.problem) from error
        except ValidationError as error:
            first = error.errors()[0]
            raise PresetError(".".join(["parameters", *map(str, first["loc"])]), first["msg"]) from error
