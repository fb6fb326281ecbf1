"""A sweep through a real one-node Slurm, with a job cut off at its walltime: python -m scripts.slurm_sweep

For Debian, as root. It installs Slurm if need be, and runs it in a network namespace of its own.
"""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack

import episweep
from tests.support.helpers import arrays, command, endless, search, wait_until, write_preset
from tests.support.sandbox import sandbox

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
    return output_of("squeue", "--noheader", "--format=%i").split()


def check(folder):
    keys = folder / "shared keys"
    slurm = {
        "cores": 1,
        "memory": "1GB",
        "walltime": "1",
        "jobs": 2,
        "host": "127.0.0.1",
        "shared_folder": str(keys),
    }
    wrong = {
        "nowhere": slurm | {"partition": "nope"},
        "broken": slurm | {"prologue": ["echo no such module; exit 1"]},
    }
    write_preset(folder / "config/episweep/clusters.toml", {"slurm": slurm | {"partition": "short"}, **wrong})

    file = write_preset(folder / "search.toml", search(0.0005))
    result = command("run", file, "--cluster", "slurm")
    assert result.returncode == 0, result.stderr
    assert arrays(episweep.open_run("search").path) == arrays(episweep.run(file).path)
    print("A threshold search on two Slurm jobs gave the arrays of a local run.")

    for name, expected in (("nowhere", "invalid partition"), ("broken", "no such module")):
        result = command("run", file, "--cluster", name, "--quiet")
        assert result.returncode == 1 and expected in result.stderr, result.stderr
        print(result.stderr.splitlines()[0])

    subprocess.run(["scontrol", "update", "PartitionName=short", "State=DOWN"], check=True)
    command("run", write_preset(folder / "endless.toml", endless()), "--cluster", "slurm", "--detach")
    run = episweep.open_run("endless")
    try:
        wait_until(lambda: "PartitionDown" in run.refresh().progress.waiting_for)
        print(command("status", run.name).stdout.strip())
        first = set(jobs())
        subprocess.run(["scontrol", "update", "PartitionName=short", "State=UP"], check=True)
        wait_until(lambda: not first & set(jobs()), timeout=240)
        runs = run.refresh().progress.runs
        wait_until(lambda: run.refresh().progress.workers == 2 and run.progress.runs > runs + 1000)
        print(f"Jobs {sorted(first)} reached their walltime, and {jobs()} took over.")
    finally:
        run.stop()
    wait_until(lambda: not jobs())
    assert run.state == "paused" and not list(keys.iterdir())
    local = episweep.run(endless(), {"runs": min(row["runs"] for row in run.points)})
    for row in local.points:
        assert (
            run.outcomes(rewire_every=row["rewire_every"])[: row["runs"]]
            == local.outcomes(rewire_every=row["rewire_every"])
        ).all()
    print("Stopping the run cancelled its jobs and removed the keys. Its outcomes equal a local run's.")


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
