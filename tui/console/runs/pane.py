"""Saved and live sweeps."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.message import Message
from textual.timer import Timer
from textual.widgets import DataTable

from episweep.analysis.figure import Figure
from episweep.api.changes import changes, spelt
from episweep.api.run_folders import listed_names
from episweep.api.runs import Run, open_run, survey
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.tui.console import messages
from episweep.tui.console.runs import details
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import Background, notify
from episweep.tui.console.widgets.boxes import Column
from episweep.tui.console.widgets.clipboard import copy
from episweep.tui.console.widgets.dialogs import Choice, Prompt
from episweep.tui.console.widgets.figure_view import FigureView
from episweep.tui.console.widgets.form import Form
from episweep.tui.console.widgets.lines import Lines, fitted
from episweep.tui.console.widgets.picker import MARK_KEYS, MOVE_KEYS, Picker
from episweep.tui.drawing import words
from episweep.tui.drawing.text import counted, plain, shortened

FIXED_COLUMNS = 19
"""What the mark, the share done, the padding and a scrollbar take."""
NARROWEST_COLUMN = 8
LINGER_SECONDS = 0.15
"""The results wait for the cursor to rest, since reading them would slow the next keys."""


@dataclass(frozen=True)
class Saved:
    run: Run
    name: str
    label: str
    changed: Mapping[str, str]


class Edition(NamedTuple):
    """When this changes, a sweep's results are read again."""

    path: Path
    state: str
    runs: int


SORT_KEYS: dict[str, Callable[[Saved], Any]] = {
    "sweep": lambda entry: entry.name,
    "state": lambda entry: entry.run.state,
    "done": lambda entry: entry.run.progress.fraction,
    "label": lambda entry: (not entry.label, entry.label.casefold()),
    "changes": lambda entry: [(name, len(value), value) for name, value in entry.changed.items()],
}


