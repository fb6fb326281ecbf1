"""Cut a real `ssh -tt` session in mid-sweep, and attach again: python -m scripts.ssh_drop

It starts its own sshd on loopback, with throw-away keys. On Debian, as root, it installs what it needs.
"""

import os
import shlex
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import episweep
from tests.support.helpers import arrays, grid, wait_until, write_preset
from tests.support.sandbox import private_environment, sandbox
from tests.support.terminal import EPISWEEP, Terminal


def start_sshd(folder):
    if not (shutil.which("sshd", path="/usr/sbin") and shutil.which("ssh")):
        subprocess.run(
            "apt-get update -q && apt-get install -qy openssh-server openssh-client", shell=True, check=True
        )
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    (folder / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nAuthorizedKeysFile "
        f"{folder}/user.pub\nPidFile {folder}/pid\nPasswordAuthentication no\nKbdInteractiveAuthentication "
        "no\nStrictModes no\n"
    )
    server = subprocess.Popen(["/usr/sbin/sshd", "-D", "-f", folder / "sshd_config"])
    wait_until((folder / "pid").exists)
    return server, port


def main(folder):
    server, port = start_sshd(folder)
    options = [
        "-F",
        "none",
        "-i",
        f"{folder}/user",
        "-o",
        f"UserKnownHostsFile={folder}/known_hosts",
        "-p",
        str(port),
    ]
    environment = [f"{name}={value}" for name, value in private_environment(folder).items()]

    def login(*arguments):
        return Terminal(
            ["ssh", "-tt", *options, "127.0.0.1", shlex.join(["env", *environment, *EPISWEEP, *arguments])]
        )

    preset = grid(5000, L=500, T=0.4) | {"name": "remote"}
    write_preset(folder / "config/episweep/presets/remote.toml", preset)
    expected = arrays(episweep.run(preset, {"name": "local"}).path)
    try:
        for how, frozen_until in (("killed", 0), ("frozen, then killed", 0.3)):
            with login() as first:
                first.expect("A first look")
                first.send("/remote\r\r")
                first.expect("left")
                run = episweep.open_run("remote")
                pid = int(run.writer.split()[1])
                first.process.send_signal(signal.SIGSTOP)
                wait_until(lambda run=run, share=frozen_until: run.refresh().progress.fraction >= share)
                first.process.kill()
                wait_until(lambda pid=pid: Path(f"/proc/{pid}/fd/2").resolve() == Path(os.devnull))
                assert run.refresh().state == "running", (run.state, run.problems)
                print(f"Client {how} at {run.progress.fraction:.0%}; the sweep goes on as {run.writer}.")
            with login("attach", run.name) as second:
                second.expect("left")
                second.expect("finished", timeout=300)
            wait_until(lambda pid=pid: not Path(f"/proc/{pid}/fd/2").exists())
            assert arrays(run.path) == expected
            print(
                "Attached again and saw it finish. The process has exited, and the arrays equal a local "
                "run's."
            )
    finally:
        server.terminate()


if __name__ == "__main__":
    with sandbox() as scratch:
        main(scratch)
