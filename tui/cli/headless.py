"""Seeing sweeps through without the console: a progress bar, signals, and the closing report."""

import shlex
import shutil
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import click

from episweep.api.runs import Run
from episweep.api.sweeps import Sweep
from episweep.sim.errors import EpisweepError
from episweep.sim.store.files import holds_run
from episweep.tui import hangup
from episweep.tui.cli.printing import bar, print_figures, print_results, tell
from episweep.tui.drawing import words
from episweep.tui.drawing.text import plain

SHORTEST_LOG_GAP, LONGEST_LOG_GAP = 2.0, 300.0
"""Seconds between two lines of progress in a log."""


class Supervisor:
    """Takes over the signals, so make it before any run is opened for writing."""

    def __init__(self, quiet: bool = False, options: Sequence[str] = ()) -> None:
        """`options` are those that a `resume` should be given again."""
        self._options = options
        self.sweeps: list[Sweep] = []
        self._quiet = quiet
        self._signal: int | None = None
        self._usual = {number: signal.signal(number, self._on_stop) for number in hangup.STOP_SIGNALS}
        signal.signal(signal.SIGHUP, lambda *_: hangup.abandon_terminal())

    def see_through(self) -> list[Run]:
        """Run the sweeps in turn, and return their runs. Exits if one was interrupted or failed."""
        for index, sweep in enumerate(self.sweeps):
            if self._signal:
                sweep.stop()
            sweep.start(after=self.sweeps[:index])
        for sweep in self.sweeps:
            self._follow(sweep)
        for number, handler in self._usual.items():
            signal.signal(number, handler)
        for sweep in self.sweeps:
            self._conclude(sweep)
        if self._signal:
            hangup.leave(hangup.exit_code(self._signal))
        if any(sweep.error for sweep in self.sweeps):
            raise click.exceptions.Exit(1)
        return [Run(sweep.path) for sweep in self.sweeps]

    @property
    def is_interrupted(self) -> bool:
        return self._signal is not None

    def report(self) -> None:
        for run in self.see_through():
            if not self._quiet and run.state == "finished":
                print_results(run)
                if run.preset.simulator.roles.takes_data:
                    print_figures(islice(run.analysis().each_figure(), 1))

    def _on_stop(self, number: int, _: object) -> None:
        self._signal = number
        for sweep in self.sweeps:
            sweep.stop()
        hangup.leave_after(lambda: [sweep.wait() for sweep in self.sweeps], hangup.exit_code(number))

    def _follow(self, sweep: Sweep) -> None:
        """On a terminal one line is redrawn; in a log, lines come ever more rarely."""
        run = None
        began = time.monotonic()
        next_line = 0.0
        has_ended = False
        warned: list[str] = []
        while not has_ended:
            has_ended = sweep.wait(0.25)
            elapsed = time.monotonic() - began
            with suppress(OSError, EpisweepError):  # the sweep matters more than its progress bar
                if self._quiet:
                    continue
                run = run.refresh() if run else Run(sweep.path)
                if run.progress.warning not in ("", *warned):  # the bar may be too narrow for it
                    warned.append(run.progress.warning)
                    end_of_bar = "\n" if sys.stderr.isatty() else ""
                    tell(f"{end_of_bar}episweep: note: {warned[-1]}.")
                if sys.stderr.isatty():
                    width = shutil.get_terminal_size().columns - 1
                    click.echo(f"\r{_bar(run)[:width]}\x1b[K", err=True, nl=has_ended)
                elif has_ended or elapsed >= next_line:
                    click.echo(_bar(run), err=True)
                    next_line = elapsed + min(max(SHORTEST_LOG_GAP, elapsed / 2), LONGEST_LOG_GAP)

    def _conclude(self, sweep: Sweep) -> None:
        with suppress(OSError, EpisweepError):
            resume = shlex.join(["episweep", "resume", str(sweep.path), *self._options])
            if sweep.left_behind:
                tell(f"episweep: {sweep.left_behind}")
            if not holds_run(sweep.path):
                tell(
                    f"episweep: {sweep.path} was moved or deleted during the run. If moved, resume it there."
                )
            elif sweep.error and Run(sweep.path).is_live:
                tell(f"episweep: {Run(sweep.path).writer} has taken the run over, and goes on with it.")
            elif sweep.error:
                tell(f"episweep: {sweep.error}\nThe last checkpoint is whole. To go on: {resume}")
            elif Run(sweep.path).state != "finished":
                tell(f"Paused, and saved. To go on: {resume}")
            elif not self._quiet:
                tell(f"Saved in {sweep.path}")


def _bar(run: Run) -> str:
    return plain(f"{bar(run.progress.fraction)} {words.percent(run):>4} {words.activity(run)}")
