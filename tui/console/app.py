"""The console: it mounts the panes, tells them the situation, and acts on their messages.

It is on screen before anything heavy is imported.
"""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rich.text import Text
from textual import events, on
from textual.app import ComposeResult, SystemCommand
from textual.binding import Binding
from textual.screen import Screen
from textual.widgets import Static

from episweep.tui.console import messages
from episweep.tui.console.terminal.keys import deliver_in_order
from episweep.tui.console.theme import ThemedApp
from episweep.tui.console.widgets.background import Background, announcer, notify
from episweep.tui.console.widgets.bars import KeyHints, Tabs
from episweep.tui.console.widgets.boxes import Column
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.drawing.look import Look

if TYPE_CHECKING:
    from episweep.api.runs import Run
    from episweep.tui.console.session import Session

Result = TypeVar("Result")
PANES = {
    "presets": "presets.pane:PresetsPane",
    "monitor": "monitor.pane:MonitorPane",
    "lattice": "outbreak.pane:LatticePane",
    "plots": "plots.pane:PlotsPane",
    "runs": "runs.pane:RunsPane",
}
SMALLEST = (60, 18)
POLL_SECONDS = 0.5


class Console(ThemedApp):
    """Its result says what to do with unfinished sweeps: "keep" or "pause"."""

    TITLE = "episweep"
    CSS_PATH = Path(__file__).with_name("console.tcss")
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (130, "-wide")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (38, "-tall")]
    BINDINGS = [
        *(
            Binding(str(digit), f"pane('{name}')", f"Go to {name}", show=False)
            for digit, name in enumerate(PANES, 1)
        ),
        Binding("escape", "previous_pane", show=False),
        Binding("w", "choose_workers", show=False),
        Binding("question_mark", "help", "Help"),
        Binding("f1", "help", "Help", show=False, priority=True),
        Binding("ctrl+t", "toggle_dark", "Light or dark", show=False),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c", "quit", "Quit", show=False, priority=True),
    ]

    def __init__(self, look: Look, choice: dict[str, Any] | None = None, watching: str | None = None) -> None:
        super().__init__(look)
        self.session: Session
        self.panes: dict[str, Any] = {}
        self._current = self._previous = "presets"
        self._keys: asyncio.Queue[events.Event] = asyncio.Queue()
        self._takes_keys = False
        self._opening = choice or {}, watching
        self._bench, self._tabs = Column(id="bench"), Tabs(list(PANES), self.action_pane)
        self._polling = Background(self, self._lose_sight)
        self._in_turn = threading.Lock()

    @property
    def pane(self) -> Pane:
        pane: Pane = self.panes[self._current]
        return pane

    def compose(self) -> ComposeResult:
        yield self._tabs
        yield Static("Loading...", id="notice")
        yield KeyHints()

    def on_mount(self) -> None:
        self.call_after_refresh(Background(self, self._fail).submit, self._load, self._open)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Paste | events.Key) and not event.is_forwarded:
            self._keys.put_nowait(event)
        else:
            await super().on_event(event)

    @on(messages.Listed)
    def take_keys(self) -> None:
        """What is typed before the first pane is ready waits for this."""
        if not self._takes_keys:
            self._takes_keys = True
            self.run_worker(deliver_in_order(self, self._keys, super().on_event))

    def _load(self) -> dict[str, type[Pane]]:
        from episweep.tui.console.session import Session

        self.session = Session.begin(*self._opening)
        places = {name: place.split(":") for name, place in PANES.items()}
        return {
            name: getattr(import_module(f"episweep.tui.console.{module}"), kind)
            for name, (module, kind) in places.items()
        }

    def _open(self, kinds: dict[str, type[Pane]]) -> None:
        async def mount() -> None:
            panes = {name: kind(id=name) for name, kind in kinds.items()}
            await self.screen_stack[0].mount(self._bench, before="#notice")
            await self._bench.mount_all(panes.values())
            self.panes = panes
            self.show("monitor" if self.session.watched else "presets")
            self.set_interval(POLL_SECONDS, self.poll)
            self._check_size()

        self.call_later(mount)

    def _fail(self, error: Exception) -> None:
        self.exit(return_code=1, message=Text(f"episweep: {error}"))

    def on_resize(self, event: events.Resize) -> None:
        self.call_later(self._check_size)

    def _check_size(self) -> None:
        if not self.panes:
            return
        fits = self.size.width >= SMALLEST[0] and self.size.height >= SMALLEST[1]
        notice = self.screen_stack[0].query_one("#notice", Static)
        notice.update(
            f"The terminal is {self.size.width}x{self.size.height}, and the console needs "
            f"{SMALLEST[0]}x{SMALLEST[1]}. Enlarge it, or press q. Runs carry on."
        )
        notice.display = not fits
        if fits and not self._bench.display:
            self.call_after_refresh(self.pane.enter)
        self._bench.display = fits
        if not fits or self.session.watched:
            self.call_after_refresh(self.take_keys)

    def show(self, name: str, can_go_back: bool = False) -> None:
        """Esc undoes a move that some action made, and never one by a digit."""
        self._previous, self._current = self._current if can_go_back else name, name
        for pane in self.panes.values():
            pane.display = pane is self.pane
        self._tell_situation()
        self.pane.enter()

    def poll(self) -> None:
        if self._polling.is_rested(0.05):
            self._polling.submit(self.session.refresh, self._polled)

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        from episweep.tui.drawing.text import plain

        for binding in self.pane.BINDINGS:
            if isinstance(binding, Binding) and binding.tooltip:
                action = partial(self.pane.run_action, binding.action)
                yield SystemCommand(binding.tooltip, self.get_key_display(binding), action)
        yield SystemCommand("Choose threads or a cluster", "w", self.action_choose_workers)
        for name, preset in self.panes["presets"].usable().items():
            launch = partial(self.post_message, messages.Launch(preset))
            yield SystemCommand(f"Run {plain(name).replace('[', '(')}", "", launch, discover=False)
        for name in PANES:
            yield SystemCommand(f"Go to {name}", "", partial(self.action_pane, name))
        yield SystemCommand("Light or dark theme", "ctrl+t", self.action_toggle_dark)
        yield SystemCommand("Help", "?", self.action_help)
        yield SystemCommand("Quit", "q", self.action_quit)

    def action_pane(self, name: str) -> None:
        if self.panes and len(self.screen_stack) == 1:
            self.show(name)

    @on(messages.Back)
    def action_previous_pane(self) -> None:
        self.show(self._previous)

    def action_help(self) -> None:
        from episweep.tui.console.widgets.dialogs import Help

        if self.panes and not isinstance(self.screen, Help):
            self.push_screen(Help(self._current.title(), self.pane.ABOUT, self.pane.BINDINGS))

    def action_choose_workers(self) -> None:
        from episweep.tui.console.widgets.dialogs import Prompt

        question = (
            "Where should the next runs go? Give a cluster's name or a scheduler's address, a number of "
            "threads, or nothing for this machine."
        )
        workers = self.session.workers
        prompt = Prompt(question, str(workers.cluster or workers.threads or ""), self.session.choose_workers)
        self.push_screen(prompt, announcer(self))

    async def action_quit(self) -> None:
        from episweep.tui.console.widgets.dialogs import Choice
        from episweep.tui.drawing.text import counted

        active = self.session.active if self.panes else []
        if not active or self.screen.name == "quit":
            self.exit("pause")
            return
        question = f"{counted(len(active), 'sweep')} still to finish. Either way, nothing is lost."
        options = {"k": "Keep running in the background, and quit", "p": "Pause, and quit"}
        self.push_screen(Choice(question, options, name="quit"), self._quit)

    def on_launch(self, message: messages.Launch) -> None:
        self._act(partial(self.session.launch, message.preset), self._started)

    def on_resume(self, message: messages.Resume) -> None:
        self._act(partial(self.session.resume, message.run), self._started)

    def on_stop(self, message: messages.Stop) -> None:
        self._act(partial(self.session.stop, message.run, message.state))

    def on_delete(self, message: messages.Delete) -> None:
        self.session.forget(message.run)
        self._act(message.run.delete, lambda _: self.pane.enter())

    def on_open(self, message: messages.Open) -> None:
        def watch(run: Run) -> None:
            self._watch(run, "monitor" if run.is_live else "plots")

        self._act(partial(self.session.open, message.folder), watch)

    def on_watch_next(self) -> None:
        self._act(self.session.next_sweep, lambda run: self._watch(run, "monitor"))

    def on_replay(self, message: messages.Replay) -> None:
        self.show("lattice", can_go_back=True)
        self.panes["lattice"].view(message.preset)

    def on_highlighted(self, message: messages.Highlighted) -> None:
        self.session.highlighted = message.preset

    def on_compare(self) -> None:
        subjects = [*self.panes["runs"].marked, *self.panes["presets"].marked]
        if len(subjects) < 2:
            notify(self, "Mark two or more with Space, here or among the presets and runs, then press c.")
        else:
            self._act(partial(self.session.runs_for, subjects), self._compare)

    def _act(self, work: Callable[[], Result], done: Callable[[Result], object] = lambda _: None) -> None:
        """Do something that touches the disk, in the background and after what was asked before."""

        def in_turn() -> Result:
            with self._in_turn:
                return work()

        Background(self).submit(in_turn, done)

    def _quit(self, key: str | None) -> None:
        if key:
            self.exit("keep" if key == "k" else "pause")

    def _watch(self, run: Run, pane: str) -> None:
        self.session.watched, self.session.compared = run, []
        self.show(pane, can_go_back=True)

    def _started(self, run: Run) -> None:
        from episweep.tui.drawing.text import counted

        if (ahead := len(self.session.active) - 1) > 0:
            notify(self, f"Queued {run.preset.name}, behind {counted(ahead, 'sweep')}.")
        else:
            self._watch(run, "monitor")

    def _compare(self, runs: list[Run]) -> None:
        if len(runs) < 2:
            notify(self, f"What is marked is all one run, {runs[0].name}. Mark another.")
            return
        self.session.compared, self.session.watched = runs, self.session.watched or runs[0]
        self.show("plots", can_go_back=True)

    def _polled(self, _: object) -> None:
        for ended in self.session.newly_ended():
            if ended.error:
                notify(self, ended.error)
            else:
                self._act(partial(self.session.move_on_from, ended))
        self._tell_situation()
        if self._bench.display:
            self.pane.poll()

    def _tell_situation(self) -> None:
        self.pane.situation = self.session.situation()
        self._tabs.show(self._current, self.session.status())

    def _lose_sight(self, error: Exception) -> None:
        """A run that was being shown has been deleted, or can no longer be read."""
        self.session.watched, self.session.compared = None, []
        notify(self, error)
