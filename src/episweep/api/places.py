"""Where runs are kept, and how a name leads to one."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import platformdirs

from episweep.presets.loader import expand_path, slug
from episweep.sim.errors import InputError, StorageError, suggest
from episweep.sim.store import files

_STAMP = re.compile(r"-\d{8}-\d{6}(-\d+)?$")


class NoSuchRun(InputError):
    pass


def run_homes() -> list[Path]:
    """$EPISWEEP_RUNS; or else the user's data folder, and a local one for when that is read-only."""
    if chosen := os.environ.get("EPISWEEP_RUNS"):
        return [expand_path(chosen).absolute()]
    return [platformdirs.user_data_path("episweep") / "runs", Path("episweep-runs").absolute()]


def new_folder(preset_name: str) -> Path:
    """A fresh, empty folder, even if other processes ask at the same moment."""
    failures = []
    for home in run_homes():
        try:
            with files.writing(home):
                home.mkdir(parents=True, exist_ok=True)
                for folder in _numbered(home, f"{slug(preset_name)}-{datetime.now():%Y%m%d-%H%M%S}"):
                    with suppress(FileExistsError):
                        folder.mkdir()
                        return folder
        except StorageError as error:
            failures.append(error)
    raise StorageError(f"{failures[0]} Use --out, or set EPISWEEP_RUNS.")


def remember(folder: Path) -> None:
    """List a run that is saved elsewhere, by a link. This is a convenience, so it may fail."""
    home = run_homes()[0]
    with suppress(OSError):
        if folder not in known_folders():
            home.mkdir(parents=True, exist_ok=True)
            next(link for link in _numbered(home, folder.name) if not os.path.lexists(link)).symlink_to(
                folder
            )


def forget_missing() -> None:
    for entry in _entries():
        with suppress(OSError):
            if entry.is_symlink() and not files.holds_run(entry):
                entry.unlink()


def known_folders() -> list[Path]:
    return list(dict.fromkeys(entry.resolve() for entry in _entries() if files.holds_run(entry)))


def find_run(name: str | os.PathLike[str]) -> Path:
    """A path; a listed run's name; a preset's name, for its newest run; or "latest"."""
    path, word = expand_path(name), os.fspath(name)
    if path.name in (files.MANIFEST, files.RESULTS):
        path = path.parent
    if files.holds_run(path):
        return path.resolve()
    folders = sorted(
        known_folders(), key=lambda folder: max(_modified(folder / file) for file in files.ALL), reverse=True
    )
    for matches in (
        [folder for folder in folders if folder.name == word],
        sorted((folder for folder in folders if _STAMP.sub("", folder.name) == word), reverse=True),
        folders * (word == "latest"),
    ):
        if matches:
            return matches[0]
    if os.sep in word or files.signature(path):
        raise NoSuchRun(
            f"{path} holds no run: there is no {files.MANIFEST} in it. 'episweep runs' lists the runs."
        )
    hint = suggest(word, [folder.name for folder in folders[:8]]) if folders else "There are none yet."
    raise NoSuchRun(f"There is no run '{word}'. {hint}")


def _modified(path: Path) -> int:
    return (files.signature(path) or (0, 0))[1]


def _numbered(home: Path, name: str) -> Iterator[Path]:
    return (home / (name if number == 1 else f"{name}-{number}") for number in count(1))


def _entries() -> Iterator[Path]:
    for home in run_homes():
        with suppress(OSError):
            yield from list(home.iterdir())
