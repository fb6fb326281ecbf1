"""Where a sweep's batches run: this machine's threads, or a cluster."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import ClassVar

from episweep.api.clusters import Cluster, resolve
from episweep.api.presets import affordable_threads, spare_memory, working_memory
from episweep.sim.cluster.settings import ClusterSettings, Slurm
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.sim.running.executor import Executor, ThreadExecutor
from episweep.sim.running.scheduler import BATCH_BYTES

WORKER_MEMORY = 400_000_000
"""Python, Dask and numba, while it compiles."""


@dataclass(frozen=True)
class Workers:
    """The fields are the command line's options."""

    threads: int | None = None
    cluster: Cluster | None = None
    tls_ca_file: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None
    niceness: ClassVar[int] = 0

    def settings(self) -> ClusterSettings | None:
        tls = {name: value for name, value in asdict(self).items() if name.startswith("tls") and value}
        if self.cluster is None:
            if tls:
                raise InputError("The TLS files are for a scheduler. Name it with --cluster.")
            return None
        if self.threads is not None:
            raise InputError(
                "A cluster's workers have their own threads. Give --threads or --cluster, not both."
            )
        return resolve(self.cluster, tls)

    def executor_for(self, preset: Preset) -> Callable[[], Executor]:
        """Checks now that the preset can run there, and makes the executor later."""
        if settings := self.settings():
            spare_memory(preset)
            if isinstance(settings, Slurm):
                _check_memory(preset, settings)
            return partial(_dask_executor, settings)
        return partial(ThreadExecutor, affordable_threads(preset, self.threads), self.niceness)

    def arguments(self) -> list[str]:
        return [
            f"--{name.replace('_', '-')}={value}" for name, value in asdict(self).items() if value is not None
        ]


def _check_memory(preset: Preset, settings: Slurm) -> None:
    per_thread, shared = working_memory(preset)
    needed = WORKER_MEMORY + shared + settings.cores * (per_thread + 2 * BATCH_BYTES * (preset.keep == "all"))
    if needed > settings.mebibytes << 20:
        raise InputError(
            f'{preset.name}: a Slurm job of {settings.cores} cores needs memory = "{(needed >> 20) + 1}M" '
            f'for this, and the cluster asks for "{settings.memory}". Raise that, or lower its cores.'
        )


def _dask_executor(settings: ClusterSettings) -> Executor:
    from episweep.sim.cluster.executor import DaskExecutor

    return DaskExecutor(settings)
