"""A preset file as the list knows it: at first by a glance at its text, then checked in full."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import tomli

from episweep.presets.catalogue import is_shipped
from episweep.sim.errors import InputError
from episweep.sim.traits import GRAPH

if TYPE_CHECKING:
    from episweep.sim.preset import Preset

GLANCED_BYTES = 20_000


@dataclass(frozen=True)
class Listed:
    path: Path
    title: str = ""
    description: str = ""
    model: str = ""
    preset: Preset | None = None
    notes: tuple[str, ...] = ()
    """Warnings, or what is wrong with it."""
    time: str = ""
    workload: str = ""
    takes_data: bool = False

    @property
    def is_shipped(self) -> bool:
        return is_shipped(self.path)

    @property
    def has_own_data(self) -> bool:
        return not self.is_shipped and self.takes_data

    @classmethod
    def glance(cls, path: Path) -> Listed:
        """Quick, and with no heavy import. Whatever is wrong shows when it is read."""
        with suppress(OSError, ValueError, RecursionError), path.open("rb") as file:
            top = tomli.loads(file.read(GLANCED_BYTES).decode())
            title, description, model = (str(top.get(key, "")) for key in ("title", "description", "model"))
            parameters = top.get("parameters")
            takes_data = isinstance(parameters, dict) and GRAPH in parameters
            return cls(path, title, description, model, takes_data=takes_data)
        return cls(path)

    @staticmethod
    def read(path: Path) -> Listed:
        from episweep.sim.store.files import signature

        return _read(path, signature(path))


@lru_cache(maxsize=512)
def _read(path: Path, _edition: object) -> Listed:
    from episweep.api.presets import AT_A_GLANCE, load_within
    from episweep.presets.sources import Unread
    from episweep.tui.drawing import words

    notes: list[str] = []
    try:
        preset = load_within(AT_A_GLANCE, path, None, notes.append)
    except InputError as error:
        time = "?" if isinstance(error, Unread) else "error"
        return replace(Listed.glance(path), notes=(str(error),), time=time)
    return Listed(
        path=path,
        title=preset.title,
        description=preset.description,
        model=preset.model,
        preset=preset,
        notes=tuple(notes),
        time=words.rough_time(preset),
        workload=words.workload(preset),
        takes_data=preset.simulator.roles.takes_data,
    )
