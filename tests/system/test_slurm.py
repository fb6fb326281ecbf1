"""Slurm, played by stand-ins. The scheduler and the workers are real, on 127.0.0.1."""

import os
import shutil
import signal
import socket
import stat
import subprocess
from contextlib import contextmanager
from pathlib import Path

import dask.config
import psutil
import pytest

import episweep
from episweep.api.clusters import resolve
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim import machine
from episweep.sim.cluster.settings import Slurm
from episweep.sim.cluster.slurm import commands, pool, private_scheduler, script
from tests.support.dask_cluster import is_greeted
from tests.support.fake_slurm import FakeSlurm
from tests.support.helpers import arrays, endless, grid, invoke, wait_until, write_preset
from tests.support.terminal import EPISWEEP


@pytest.fixture
def site(tmp_path, monkeypatch):
    fake = FakeSlurm(tmp_path / "slurm")
    fake.keys = tmp_path / "the $HOME; x"
    fake.settings = {"cores": 1, "memory": "1G", "host": "127.0.0.1", "shared_folder": str(fake.keys)}
    monkeypatch.setenv("PATH", f"{fake.folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    monkeypatch.setenv("SBATCH_JOB_NAME", "mine")
    monkeypatch.setattr(pool, "QUEUE_POLL_SECONDS", 0.1)
    monkeypatch.setattr(pool, "FIRST_RETRY_SECONDS", 0.05)
    return fake


@contextmanager
def sweeping(site, preset=None, **settings):
    sweep = Sweep.create(episweep.load_preset(preset or endless()), Workers(cluster=site.settings | settings))
    try:
        yield sweep.start(), episweep.open_run(sweep.path)
    finally:
        sweep.stop()
        sweep.wait()


def assert_nothing_is_left(site, run):
    wait_until(lambda: not any(map(psutil.pid_exists, site.pids())), timeout=20)
    assert site.queued() == list(site.keys.iterdir()) == [] and not (run.path / "episweep-jobs.json").exists()


def test_a_sweep_is_private_outlasts_a_refusal_and_leaves_nothing(site):
    def listening(pid):
        return [link.laddr for link in psutil.Process(pid).net_connections() if link.status == "LISTEN"]

    site.behave(runs_jobs=True)
    with sweeping(site) as (_, run):
        wait_until(lambda: run.refresh().progress.runs)
        (keys,), (worker,), (ours,) = site.keys.iterdir(), site.pids(), listening(os.getpid())
        assert [stat.S_IMODE(path.stat().st_mode) for path in (keys, keys / "key")] == [0o700, 0o600]
        assert "dask_worker" in " ".join(psutil.Process(worker).cmdline()) and len(listening(worker)) == 1
        address = f"tls://{ours.ip}:{ours.port}"
        assert is_greeted(address, keys / "ca_file", keys / "cert", keys / "key")
        assert not is_greeted(address, keys / "ca_file") and len(site.submitted()) == 1
        caught = int(Path(f"/proc/{worker}/status").read_text().split("SigCgt:")[1].split()[0], 16)
        assert not caught >> (signal.SIGTERM - 1) & 1

        site.behave(sbatch="Required partition not available (inactive or drain)")
        os.kill(worker, signal.SIGTERM)
        wait_until(lambda: "inactive or drain" in invoke("status").stdout)
        site.behave(sbatch=None)
        runs = run.refresh().progress.runs
        wait_until(lambda: run.refresh().progress.runs > runs + 20 and not run.progress.warning)
    assert run.refresh().state == "paused" and not list(run.path.glob("*.log"))
    assert_nothing_is_left(site, run)


def test_stopping_in_mid_submission_cancels_every_job(site):
    site.behave(delay=0.3)
    with sweeping(site, jobs=25) as (_, run):
        wait_until(lambda: len(site.submitted()) >= 3)
    assert len(site.submitted()) < 10
    assert_nothing_is_left(site, run)


def test_a_job_whose_id_never_came_is_cancelled_too(site, monkeypatch):
    monkeypatch.setattr(commands, "SUBMIT_SECONDS", 0.5)
    site.behave(delay=5)
    with sweeping(site) as (_, run):
        wait_until(lambda: "sbatch did not answer" in run.refresh().progress.warning and site.queued())
    assert_nothing_is_left(site, run)


def test_a_silent_queue_submits_nothing_and_a_failed_cancel_is_reported_then_made_good(site, monkeypatch):
    monkeypatch.setattr(commands, "QUERY_SECONDS", 0.3)
    with sweeping(site, jobs=2) as (sweep, run):
        wait_until(lambda: len(site.queued()) == 2)
        site.behave(squeue="hang", scancel="Unable to contact slurm controller")
        wait_until(lambda: "squeue did not answer" in run.refresh().progress.waiting_for)
    assert len(site.submitted()) == 2 and run.refresh().state == "paused"
    assert "left (1, 2)" in sweep.left_behind and "left (1, 2)" in invoke("status").stderr
    assert invoke("stop", run.name).exit_code == 1
    site.behave(scancel=None)
    assert invoke("stop", run.name).exit_code == 0
    assert_nothing_is_left(site, run)


def test_after_a_kill_the_next_resume_stop_or_delete_cancels_what_is_left(site, tmp_path):
    write_preset(tmp_path / "config/episweep/clusters.toml", {"site": site.settings | {"jobs": 2}})
    command = [
        *EPISWEEP,
        "run",
        write_preset(tmp_path / "p.toml", grid()),
        "--cluster=site",
        "--out=run",
        "-q",
    ]
    with subprocess.Popen(command) as process:
        try:
            wait_until(lambda: len(site.queued()) == 2)
            shutil.copytree("run", "copy")
            episweep.open_run("copy").delete()
            assert len(site.queued()) == 2
        finally:
            process.kill()
    jobs = {path: path.read_text() for path in site.queued()}
    for number, action in enumerate((episweep.resume, episweep.Run.stop, episweep.Run.delete)):
        for path, name in jobs.items():
            path.write_text(name)
        run = episweep.open_run(shutil.copytree("run", f"run{number}"))
        action(run)
        assert_nothing_is_left(site, run)
    assert arrays(Path("run0")) == arrays(episweep.run(grid()).path)


def test_a_run_that_went_wrong_keeps_its_logs(site):
    site.behave(runs_jobs=True)
    with sweeping(site, prologue="echo no such module; exit 1") as (sweep, run):
        assert sweep.wait(60) and "no such module" in str(sweep.error)
    assert (run.path / "episweep-job-1.log").read_text() == "no such module\n"
    assert_nothing_is_left(site, run)
    run.delete()
    assert not run.path.exists()


def test_mistakes_are_refused_at_once(site, monkeypatch):
    with pytest.raises(episweep.InputError, match='needs memory = "4'):
        episweep.run(grid(), cluster=site.settings | {"memory": "230MB"})
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(episweep.EpisweepError, match="Cannot listen"),
    ):
        episweep.run(grid(), cluster=site.settings | {"port": taken.getsockname()[1]})
    site.behave(sbatch="invalid partition specified: nope")
    with pytest.raises(episweep.EpisweepError, match="invalid partition"):
        episweep.run(grid(), cluster=site.settings)
    monkeypatch.setattr("episweep.api.clusters.named_clusters", lambda: {"site": site.settings})
    assert invoke("run", "quick", "--cluster", "site").stderr.endswith(" --cluster=site\n")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "256")
    assert "episweep itself needs" in invoke("run", "quick").stderr
    assert site.submitted() == list(site.keys.iterdir()) == []


