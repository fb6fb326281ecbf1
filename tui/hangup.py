"""Outliving the terminal, and leaving promptly when told to."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn


def abandon_terminal() -> None:
    """Send what went to the terminal to nowhere, and make reading from it wait rather than spin."""
    null = os.open(os.devnull, os.O_WRONLY)
    for descriptor in (1, 2):
        with suppress(OSError):
            if not os.path.isfile(descriptor):  # noqa: PTH113  (a redirection to a file stays)
                os.dup2(null, descriptor)
    os.dup2(os.pipe()[0], 0)


def leave(code: int) -> NoReturn:
    """Exit without waiting for a thread that is still compiling. Sweeps must have ended."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(code)


def leave_after(wait: Callable[[], object], code: int) -> None:
    """Exit soon after `wait` returns, even if the main thread is stuck writing to a stalled link."""

    def watch() -> None:
        wait()
        time.sleep(1.0)
        os._exit(code)

    threading.Thread(target=watch, daemon=True).start()


def exit_code(signal_number: int) -> int:
    return 128 + signal_number


STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
