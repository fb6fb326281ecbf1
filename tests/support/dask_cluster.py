"""A Dask scheduler and workers as a user would start them: separate processes, with TLS, on 127.0.0.1."""

import json
import socket
import ssl
import subprocess
import sys

from distributed import Security

from tests.support.helpers import wait_until

LOCAL = ["--host", "127.0.0.1", "--protocol", "tls", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def is_greeted(address, ca_file, cert=None, key=None):
    """Whether the scheduler speaks to a TLS client. Dask's own will not even try without a certificate."""
    context = ssl.create_default_context(cafile=ca_file)
    if cert:
        context.load_cert_chain(cert, key)
    with socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2])), timeout=30) as plain:
        try:
            with context.wrap_socket(plain, server_hostname="dask-internal") as secure:
                return bool(secure.recv(1))
        except (ssl.SSLError, ConnectionError):
            return False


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
