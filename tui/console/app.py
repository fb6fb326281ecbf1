"""The console: it mounts the panes, tells them the situation, and acts on their messages.

The list of presets is on screen, and takes keys, before anything heavy is imported.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult, SystemCommand
from textual.binding import Binding
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Static

from episweep.tui.console import messages
from episweep.tui.console.presets.pane import PresetsPane
from episweep.tui.console.terminal.keys import deliver_in_order
from episweep.tui.console.terminal.screen import SparingScreen
from episweep.tui.console.terminal.title import set_title
from episweep.tui.console.theme import ThemedApp
from episweep.tui.console.widgets.background import Background, announcer, notify
from episweep.tui.console.widgets.bars import KeyHints, Tabs
from episweep.tui.console.widgets.boxes import Column
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.drawing.look import Look
from episweep.tui.drawing.text import counted, plain

if TYPE_CHECKING:
    from episweep.api.runs import Run
    from episweep.sim.preset import Preset
    from episweep.tui.console.outbreak.pane import OutbreakPane
    from episweep.tui.console.runs.pane import RunsPane
    from episweep.tui.console.session import Session

Result = TypeVar("Result")
TITLES = {
    "presets": "Presets",
    "monitor": "Monitor",
    "outbreak": "Replay",
    "plots": "Plots",
    "runs": "Sweeps",
}
LEAST_WIDTH, LEAST_HEIGHT = 60, 18
POLL_SECONDS = 0.5


class Console(ThemedApp):
    """Its result says what to do with unfinished sweeps: "keep" or "pause"."""

    TITLE = "episweep"
    CSS_PATH = Path(__file__).with_name("console.tcss")
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (130, "-wide")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (38, "-tall")]
    BINDINGS = [
        *(Binding(str(digit), f"pane('{name}')", show=False) for digit, name in enumerate(TITLES, 1)),
        Binding("escape", "previous_pane", show=False),
        Binding("w", "choose_workers", show=False),
        Binding("question_mark", "help", "Help"),
        Binding("f1", "help", "Help", show=False, priority=True),
        Binding("ctrl+t", "toggle_dark", "Light or dark", show=False),
        Binding("ctrl+z", "suspend_process", show=False, priority=True),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c", "quit", "Quit", show=False, priority=True),
    ]

    def __init__(self, look: Look, choice: dict[str, Any] | None = None, watching: str | None = None) -> None:
        super().__init__(look)
        self.session: Session
        self.presets = PresetsPane(id="presets")
        self.outbreak: OutbreakPane
        self.runs: RunsPane
        self.panes: dict[str, Pane] = {"presets": self.presets}
        self.is_ready = asyncio.Event()
        """Set when every pane is mounted, and the presets have been read."""
        self._current = self._previous = "monitor" if watching else "presets"
        self.presets.display = not watching
        self._keys: asyncio.Queue[events.Event] = asyncio.Queue()
        self._opening = choice or {}, watching
        self._bench = Column(self.presets, id="bench")
        self._tabs = Tabs(TITLES)
        self._notice = Static(id="notice")
        self._polling = Background(self, self._lose_sight)
        self._in_turn = ThreadPoolExecutor(1, "episweep-actions")

    @property
    def pane(self) -> Pane:
        return self.panes[self._current]

    def get_default_screen(self) -> SparingScreen:
        return SparingScreen()

    def compose(self) -> ComposeResult:
        yield self._tabs
        yield self._bench
        yield self._notice
        yield KeyHints()

    def on_mount(self) -> None:
        self._tabs.show(self._current, "")
        self.presets.take_focus()
        self._check_size()
        self.run_worker(deliver_in_order(self, self._keys, self._deliver))
        self.call_after_refresh(
            Background(self, self._fail).submit, self._load, partial(self.call_later, self._open)
        )

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Paste | events.Key) and not event.is_forwarded:
            self._keys.put_nowait(event)
        else:
            await super().on_event(event)

    async def _deliver(self, event: events.Event) -> None:
        key = event.key if isinstance(event, events.Key) else ""
        if key not in ("q", "ctrl+c") and not (self.presets.display and self.presets.takes_early(key)):
            await self.is_ready.wait()
        for pane in self.panes.values():
            pane.keyed_at = time.monotonic()
        await super().on_event(event)

    def _load(self) -> Session:
        from episweep.tui.console.session import Session

        for name in TITLES:
            import_module(f"episweep.tui.console.{name}.pane")
        return Session.begin(*self._opening)

    async def _open(self, session: Session) -> None:
        from episweep.tui.console.monitor.pane import MonitorPane
        from episweep.tui.console.outbreak.pane import OutbreakPane
        from episweep.tui.console.plots.pane import PlotsPane
        from episweep.tui.console.runs.pane import RunsPane

        self.session = session
        self.outbreak = OutbreakPane(id="outbreak")
        self.runs = RunsPane(id="runs")
        others = [MonitorPane(id="monitor"), self.outbreak, PlotsPane(id="plots"), self.runs]
        for pane in others:
            pane.display = False
        await self._bench.mount_all(others)
        self.panes |= {str(pane.id): pane for pane in others}
        self.presets.reload()

    def on_listed(self) -> None:
        if not self.is_ready.is_set():
            self.is_ready.set()
            if self._current != "presets":
                self.show(self._current)
            self.set_interval(POLL_SECONDS, self.poll)

    def _fail(self, error: Exception) -> None:
        self.exit(return_code=1, message=Text(f"episweep: {error}"))

    def on_resize(self, event: events.Resize) -> None:
        self.call_later(self._check_size)

    def _check_size(self) -> None:
        fits = self.size.width >= LEAST_WIDTH and self.size.height >= LEAST_HEIGHT
        if not fits:
            self._notice.update(
                f"The terminal is {self.size.width}x{self.size.height}, and the console needs "
                f"{LEAST_WIDTH}x{LEAST_HEIGHT}. Enlarge it, or press q. Sweeps carry on."
            )
        elif not self._bench.display and self.is_ready.is_set():
            self.call_after_refresh(self.pane.enter)
        self._bench.display = fits
        self._notice.display = not fits

    def show(self, name: str, can_go_back: bool = False) -> None:
        """Esc undoes a move that some action made, and never one by a digit."""
        self._previous = self._current if can_go_back else name
        self._current = name
        for pane in self.panes.values():
            pane.display = pane is self.pane
        self._tell_situation()
        self.pane.enter()

    def push_screen(self, *arguments: Any, **keywords: Any) -> Any:
        self.clear_notifications()  # they would cover the question
        return super().push_screen(*arguments, **keywords)

    def poll(self) -> None:
        if self._polling.is_rested(share=0.05):
            self._polling.submit(self.session.refresh, self._polled)

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for name in sorted(self.panes, key=lambda name: name != self._current):
            for widget, binding in self.panes[name].commands():
                key = binding.key_display or self.get_key_display(binding)
                action = partial(self._carry_out, name, widget, binding.action)
                is_here = name == self._current
                yield SystemCommand(f"{TITLES[name]}: {binding.tooltip}", key, action, discover=is_here)
        for name, title in TITLES.items():
            yield SystemCommand(f"Go to {title.lower()}", "", partial(self.action_pane, name))
        yield SystemCommand("Choose threads or a cluster", "w", self.action_choose_workers)
        for name, preset in self.presets.usable().items():
            title = f"Run {name}: {preset.title}"
            launch = partial(self.on_launch, messages.Launch(preset))
            yield SystemCommand(plain(title).replace("[", "("), "", launch, discover=False)
        yield SystemCommand("Light or dark theme", "ctrl+t", self.action_toggle_dark)
        yield SystemCommand("Help", "?", self.action_help)
        yield SystemCommand("Quit", "q", self.action_quit)

    def action_pane(self, name: str) -> None:
        if self.is_ready.is_set() and len(self.screen_stack) == 1:
            self.show(name)

    def on_tabs_clicked(self, message: Tabs.Clicked) -> None:
        self.action_pane(message.name)

    def action_previous_pane(self) -> None:
        self.action_pane(self._previous)

    def action_help(self) -> None:
        from episweep.tui.console.widgets.dialogs import Help

        if not isinstance(self.screen, Help):
            bindings = [binding for _, binding in self.pane.commands()]
            self.push_screen(Help(TITLES[self._current], self.pane.about(), bindings))

    def action_choose_workers(self) -> None:
        from episweep.tui.console.widgets.dialogs import Prompt

        question = (
            "Where should the next sweeps go? Give a cluster's name or a scheduler's address, a number of "
            "threads, or nothing for this machine."
        )
        workers = self.session.workers
        prompt = Prompt(question, str(workers.cluster or workers.threads or ""), self.session.choose_workers)
        self.push_screen(prompt, announcer(self))

    async def action_quit(self) -> None:
        from episweep.tui.console.widgets.dialogs import Choice

        active = self.session.active if self.is_ready.is_set() else []
        if not active or self.screen.name == "quit":
            self.exit("pause")
            return
        question = f"{counted(len(active), 'sweep')} still to finish. Either way, nothing is lost."
        options = {"k": "Keep running in the background, and quit", "p": "Pause, and quit"}
        self.push_screen(Choice(question, options, name="quit"), self._quit)

    def on_launch(self, message: messages.Launch) -> None:
        from episweep.tui.console.widgets.dialogs import Choice

        def launch(key: str | None = "y") -> None:
            if key:
                self._act(self.session.launcher(message.preset), self._started)

        if self.session.has_like(message.preset):
            question = f"{message.preset.name} is running or queued already, with these very settings."
            self.push_screen(Choice(question, {"y": "Queue it again"}, is_grave=True), launch)
        else:
            launch()

    def on_resume(self, message: messages.Resume) -> None:
        for run in message.runs:
            self._act(partial(self.session.resume, run), self._started)

    def on_stop(self, message: messages.Stop) -> None:
        self._act(partial(self.session.stop, message.runs, message.state))

    def on_delete(self, message: messages.Delete) -> None:
        for run in message.runs:
            self.session.forget(run)
            self._act(run.delete, lambda _: self.runs.survey())

    def on_open(self, message: messages.Open) -> None:
        def watch(run: Run) -> None:
            self._watch(run, "monitor" if run.is_live else "plots")

        self._act(partial(self.session.open, message.folder), watch)

    def on_watch_next(self) -> None:
        self._act(self.session.next_sweep, lambda run: self._watch(run, "monitor"))

    def on_replay(self, message: messages.Replay) -> None:
        self.show("outbreak", can_go_back=True)
        self.outbreak.view(message.preset, message.row)

    def on_highlighted(self, message: messages.Highlighted) -> None:
        if message.preset:
            self.session.highlighted = message.preset

    def on_marks_changed(self) -> None:
        if self.is_ready.is_set():
            self._tell_situation()

    def on_clear_marks(self) -> None:
        self.presets.clear_marks()
        self.runs.clear_marks()

    def on_compare(self) -> None:
        presets = [entry.preset for entry in self.presets.marked if entry.preset]
        subjects: list[Run | Preset] = [*(entry.run for entry in self.runs.marked), *presets]
        if len(subjects) < 2:
            notify(self, "Mark two or more with Space, among the presets and the sweeps, then press c.")
        else:
            self._act(partial(self.session.runs_for, subjects), self._compare)

    async def _carry_out(self, pane: str, widget: Widget, action: str) -> None:
        if pane != self._current:
            self.show(pane, can_go_back=True)
        await widget.run_action(action)

    def _act(self, work: Callable[[], Result], done: Callable[[Result], object] = lambda _: None) -> None:
        """Do something that touches the disk, in the background and after what was asked before."""

        Background(self).submit(self._in_turn.submit(work).result, done)

    def _quit(self, key: str | None) -> None:
        if key:
            self.exit("keep" if key == "k" else "pause")

    def _watch(self, run: Run, pane: str) -> None:
        self.session.watched = run
        self.session.compared = []
        self.show(pane, can_go_back=True)

    def _started(self, run: Run) -> None:
        queue = [sweep.path for sweep in self.session.active]
        ahead = queue.index(run.path) if run.path in queue else 0
        if ahead:
            notify(self, f"Queued {run.preset.name}, behind {counted(ahead, 'sweep')}.")
        else:
            self._watch(run, "monitor")

    def _compare(self, runs: list[Run]) -> None:
        if len(runs) < 2:
            notify(self, f"What is marked is all one sweep, {runs[0].name}. Mark another.")
            return
        self.on_clear_marks()
        self.session.compared = runs
        self.session.watched = self.session.watched or runs[0]
        self.show("plots", can_go_back=True)

    def _polled(self, title: str) -> None:
        set_title(self, title)
        if self.session.has_watched_an_end():
            self.bell()
        for ended in self.session.newly_ended():
            if not ended.was_stopped:
                self.bell()
            if ended.error:
                notify(self, ended.error)
            else:
                self._act(partial(self.session.move_on_from, ended))
        self._tell_situation()
        if self._bench.display:
            self.pane.poll()

    def _tell_situation(self) -> None:
        self.pane.situation = self.session.situation()
        marks = len(self.presets.marked) + len(self.runs.marked)
        status = self.session.status()
        if marks:
            status += f"  {marks} marked"
        self._tabs.show(self._current, status)

    def _lose_sight(self, error: Exception) -> None:
        """A run that was being shown has been deleted, or can no longer be read."""
        self.session.watched = None
        self.session.compared = []
        notify(self, error)
