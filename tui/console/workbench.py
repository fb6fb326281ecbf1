"""The panes, the polling that keeps them current, and the actions that lead from one to another."""

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from textual.app import ComposeResult, SystemCommand
from textual.binding import Binding

from episweep.api.runs import Run, list_runs
from episweep.sim.preset import Preset
from episweep.tui.console.background import Background, announcer, notify
from episweep.tui.console.bars import Tabs
from episweep.tui.console.boxes import Column
from episweep.tui.console.dialogs import Choice, Help, Prompt
from episweep.tui.console.lattice_pane import LatticePane
from episweep.tui.console.monitor_pane import MonitorPane
from episweep.tui.console.pane import Pane
from episweep.tui.console.plots_pane import PlotsPane
from episweep.tui.console.presets_pane import PresetsPane
from episweep.tui.console.runs_pane import RunsPane
from episweep.tui.console.session import ConsoleWorkers, Session
from episweep.tui.drawing import words

Result = TypeVar("Result")
POLL_SECONDS = 0.5


class Workbench(Column):
    BINDINGS = [
        Binding("escape", "back", "Back to the previous pane", show=False),
        Binding("w", "choose_workers", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._panes: dict[str, Pane] = {}
        self._current = self._previous = "presets"
        self._polling = Background(self, self._lose_sight)
        self._in_turn = threading.Lock()
        self._reported = 0

    @property
    def pane(self) -> Pane:
        return self._panes[self._current]

    def compose(self) -> ComposeResult:
        kinds = {
            "presets": PresetsPane,
            "monitor": MonitorPane,
            "lattice": LatticePane,
            "plots": PlotsPane,
            "runs": RunsPane,
        }
        self._panes = {name: kind(self, name) for name, kind in kinds.items()}
        yield from self._panes.values()

    def on_mount(self) -> None:
        self.show("monitor" if self.session.watched else "presets")
        self.set_interval(POLL_SECONDS, self.poll)

    def set_room(self, has_room: bool) -> None:
        if has_room != self.display:
            self.display = has_room
            if has_room:
                self.call_after_refresh(self.pane.enter)

    def show(self, name: str, can_go_back: bool = False) -> None:
        """Esc undoes a move that some action made, and never one by a digit."""
        self._previous, self._current = self._current if can_go_back else name, name
        for pane in self._panes.values():
            pane.display = pane is self.pane
        self._show_tabs()
        self.pane.enter()

    def action_back(self) -> None:
        self.show(self._previous)

    def action_choose_workers(self) -> None:
        def check(text: str) -> str:
            workers = ConsoleWorkers(int(text)) if text.isdecimal() else ConsoleWorkers(cluster=text or None)
            workers.settings()
            self.session.workers = workers
            return (
                "From now on, runs go to "
                f"{f'{text} threads' if text.isdecimal() else text or 'this machine'}."
            )

        question = (
            "Where should the next runs go? Give a cluster's name or a scheduler's address, a number of "
            "threads, or nothing for this machine."
        )
        workers = self.session.workers
        self.app.push_screen(
            Prompt(question, str(workers.cluster or workers.threads or ""), check), announcer(self)
        )

    def act(self, work: Callable[[], Result], done: Callable[[Result], object] = lambda _: None) -> None:
        """Do something that touches the disk, in the background and after what was asked before."""

        def in_turn() -> Result:
            with self._in_turn:
                return work()

        Background(self).submit(in_turn, done)

    def launch(self, preset: Preset) -> None:
        self.act(partial(self.session.launch, preset), self._started)

    def resume(self, run: Run) -> None:
        self.act(partial(self.session.resume, run), self._started)

    def watch_run(self, run: Run, pane: str) -> None:
        self.session.watched, self.session.compared = run, []
        self.show(pane, can_go_back=True)

    def view(self, preset: Preset) -> None:
        self.show("lattice", can_go_back=True)
        self.query_one(LatticePane).view(preset)

    def compare(self, subjects: Sequence[Run | Preset]) -> None:
        """A preset stands for its newest finished run, and is queued if it has none."""
        if len(subjects) < 2:
            notify(self, "Mark two or more with Space, here or among the presets and runs, then press c.")
            return

        def as_run(subject: Run | Preset) -> Run:
            if isinstance(subject, Run):
                return Run(subject.path)
            usable = (run for run in list_runs() if run.state == "finished" or run.is_live)
            same = (run for run in usable if subject in (run.preset, replace(run.preset, seed=None)))
            return next(same, None) or self.session.launch(subject)

        self.act(lambda: [as_run(subject) for subject in subjects], self._compare_runs)

    def marked(self) -> list[Run | Preset]:
        return [*self.query_one(RunsPane).marked, *self.query_one(PresetsPane).marked]

    def poll(self) -> None:
        runs = [run for run in (self.session.watched, *self.session.compared) if run]
        if self._polling.is_rested(0.05):
            self._polling.submit(lambda: [run.refresh() for run in runs], self._polled)

    def commands(self) -> Iterable[SystemCommand]:
        for binding in self.pane.BINDINGS:
            if isinstance(binding, Binding) and binding.tooltip:
                yield SystemCommand(
                    binding.tooltip,
                    self.app.get_key_display(binding),
                    partial(self.pane.run_action, binding.action),
                )
        yield SystemCommand("Choose threads or a cluster", "w", self.action_choose_workers)
        for name, preset in self.query_one(PresetsPane).usable().items():
            yield SystemCommand(
                f"Run {words.plain(name).replace('[', '(')}", "", partial(self.launch, preset), discover=False
            )

    def show_help(self) -> None:
        if not isinstance(self.app.screen, Help):
            self.app.push_screen(Help(self._current.title(), self.pane.ABOUT, self.pane.BINDINGS))

    def confirm_quit(self) -> None:
        active = self.session.active
        if not active or self.app.screen.name == "quit":
            self.app.exit("pause")
            return
        question = f"{words.counted(len(active), 'sweep')} still to finish. Either way, nothing is lost."
        options = {"k": "Keep running in the background, and quit", "p": "Pause, and quit"}
        self.app.push_screen(Choice(question, options, name="quit"), self._quit)

    def _quit(self, key: str | None) -> None:
        if key:
            self.app.exit("keep" if key == "k" else "pause")

    def _started(self, run: Run) -> None:
        ahead = len(self.session.active) - 1
        if ahead > 0:
            notify(self, f"Queued {run.preset.name}, behind {words.counted(ahead, 'sweep')}.")
        else:
            self.watch_run(run, "monitor")

    def _compare_runs(self, runs: list[Run]) -> None:
        runs = list({run.path: run for run in runs}.values())
        if len(runs) < 2:
            notify(self, f"What is marked is all one run, {runs[0].name}. Mark another.")
            return
        self.session.compared, self.session.watched = runs, self.session.watched or runs[0]
        self.show("plots", can_go_back=True)

    def _polled(self, _: object) -> None:
        session = self.session
        while self._reported < len(session.sweeps) and (ended := session.sweeps[self._reported]).wait(0):
            self._reported += 1
            if ended.error:
                notify(self, ended.error)
            elif (
                session.active
                and session.watched
                and session.watched.path == ended.path
                and session.watched.state == "finished"
            ):
                self.act(partial(Run, session.active[0].path), partial(setattr, session, "watched"))
        self._show_tabs()
        if self.display:
            self.pane.poll()

    def _show_tabs(self) -> None:
        run, queued = self.session.watched, len(self.session.active) - 1
        status = ""
        if run:
            state = words.percent(run) if run.state == "running" else run.state
            status = words.plain(f"{run.preset.name} {state}{f' +{queued}' * (queued > 0)}")
        self.screen.query_one(Tabs).show(self._current, status)

    def _lose_sight(self, error: Exception) -> None:
        """A run that was being shown has been deleted, or can no longer be read."""
        self.session.watched, self.session.compared = None, []
        notify(self, error)
