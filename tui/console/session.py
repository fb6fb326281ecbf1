"""The sweeps that this console started, and what it is looking at. Only the app holds it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from episweep.api.runs import Run, list_runs, open_run
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.sim.preset import Preset
from episweep.sim.store.manifest import State
from episweep.sim.store.progress import read_progress
from episweep.sim.store.writer import request_stop
from episweep.tui.console.messages import Situation
from episweep.tui.drawing import words
from episweep.tui.drawing.text import plain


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
    _reported: int = 0
    _launching: list[Preset] = field(default_factory=list)
    """Asked for, and not yet in the queue."""
    _presets: dict[Path, Preset] = field(default_factory=dict)
    _live: Path | None = None

    @classmethod
    def begin(cls, choice: dict[str, Any], watching: str | None) -> "Session":
        return cls(ConsoleWorkers(**choice), watched=Run(Path(watching)) if watching else None)

    @property
    def active(self) -> list[Sweep]:
        """The running sweep, then the queue."""
        return [sweep for sweep in self.sweeps if not sweep.wait(0)]

    def situation(self) -> Situation:
        own = self.sweep_of(self.watched) if self.watched else None
        return Situation(
            watched=self.watched,
            compared=tuple(self.compared),
            highlighted=self.highlighted,
            queue=tuple(sweep.path.name for sweep in self.active),
            sweeps_started=len(self.sweeps),
            is_own=own is not None,
            error=str(own.error or "") if own else "",
        )

    def status(self) -> str:
        if not (run := self.watched):
            return ""
        state = words.percent(run) if run.state == "running" else run.state
        others = sum(sweep.path != run.path for sweep in self.active)
        status = f"{run.preset.name} {state}"
        if others:
            status += f" +{others}"
        return plain(status)

    def title(self) -> str:
        """For the terminal's tab: the sweep that is running here, or else the one that is open."""
        active = self.active
        run = self.watched
        if active and not (run and run.path == active[0].path):
            progress = read_progress(active[0].path)
            percent = int(100 * progress.fraction) if progress else 0
            return f"{percent}% {active[0].path.name} - episweep"
        if not run:
            return "episweep"
        state = words.percent(run) if run.state == "running" else run.state
        return f"{state} {run.name} - episweep"

    def refresh(self) -> str:
        """Read the open sweeps' states again. Returns the title."""
        for run in (self.watched, *self.compared):
            if run:
                run.refresh()
        return self.title()

    def newly_ended(self) -> Iterator[Sweep]:
        while self._reported < len(self.sweeps) and self.sweeps[self._reported].wait(0):
            self._reported += 1
            yield self.sweeps[self._reported - 1]

    def has_watched_an_end(self) -> bool:
        """Whether a sweep of another process has finished or failed since the last call."""
        run = self.watched
        was_live = self._live
        self._live = run.path if run and run.is_live and not self.sweep_of(run) else None
        return bool(run and run.path == was_live and run.state in ("finished", "failed"))

    def has_like(self, preset: Preset) -> bool:
        """Whether this very preset is running or queued here."""
        return preset in self._launching or any(
            self._presets.get(sweep.path) == preset for sweep in self.active
        )

    def launcher(self, preset: Preset) -> Callable[[], Run]:
        """The preset counts as queued from now, though the disk is touched only later."""

        def launch() -> Run:
            try:
                return self.launch(preset)
            finally:
                self._launching.remove(preset)

        self._launching.append(preset)
        return launch

    def move_on_from(self, ended: Sweep) -> None:
        """Whoever watched a sweep finish watches the next in the queue."""
        run = self.watched
        active = self.active
        if active and run and run.path == ended.path and run.state == "finished":
            self.watched = Run(active[0].path)

    def open(self, folder: str) -> Run:
        """A reader of its own, so that the outcomes leave memory when the run is no longer shown."""
        return open_run(folder)

    def next_sweep(self) -> Run:
        """Those in the queue, in its order, and then those that have ended."""
        paths = list(dict.fromkeys(sweep.path for sweep in (*self.active, *self.sweeps)))
        here = paths.index(self.watched.path) if self.watched and self.watched.path in paths else -1
        return Run(paths[(here + 1) % len(paths)])

    def runs_for(self, subjects: Sequence[Run | Preset]) -> list[Run]:
        """A preset stands for its newest finished run, and is queued if it has none."""

        def as_run(subject: Run | Preset) -> Run:
            if isinstance(subject, Run):
                return Run(subject.path)
            usable = (run for run in list_runs() if run.state == "finished" or run.is_live)
            same = (run for run in usable if subject in (run.preset, replace(run.preset, seed=None)))
            return next(same, None) or self.launch(subject)

        return list({run.path: run for run in map(as_run, subjects)}.values())

    def choose_workers(self, text: str) -> str:
        if text.isdecimal():
            workers = ConsoleWorkers(int(text))
            where = f"{text} threads"
        else:
            workers = ConsoleWorkers(cluster=text or None)
            where = text or "this machine"
        workers.settings()
        self.workers = workers
        return f"From now on, sweeps go to {where}."

    def launch(self, preset: Preset) -> Run:
        sweep = Sweep.create(preset, self.workers)
        self._presets[sweep.path] = preset
        return self._enqueue(sweep)

    def resume(self, run: Run) -> Run:
        self._presets[run.path] = run.preset
        return self._enqueue(Sweep.reopen(run, self.workers))

    def stop(self, runs: Sequence[Run], state: State) -> None:
        """The queued ones first, or each would start as the one before it stopped."""
        for run in sorted(runs, key=lambda run: run.state != "queued"):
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
