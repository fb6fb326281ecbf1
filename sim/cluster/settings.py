"""The two ways to reach a cluster."""

import math
import re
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
    qos: str | None = None
    constraint: str | None = None
    reservation: str | None = None
    directives: tuple[str, ...] = ()
    """Further options of sbatch."""
    interface: str | None = None
    port: int = 0
    """The scheduler's; by default any."""
    host: str | None = None
    """The name or address at which compute nodes reach this machine; by default its host name."""
    shared_folder: str | None = None
    """Where keys and job logs are kept while the run lasts. Compute nodes must see it."""
    prologue: tuple[str, ...] = ()
    """Shell lines that each job runs first."""

    @property
    def mebibytes(self) -> int:
        """As Slurm counts: a G is 1024 M, however it is spelt."""
        number, unit = re.findall(r"([\d.]+) ?(\w)", self.memory)[0]
        mebibytes_per_unit: int = 1024 ** "MGT".index(unit.upper())
        return math.ceil(float(number) * mebibytes_per_unit)


ClusterSettings = ExistingScheduler | Slurm
