"""What the panes share: the sweeps that this console started, and what it is looking at."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from episweep.api.runs import Run
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim.preset import Preset
from episweep.sim.store.manifest import State
from episweep.sim.store.writer import request_stop


class ConsoleWorkers(Workers):
    """They give way to the screen when every core is busy."""

    niceness = 10


@dataclass
class Session:
    """Starting and stopping touch the disk, so do them in the background."""

    workers: Workers
    sweeps: list[Sweep] = field(default_factory=list)
    watched: Run | None = None
    compared: list[Run] = field(default_factory=list)
    highlighted: Preset | None = None

    @classmethod
    def begin(cls, choice: dict[str, Any], watching: str | None) -> "Session":
        return cls(ConsoleWorkers(**choice), watched=Run(Path(watching)) if watching else None)

    @property
    def active(self) -> list[Sweep]:
        """The running sweep, then the queue."""
        return [sweep for sweep in self.sweeps if not sweep.wait(0)]

    def launch(self, preset: Preset) -> Run:
        return self._enqueue(Sweep.create(preset, self.workers))

    def resume(self, run: Run) -> Run:
        return self._enqueue(Sweep.reopen(run, self.workers))

    def stop(self, run: Run, state: State) -> None:
        own = self.sweep_of(run)
        if own and not own.wait(0):
            own.stop(state)
        else:
            request_stop(run.path, state)

    def forget(self, run: Run) -> None:
        """Stop showing a run that is about to be deleted."""
        if self.watched and self.watched.path == run.path:
            self.watched = None
        if any(other.path == run.path for other in self.compared):
            self.compared = []

    def sweep_of(self, run: Run) -> Sweep | None:
        return next((sweep for sweep in reversed(self.sweeps) if sweep.path == run.path), None)

    def _enqueue(self, sweep: Sweep) -> Run:
        self.sweeps.append(sweep.start(after=self.active))
        return Run(sweep.path)
