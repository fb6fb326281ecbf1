"""Sweeps through a real one-node Slurm, ended in every way: python -m scripts.slurm_sweep

For Debian, as root. It installs Slurm if need be, and runs it in a network namespace of its own.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil

import episweep
from tests.support.helpers import arrays, command, endless, search, wait_until, write_preset
from tests.support.sandbox import sandbox
from tests.support.terminal import EPISWEEP

CONFIGURATION = """ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=short Nodes=localhost Default=YES State=UP
PartitionName=hidden Nodes=localhost Hidden=YES State=UP
"""


def output_of(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True).stdout.strip()


def start_slurm(folder, stack):
    def daemon(*arguments):
        process = stack.enter_context(
            subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        )
        stack.callback(process.terminate)

    subprocess.run("ip link set lo up && ip address add 127.0.0.2/8 dev lo", shell=True, check=True)
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    places = {"key-file": "key", "socket": "socket", "pid-file": "pid", "seed-file": "seed"}
    daemon(
        "munged",
        "--foreground",
        "--force",
        *(f"--{option}={folder}/munge.{name}" for option, name in places.items()),
    )
    wait_until((folder / "munge.socket").exists)
    daemon("slurmctld", "-D")
    daemon("slurmd", "-D", "-N", "localhost")
    wait_until(lambda: output_of("sinfo", "--noheader", "--format=%t") == "idle")


def jobs():
    return output_of("squeue", "--all", "--noheader", "--format=%i").split()


def set_partition(state):
    subprocess.run(["scontrol", "update", "PartitionName=short", f"State={state}"], check=True)


class Trial:
    def __init__(self, folder):
        self.folder, self.keys = folder, folder / "shared keys"
        usual = {"cores": 1, "memory": "1G", "walltime": "1", "jobs": 2, "shared_folder": str(self.keys)}
        usual["interface"] = "lo"
        clusters = {
            "slurm": usual | {"partition": "short", "port": 18786, "directives": ["--comment=trial"]},
            "hidden": usual | {"partition": "hidden"},
            "many": usual | {"jobs": 25},
            "nowhere": usual | {"partition": "nope"},
            "broken": usual | {"prologue": ["echo no such module; exit 1"]},
        }
        write_preset(folder / "config/episweep/clusters.toml", clusters)
        self.search = write_preset(folder / "search.toml", search(0.0005))
        self.endless = write_preset(folder / "endless.toml", endless())

    def left_nothing(self, after):
        def workers():
            commands = (" ".join(one.info["cmdline"] or ()) for one in psutil.process_iter(["cmdline"]))
            return [line for line in commands if "dask_worker" in line and str(self.keys) in line]

        wait_until(lambda: not jobs() and not workers(), timeout=15)
        assert not list(self.keys.iterdir())
        print(f"No job, process or key is left after {after}.", flush=True)

    def finish(self):
        meddling = os.environ | {"SQUEUE_PARTITION": "short", "SBATCH_JOB_NAME": "mine"}
        for cluster, environment in (("slurm", None), ("hidden", meddling)):
            result = command("run", self.search, "--cluster", cluster, env=environment)
            assert result.returncode == 0, result.stderr
            assert arrays(episweep.open_run("search").path) == arrays(episweep.run(self.search).path)
            self.left_nothing(f"a search on '{cluster}' that gave the arrays of a local run")

    def fail(self):
        for name, expected in (("nowhere", "invalid partition"), ("broken", "no such module")):
            result = command("run", self.search, "--cluster", name, "--quiet")
            assert result.returncode == 1 and expected in result.stderr, result.stderr
            self.left_nothing(f"a failure ({expected})")
        assert list(episweep.open_run("search").path.glob("episweep-job-*.log"))

    def stop_in_mid_submission(self):
        (slow := self.folder / "slow/sbatch").parent.mkdir()
        slow.write_text(f'#!/bin/sh\n{shutil.which("sbatch")} "$@" && sleep 0.7\n')
        slow.chmod(0o755)
        environment = os.environ | {"PATH": f"{slow.parent}{os.pathsep}{os.environ['PATH']}"}
        for number in (signal.SIGTERM, signal.SIGKILL):
            with subprocess.Popen(
                [*EPISWEEP, "run", self.endless, "--cluster=many", "-q"], env=environment
            ) as process:
                wait_until(lambda: len(jobs()) >= 7)
                process.send_signal(number)
            if number == signal.SIGKILL:
                assert jobs() and command("stop", "latest").returncode == 0
            self.left_nothing(
                f"{number.name} in mid-submission" + ", and then `stop`" * (number == signal.SIGKILL)
            )

    def outlast_walltime_and_drain(self):
        set_partition("DOWN")
        command("run", self.endless, "--cluster", "slurm", "--detach")
        run = episweep.open_run("endless")
        try:
            wait_until(lambda: "PartitionDown" in run.refresh().progress.waiting_for)
            first = set(jobs())
            set_partition("UP")
            wait_until(lambda: run.refresh().progress.workers == 2)
            set_partition("DRAIN")
            wait_until(lambda: "drain" in run.refresh().progress.warning, timeout=240)
            print(command("status", run.name).stdout.strip())
            set_partition("UP")
            wait_until(lambda: not first & set(jobs()))
            runs = run.refresh().progress.runs
            wait_until(lambda: run.refresh().progress.workers == 2 and run.progress.runs > runs + 1000)
        finally:
            run.stop()
        self.left_nothing("a walltime, a drained partition and a stop")
        local = episweep.run(endless(), {"runs": min(row["runs"] for row in run.points)})
        for row in local.points:
            where = {"rewire_every": row["rewire_every"]}
            assert (run.outcomes(**where)[: row["runs"]] == local.outcomes(**where)).all()

    def one_cpu(self):
        asking = "from episweep.sim import machine as m; print(m.allowed_cpus(), m.allowed_memory() >> 20)"
        assert output_of("srun", "-c1", sys.executable, "-P", "-c", asking).split()[0] == "1"
        answer, python = self.folder / "answer", f"{sys.executable} -P -c '{asking}'"
        output_of("sbatch", "--wait", "-c1", "--mem=700M", f"--output={answer}", f"--wrap={python}")
        assert answer.read_text().split() == ["1", "700"]
        print("Under srun -c1 episweep takes one CPU, and under sbatch --mem=700M that much memory.")

    def the_manuals_batch_job(self):
        """A preset of one's own hides the shipped one, which takes hours."""
        page = (Path(__file__).parents[1] / "docs/clusters.md").read_text()
        (script := self.folder / "job.sh").write_text(re.search(r"```sh\n(#!.*?)```", page, re.DOTALL)[1])
        short = endless() | {"runs": 3000}
        write_preset(self.folder / "config/episweep/presets/paper-full.toml", short)
        os.environ["PATH"] += f"{os.pathsep}{Path(sys.executable).parent}"
        submit = ["sbatch", "--parsable", "--cpus-per-task=2", f"--chdir={self.folder}", str(script)]
        number, campaign = output_of(*submit), self.folder / "campaign"
        wait_until(lambda: (campaign / "run.toml").exists() and episweep.open_run(campaign).progress.runs)
        output_of("scancel", number)
        wait_until(lambda: not jobs())
        assert episweep.open_run(campaign).state == "paused"
        output_of(*submit)
        time.sleep(1)
        wait_until(lambda: not jobs(), timeout=240)
        assert arrays(campaign) == arrays(episweep.run(short).path)
        print("The manual's batch job paused on Slurm's signal, and finished when it was submitted again.")


def check(folder):
    trial = Trial(folder)
    trial.finish()
    trial.fail()
    trial.stop_in_mid_submission()
    trial.outlast_walltime_and_drain()
    trial.one_cpu()
    trial.the_manuals_batch_job()


if __name__ == "__main__":
    os.environ["PATH"] += os.pathsep + "/usr/sbin"
    if sys.argv[1:] != ["--inside"]:
        if not all(map(shutil.which, ("slurmctld", "munged", "ip"))):
            subprocess.run(
                "apt-get update -q && apt-get install -qy slurm-wlm munge iproute2", shell=True, check=True
            )
        os.execvp("unshare", ["unshare", "--net", sys.executable, "-m", "scripts.slurm_sweep", "--inside"])
    with sandbox() as scratch, ExitStack() as daemons:
        start_slurm(scratch, daemons)
        check(scratch)
