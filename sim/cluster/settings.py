"""The two ways to reach a cluster."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExistingScheduler:
    address: str | None = None
    scheduler_file: str | None = None
    tls_ca_file: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None


@dataclass(frozen=True)
class Slurm:
    """Workers to start as Slurm jobs. `cores`, `memory` and `walltime` are per job."""

    cores: int
    memory: str
    walltime: str = "01:00:00"
    jobs: int = 1
    partition: str | None = None
    account: str | None = None
    host: str | None = None
    """The name or address at which compute nodes reach this machine; by default its host name."""
    shared_folder: str | None = None
    """Where keys and job logs are kept while the run lasts. Compute nodes must see it."""
    prologue: tuple[str, ...] = ()
    """Shell lines that each job runs first."""


ClusterSettings = ExistingScheduler | Slurm
