"""Where runs are kept, and how a name leads to one."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import platformdirs

from episweep.presets.catalogue import catalogue
from episweep.presets.loader import expand_path, slug
from episweep.readers.typed.errors import shown
from episweep.sim.errors import EpisweepError, InputError, StorageError, suggest
from episweep.sim.store import files
from episweep.sim.store.lock import glance_at_all
from episweep.sim.store.reader import RunReader
from episweep.sim.store.retries import Unreachable, with_retries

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
                files.make_folder(home)
                for folder in _numbered(home, f"{slug(preset_name)}-{datetime.now():%Y%m%d-%H%M%S}"):
                    with suppress(FileExistsError):
                        with_retries(folder, folder.mkdir)
                        return folder
        except StorageError as error:
            failures.append(error)
    raise StorageError(f"{failures[0]} Use --out, or set EPISWEEP_RUNS.")


def remember(folder: Path) -> None:
    """List a run that is saved elsewhere, by a link. This is a convenience, so it may fail."""
    home = run_homes()[0]
    with suppress(OSError, StorageError):
        if folder not in known_folders():
            files.make_folder(home)
            for link in _numbered(home, folder.name):
                with suppress(FileExistsError):
                    with_retries(link, link.symlink_to, folder)
                    return


def forget(folder: Path) -> None:
    """Remove the links to a run that is gone. Any other link there may be the user's."""
    for entry in _entries():
        with suppress(OSError):
            if with_retries(entry, entry.readlink) == folder:
                files.remove(entry)


def known_folders() -> list[Path]:
    """One on a file system that keeps failing is among them, and says so when it is opened."""
    folders = []
    for entry in _entries():
        try:
            folders += [files.resolved(entry)] if files.holds_run(entry) else []
        except Unreachable:
            folders.append(entry)
    return list(dict.fromkeys(folders))


def listed_names(folders: Sequence[Path]) -> dict[Path, str]:
    """Each folder's name, with as much of its path as tells it from the others."""
    by_name: dict[str, list[Path]] = {}
    for folder in dict.fromkeys(folders):
        by_name.setdefault(folder.name, []).append(folder)
    names: dict[Path, str] = {}
    for namesakes in by_name.values():
        depth = 1
        while len({folder.parts[-depth:] for folder in namesakes}) < len(namesakes):
            depth += 1
        names |= {folder: str(Path(*folder.parts[-depth:])) for folder in namesakes}
    return names


def preset_name(folder: Path) -> str:
    return _STAMP.sub("", folder.name)


def find_run(name: str | os.PathLike[str], prefer_finished: bool = False) -> Path:
    """A path; a listed run's name; a preset's name, for its newest run; or "latest"."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"A run is a name, a path or a Run, not {shown(name)}.")
    path = expand_path(name)
    word = os.fspath(name)
    if path.name in (files.MANIFEST, files.RESULTS):
        path = path.parent
    if files.holds_run(path):
        return files.resolved(path)
    folders = known_folders()
    named = [folder for folder in folders if path.parts and folder.parts[-len(path.parts) :] == path.parts]
    if len(named) > 1:
        raise InputError(
            f"{len(named)} runs are named '{word}'. Choose from: {', '.join(sorted(map(str, named)))}."
        )
    if named:
        return named[0]
    of_preset = [folder for folder in folders if preset_name(folder) == word]
    if of_preset:
        return _newest(of_preset, prefer_finished)
    if folders and word == "latest":
        return _newest(folders, prefer_finished=False)
    if os.sep in word or files.signature(path):
        raise NoSuchRun(
            f"{path} holds no run: there is no {files.MANIFEST} in it. 'episweep runs' lists the runs."
        )
    hint = (
        suggest(word, list(listed_names(sorted(folders, key=_modified)[:-9:-1]).values()))
        if folders
        else "There are none yet."
    )
    if folders and word in catalogue():
        hint = f"A run that was saved with --out goes by its folder's name. {hint}"
    raise NoSuchRun(f"There is no run '{word}'. {hint}")


def _newest(folders: Sequence[Path], prefer_finished: bool) -> Path:
    """In the order of `episweep runs`, which has only those that can be opened."""
    ranks = {}
    glance_at_all(folders)
    for folder in folders:
        with suppress(EpisweepError):
            saved = RunReader(folder)
            ranks[folder] = (
                prefer_finished and saved.state == "finished",
                saved.manifest.created,
                folder.name,
            )
    return max(ranks, key=ranks.__getitem__) if ranks else folders[0]


def _modified(path: Path) -> int:
    signature = files.signature(path)
    return signature.modified_ns if signature else 0


def _numbered(home: Path, name: str) -> Iterator[Path]:
    return (home / (name if number == 1 else f"{name}-{number}") for number in count(1))


def _entries() -> Iterator[Path]:
    for home in run_homes():
        yield from files.entries(home)
