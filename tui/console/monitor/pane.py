"""Following a run: progress, an outbreak, and the results so far."""

from dataclasses import replace
from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Static

from episweep.analysis.figure import Figure
from episweep.api.replay import Outbreak, Scene
from episweep.api.runs import Run
from episweep.tui.console import messages
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import Background, notify
from episweep.tui.console.widgets.boxes import Column, Row
from episweep.tui.console.widgets.dialogs import Choice
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.console.widgets.player import Player
from episweep.tui.console.widgets.views import FigureView, Lines, TableView
from episweep.tui.drawing import lattice, words
from episweep.tui.drawing.table import Table, result_tables
from episweep.tui.drawing.text import plain


class MonitorPane(Pane):
    ABOUT = (
        "The open run as it goes. Everything is saved as it arrives, so pausing, cancelling or losing the "
        "link loses nothing. The lattice replays outbreaks at one point of the sweep; watching does not "
        "change a result."
    )
    BINDINGS = [
        Binding("p,space", "pause", "Pause/resume", key_display="p", tooltip="Pause or resume the run"),
        Binding("x", "cancel", "Cancel", tooltip="Cancel the run, and keep what is done"),
        Binding("t", "table", "Table", tooltip="Switch between the plot and the numbers"),
        Binding("n", "next", "Next in queue", tooltip="Look at the next sweep of this console"),
        Binding("j,down", "scroll(1)", show=False, key_display="j k", tooltip="Scroll the numbers"),
        Binding("k,up", "scroll(-1)", show=False),
    ]

    def compose(self) -> ComposeResult:
        self.player, self.plot, self.table = Player(screens=1, frames_per_second=3), FigureView(), TableView()
        self._run: Run | None = None
        self._scene: Scene | None = None
        self._results: object = None
        self._problem = ""
        self._reading, self._filming = Background(self), Background(self)
        yield Lines(id="progress")
        yield Static(id="problem")
        with Row():
            yield Column(self.player, Lines(id="key"), id="glimpse")
            yield Column(self.plot, self.table, id="so-far")

    def poll(self) -> None:
        run = self.situation.watched
        is_new = run is not self._run
        if is_new:
            self._run, self._results, self._scene = run, None, None
            self.plot.show(None)
            self.table.show(None)
            self.player.announce("")
        self._show_progress(run)
        if not run:
            return
        if is_new:
            self._filming.submit(lambda: _filmed(Scene.of(run.preset)), self._play)
        if is_new or (
            self._reading.is_rested() and self.plot.drawing.is_rested() and self.table.formatting.is_rested()
        ):
            self._reading.submit(partial(_summary, run, self._results), self._show_summary)

    def on_player_ended(self) -> None:
        if self._run and self._run.state == "running" and self._scene:
            self._filming.submit(
                partial(_filmed, replace(self._scene, take=self._scene.take + 1)), self._play
            )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "next" or self.situation.sweeps_started > 1

    def action_pause(self) -> None:
        if not (run := self._run):
            return
        if run.is_live:
            self.post_message(messages.Stop(run, "paused"))
        elif run.state == "finished":
            notify(self, "This run is finished. 'episweep resume --runs N' extends it.")
        else:
            self.post_message(messages.Resume(run))

    def action_cancel(self) -> None:
        def cancel(key: str | None) -> None:
            if key and run:
                self.post_message(messages.Stop(run, "cancelled"))

        if (run := self._run) and run.is_live:
            self.app.push_screen(
                Choice(f"Cancel {run.name}? What is done stays saved.", {"y": "Cancel the run"}), cancel
            )

    def action_table(self) -> None:
        self.toggle_class("-table-toggled")

    def action_scroll(self, lines: int) -> None:
        self.table.scroll_relative(y=lines)

    def action_next(self) -> None:
        self.post_message(messages.WatchNext())

    def _show_progress(self, run: Run | None) -> None:
        lines, problem = [Text("No run is open. Start a preset (1), or open a saved run (5).", "dim")], ""
        if run:
            look, width = look_of(self), max(10, self.size.width // 4)
            filled = round(width * run.progress.fraction)
            full, empty = "#-" if look.ascii else "━─"
            colour = look.colour({"running": 0, "finished": 2}.get(run.state, 1))
            waiting = [name for name in self.situation.queue if name != run.name]
            where = (
                f"also: {', '.join(waiting)}"
                if waiting
                else run.writer
                if run.is_live and not self.situation.is_own
                else run.name
            )
            lines = [
                Text.assemble(
                    (plain(run.preset.title), "bold"),
                    "  ",
                    (run.state, colour),
                    (f"  {plain(where)}", "dim"),
                ),
                Text.assemble(
                    (full * filled, colour),
                    (empty * (width - filled), "dim"),
                    f" {words.percent(run)}  {plain(words.activity(run))}",
                ),
                Text(words.machines(run, self.size.width), "dim"),
            ]
            problem = " ".join(dict.fromkeys([*run.problems, self.situation.error])).strip()
        self.query_one("#progress", Lines).update(*lines)
        if problem != self._problem:
            self._problem, label = problem, self.query_one("#problem", Static)
            label.update(Text(plain(problem)))
            label.display = bool(problem)

    def _show_summary(self, summary: tuple[object, Figure | None, Table | None] | None) -> None:
        if summary:
            self._results, figure, table = summary
            self.plot.show(figure)
            self.table.show(table)

    def _play(self, filmed: tuple[Scene, list[Outbreak]]) -> None:
        self._scene, outbreaks = filmed
        self.player.load(outbreaks)
        self.query_one("#key", Lines).update(lattice.key(outbreaks[0].film, look_of(self), short=True))


def _filmed(scene: Scene) -> tuple[Scene, list[Outbreak]]:
    return scene, scene.outbreaks(both=False)


def _summary(run: Run, shown: object) -> tuple[object, Figure | None, Table | None] | None:
    results = run.analysis()
    if results is shown:
        return None
    return results, next(results.each_figure(), None), next(result_tables(results), None)
