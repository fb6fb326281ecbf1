"""Opening the console, and what becomes of its sweeps when it closes or its terminal goes away."""

import asyncio
import gc
import os
import signal
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NoReturn, TextIO

from rich.console import RenderableType

from episweep.tui import hangup
from episweep.tui.console.app import Console
from episweep.tui.console.terminal.driver import Driver
from episweep.tui.drawing.look import Look

if TYPE_CHECKING:
    from episweep.api.sweeps import Sweep


class Forgiving:
    """The stream for Textual's output thread, which dies on a failed write and then blocks the event loop."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> None:
        with suppress(OSError):
            self._stream.write(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class TerminalConsole(Console):
    """The console on a real terminal, which it may lose at any moment."""

    ending_signal: int | None = None

    def get_driver_class(self) -> type[Driver]:
        return Driver

    def panic(self, *renderables: RenderableType) -> None:
        self._return_code = 1  # Textual leaves it at 0 when its input thread fails
        super().panic(*renderables)

    @property
    def active(self) -> list["Sweep"]:
        return self.session.active if self.is_ready.is_set() else []

    def on_mount(self) -> None:
        self._own_loop = asyncio.get_running_loop()
        # Plain handlers, unlike the event loop's, also run while the loop is blocked by a stalled link.
        for number in (signal.SIGHUP, *hangup.STOP_SIGNALS):
            signal.signal(number, self._on_signal)
        self.set_interval(2, self._check_terminal)

    def wait_for_sweeps(self) -> None:
        for sweep in self.active:
            sweep.wait()

    def _check_terminal(self) -> None:
        if not os.isatty(0) and not self.ending_signal:  # it closed, and no signal reached us
            self._on_signal(signal.SIGHUP, None)

    def _on_signal(self, number: int, _: object) -> None:
        self.ending_signal = number
        if number == signal.SIGHUP:
            hangup.abandon_terminal()
        else:
            for sweep in self.active:
                sweep.stop()
        hangup.leave_after(self.wait_for_sweeps, 0 if number == signal.SIGHUP else hangup.exit_code(number))
        with suppress(RuntimeError):  # the console has already closed
            self._own_loop.call_soon_threadsafe(self.exit)


def keep_pauses_short() -> None:
    """A key must wait neither for a busy thread, nor for the collector to walk through all of numba."""
    modules = 0

    def set_imports_aside(phase: str, collection: dict[str, int]) -> None:
        nonlocal modules
        if phase == "stop" and collection["generation"] and len(sys.modules) != modules:
            modules = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(set_imports_aside)
    gc.set_threshold(2000, 2, 100)  # the middle generation stays small, and the whole is seldom walked
    sys.setswitchinterval(0.001)


def launch(look: Look, choice: dict[str, Any], watching: str | None) -> NoReturn:
    sys.__stderr__ = Forgiving(sys.stderr)  # type: ignore[assignment,misc]
    keep_pauses_short()
    console = TerminalConsole(look, choice, watching)
    decision = console.run()
    if console.ending_signal:
        console.wait_for_sweeps()
        hangup.leave(0 if console.ending_signal == signal.SIGHUP else hangup.exit_code(console.ending_signal))
    if active := console.active:
        from episweep.api.sweeps import detach
        from episweep.tui.cli.printing import tell

        for sweep in reversed(active):
            sweep.stop()
        console.wait_for_sweeps()
        if decision == "pause":
            tell("\n".join(f"Paused. To go on: episweep resume {sweep.path.name}" for sweep in active))
        else:  # also if the console crashed
            detach([sweep.path for sweep in active], console.session.workers)
            tell(
                "\n".join(
                    f"Running in the background. To watch: episweep attach {sweep.path.name}"
                    for sweep in active
                )
            )
    hangup.leave(console.return_code or 0)