class RunsPane(Picker[Saved]):
    ABOUT = (
        "Every sweep of yours, including those that other processes or hosts are working on, with what each "
        "changed from its preset. One that is paused, interrupted or failed resumes to the same results as "
        "if it had never stopped. Resume, pause, cancel and delete act on all that is marked."
    )
    BINDINGS = [
        Binding(
            "enter", "open", "Open", key_display="enter", tooltip="Open its plots, or follow it if it is live"
        ),
        Binding("r", "resume", "Resume", tooltip="Resume"),
        Binding("d,delete", "delete", "Delete", key_display="d", tooltip="Delete, after asking"),
        *MARK_KEYS,
        Binding("l", "label", "Label", tooltip="Give the sweep a label"),
        Binding("e", "again", "Again", tooltip="Start it again, with changes"),
        Binding("s", "sort", "Sort", tooltip="Sort by the next column; or click a heading"),
        Binding("S", "reverse", show=False, tooltip="Reverse the order"),
        Binding("p", "pause", "Pause", tooltip="Pause"),
        Binding("x", "cancel", "Cancel", tooltip="Cancel, and keep what is done"),
        Binding("y", "copy_path", show=False, tooltip="Copy the sweep's path"),
        Binding("o", "open_folder", show=False, tooltip="Open a sweep's folder from anywhere"),
        *MOVE_KEYS,
    ]

    def compose(self) -> ComposeResult:
        self._surveying = Background(self)
        self._reading = Background(self)
        self._unreadable: list[str] = []
        self._sort_by: str | None = None
        self._is_reversed = False
        self._figure = FigureView()
        self._parameters = Lines(id="asked")
        self._results = Lines(id="found")
        self._described: Edition | None = None
        self._followed: str | None = None
        self._result_lines: list[Text] = []
        self._entered_at = 0.0
        self._lingering: Timer | None = None
        yield self.filter
        with Column(id="sweeps"):
            yield Column(self.listing, self._figure, id="listed")
            yield Horizontal(self._parameters, self._results, id="panel")

    def enter(self) -> None:
        self._entered_at = time.monotonic()
        self.take_focus()
        self.call_after_refresh(self.survey, presets_may_differ=True)

    def poll(self) -> None:
        any_is_live = any(entry.run.is_live for entry in self.entries.values())
        if self._surveying.is_rested(share=0.02 if any_is_live else 0.005):
            self.survey()

    def on_resize(self) -> None:
        self.call_after_refresh(self.fill)

    def headings(self) -> tuple[str, ...]:
        arrow = "↓" if self._is_reversed else "↑"
        return tuple(name + arrow if name == self._sort_by else name for name in SORT_KEYS)

    def cells(self, key: str) -> tuple[str, ...]:
        entry = self.entries[key]
        name, label, changed = map(shortened, (entry.name, entry.label, spelt(entry.changed)), self._widths)
        return name, entry.run.state, words.percent(entry.run), label, changed

    def searchable(self, key: str) -> str:
        entry = self.entries[key]
        run = entry.run
        return " ".join(
            [entry.name, run.state, entry.label, spelt(entry.changed), run.preset.title, run.preset.model]
        )

    def grouped(self, keys: list[str]) -> dict[str, list[str]]:
        if self._sort_by:
            keys = sorted(keys, key=lambda key: SORT_KEYS[self._sort_by or ""](self.entries[key]))
        self._widths = self._fitting_widths()
        return {"": keys[::-1] if self._is_reversed else keys}

    def _fitting_widths(self) -> tuple[int, int, int]:
        """For the name, the label and the changes. The screen would cut a cell with no sign."""
        entries = self.entries.values()
        states = max((len(entry.run.state) for entry in entries), default=0)
        room = (self.listing.size.width or self.size.width) - states - FIXED_COLUMNS
        name = min(max((len(entry.name) for entry in entries), default=0), 40, room - 2 * NARROWEST_COLUMN)
        longest_label = max((len(entry.label) for entry in entries), default=0)
        label = max(NARROWEST_COLUMN - 2, min(longest_label, 30, (room - name) // 2))
        return max(name, NARROWEST_COLUMN), label, max(NARROWEST_COLUMN, room - name - label)

    def describe_selected(self) -> None:
        entry = self.selected
        edition = Edition(entry.run.path, entry.run.state, entry.run.progress.runs) if entry else None
        if edition != self._described:
            is_same_sweep = edition and self._described and edition.path == self._described.path
            if not is_same_sweep:
                self._result_lines = []
            self._described = edition
            if self._lingering:
                self._lingering.stop()
            self._lingering = self.set_timer(LINGER_SECONDS, self._read_results)
        self._draw_panel()

    def action_open(self) -> None:
        if self.selected:
            self._open(str(self.selected.run.path))

    def action_open_folder(self) -> None:
        self.app.push_screen(
            Prompt("Path of a sweep's folder", "", lambda name: str(open_run(name).path)), self._open
        )

    def action_resume(self) -> None:
        refusal = "It is live, or finished. 'episweep resume --runs N' extends a finished sweep."
        if runs := self._targets(lambda run: not run.is_live and run.state != "finished", refusal):
            self._act(messages.Resume(runs))

    def action_pause(self) -> None:
        if runs := self._targets(lambda run: run.is_live, "Only a running or queued sweep can be paused."):
            self._act(messages.Stop(runs, "paused"))

    def action_cancel(self) -> None:
        if runs := self._targets(lambda run: run.is_live, "Only a running or queued sweep can be cancelled."):
            question = f"Cancel {_named(runs)}? What is done stays saved."
            self._ask(Choice(question, {"y": "Cancel"}), messages.Stop(runs, "cancelled"))

    def action_delete(self) -> None:
        refusal = "A live sweep cannot be deleted. Pause or cancel it first."
        if runs := self._targets(lambda run: not run.is_live, refusal):
            question = f"Delete {_named(runs)} for good?"
            self._ask(Choice(question, {"y": "Delete"}, is_grave=True), messages.Delete(runs))

    def action_label(self) -> None:
        if entry := self.selected:

            def label(text: str) -> str:
                entry.run.set_label(text)
                return text

            self.app.push_screen(
                Prompt(f"Label of {plain(entry.name)}", entry.label, label), lambda _: self.survey()
            )

    def action_again(self) -> None:
        def edited(result: Preset | str | None) -> None:
            if isinstance(result, Preset):
                self.post_message(messages.Launch(result))
            elif result:
                notify(self, f"Saved {result}")

        if self.selected:
            self.app.push_screen(Form(self.selected.run.preset), edited)

    def action_sort(self) -> None:
        """After the last column, newest first again."""
        ring = [None, *SORT_KEYS]
        self._sort_by = ring[(ring.index(self._sort_by) + 1) % len(ring)]
        self._is_reversed = False
        self.fill()

    def action_reverse(self) -> None:
        self._is_reversed = not self._is_reversed
        self.fill()

    def action_copy_path(self) -> None:
        if self.selected:
            copy(self, str(self.selected.run.path), "its path")

    def on_data_table_header_selected(self, event: DataTable.HeaderSelected) -> None:
        name = [None, *SORT_KEYS][event.column_index]
        self._is_reversed = name == self._sort_by and not self._is_reversed
        self._sort_by = name
        self.fill()

    def _targets(self, suits: Callable[[Run], bool], refusal: str) -> list[Run]:
        """Of the marked sweeps, or else the selected one, those that an action suits."""
        runs = [entry.run for entry in self.marked or filter(None, [self.selected])]
        suited = list(filter(suits, runs))
        if len(suited) < len(runs):
            left_alone = [run for run in runs if run not in suited]
            notify(self, InputError(f"Left alone: {_named(left_alone)}. {refusal}"))
        return suited

    def _ask(self, question: Choice, message: Message) -> None:
        self.app.push_screen(question, lambda key: self._act(message) if key else None)

    def _act(self, message: Message) -> None:
        self.post_message(message)
        self.clear_marks()

    def _open(self, folder: str | None) -> None:
        if folder:
            self.post_message(messages.Open(folder))

    def survey(self, presets_may_differ: bool = False) -> None:
        self._surveying.submit(partial(_surveyed, dict(self.entries), presets_may_differ), self._accept)

    def _accept(self, surveyed: tuple[dict[str, Saved], list[str]]) -> None:
        """The cursor goes to a newly opened sweep, unless a key has been pressed here since."""
        self.entries, self._unreadable = surveyed
        opened = str(self.situation.watched.path) if self.situation.watched else None
        is_news = opened in self.entries and opened != self._followed
        if is_news:
            self._followed = opened
        self.fill(opened if is_news and self.keyed_at < self._entered_at else None)

    def _read_results(self) -> None:
        def accept(summary: tuple[list[Text], Figure | None]) -> None:
            if entry and self.selected and entry.run is self.selected.run:
                self._result_lines, figure = summary
                self._figure.show(figure)
                self._draw_panel()

        if not (entry := self.selected):
            self._figure.show(None)
        elif not self._result_lines or not entry.run.is_live or self.may_read_again(self._reading):
            self._reading.submit(partial(details.summarised, entry.run, look_of(self).ascii), accept)

    def _draw_panel(self) -> None:
        empty = "Nothing matches." if self.entries else "There are no sweeps yet. Start a preset (1)."
        asked = [Text(empty, "dim")]
        found = [Text(plain(problem), "dim") for problem in self._unreadable]
        if entry := self.selected:
            asked = [*details.heading(entry.run), *details.parameters(entry.run, entry.changed)]
            found = [*found, *self._result_lines]
        for lines, view in ((asked, self._parameters), (found, self._results)):
            view.update(*fitted(lines, view.size.width - 1, view.size.height, self.app.console))


def _named(runs: Sequence[Run]) -> str:
    if len(runs) == 1:
        return runs[0].name
    return f"{counted(len(runs), 'sweep')} ({shortened(', '.join(run.name for run in runs), 160)})"


def _surveyed(known: Mapping[str, Saved], presets_may_differ: bool) -> tuple[dict[str, Saved], list[str]]:
    runs, problems = survey(entry.run for entry in known.values())
    if [str(run.path) for run in runs] == list(known) and not presets_may_differ:
        changed = {entry.run.path: entry.changed for entry in known.values()}
    else:
        changed = dict(changes(runs))
    names = listed_names([run.path for run in runs])
    entries = {str(run.path): Saved(run, names[run.path], run.label, changed[run.path]) for run in runs}
    return entries, problems
