"""A real Dask scheduler and worker processes on 127.0.0.1, with mutual TLS."""

import signal
import subprocess
import sys

import pytest
from distributed import Client, Security

import episweep
from episweep.analysis.planning.plans import plan_for
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim.cluster import executor
from episweep.sim.cluster.settings import ExistingScheduler
from episweep.sim.data.dataset import Dataset
from episweep.sim.registry import get_model
from episweep.sim.running import runner
from episweep.sim.running.executor import Batch, Job
from episweep.sim.running.scheduler import Scheduler
from episweep.sim.sampling.collected import Counts
from tests.support.dask_cluster import LoopbackCluster, is_greeted
from tests.support.helpers import arrays, endless, grid, invoke, search, wait_until, write_preset
from tests.support.networks import data

SYNERGY = {
    "model": "synergy",
    "seed": 1,
    "parameters": {"L": 32, "beta": 1},
    "threshold": {"precision": 0.03},
}
SARS = {"model": "superspreader", "seed": 1, "runs": 500, "parameters": {"network": ["groups", "lattice"]}}
STAGED = grid(5000, L=100, T=[0.3, 0.4]) | {"sampling": "staged"}
CURVES = grid(rewire_every=0) | {"algorithm": "newman-ziff"}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("dask"), workers=2) as cluster:
        yield cluster


def started(preset, cluster):
    sweep = Sweep.create(episweep.load_preset(preset), Workers(cluster=cluster.settings)).start()
    return sweep, episweep.open_run(sweep.path)


@pytest.mark.parametrize(
    "preset",
    [search(), CURVES, SYNERGY, SARS, STAGED, STAGED | {"keep": "summary"}, search() | {"keep": "summary"}],
    ids=["search", "newman-ziff", "synergy", "sars", "staged", "staged summary", "summary search"],
)
def test_every_model_gives_the_local_arrays(preset, shared):
    local, remote = episweep.run(preset), episweep.run(preset, cluster=shared.settings)
    assert arrays(local.path) == arrays(remote.path) and local.thresholds == remote.thresholds


def test_data_reach_each_worker_once_and_not_with_every_job(shared, monkeypatch):
    pickled, plain = [], Dataset.__getstate__
    monkeypatch.setattr(Dataset, "__getstate__", lambda self: pickled.append(1) or plain(self))
    preset = episweep.load_preset(data.network_file(), {"precision": "5%"})
    local, remote = episweep.run(preset), episweep.run(preset, cluster=shared.settings)
    assert arrays(local.path) == arrays(remote.path) and local.thresholds == remote.thresholds
    assert 1 <= len(pickled) <= 2


@pytest.mark.parametrize(("seconds", "tasks"), [([0.3, 0.3], 2), ([0.01, 0.3], 0), ([0.01, 5], 1)])
def test_full_jobs_are_tasks_unless_tiny_ones_are_about(seconds, tasks, shared, monkeypatch, tmp_path):
    submitted, plain = [], Client.submit
    monkeypatch.setattr(
        Client, "submit", lambda *args, **kwargs: submitted.append(1) or plain(*args, **kwargs)
    )
    model, dask = get_model("smallworld"), executor.DaskExecutor(ExistingScheduler(**shared.settings))
    batch = Batch((model.point({"L": 10, "T": 0.3}),), range(5))
    dask.start(model, tmp_path)
    try:
        wait_until(dask.workers)
        futures = [dask.submit(Job(get_model("smallworld"), 1, (batch,), 60, seconds=s)) for s in seconds]
        assert [future.result(120)[0].count for future in futures] == [5, 5]
    finally:
        dask.close()
    assert len(submitted) == tasks


def test_a_run_moves_between_here_and_a_named_cluster(shared, tmp_path):
    write_preset(tmp_path / "config/episweep/clusters.toml", {"lab": shared.settings})
    run = episweep.run(grid(100))
    assert invoke("resume", run.name, "--runs", "300", "--cluster", "lab").exit_code == 0
    flags = [
        f"--{name.replace('_', '-')}={value}" for name, value in shared.settings.items() if "tls" in name
    ]
    assert invoke("resume", run.name, "--runs", "500", "--cluster", shared.address, *flags).exit_code == 0
    assert arrays(episweep.resume(run, runs=700).path) == arrays(episweep.run(grid(700)).path)


def test_a_killed_worker_loses_nothing(shared):
    preset = grid(1500, L=500, T=0.4)
    sweep, run = started(preset, shared)
    wait_until(lambda: sum(machine.runs_per_second > 0 for machine in run.refresh().progress.machines) == 2)
    shared.workers.pop().kill()
    assert run.refresh().state == "running"
    wait_until(lambda: len(run.refresh().progress.machines) == 1)
    shared.add_worker()
    assert sweep.wait(120) and sweep.error is None
    assert arrays(run.path) == arrays(episweep.run(preset).path)


