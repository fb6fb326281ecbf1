"""Stand-ins for sbatch, squeue and scancel. A job is a file, and a test steers them through other files."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path


class FakeSlurm:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name in ("sbatch", "squeue", "scancel"):
            (folder / name).write_text(
                f'#!/bin/sh\nexec {sys.executable} -IS {__file__} {folder} {name} "$@"\n'
            )
            (folder / name).chmod(0o755)

    def behave(self, **ways):
        """A command's name with its error, or "hang"; `delay` for sbatch; `runs_jobs`. None undoes one."""
        for name, way in ways.items():
            path = self.folder / f"{name}.way"
            path.unlink() if way is None else path.write_text(str(way))

    def submitted(self):
        return sorted(self.folder.glob("*.sh"))

    def queued(self):
        return sorted(self.folder.glob("*.job"))

    def pids(self):
        return [int(path.read_text()) for path in self.folder.glob("*.pid")]


def option(name, words):
    return ([word.partition("=")[2] for word in words if word.startswith(f"--{name}=")] or [None])[-1]


def way(name):
    with suppress(FileNotFoundError):
        return Path(f"{name}.way").read_text()


def sbatch(path):
    script, number = Path(path).read_text(), len(list(Path().glob("*.sh"))) + 1
    directives = re.findall(r"^#SBATCH (.*)", script, re.MULTILINE)
    Path(f"{number}.sh").write_text(script)
    Path(f"{number}.job").write_text(os.environ.get("SBATCH_JOB_NAME") or option("job-name", directives))
    if way("runs_jobs"):
        log = option("output", directives).strip("'").replace("%j", str(number))
        epilogue = f"bash {number}.sh > '{log}' 2>&1 & echo $! > {number}.pid; wait; rm -f {number}.job"
        subprocess.Popen(["sh", "-c", epilogue], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    time.sleep(float(way("delay") or 0))
    print("Submitted batch job", number)


def squeue(*words):
    """All jobs are in a hidden partition."""
    for number in (option("jobs", words) or "").split(","):
        if Path(f"{number}.job").exists() and "SQUEUE_PARTITION" not in os.environ:
            print(number, "RUNNING None" if way("runs_jobs") else "PENDING Priority")


def scancel(*words):
    ids = [word for word in words if word.isdecimal()]
    for job in Path().glob("*.job"):
        with suppress(OSError, ValueError):
            if (not ids or job.stem in ids) and job.read_text() == option("name", words):
                job.unlink()
                os.kill(int(job.with_suffix(".pid").read_text()), signal.SIGTERM)


if __name__ == "__main__":
    _, folder, command, *arguments = sys.argv
    os.chdir(folder)
    if error := way(command):
        time.sleep(60 * (error == "hang"))
        sys.exit(f"{command}: error: {error}")
    globals()[command](*arguments)
