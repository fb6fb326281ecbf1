"""Keeping tests, verification and benchmarks out of the user's own runs and settings."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock


def private_environment(folder):
    return {
        "EPISWEEP_RUNS": str(folder / "runs"),
        "XDG_CONFIG_HOME": str(folder / "config"),
        "XDG_DATA_HOME": str(folder / "data"),
        "XDG_STATE_HOME": str(folder / "state"),
        "LC_ALL": "C.UTF-8",
        "TERM": "xterm-256color",
        "COLORTERM": "truecolor",
    }


@contextmanager
def sandbox():
    with tempfile.TemporaryDirectory() as name, mock.patch.dict(os.environ, private_environment(Path(name))):
        os.environ.pop("NO_COLOR", None)
        yield Path(name)
