"""Saved and live runs."""

from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding

from episweep.api.runs import Run, open_run, survey
from episweep.sim.errors import InputError
from episweep.tui.console import messages
from episweep.tui.console.widgets.background import Background, notify
from episweep.tui.console.widgets.dialogs import Choice, Prompt
from episweep.tui.console.widgets.picker import LIST_KEYS, Picker
from episweep.tui.console.widgets.views import Lines
from episweep.tui.drawing import words
from episweep.tui.drawing.text import plain


class RunsPane(Picker[Run]):
    ABOUT = (
        "Every run of yours, including those that other processes or hosts are working on. "
        "One that is paused, interrupted or failed resumes to the same results as if it had never stopped."
    )
    HEADINGS = ("run", "state", "done", "title")
    BINDINGS = [
        Binding(
            "enter",
            "open",
            "Open",
            key_display="enter",
            tooltip="Open the run's plots, or follow it if it is live",
        ),
        Binding("r", "resume", "Resume", tooltip="Resume the run"),
        Binding("d,delete", "delete", "Delete", key_display="d", tooltip="Delete the run, after asking"),
        Binding("o", "open_folder", show=False, tooltip="Open a run's folder from anywhere"),
        *LIST_KEYS,
    ]

    def compose(self) -> ComposeResult:
        self._surveying = Background(self)
        self._unreadable: list[str] = []
        yield self.filter
        yield self.listing
        yield Lines(id="about-run")

    def enter(self) -> None:
        self.take_focus()
        self.call_after_refresh(self._survey)

    def poll(self) -> None:
        if self._surveying.is_rested(0.005):
            self._survey()

    @property
    def marked(self) -> list[Run]:
        return self.marked_entries

    def cells(self, key: str) -> tuple[str, ...]:
        run = self.entries[key]
        return run.name[:40], run.state, words.percent(run), run.preset.title[:100]

    def describe_selected(self) -> None:
        lines = ["Nothing matches." if self.entries else "There are no runs yet. Start a preset (1)."]
        if run := self.selected:
            lines = [
                str(run.path),
                words.activity(run) + (f" ({run.writer})" if run.is_live else ""),
                *run.problems,
            ]
        self.query_one(Lines).update(*(Text(plain(line), "dim") for line in [*lines, *self._unreadable]))

    def action_open(self) -> None:
        if run := self.selected:
            self._open(run.path.as_posix())

    def action_open_folder(self) -> None:
        self.app.push_screen(
            Prompt("Path of a run's folder", "", lambda name: str(open_run(name).path)), self._open
        )

    def action_resume(self) -> None:
        if (run := self.selected) and run.state == "finished":
            notify(self, "This run is finished. 'episweep resume --runs N' extends it.")
        elif run:
            self.post_message(messages.Resume(run))

    def action_delete(self) -> None:
        def delete(key: str | None) -> None:
            if key and run:
                self.post_message(messages.Delete(run))

        if (run := self.selected) and run.is_live:
            notify(self, InputError(f"{run.name} is {run.state}. Pause or cancel it first."))
        elif run:
            self.app.push_screen(
                Choice(f"Delete {run.name} for good?", {"y": "Delete it"}, is_grave=True), delete
            )

    def _open(self, folder: str | None) -> None:
        if folder:
            self.post_message(messages.Open(folder))

    def _survey(self) -> None:
        self._surveying.submit(partial(survey, list(self.entries.values())), self._accept)

    def _accept(self, surveyed: tuple[list[Run], list[str]]) -> None:
        self.entries, self._unreadable = {str(run.path): run for run in surveyed[0]}, surveyed[1]
        self.fill()
