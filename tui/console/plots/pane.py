"""Every figure and table of the open run, or of a comparison."""

from dataclasses import dataclass
from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding

from episweep.analysis.figure import Figure
from episweep.api.comparison import Comparison, compare
from episweep.api.runs import Run
from episweep.tui.console.messages import Back
from episweep.tui.console.widgets.background import Background, announcer
from episweep.tui.console.widgets.dialogs import Prompt
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.console.widgets.views import FigureView, Lines, TableView
from episweep.tui.drawing import files
from episweep.tui.drawing.table import Table, comparison_tables, figure_table, result_tables
from episweep.tui.drawing.text import plain


@dataclass(frozen=True)
class Sheet:
    """What there is to look at."""

    basis: tuple[object, ...]
    source: Run | Comparison
    name: str
    headings: tuple[str, ...]
    figures: list[Figure]
    tables: list[Table]


class PlotsPane(Pane):
    ABOUT = (
        "The open run's figures, or those of a comparison, kept current while it runs. Markers are "
        "measurements, with a bar where the standard error is taller than the marker; lines are theories "
        "and fits. t steps through the tables, which give every error."
    )
    BINDINGS = [
        Binding("right,l", "turn(1)", "Figure", key_display="left right", tooltip="Previous or next figure"),
        Binding("left,h", "turn(-1)", show=False),
        Binding("t", "table", "Tables", tooltip="This figure's numbers, then the other tables"),
        Binding(
            "down,j", "down(1)", show=False, key_display="j k", tooltip="Scroll a table, or change the figure"
        ),
        Binding("up,k", "down(-1)", show=False),
        Binding("pagedown", "down(15)", show=False),
        Binding("pageup", "down(-15)", show=False),
        Binding(
            "x",
            "export",
            "Export",
            tooltip="Export the data as CSV or JSON, or this figure as PNG, SVG or PDF",
        ),
        Binding("escape", "back", show=False),
    ]

    def compose(self) -> ComposeResult:
        self.sheet: Sheet | None = None
        self.plot, self.table = FigureView(), TableView()
        self._subjects: list[Run] = []
        self._key: str | None = None
        self._table_number = 0
        self._reading = Background(self)
        yield Lines(id="choices")
        yield self.plot
        yield self.table

    def on_resize(self) -> None:
        self._show()

    @property
    def figure(self) -> Figure | None:
        figures = self.sheet.figures if self.sheet else []
        return next(
            (figure for figure in figures if figure.key == self._key), figures[0] if figures else None
        )

    def poll(self) -> None:
        subjects = list(self.situation.compared) or [run for run in [self.situation.watched] if run]
        is_new = subjects != self._subjects
        if is_new:
            self._subjects, self.sheet, self._key, self._table_number = subjects, None, None, 0
            self._show()
        if subjects and (
            is_new
            or (
                self._reading.is_rested()
                and self.plot.drawing.is_rested()
                and self.table.formatting.is_rested()
            )
        ):
            self._reading.submit(partial(_sheet, subjects, self.sheet), self._accept)

    def action_turn(self, steps: int) -> None:
        if self._table_number and self.table.max_scroll_x:
            self.table.scroll_relative(x=12 * steps)
        elif self.sheet and self.figure:
            keys = [figure.key for figure in self.sheet.figures]
            self._key = keys[(keys.index(self.figure.key) + steps) % len(keys)]
            self._table_number = min(1, self._table_number)
            self._show()

    def action_down(self, lines: int) -> None:
        if self._table_number:
            self.table.scroll_relative(y=lines)
        else:
            self.action_turn(1 if lines > 0 else -1)

    def action_table(self) -> None:
        if self.sheet:
            self._table_number = (self._table_number + 1) % (len(self.sheet.tables) + 2)
            self.table.scroll_to(0, 0)
            self._show()

    def action_back(self) -> None:
        if self._table_number:
            self._table_number = 0
            self._show()
        else:
            self.post_message(Back())

    def action_export(self) -> None:
        if not (sheet := self.sheet):
            return
        figure, table = self.figure, self._shown_table()

        def export(name: str) -> str:
            format = files.format_of(name)
            content = (
                table.csv().encode()
                if table and format == "csv"
                else files.content(sheet.source, figure, format)
            )
            return f"Wrote {files.write(name, content, overwrite=False).absolute()}"

        question = (
            "File to write: .png, .svg or .pdf for the figure; .json for all results;\n.csv for the table "
            "on screen, or else the main one"
        )
        name = f"{sheet.name}-{figure.key}.png" if figure and not table else f"{sheet.name}.csv"
        self.app.push_screen(Prompt(question, name, export), announcer(self))

    def _accept(self, sheet: Sheet) -> None:
        if sheet is not self.sheet:
            self.sheet = sheet
            self._show()

    def _shown_table(self) -> Table | None:
        if not self.sheet or not self._table_number:
            return None
        if self._table_number == 1 or not self.sheet.tables:
            return figure_table(self.figure) if self.figure else None
        return self.sheet.tables[min(self._table_number - 2, len(self.sheet.tables) - 1)]

    def _show(self) -> None:
        self.plot.display, self.table.display = not self._table_number, bool(self._table_number)
        self.plot.show(self.figure)
        self.table.show(self._shown_table())
        idle = (
            "Reading..." if self._subjects else "No run is open. Start a preset (1), or open a saved run (5)."
        )
        headings = [
            Text(plain(heading), "dim") for heading in (self.sheet.headings if self.sheet else [idle])
        ]
        choices = self.query_one("#choices", Lines)
        choices.styles.height = len(headings) + 1
        choices.update(*headings, self._tabs())

    def _tabs(self) -> Text:
        """The figures' or the tables' names, scrolled so that the current one shows."""
        if not self.sheet or not self.figure:
            return Text()
        names = [figure.key for figure in self.sheet.figures]
        current = names.index(self.figure.key)
        if self._table_number:
            names = ["Plotted values", *(table.title for table in self.sheet.tables)]
            current = min(self._table_number, len(names)) - 1
        first = 0
        while first < current and sum(len(name) + 2 for name in names[first : current + 2]) > self.size.width:
            first += 1
        return Text.assemble(
            *(
                (f" {name} ", "bold reverse" if index == current else "")
                for index, name in enumerate(names)
                if index >= first
            )
        )


def _sheet(runs: list[Run], shown: Sheet | None) -> Sheet:
    basis = tuple(run.analysis() for run in runs)
    if shown and shown.basis == basis:
        return shown
    if len(runs) == 1:
        (run,), (results,) = runs, basis
        return Sheet(
            basis,
            run,
            run.name,
            (f"{run.preset.title} ({run.name})",),
            results.figures,
            list(result_tables(results)),
        )
    comparison = compare(*runs)
    names = "  ".join(f"{letter}: {name}" for letter, name in comparison.names.items())
    differing = ", ".join(row["setting"] for row in comparison.parameters) or "nothing"
    return Sheet(
        basis,
        comparison,
        "comparison",
        (names, f"They differ in {differing}."),
        comparison.figures,
        comparison_tables(comparison),
    )
