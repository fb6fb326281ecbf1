"""The job script of a Dask worker. Nothing from a preset enters it."""

import shlex
import sys
from dataclasses import replace
from ipaddress import ip_address
from pathlib import Path

import dask.config

from episweep.sim.cluster import worker
from episweep.sim.cluster.settings import Slurm

LOOPBACK = "127.0.0.1:0"
KEY_FILES = ("ca_file", "cert", "key")


def with_site_defaults(settings: Slurm) -> Slurm:
    """What clusters.toml leaves open may come from dask-jobqueue's settings. Its sizes never do."""
    site = dask.config.get("jobqueue.slurm", None) or {}

    def given(*names: str) -> str | None:
        values = (site.get(spelling) for name in names for spelling in (name, name.replace("-", "_")))
        return next(filter(None, values), None)

    return replace(
        settings,
        partition=settings.partition or given("queue"),
        account=settings.account or given("account", "project"),
        interface=settings.interface or (None if settings.host else given("interface")),
        directives=(*(given("job-extra-directives", "job-extra") or ()), *settings.directives),
        prologue=(*(given("job-script-prologue", "env-extra") or ()), *settings.prologue),
    )


def sbatch_options(settings: Slurm, name: str, keys: Path) -> dict[str, object]:
    options = {
        "job-name": name,
        "output": shlex.quote(f"{str(keys).replace('%', '%%')}/%j.log"),
        "nodes": 1,
        "ntasks": 1,
        "cpus-per-task": settings.cores,
        "mem": f"{settings.mebibytes}M",
        "time": settings.walltime,
    }
    optional = ("partition", "account", "qos", "constraint", "reservation")
    return options | {option: getattr(settings, option) for option in optional if getattr(settings, option)}


def job_script(settings: Slurm, name: str, keys: Path, address: str, ip: str) -> str:
    """Of two directives for one option the later counts, so ours come last."""
    command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker", address, "--protocol=tls"]
    command += [f"--nthreads={settings.cores}", "--no-nanny", "--death-timeout=60"]
    command += ["--memory-limit=0"]  # Dask would pause a worker for good, since it has nothing to spill
    command += ["--no-dashboard", f"--dashboard-address={LOOPBACK}", f"--preload={worker.__name__}"]
    command += [f"--tls-{role.replace('_', '-')}={keys / role}" for role in KEY_FILES]
    if settings.interface:
        command.append(f"--interface={settings.interface}")
    elif ip_address(ip).is_loopback:
        command.append(f"--host={ip}")
    ours = [f"--{option}={value}" for option, value in sbatch_options(settings, name, keys).items()]
    lines = [
        "#!/usr/bin/env bash",
        *(f"#SBATCH {directive}" for directive in (*settings.directives, *ours)),
        *settings.prologue,
        "export DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='[]'",
        f"exec {shlex.join(command)}",  # so that Slurm's signals reach the worker itself
    ]
    return "\n".join(lines) + "\n"
