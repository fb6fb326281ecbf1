"""Following a sweep: its progress, its tasks, the machine, an outbreak, and the results so far."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widget import Widget
from textual.widgets import Static

from episweep.analysis.figure import Figure
from episweep.analysis.planning.tasks import count_states, tasks
from episweep.analysis.results import Results
from episweep.analysis.study import results_of
from episweep.api.replay import Outbreak, Scene
from episweep.api.runs import Run
from episweep.sim.preset import Preset
from episweep.tui.console import messages
from episweep.tui.console.monitor import gauges
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import Background, notify
from episweep.tui.console.widgets.boxes import Column, Row
from episweep.tui.console.widgets.dialogs import Choice
from episweep.tui.console.widgets.figure_view import FigureView
from episweep.tui.console.widgets.lines import Lines
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.console.widgets.player import Player
from episweep.tui.console.widgets.table_view import TableView
from episweep.tui.drawing import lattice, words
from episweep.tui.drawing.table import Table
from episweep.tui.drawing.text import plain


class Summary(NamedTuple):
    results: Results
    figure: Figure | None
    table: Table
    tally: str


class MonitorPane(Pane):
    ABOUT = (
        "The open sweep as it goes. Everything is saved as it arrives, so pausing, cancelling or losing the "
        "link loses nothing. The table has each point or search: one is done when error/target is 1 or "
        "less. The picture replays outbreaks at one point of the sweep; watching does not change a result."
    )
    BINDINGS = [
        Binding(
            "p,space", "pause", "Pause/resume", key_display="p space", tooltip="Pause or resume the sweep"
        ),
        Binding("x", "cancel", "Cancel", tooltip="Cancel the sweep, and keep what is done"),
        Binding("t", "table", "Table", tooltip="Switch between the plot and the table of points or searches"),
        Binding("n", "next", "Next sweep", tooltip="Look at the next sweep of this console"),
    ]

    def compose(self) -> ComposeResult:
        self.player = Player(screens=1, frames_per_second=3)
        self.plot = FigureView()
        self.table = TableView()
        self._progress = Lines(id="progress")
        self._key = Lines(id="key")
        self._machine = Lines(id="machine")
        self._where = Lines(id="values")
        self._throughput = FigureView(id="throughput")
        self._problem = Static(id="problem")
        self._problem_text = ""
        self._subject: Run | Preset | None = None
        self._state: str | None = None
        self._scene: Scene | None = None
        self._summary: Summary | None = None
        self._reading = Background(self)
        self._filming = Background(self)
        yield self._progress
        yield self._problem
        yield Row(self._throughput, self._machine, id="vitals")
        with Row():
            yield Column(self._where, self.player, self._key, id="glimpse")
            yield Column(self.plot, self.table, id="so-far")

    def keyed_child(self) -> Widget | None:
        return self.table if self.has_class("-table-toggled") or self._is_tall else None

    @property
    def _is_tall(self) -> bool:
        return self.screen.has_class("-tall")

    def on_resize(self) -> None:
        if self.display and self.screen.is_current:
            self.take_focus()

    def poll(self) -> None:
        subject = self.situation.watched or self.situation.highlighted
        is_new = subject != self._subject
        if is_new:
            self._subject = subject
            self._summary = None
            self._scene = None
            for view in (self.plot, self.table, self._throughput):
                view.show(None)
            self.player.announce("")
            self._where.update()
        self._show_progress()
        if not subject:
            return
        if isinstance(subject, Run):
            preset = subject.preset
            found, _ = subject.saved_headlines
            state = subject.state
        else:
            preset = subject
            found = []
            state = None
        has_just_finished = state == "finished" and self._state != "finished"
        if is_new or (has_just_finished and found and preset.simulator.roles.takes_data):
            self._filming.submit(lambda: _filmed(Scene.of(preset, found)), self._play)
        is_new = is_new or state != self._state
        self._state = state
        if is_new or self.may_read_again(self._reading, self.plot.drawing, self.table.formatting):
            self._reading.submit(partial(_summarised, subject, self._summary), self._show_summary)

    def on_player_ended(self) -> None:
        run = self.situation.watched
        if run and run.state == "running" and self._scene:
            next_take = replace(self._scene, take=self._scene.take + 1)
            self._filming.submit(partial(_filmed, next_take), self._play)

    def on_table_view_chosen(self, message: TableView.Chosen) -> None:
        if self._summary:
            self.post_message(messages.Replay(self._summary.results.preset, message.row))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "next" or self.situation.sweeps_started > 1

    def action_pause(self) -> None:
        if not (run := self.situation.watched):
            return
        if run.state == "finished":
            notify(self, "This sweep is finished. 'episweep resume --runs N' extends it.")
        elif run.is_live:
            self.post_message(messages.Stop([run], "paused"))
        else:
            self.post_message(messages.Resume([run]))

    def action_cancel(self) -> None:
        def cancel(key: str | None) -> None:
            if key and run:
                self.post_message(messages.Stop([run], "cancelled"))

        run = self.situation.watched
        if run and run.is_live:
            question = f"Cancel {run.name}? What is done stays saved."
            self.app.push_screen(Choice(question, {"y": "Cancel the sweep"}), cancel)
        else:
            notify(self, "Only a running or queued sweep can be cancelled.")

    def action_table(self) -> None:
        self.toggle_class("-table-toggled")
        self.take_focus()

    def action_next(self) -> None:
        self.post_message(messages.WatchNext())

    def _show_progress(self) -> None:
        situation = self.situation
        look = look_of(self)
        width = self.size.width
        run = situation.watched
        problem = ""
        self.set_class(bool(run and run.is_live), "-live")
        if run:
            tally = Text(self._summary.tally if self._summary else "", "dim")
            brief = Text() if self._is_tall and run.is_live else gauges.brief(run, situation, width, look)
            self._progress.update(*gauges.headline(run, situation, width, look), brief or tally)
            problem = " ".join(dict.fromkeys([*run.problems, situation.error, run.progress.warning])).strip()
        else:
            lines = ["No sweep is open. Start a preset (1), or open a saved sweep (5)."]
            if preset := situation.highlighted:
                lines.append(f"{preset.name} would be this: {words.workload(preset)}.")
            self._progress.update(*(Text(plain(line), "dim") for line in lines))
        if run and run.is_live and self._is_tall:
            usage = gauges.machine(run.progress.usage, look)
            queue = gauges.queue(run, situation, width // 3)
            self._machine.update(*usage, *queue)
            if self._throughput.drawing.is_rested(share=0.01):
                self._throughput.show(gauges.throughput(run.progress))
        if problem != self._problem_text:
            self._problem_text = problem
            self._problem.display = bool(problem)
            self._problem.update(Text(plain(problem)))

    def _show_summary(self, summary: Summary) -> None:
        self._summary = summary
        self.plot.show(summary.figure)
        self.table.show(summary.table)

    def _play(self, filmed: tuple[Scene, list[Outbreak]]) -> None:
        self._scene, outbreaks = filmed
        self.player.load(outbreaks)
        self._where.update(Text(f"Replay, {self._scene.knobs()}"))
        self._key.update(lattice.key(outbreaks[0].film, look_of(self), short=True))


def _filmed(scene: Scene) -> tuple[Scene, list[Outbreak]]:
    return scene, scene.outbreaks(both=False)


def _summarised(subject: Run | Preset, shown: Summary | None) -> Summary:
    if isinstance(subject, Run):
        results = subject.analysis()
    else:
        results = shown.results if shown else results_of(subject)
    if shown and shown.results is results:
        return shown
    rows = tasks(results)
    title = "Searches" if results.preset.is_search else "Points"
    table = Table(title, rows, [*results.parameter_names, "cutoff"])
    return Summary(results, next(results.each_figure(), None), table, f"{title}: {count_states(rows)}")
