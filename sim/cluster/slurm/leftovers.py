"""The note that a run keeps of its Slurm jobs, so that they can be cancelled even after it was killed."""

import json
import re
from contextlib import suppress
from pathlib import Path

from episweep.sim.cluster.slurm import commands
from episweep.sim.store import files
from episweep.sim.store.lock import current_holder
from episweep.sim.store.retries import read_bytes, with_retries

KEYS_PREFIX = "episweep-keys-"


def note_jobs(folder: Path, name: str, ids: list[str], keys: Path) -> None:
    note = {"name": name, "ids": ids, "keys": str(keys)}
    files.replace(folder / files.JOBS, json.dumps(note).encode(), durable=False)


def cancel_leftovers(folder: Path) -> None:
    """Raises SlurmFailure, and keeps the note, if that fails. A copy of a live run cancels nothing."""
    try:
        note = json.loads(read_bytes(folder / files.JOBS))
        name = str(note["name"])
        ids = [str(int(one)) for one in note["ids"]]
        keys = Path(note["keys"])
    except (OSError, ValueError, LookupError, TypeError):
        return
    if re.fullmatch(r"episweep-[0-9a-f]+", name) and not current_holder(keys):
        if keys.name.startswith(KEYS_PREFIX):
            remove_keys(keys)
        commands.cancel(name, ids)
        files.remove(folder / files.JOBS)


def remove_keys(keys: Path) -> None:
    for path in files.entries(keys):
        files.remove(path)
    with suppress(OSError):
        with_retries(keys, keys.rmdir)
