"""Every figure and table of the open sweep, or of a comparison."""

from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widget import Widget

from episweep.analysis.figure import Figure
from episweep.api.runs import Run
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.tui.console import messages
from episweep.tui.console.plots.choosers import Slice, SliceChooser, stepped
from episweep.tui.console.plots.explorer import Explorer
from episweep.tui.console.plots.sheet import Sheet, Slices, read_sheet
from episweep.tui.console.widgets.background import Background, announcer, notify
from episweep.tui.console.widgets.bars import Choices
from episweep.tui.console.widgets.dialogs import export_prompt
from episweep.tui.console.widgets.lines import Lines
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.console.widgets.table_view import TableView
from episweep.tui.drawing import export_files
from episweep.tui.drawing.result_tables import figure_table
from episweep.tui.drawing.table import Table
from episweep.tui.drawing.text import plain

FIGURE, PLOTTED_VALUES, FIRST_TABLE = 0, 1, 2
"""What `t` steps through: the figure, its numbers, and then each of the sheet's tables."""


class PlotsPane(Pane):
    ABOUT = (
        "The open sweep's figures and tables, or those of a comparison, kept current while it runs. A value "
        "is written with its standard error."
    )
    BINDINGS = [
        Binding("right,l", "turn(1)", "Figure", key_display="arrows", tooltip="Previous or next figure"),
        Binding("left,h", "turn(-1)", show=False),
        Binding("down,j,pagedown", "turn(1)", show=False),
        Binding("up,k,pageup", "turn(-1)", show=False),
        Binding("t", "table", "Tables", tooltip="This figure's numbers, then the other tables"),
        Binding(
            "x", "export", "Export", tooltip="Export what is shown, as CSV, PNG, SVG or PDF; or all as JSON"
        ),
        Binding("f", "choose_slice", "Slice", tooltip="Choose the slice of the sweep that the figure shows"),
        Binding(
            "right_square_bracket",
            "step_slice(1)",
            show=False,
            key_display="[ ]",
            tooltip="Previous or next slice",
        ),
        Binding("left_square_bracket", "step_slice(-1)", show=False),
        Binding("escape", "leave_table", show=False),
    ]

    def compose(self) -> ComposeResult:
        self.sheet: Sheet | None = None
        self.explorer = Explorer()
        self.table = TableView()
        self.table.display = False
        self._headings = Lines(id="headings")
        self._tabs = Choices()
        self._subjects: list[Run | Preset] = []
        self._states: list[str] = []
        self._slices: Slices = {}
        self._key: str | None = None
        self._table_number = FIGURE
        self._reading = Background(self)
        yield from (self._headings, self._tabs, self.explorer, self.table)

    @property
    def figure(self) -> Figure | None:
        figures = self.sheet.figures if self.sheet else []
        return next((figure for figure in figures if figure.key == self._key), next(iter(figures), None))

    @property
    def _shows_table(self) -> bool:
        return self._table_number != FIGURE

    def keyed_child(self) -> Widget:
        return self.table if self._shows_table else self.explorer

    def about(self) -> str:
        figure = self.explorer.figure
        if not figure or self._table_number >= FIRST_TABLE:
            return self.ABOUT
        return "\n\n".join(filter(None, [f"{figure.title}.", figure.explanation, " ".join(figure.remarks)]))

    def poll(self) -> None:
        situation = self.situation
        subject = situation.watched or situation.highlighted
        subjects: list[Run | Preset] = list(situation.compared) or ([subject] if subject else [])
        is_new = subjects != self._subjects
        if is_new:
            self._subjects = subjects
            self._slices = {}
            self.sheet = None
            self._key = None
            self._table_number = FIGURE
            self._show()
        states = [subject.state for subject in subjects if isinstance(subject, Run)]
        before = self._states
        self._states = states
        others = (self.explorer.drawing, self.table.formatting)
        if is_new or states != before or self.may_read_again(self._reading, *others):
            self._read()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "leave_table" or self._shows_table

    def action_turn(self, steps: int) -> None:
        if self.sheet and self.figure:
            keys = [figure.key for figure in self.sheet.figures]
            self._key = keys[(keys.index(self.figure.key) + steps) % len(keys)]
            self._table_number = min(PLOTTED_VALUES, self._table_number)
            self._show()
            self._replay_if_needed()

    def action_table(self) -> None:
        if self.sheet:
            self._table_number = (self._table_number + 1) % (len(self.sheet.tables) + FIRST_TABLE)
            self._show()

    def action_leave_table(self) -> None:
        self._table_number = FIGURE
        self._show()

    def action_choose_slice(self) -> None:
        key = self._sliceable_key()
        if key and self.sheet:
            chooser = SliceChooser(self.sheet.choices_for(key), self._slices.get(key, {}))
            self.app.push_screen(chooser, partial(self._slice, key))

    def action_step_slice(self, steps: int) -> None:
        key = self._sliceable_key()
        if key and self.sheet:
            choices = self.sheet.choices_for(key)
            chosen = self._slices.get(key, {})
            name = list(chosen)[-1] if chosen else next(iter(choices))
            self._slice(key, stepped(chosen, name, choices[name], steps))

    def action_export(self) -> None:
        if not (sheet := self.sheet):
            return
        figure = self.explorer.figure
        table = self.table.shown if self._shows_table else None

        def content(format: str) -> bytes:
            shown = table or (figure_table(figure) if figure else None)
            if format == "csv" and shown and shown.rows:
                return shown.csv().encode()
            if format == "csv" or (format == "json" and not sheet.source):
                raise InputError("There are no values here to write.")
            return export_files.content(sheet.source, figure, format)

        images = ".png, .svg or .pdf for the figure; " if export_files.can_write_images() else ""
        question = f"File to write: {images}.csv for the values that are shown; .json for all results"
        stem = f"{sheet.name}-{figure.key}" if figure and self._table_number < FIRST_TABLE else sheet.name
        name = f"{stem}.png" if images and figure and not table else f"{stem}.csv"
        self.app.push_screen(export_prompt(question, name, content), announcer(self))

    def on_choices_clicked(self, message: Choices.Clicked) -> None:
        if self._shows_table:
            self._table_number = PLOTTED_VALUES + message.index
        elif self.sheet:
            self._key = self.sheet.figures[message.index].key
        self._show()
        self._replay_if_needed()

    def on_explorer_chosen(self, message: Explorer.Chosen) -> None:
        if self.sheet:
            self.post_message(messages.Replay(self.sheet.basis[message.owner].preset, message.row))

    def on_table_view_chosen(self, message: TableView.Chosen) -> None:
        if self.sheet and len(self.sheet.basis) == 1 and self._table_number >= FIRST_TABLE:
            self.post_message(messages.Replay(self.sheet.basis[0].preset, message.row))
        else:
            notify(self, "Replay from the figure, with the cursor on a point.")

    def _sliceable_key(self) -> str | None:
        if self.sheet and self.figure and self.sheet.choices_for(self.figure.key):
            return self.figure.key
        notify(self, "This figure shows all that was swept.")
        return None

    def _slice(self, key: str, chosen: Slice | None) -> None:
        if chosen is not None:
            self._slices = {**self._slices, key: chosen}
            self._read()

    def _replay_if_needed(self) -> None:
        if self.sheet and self._key in self.sheet.replayed:
            self._read()

    def _read(self) -> None:
        if self._subjects:
            self._reading.submit(
                partial(read_sheet, self._subjects, self._slices, self.sheet, self._key), self._accept
            )

    def _accept(self, sheet: Sheet) -> None:
        if sheet is not self.sheet and self._subjects:
            self.sheet = sheet
            self._show()

    def _shown_table(self) -> Table | None:
        if not self.sheet or not self._shows_table:
            return None
        if self._table_number == PLOTTED_VALUES or not self.sheet.tables:
            return figure_table(self.explorer.figure) if self.explorer.figure else None
        return self.sheet.tables[min(self._table_number - FIRST_TABLE, len(self.sheet.tables) - 1)]

    def _show(self) -> None:
        sheet = self.sheet
        shows_table = self._shows_table
        if shows_table != self.table.display:
            self.explorer.display = not shows_table
            self.table.display = shows_table
            if self.display:
                self.take_focus()
        self.explorer.explore(self.figure)
        self.table.show(self._shown_table())
        if sheet:
            headings = sheet.headings
        elif self._subjects:
            headings = ("Reading...",)
        else:
            headings = ("No sweep is open. Start a preset (1), or open a saved one (5).",)
        self._headings.styles.height = len(headings)
        self._headings.update(*(Text(plain(heading), "dim") for heading in headings))
        if sheet and shows_table:
            names = ["Plotted values", *(table.title for table in sheet.tables)]
            self._tabs.show(names, min(self._table_number, len(names)) - 1)
        else:
            keys = [figure.key for figure in sheet.figures] if sheet else []
            self._tabs.show(keys, keys.index(self.figure.key) if self.figure else 0)