def test_the_script_has_the_sites_needs_and_jobqueue_yaml_only_fills_gaps(site):
    given = {
        "cores": 2,
        "memory": "64G",
        "qos": "long",
        "constraint": "a|b",
        "reservation": "r",
        "account": "me",
    }
    settings = resolve(
        given | {"interface": "lo", "directives": ["#SBATCH --exclusive"], "walltime": "2:00"}, {}
    )
    theirs = {
        "job-cpu": 48,
        "cores": 48,
        "queue": "q",
        "account": "lab",
        "job-extra-directives": ["--nice=5"],
    }
    with dask.config.set({"jobqueue.slurm": theirs}):
        text = script.job_script(
            script.with_site_defaults(settings), "job", Path("/k"), "tls://x:1", "10.0.0.1"
        )
    directives = [line.removeprefix("#SBATCH ") for line in text.splitlines() if line.startswith("#SBATCH")]
    assert directives[:2] == ["--nice=5", "--exclusive"] and "48" not in "".join(directives)
    expected = (
        "cpus-per-task=2 mem=65536M time=2:00 partition=q account=me qos=long constraint=a|b reservation=r"
    )
    assert {f"--{word}" for word in expected.split()} <= set(directives)
    assert text.splitlines()[-1].startswith("exec ") and "--interface=lo" in text


def test_a_host_name_on_loopback_is_pointed_out(site, monkeypatch):
    monkeypatch.setattr(private_scheduler.socket, "gethostname", lambda: "localhost")
    del site.settings["host"]
    with sweeping(site) as (_, run):
        wait_until(lambda: "which other nodes cannot reach" in run.refresh().progress.warning)
    assert not private_scheduler.doubt_about(Slurm(1, "1G"), "10.0.0.1")


@pytest.mark.parametrize(
    ("variables", "cpus", "mebibytes"),
    [
        ({"STEP_ID": 0, "CPUS_PER_TASK": 1, "CPUS_ON_NODE": 2, "MEM_PER_CPU": 300}, 1, 300),
        ({"CPUS_PER_TASK": 1, "CPUS_ON_NODE": 3, "MEM_PER_CPU": 100}, 3, 300),
        ({"STEP_ID": 0, "CPUS_ON_NODE": 1, "MEM_PER_NODE": 200}, 1, 200),
    ],
)
def test_slurms_own_variables_are_obeyed(variables, cpus, mebibytes, monkeypatch, tmp_path):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "none")
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert (machine.allowed_cpus(), machine.allowed_memory()) == (cpus, mebibytes << 20)