def test_a_client_with_no_certificate_or_a_strangers_is_refused(shared, monkeypatch, tmp_path):
    ca_file, cert, key = (shared.settings[f"tls_{role}"] for role in ("ca_file", "cert", "key"))
    assert is_greeted(shared.address, ca_file, cert, key) and not is_greeted(shared.address, ca_file)
    stranger = Security.temporary()
    (tmp_path / "stranger.pem").write_text(stranger.tls_client_cert + stranger.tls_client_key)
    monkeypatch.setattr(executor, "CONNECT_SECONDS", 1)
    with pytest.raises(episweep.EpisweepError, match="Cannot connect"):
        episweep.run(
            grid(), cluster={"address": shared.address, "tls_ca_file": ca_file, "tls_cert": "stranger.pem"}
        )
    assert episweep.open_run("latest").points == []


def test_waiting_another_engine_and_a_lost_scheduler(tmp_path):
    with LoopbackCluster(tmp_path, workers=0) as cluster:
        sweep, run = started(grid(), cluster)
        wait_until(lambda: "waiting for workers to join" in run.refresh().progress.waiting_for)
        cluster.add_worker(
            "from episweep.sim.models.smallworld.model import SmallWorld;"
            "from episweep.sim.traits import Migration; SmallWorld.migration = Migration(99)"
        )
        assert sweep.wait(60) and "engine 99" in str(sweep.error) and run.refresh().points == []
        cluster.workers.pop().kill()

        preset = grid(1000, L=500, T=0.4)
        sweep, run = started(preset, cluster)
        cluster.add_worker()
        wait_until(lambda: run.refresh().points)
        cluster.scheduler.kill()
        assert sweep.wait(90) and "is lost" in str(sweep.error)
    assert arrays(episweep.resume(run).path) == arrays(episweep.run(preset).path)


def test_a_worker_that_dask_has_paused_is_shown_as_such(tmp_path):
    with LoopbackCluster(tmp_path, workers=0) as cluster:
        cluster.add_worker("import dask; dask.config.set({'distributed.worker.memory.pause': 1e-6})")
        sweep, run = started(endless(), cluster)
        try:
            wait_until(
                lambda: "Dask has paused 1" in run.refresh().progress.warning and not run.progress.workers
            )
            assert run.progress.seconds_left is None
        finally:
            sweep.stop()
            sweep.wait()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"cores": 4, "memory": "8GB", "partition": "a\n#SBATCH -x"}, "lab.partition: "),
        ({"cores": 4, "memory": "$(reboot)"}, "lab.memory: "),
        ({"cores": 4, "memroy": "8GB"}, "Did you mean 'memory'?"),
        ({"cores": 4, "memory": "8GB", "directives": ["--mem=1G"]}, "Give 'memory' instead"),
        ({"cores": 4, "memory": "8GB", "directives": ["--nice\nreboot"]}, "not one option of sbatch"),
        ({"cores": 4, "memory": "8GB", "host": "a", "interface": "ib0"}, "Keep one"),
        ({"cores": 4}, "lab.memory: is missing"),
        ({"cores": 4, "address": "127.0.0.1:1"}, "Keep to one"),
        ({"address": "tls://127.0.0.1:1", "tls_ca_file": __file__}, "TLS is mutual"),
        ({"scheduler_file": "none.json"}, "there is no file"),
        ({"scheduler_file": __file__}, "is not what 'dask scheduler"),
    ],
)
def test_wrong_settings(table, message, tmp_path):
    write_preset(tmp_path / "config/episweep/clusters.toml", {"lab": table})
    result = invoke("run", "quick", "--cluster", "lab")
    assert result.exit_code == 2 and "clusters.toml" in result.stderr and message in result.stderr


def test_a_missing_heading_and_missing_keys_are_named(shared, tmp_path):
    write_preset(tmp_path / "config/episweep/clusters.toml", {"address": shared.address})
    assert "a line such as [lab]" in invoke("run", "quick", "--cluster", "lab").stderr
    assert "needs 'tls_ca_file'" in invoke("run", "quick", "--cluster", shared.address).stderr


def test_a_worker_that_hangs_is_pointed_out(shared, monkeypatch):
    monkeypatch.setattr(executor, "OVERDUE_SECONDS", 0)
    monkeypatch.setattr(runner, "OVERRUN", 1)
    sweep, run = started(endless(), shared)
    living = [worker for worker in shared.workers if worker.poll() is None]
    try:
        wait_until(lambda: run.refresh().progress.runs)
        for worker in living:
            worker.send_signal(signal.SIGSTOP)
        wait_until(lambda: "or a hung worker" in run.refresh().progress.warning)
    finally:
        for worker in living:
            worker.send_signal(signal.SIGCONT)
        sweep.stop()
        sweep.wait()


def test_without_the_extra(monkeypatch):
    monkeypatch.setattr("episweep.api.extras.find_spec", lambda name: None)
    result = invoke("run", "quick", "--cluster", "lab")
    assert result.exit_code == 2 and "pip install '.[cluster]'" in result.stderr


def test_a_long_sweep_has_work_ready_for_hundreds_of_cores():
    preset = episweep.load_preset("paper-full")
    scheduler = Scheduler(plan_for(preset), Counts(), preset.outcomes.itemsize)
    while scheduler.advance():
        pass
    assert all(scheduler.take(1.0, idle) for idle in range(1000, 0, -1))


def test_loading_the_cluster_code_leaves_ctrl_c_alone():
    script = (
        "import signal; signal.signal(2, signal.default_int_handler)\n"  # a background job starts without it
        "import episweep.sim.cluster.executor; assert signal.getsignal(2) is signal.default_int_handler"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
