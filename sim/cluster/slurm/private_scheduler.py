"""A Dask scheduler in this process that only its own workers can talk to."""

import os
import socket
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from ipaddress import ip_address
from pathlib import Path

import platformdirs
from distributed import Scheduler, Security

from episweep.sim.cluster.settings import Slurm
from episweep.sim.cluster.slurm.leftovers import KEYS_PREFIX, remove_keys
from episweep.sim.cluster.slurm.script import KEY_FILES, LOOPBACK
from episweep.sim.errors import EpisweepError
from episweep.sim.store import files
from episweep.sim.store.lock import Lock, current_holder
from episweep.sim.store.retries import RetryingFile, with_retries


@contextmanager
def private_folder(settings: Slurm) -> Iterator[Path]:
    """A folder that only this user can enter. Those that killed processes left behind are removed too."""
    home = Path(settings.shared_folder or platformdirs.user_cache_path("episweep"))
    files.make_folder(home)
    for old in files.entries(home):
        if old.name.startswith(KEYS_PREFIX) and files.signature(old / files.LOCK) and not current_holder(old):
            remove_keys(old)
    with files.writing(home):
        folder = Path(with_retries(home, tempfile.mkdtemp, "", KEYS_PREFIX, str(home)))
    lock = Lock(folder)
    try:
        yield folder
    finally:
        lock.release()
        remove_keys(folder)


@asynccontextmanager
async def private_scheduler(settings: Slurm, keys: Path) -> AsyncIterator[Scheduler]:
    """It speaks only mutual TLS, with a key that is made for this run and put in the folder."""
    security = Security.temporary()
    for role in KEY_FILES:
        with (
            files.writing(keys),
            RetryingFile(keys / role, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600) as file,
        ):
            file.write(security.get_tls_config_for_role("worker")[role].encode())
    if settings.interface:
        where = {"interface": settings.interface}
    else:
        where = {"host": settings.host or socket.gethostname()}
    try:
        scheduler = await Scheduler(
            **where,
            port=settings.port,
            protocol="tls",
            security=security,
            dashboard=False,
            dashboard_address=LOOPBACK,
        )
    except (OSError, ValueError, RuntimeError) as error:
        raise EpisweepError(
            f"Cannot listen for workers on {next(iter(where.values()))}: {error.__cause__ or error}. "
            "Check the cluster's host, interface and port."
        ) from error
    async with scheduler:
        scheduler.http_server.stop()  # Dask opens it even with no dashboard
        yield scheduler


def doubt_about(settings: Slurm, ip: str) -> str:
    if settings.host or settings.interface or not ip_address(ip).is_loopback:
        return ""
    return (
        f"this machine's name, {socket.gethostname()}, resolves to {ip}, which other nodes cannot reach: "
        "set the cluster's host or interface"
    )
