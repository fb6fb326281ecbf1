"""A Dask scheduler and workers as a user would start them: separate processes, with TLS, on 127.0.0.1."""

import json
import subprocess
import sys

from distributed import Security

from tests.support.helpers import wait_until

LOCAL = ["--host", "127.0.0.1", "--protocol", "tls", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class LoopbackCluster:
    def __init__(self, folder, workers):
        keys = Security.temporary().get_tls_config_for_role("worker")
        self.settings = {"scheduler_file": str(folder / "scheduler.json")}
        for role in ("ca_file", "cert", "key"):
            (folder / role).write_text(keys[role])
            self.settings[f"tls_{role}"] = str(folder / role)
        self._flags = [
            *LOCAL,
            *(f"--{name.replace('_', '-')}={value}" for name, value in self.settings.items()),
        ]
        self._processes, self.workers = [], []
        self.scheduler = self._start("dask_scheduler", "", "--port", "0")
        wait_until(
            lambda: (
                (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}")
            )
        )
        self.address = json.loads((folder / "scheduler.json").read_text())["address"]
        for _ in range(workers):
            self.add_worker()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.kill()
            process.wait()

    def add_worker(self, first="", threads=1):
        """`first` is Python code for the worker to run before it starts."""
        self.workers.append(self._start("dask_worker", first, "--no-nanny", "--nthreads", str(threads)))

    def _start(self, program, first, *flags):
        code = f"{first}\nfrom distributed.cli.{program} import main; main()"
        self._processes.append(
            subprocess.Popen(
                [sys.executable, "-P", "-c", code, *self._flags, *flags], stderr=subprocess.DEVNULL
            )
        )
        return self._processes[-1]
