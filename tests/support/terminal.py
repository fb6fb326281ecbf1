"""A program on a real pseudo-terminal."""

import fcntl
import os
import re
import select
import struct
import subprocess
import sys
import termios
import time

EPISWEEP = [sys.executable, "-P", "-m", "episweep"]
_CONTROLLING = (
    "import fcntl, os, sys, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0); os.execvp(sys.argv[1], "
    "sys.argv[1:])"
)
_ESCAPES = re.compile(rb"\x1b\[[0-9;?<>$]*[a-zA-Z]")


class Terminal:
    def __init__(self, command, columns=80, rows=24, env=None):
        self.descriptor, other_end = os.openpty()
        self.resize(columns, rows)
        self.output = b""
        self.process = subprocess.Popen(
            [sys.executable, "-S", "-c", _CONTROLLING, *command],
            stdin=other_end,
            stdout=other_end,
            stderr=other_end,
            start_new_session=True,
            env={name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES")}
            | (env or {}),
        )
        os.close(other_end)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.hang_up()
        self.process.kill()
        self.process.wait()

    @property
    def text(self):
        return _ESCAPES.sub(b"", self.output).decode()

    def resize(self, columns, rows):
        fcntl.ioctl(self.descriptor, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))

    def send(self, keys):
        """Type, and forget the output so far."""
        self.output = b""
        os.write(self.descriptor, keys.encode())

    def read(self, seconds):
        """Everything that arrives in this time."""
        start, deadline = len(self.output), time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0 and self._read_some(left):
            pass
        return self.output[start:]

    def expect(self, text, timeout=90):
        deadline = time.monotonic() + timeout
        while text.encode() not in (seen := _ESCAPES.sub(b"", self.output[-400_000:])):
            is_open = time.monotonic() < deadline and self._read_some(0.1)
            assert is_open, f"never saw {text!r} in: {seen[-2000:].decode(errors='replace')}"

    def hang_up(self):
        if self.descriptor is not None:
            os.close(self.descriptor)
            self.descriptor = None

    def _read_some(self, timeout):
        try:
            if select.select([self.descriptor], [], [], timeout)[0]:
                self.output += os.read(self.descriptor, 1 << 16)
        except OSError:
            return False
        return True
