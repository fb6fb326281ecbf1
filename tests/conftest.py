import gc
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from tests.support.sandbox import private_environment

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.pop("NO_COLOR", None)


def pytest_collection_finish():
    """Walking the libraries and the compiler's records for garbage would take a tenth of the time."""
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """Runs and settings go to the test's own folder. Compiled kernels are shared."""
    for name, value in private_environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM)}
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler)
