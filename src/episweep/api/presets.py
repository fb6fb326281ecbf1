"""Presets, loaded and checked against the models and against this machine."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace

from episweep.analysis.no_effect import parameters_with_no_effect
from episweep.analysis.planning.plans import estimate_work, is_piloted
from episweep.analysis.study import get_study
from episweep.presets import loader
from episweep.presets.catalogue import catalogue
from episweep.presets.checking import Warn
from episweep.presets.sources import LoadContext
from episweep.readers.typed.errors import PresetError, shown
from episweep.readers.typed.values import as_int, as_word, is_table
from episweep.sim.errors import InputError
from episweep.sim.machine import allowed_cpus, allowed_memory, format_bytes
from episweep.sim.preset import Preset

AT_A_GLANCE = LoadContext(most_bytes=2_000_000)
"""For a list of presets, which must not wait for large files."""
BASE_MEMORY = 300_000_000
"""Python, numba and the console."""
OUTCOME_COPIES = 2
"""The runner's, and one in passing."""
WORTHWHILE_GAIN, WORTHWHILE_SECONDS = 10, 2
"""Staged sampling is suggested if it would cut the time by this factor, and by this much."""


def load_preset(
    source: loader.PresetSource, overrides: Mapping[str, object] | None = None, *, warn: Warn = warnings.warn
) -> Preset:
    """Read and check a preset, without running it.

    Args:
        source: As for `run`.
        overrides: Changes to it, by the keys that `--set` takes. A value of None removes its key.
        warn: Is called with each remark on the preset.

    Returns:
        The preset, with every value spelt out.

    Example:
        >>> episweep.load_preset("quick", {"phi": "0.1 to 0.3 by 0.1"}).parameters["phi"]
        (0.1, 0.2, 0.3)
    """
    return load_within(LoadContext(), source, overrides, warn)


def load_within(
    context: LoadContext, source: loader.PresetSource, overrides: Mapping[str, object] | None, warn: Warn
) -> Preset:
    if overrides is not None and not is_table(overrides) and overrides:
        raise InputError(f'overrides is a dictionary, such as {{"L": 200}}, not {shown(overrides)}.')
    preset = loader.load(source, dict(overrides.items()) if is_table(overrides) else {}, warn, context)
    points = map(preset.sample_point, preset.corners(preset.parameters)) if preset.data else ()
    cautions = dict.fromkeys(caution for point in points for caution in preset.simulator.cautions(point))
    for note in (*parameters_with_no_effect(preset), *cautions):
        warn(f"{note}.")
    if preset.sampling == "staged" and not is_piloted(preset):
        warn(
            'sampling = "staged" stops no run of this search, since its work lies at the threshold or below.'
        )
    if preset.figure is None:
        return preset
    try:
        return replace(preset, figure=as_word(preset.figure, "figure", get_study(preset.model).figures))
    except PresetError as error:
        where = str(source) if isinstance(source, str | os.PathLike) else ""
        raise PresetError(error.key, error.problem, where) from error


def staging_advice(preset: Preset) -> str | None:
    if preset.sampling == "staged" or preset.is_search or preset.simulator.simulating.why_not_staged:
        return None
    full, staged = (estimate_work(one).cpu_seconds for one in (preset, replace(preset, sampling="staged")))
    if full < max(WORTHWHILE_GAIN * staged, staged + WORTHWHILE_SECONDS):
        return None
    gain = float(f"{full / staged:.1g}")
    return f'With sampling = "staged" this would be about {gain:.0f} times quicker.'


def list_presets() -> list[str]:
    """Find the presets that can be run by name.

    Returns:
        The names of the shipped ones, and then of the user's.

    Example:
        >>> episweep.list_presets()[0]
        'quick'
    """
    return list(catalogue())


def affordable_threads(preset: Preset, asked: int | None) -> int:
    """The threads to use: as asked, or one per CPU as far as memory allows. Raises if the job cannot fit."""
    asked = None if asked is None else as_int(asked, "threads")
    if asked is not None and not 1 <= asked <= 4096:
        raise InputError(f"threads: {asked} is out of range. Use 1 to 4096.")
    per_thread, shared = working_memory(preset)
    room = max(0, spare_memory(preset) - shared)
    fitting = int(room // max(1, per_thread))
    if fitting < (asked or 1):
        raise InputError(
            f"{preset.name}: parameters: the largest network takes {format_bytes(per_thread)} per thread, "
            f"and this process has {format_bytes(room)} to spare. Use a smaller "
            f"one{', or fewer threads' if fitting else ''}."
        )
    return asked or min(allowed_cpus(), fitting)


def working_memory(preset: Preset) -> tuple[int, int]:
    """The most bytes that the simulation needs for each thread, and for all together."""
    study = get_study(preset.model)
    model = preset.simulator
    corners = list(preset.corners(preset.parameters))
    per_thread = max(
        study.search_memory(preset, corner) if preset.is_search else model.memory(model.point(corner))
        for corner in corners
    )
    has_data = model.roles.takes_data
    return per_thread, max(
        model.shared_memory(preset.sample_point(one)) for one in corners
    ) if has_data else 0


def spare_memory(preset: Preset) -> float:
    """Bytes left once every run's outcomes are held. Raises if they do not fit."""
    runs = estimate_work(preset).runs
    allowed = allowed_memory()
    if allowed < BASE_MEMORY + 10_000_000:
        raise InputError(
            f"episweep itself needs about {format_bytes(BASE_MEMORY)}, and this process may use "
            f"{format_bytes(allowed)}. Ask for more memory, as with Slurm's --mem=1G."
        )
    needed = BASE_MEMORY + OUTCOME_COPIES * runs * preset.outcomes.itemsize * (preset.keep == "all")
    if needed > allowed and preset.keep == "all":
        key = "threshold.precision" if preset.is_search else "runs"
        raise InputError(
            f"{preset.name}: {key}: keeping {runs:.3g} runs takes {format_bytes(needed)}, and this process "
            f'may use {format_bytes(allowed)}. Set keep = "summary", which takes no memory per run.'
        )
    return allowed - needed
