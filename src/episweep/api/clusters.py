"""From what a user typed or keeps in clusters.toml to checked cluster settings."""

import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from datetime import time
from pathlib import Path
from typing import Any

from episweep.api.extras import require
from episweep.presets.catalogue import config_folder
from episweep.presets.loader import expand_path
from episweep.readers.typed.documents import read_document
from episweep.readers.typed.errors import PresetError, shown
from episweep.readers.typed.values import as_int, as_text, known_keys
from episweep.sim.aliases import Document
from episweep.sim.cluster.settings import ClusterSettings, ExistingScheduler, Slurm
from episweep.sim.errors import InputError, suggest

Cluster = str | Mapping[str, Any]
SCHEDULER_KEYS, SLURM_KEYS = ([field.name for field in fields(kind)] for kind in (ExistingScheduler, Slurm))
FILE_KEYS = ("scheduler_file", "tls_ca_file", "tls_cert", "tls_key")
_WORD = r"[\w.,:@+-]+"
# These go into job scripts, so each may hold only what its purpose needs.
_FORMS = {
    "partition": (_WORD, '"short"'),
    "account": (_WORD, '"my-project"'),
    "qos": (_WORD, '"normal"'),
    "reservation": (_WORD, '"course"'),
    "constraint": (r"[\w.,:&|*\[\]()+-]+", '"epyc|xeon"'),
    "interface": (_WORD, '"ib0"'),
    "host": (_WORD, '"login1"'),
    "memory": (r"(?i)\d+(\.\d+)? ?[MGT](i?B)?", '"8GB"'),
    "walltime": (r"(\d+-)?\d+(:\d+){0,2}", '"02:00:00"'),
    "address": (r"((tcp|tls)://)?[\w.\[\]:-]+:\d{1,5}", '"tls://node1:8786"'),
}


_OWN_DIRECTIVES = {
    r"-c|--cpus-per-task|-n|--ntasks|-N|--nodes": "Give 'cores' and 'jobs' instead",
    r"--mem|--mem-per-cpu": "Give 'memory' instead",
    r"-t|--time": "Give 'walltime' instead",
    r"-J|--job-name|-o|--output|-a|--array|-W|--wait|-M|--clusters": "episweep could not follow its jobs",
}


def clusters_file() -> Path:
    return config_folder() / "clusters.toml"


def named_clusters() -> Document:
    try:
        return read_document(clusters_file()) if clusters_file().exists() else {}
    except PresetError as error:
        raise PresetError(error.key, error.problem, str(clusters_file())) from error


def resolve(cluster: Cluster, tls: Mapping[str, str]) -> ClusterSettings:
    """A name from clusters.toml, a scheduler's address or file, or a table like those in the file."""
    require("Clusters need", "cluster", "distributed", "cryptography")
    where = "cluster"
    source = ""
    table = cluster
    if isinstance(cluster, str):
        named = named_clusters()
        if cluster in named:
            where = cluster
            source = str(clusters_file())
            table = named[cluster]
        elif expand_path(cluster).is_file() or cluster.endswith(".json"):
            table = {"scheduler_file": cluster}
        elif ":" in cluster:
            table = {"address": cluster}
        elif loose := [key for key, value in named.items() if not isinstance(value, Mapping)]:
            problem = f"it belongs to no cluster. Put a line such as [{cluster}] above it."
            raise PresetError(loose[0], problem, str(clusters_file()))
        else:
            hint = (
                suggest(cluster, named)
                if named
                else f"Describe it in {clusters_file()}, or give a scheduler's address."
            )
            raise InputError(f"There is no cluster '{cluster}'. {hint}")
    try:
        return _settings(known_keys(table, where, SCHEDULER_KEYS + SLURM_KEYS) | dict(tls), where)
    except PresetError as error:
        raise PresetError(error.key, error.problem, source) from error


def _settings(table: Document, where: str) -> ClusterSettings:
    values = {key: _checked(key, value, f"{where}.{key}") for key, value in table.items()}
    for_scheduler, for_slurm = (
        [key for key in values if key in keys] for keys in (SCHEDULER_KEYS, SLURM_KEYS)
    )
    if for_scheduler and for_slurm:
        raise PresetError(
            where,
            f"'{for_scheduler[0]}' is for an existing scheduler and '{for_slurm[0]}' for Slurm. Keep to one.",
        )
    if for_scheduler:
        if ("address" in values) == ("scheduler_file" in values):
            raise PresetError(where, "give either 'address' or 'scheduler_file'.")
        if any("tls" in key for key in values) and not {"tls_ca_file", "tls_cert"} <= values.keys():
            raise PresetError(
                where,
                "TLS is mutual. Give 'tls_ca_file' and 'tls_cert', and 'tls_key' unless it is in that file.",
            )
        return ExistingScheduler(**values)
    if missing := [key for key in ("cores", "memory") if key not in values]:
        raise PresetError(
            f"{where}.{missing[0]}",
            'is missing. Slurm jobs need, for example, cores = 16 and memory = "8GB".',
        )
    if {"host", "interface"} <= values.keys():
        raise PresetError(where, "'host' and 'interface' each say where to listen. Keep one.")
    if not shutil.which("sbatch"):
        raise PresetError(where, "there is no sbatch on this machine. Run episweep where you submit jobs.")
    return Slurm(**values)


def _checked(key: str, value: object, path: str) -> Any:
    if most := {"cores": 10_000, "jobs": 10_000, "port": 65_535}.get(key):
        if not 1 <= (number := as_int(value, path)) <= most:
            raise PresetError(path, f"{number} is out of range. Use 1 to {most:,}.")
        return number
    if key in ("prologue", "directives"):
        lines = [
            as_text(line, path, 10_000) for line in (value if isinstance(value, list | tuple) else [value])
        ]
        return tuple(lines if key == "prologue" else (_directive(line, path) for line in lines))
    text = as_text(str(value) if isinstance(value, time | Path) else value, path, 4096).strip()
    if key in _FORMS:
        if not re.fullmatch(_FORMS[key][0], text, re.ASCII):
            raise PresetError(
                path, f"{shown(text)} is not in the right form. Write it like {_FORMS[key][1]}."
            )
        return text
    place = expand_path(text).absolute()
    if (key in FILE_KEYS and not place.is_file()) or not str(place).isprintable():
        raise PresetError(path, f"there is no file {place}. Check the path.")
    if key == "scheduler_file":
        with suppress(OSError), place.open("rb") as file:
            if (start := file.read(100).lstrip()) and not start.startswith(b"{"):  # Dask may be writing it
                raise PresetError(path, f"{place} is not what 'dask scheduler --scheduler-file' writes.")
    return str(place)


def _directive(line: str, path: str) -> str:
    line = line.strip().removeprefix("#SBATCH").strip()
    if not line.startswith("-") or not line.isprintable():
        raise PresetError(path, f'{shown(line)} is not one option of sbatch. Write it like "--exclusive".')
    option = re.split(r"[= ]", line)[0] if line.startswith("--") else line[:2]
    for pattern, advice in _OWN_DIRECTIVES.items():
        if re.fullmatch(pattern, option):
            raise PresetError(path, f"{option} cannot be set here. {advice}.")
    return line
