"""Slow work kept off the event loop."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from textual.dom import DOMNode

from episweep.sim.errors import EpisweepError

Result = TypeVar("Result")
Task = tuple[Callable[[], Any], Callable[[Any], object]]


class Background:
    """Runs one task at a time on a thread, and drops those that a newer one has overtaken.

    Textual's thread workers cannot be used: they pile up, and exit waits for one that is compiling.
    """

    def __init__(
        self, owner: DOMNode, on_error: Callable[[Exception], object] | None = None, shows_steps: bool = False
    ) -> None:
        """With `shows_steps`, an overtaken result is still delivered, so that a held key shows motion."""
        self._owner = owner
        self._shows_steps = shows_steps
        self._newest: Task | None = None
        self._on_error = on_error or self._notify
        self._guard = threading.Lock()
        self._next: Task | None = None
        self._is_working = False
        self._ended = self._cpu_seconds = 0.0

    def submit(self, work: Callable[[], Result], done: Callable[[Result], object]) -> None:
        """`done` is called on the event loop."""
        with self._guard:
            self._next = self._newest = work, done
            if not self._is_working:
                self._is_working = True
                threading.Thread(target=self._work, name="episweep-background", daemon=True).start()

    def is_rested(self, share: float = 0.03) -> bool:
        """Whether a repeat now would keep this work within that share of one CPU."""
        return not self._is_working and time.monotonic() >= self._ended + self._cpu_seconds / share

    @property
    def idle_seconds(self) -> float:
        return time.monotonic() - self._ended

    def _work(self) -> None:
        while True:
            with self._guard:
                task = self._next
                self._next = None
                if task is None:
                    self._is_working = False
                    return
            work, done = task
            began = time.thread_time()
            try:
                deliver = partial(done, work())
            except Exception as error:
                deliver = partial(self._on_error, error)
            self._ended = time.monotonic()
            self._cpu_seconds = time.thread_time() - began
            with suppress(RuntimeError):  # the console has closed
                self._owner.call_later(self._deliver, task, deliver)

    def _deliver(self, task: Task, deliver: Callable[[], object]) -> None:
        is_wanted = task is self._newest or self._shows_steps
        if is_wanted and self._owner.is_attached and self._owner.app.is_running:
            deliver()

    def _notify(self, error: Exception) -> None:
        notify(self._owner, error)


def notify(node: DOMNode, message: str | Exception) -> None:
    from episweep.tui.drawing.text import plain

    is_error = isinstance(message, Exception)
    text = message
    if is_error and not isinstance(message, EpisweepError):
        text = f"{type(message).__name__}: {message}"
    node.app.notify(
        plain(text),
        severity="error" if is_error else "information",
        timeout=12 if is_error else 4,
        markup=False,
    )


def announcer(node: DOMNode) -> Callable[[str | None], None]:
    """A dialog's callback that shows its result, unless it was closed without one."""
    return lambda message: notify(node, message) if message else None
