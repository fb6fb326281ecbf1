"""What Dask costs, and how many jobs a second one coordinator can hand out."""

import tempfile
import time
from pathlib import Path
from unittest import mock

import episweep
from benchmarks.timing import duration, row
from episweep.sim.cluster import executor
from tests.support.dask_cluster import LoopbackCluster


def rows():
    with tempfile.TemporaryDirectory() as folder, LoopbackCluster(Path(folder), workers=2) as cluster:
        episweep.run("quick", cluster=cluster.settings)
        for preset, name, value in (
            ("size-curves", "runs", 2048),
            ("thresholds", "precision", 0.00005),
            ("thresholds", "precision", 0.0001),
        ):
            overheads, walls = [], []
            for where in ({"threads": 2}, {"cluster": cluster.settings}):
                manifest = episweep.run(preset, {name: value}, **where)._reader.manifest
                overheads.append(100 * (1 - manifest.work_seconds / 2 / manifest.wall_seconds))
                walls.append(duration(manifest.wall_seconds))
            measured = f"{walls[1]}; on threads {walls[0]} and {overheads[0]:.1f}%"
            yield row(
                f"Two Dask workers, `{preset}` with {name} = {value:g}: % of their time outside batches",
                measured,
                overheads[1],
            )
        yield from cheapest_outbreaks(cluster)
        yield from ceiling(cluster)


def cheapest_outbreaks(cluster):
    """The workers' seconds for each of the coordinator's, which is how many cores it can feed."""
    for keep, runs in (("all", 10**8), ("summary", 10**9)):
        preset = {"model": "smallworld", "runs": runs, "keep": keep, "parameters": {"L": 8, "T": 0.01}}
        began = time.process_time()
        with mock.patch.object(executor, "JOBS_PER_SECOND", 1e-3):  # jobs as long as on a large cluster
            run = episweep.run(preset, cluster=cluster.settings)
        spent, work = time.process_time() - began, run._reader.manifest.work_seconds
        run.delete()
        measured = f"{duration(work)} / {duration(spent)}"
        yield row(f'Cores fed with the cheapest outbreaks, keep = "{keep}"', measured, work / spent)


def ceiling(cluster):
    """Jobs of one tiny batch each, to 64 threads. The scheduler and workers share this machine's cores."""
    for _ in range(2):
        cluster.add_worker(threads=31)
    tiny = {"model": "smallworld", "seed": 1, "runs": 8, "parameters": {"L": 8, "T": "0 to 0.4 by 0.0001"}}
    episweep.run(tiny, cluster=cluster.settings)
    with (
        mock.patch.object(executor, "LONGEST_JOB", 1e-6),
        mock.patch.object(executor.DaskExecutor, "job_seconds", 1e-6),
        mock.patch.object(executor, "TINY_JOB", 0),  # as tasks, like the long jobs that they stand for
    ):
        wall, cpu = time.perf_counter(), time.process_time()
        with mock.patch.object(
            executor.DaskExecutor, "submit", autospec=True, side_effect=executor.DaskExecutor.submit
        ) as submit:
            episweep.run(tiny, {"runs": 1}, cluster=cluster.settings)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    work = "The coordinator's ceiling: jobs per second, one batch each"
    yield row(
        work,
        f"{duration(cpu / submit.call_count)} of its CPU per job",
        submit.call_count / wall,
    )
