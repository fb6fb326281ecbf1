"""The CPUs and memory that this process may use, which under Slurm is less than the node has."""

import math
import os
import resource
from collections.abc import Iterator
from pathlib import Path

CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")


def allowed_cpus() -> int:
    """The affinity mask, cut down to the cgroup's CPU quota and to what Slurm gave."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for folder in _cgroup_folders("cpu"):
        quota = _numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(quota) == 2:
            allowed_time, period = quota
            limits.append(math.ceil(allowed_time / period))
    return min(limits + _slurm_cpus())


def allowed_memory() -> int:
    """Bytes: the least of physical memory, the cgroup's limit, what Slurm gave, and `ulimit -v`."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space)
    for folder in _cgroup_folders("memory"):
        limits += _numbers(folder, "memory.max") or _numbers(folder, "memory.limit_in_bytes")
    per_cpu = [each * cpus for each in _variable("SLURM_MEM_PER_CPU") for cpus in _slurm_cpus()]
    limits += [mebibytes << 20 for mebibytes in _variable("SLURM_MEM_PER_NODE") or per_cpu]
    return min(limits)


def used_memory() -> int:
    """This process's resident bytes; where Linux's count is missing, their peak."""
    if pages := _text(Path("/proc/self/statm")).split():
        resident_pages = int(pages[1])
        return resident_pages * os.sysconf("SC_PAGE_SIZE")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def format_bytes(count: float) -> str:
    if count < 1e6:
        return f"{count / 1e3:.0f} kB"
    if count >= 1e9:
        return f"{count / 1e9:,.1f} GB"
    return f"{count / 1e6:.0f} MB"


def _slurm_cpus() -> list[int]:
    """A task of srun has its own share; a batch script has all that the job has on its node."""
    per_task = _variable("SLURM_CPUS_PER_TASK")
    on_node = _variable("SLURM_CPUS_ON_NODE")
    is_step = os.environ.get("SLURM_STEP_ID", "").isdecimal()
    if is_step:
        return per_task or on_node
    return on_node or per_task


def _variable(name: str) -> list[int]:
    """Its number, unless it has none above 0."""
    text = os.environ.get(name, "")
    return [int(text)] if text.isdecimal() and int(text) else []


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's cgroup (version 1 or 2) and its ancestors, any of which may set a limit."""
    for line in _text(OWN_CGROUPS).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            relative = Path(path.lstrip("/"))
            yield from (CGROUP_ROOT / controllers / part for part in (relative, *relative.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """The numbers in these files, or none where a word ("max", "-1") says there is no limit."""
    words = [word for name in names for word in _text(folder / name).split()]
    return [int(word) for word in words] if all(word.isdigit() for word in words) else []


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
