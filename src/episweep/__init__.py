"""Epidemic sweeps on small-world networks.

The names here are the public API, described in docs/python-api.md; submodules are internal. Each
is imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from episweep.api.comparison import compare as compare
    from episweep.api.inspection import inspect as inspect
    from episweep.api.presets import list_presets as list_presets
    from episweep.api.presets import load_preset as load_preset
    from episweep.api.runs import Run as Run
    from episweep.api.runs import list_runs as list_runs
    from episweep.api.runs import open_run as open_run
    from episweep.api.sweeps import resume as resume
    from episweep.api.sweeps import run as run
    from episweep.api.theory import theory as theory
    from episweep.sim.errors import EpisweepError as EpisweepError
    from episweep.sim.errors import InputError as InputError
    from episweep.sim.errors import StorageError as StorageError
    from episweep.sim.preset import Preset as Preset

_HOMES = {
    "api.comparison": ("compare",),
    "api.inspection": ("inspect",),
    "api.presets": ("list_presets", "load_preset"),
    "api.runs": ("Run", "list_runs", "open_run"),
    "api.sweeps": ("resume", "run"),
    "api.theory": ("theory",),
    "sim.errors": ("EpisweepError", "InputError", "StorageError"),
    "sim.preset": ("Preset",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("episweep")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"episweep.{module}"), name)
    raise AttributeError(f"module 'episweep' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
