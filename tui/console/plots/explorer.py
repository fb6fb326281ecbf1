"""A figure that can be explored, by keyboard and mouse."""

from dataclasses import dataclass, replace

from rich.text import Text
from textual import events
from textual.binding import Binding
from textual.geometry import Offset
from textual.message import Message

from episweep.analysis.figure import Figure, Series
from episweep.sim.aliases import Row
from episweep.tui.console.plots.choosers import SeriesChooser
from episweep.tui.console.plots.cursor import Cursor
from episweep.tui.console.plots.view import Identity, View, identity
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import notify
from episweep.tui.console.widgets.clipboard import copy
from episweep.tui.console.widgets.figure_view import FigureView
from episweep.tui.drawing.axis import axes_of
from episweep.tui.drawing.canvas import Frame
from episweep.tui.drawing.look import to_ascii
from episweep.tui.drawing.plot import HEADING_LINES
from episweep.tui.drawing.result_tables import figure_table
from episweep.tui.drawing.text import plain, shortened

PAN_STEP = 0.25
NEEDS_CURSOR = ("along", "across", "hide_cursor", "replay")


class Explorer(FigureView, can_focus=True):
    RESERVED_LINES = 1
    ALLOW_SELECT = False
    BINDINGS = [
        Binding("right,l", "along(1)", "Point", key_display="arrows"),
        Binding("left,h", "along(-1)", show=False),
        Binding("down,j", "across(1)", show=False),
        Binding("up,k", "across(-1)", show=False),
        Binding("escape", "hide_cursor", show=False),
        Binding("r", "replay", "Replay", tooltip="Replay an outbreak at the cursor's point"),
        Binding(
            "enter",
            "cursor",
            "Cursor",
            key_display="enter",
            tooltip="Show or hide the cursor; arrows move it",
        ),
        Binding("full_stop", "step(1)", show=False, key_display=", .", tooltip="Previous or next point"),
        Binding("comma", "step(-1)", show=False),
        Binding(
            "plus,equals_sign",
            "zoom(2)",
            "Zoom",
            key_display="+ -",
            tooltip="Zoom in or out; or use the wheel",
        ),
        Binding("minus", "zoom(0.5)", show=False),
        Binding(
            "shift+left,H",
            "pan(-1, 0)",
            show=False,
            key_display="shift+arrows",
            tooltip="Pan; or HJKL, or drag",
        ),
        Binding("shift+right,L", "pan(1, 0)", show=False),
        Binding("shift+up,K", "pan(0, 1)", show=False),
        Binding("shift+down,J", "pan(0, -1)", show=False),
        Binding("0", "reset", show=False, tooltip="Reset the zoom, the axes and the series"),
        Binding("X", "flip('x')", show=False, tooltip="Make the x axis logarithmic, or linear"),
        Binding("Y", "flip('y')", show=False, tooltip="Make the y axis logarithmic, or linear"),
        Binding("s", "choose_series", "Series", tooltip="Choose the series to show; or click the legend"),
        Binding("v", "hide", show=False, tooltip="Hide the cursor's series"),
        Binding("i", "isolate", show=False, tooltip="Show only the cursor's series, or all again"),
        Binding("y", "copy", show=False, tooltip="Copy the cursor's value, or else all that is in view"),
    ]

    @dataclass
    class Chosen(Message):
        row: Row
        owner: int

    def __init__(self) -> None:
        super().__init__()
        self.cursor: Cursor | None = None
        self._whole: Figure | None = None
        self._views: dict[str, View] = {}
        self._grabbed_at: Offset | None = None
        self._was_dragged = False

    @property
    def view(self) -> View:
        return self._views.get(self._whole.key, View()) if self._whole else View()

    def explore(self, figure: Figure | None) -> None:
        """Each figure keeps its view, through newer editions too, until there is none at all."""
        if figure is self._whole:
            return
        if not figure:
            self._views = {}
        if not (figure and self._whole and figure.key == self._whole.key):
            self._point_at(None)
        self._whole = figure
        self._look(self.view, is_another_view=False)

    def watch_has_focus(self, _: bool) -> None:
        """No style depends on it, so spare the terminal a redrawing."""

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self.cursor is not None or action not in NEEDS_CURSOR

    def action_cursor(self) -> None:
        if self.cursor or not self.figure:
            self._point_at(None)
        else:
            self._point_at(Cursor.first(self.figure, self._frame))

    def action_hide_cursor(self) -> None:
        self._point_at(None)

    def action_step(self, steps: int) -> None:
        if self.cursor:
            self.action_along(steps)
        else:
            self.action_cursor()

    def action_along(self, steps: int) -> None:
        if self.cursor and self.figure:
            self._follow(self.cursor.along(self.figure, steps))

    def action_across(self, steps: int) -> None:
        if self.cursor and self.figure:
            self._follow(self.cursor.across(self.figure, steps))

    def action_zoom(self, factor: float) -> None:
        self._zoom(factor, self._cursor_places() or (0.5, 0.5))

    def action_pan(self, right: float, up: float) -> None:
        if self._whole:
            self._look(self.view.panned(self._whole, right * PAN_STEP, up * PAN_STEP))

    def action_reset(self) -> None:
        self._look(View())

    def action_flip(self, axis: str) -> None:
        view = self.view
        if axis == "x":
            flipped = replace(view, flips_x=not view.flips_x)
        else:
            flipped = replace(view, flips_y=not view.flips_y)
        if self._whole and self.figure and self.figure.series and not flipped.of(self._whole).series:
            notify(self, f"No {axis} here is above zero, so that axis cannot be logarithmic.")
        else:
            self._look(replace(flipped, window=None))

    def action_choose_series(self) -> None:
        if self.figure and self.figure.series:
            self.app.push_screen(SeriesChooser(self.figure), self._hide)

    def action_hide(self) -> None:
        if self.cursor:
            self._toggle(self.cursor.series)
        else:
            self.action_choose_series()

    def action_isolate(self) -> None:
        if self.view.hidden:
            self._hide(frozenset())
        elif self.cursor and self.figure:
            self._hide(frozenset(map(identity, self.figure.series)) - {identity(self.cursor.series)})
        else:
            self.action_choose_series()

    def action_copy(self) -> None:
        if self.cursor:
            text = to_ascii(self.cursor.value) if look_of(self).ascii else self.cursor.value
            copy(self, text, text)
        elif self.figure and self.figure.series:
            copy(self, figure_table(self.figure).csv("\t"), "the values in view")

    def action_replay(self) -> None:
        if self.cursor and self.cursor.series.sources:
            self.post_message(
                self.Chosen(self.cursor.series.sources[self.cursor.index].row(), self.cursor.series.owner)
            )
        else:
            notify(self, "Only a simulated point has outbreaks. Move the cursor to one.")

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._grabbed_at = event.offset
        self._was_dragged = False

    def on_mouse_up(self) -> None:
        self._grabbed_at = None

    def on_mouse_move(self, event: events.MouseMove) -> None:
        frame = self._frame
        if event.button and self._grabbed_at and frame and self.view.window:
            right, down = event.offset - self._grabbed_at
            self._grabbed_at = event.offset
            self._was_dragged = self._was_dragged or bool(right or down)
            self.action_pan(-right / (frame.columns - 1) / PAN_STEP, down / (frame.rows - 1) / PAN_STEP)

    def on_click(self, event: events.Click) -> None:
        frame = self._frame
        if self._was_dragged or not (self.plot and self.figure and frame):
            return
        for (line, columns), series in self.plot.legend.items():
            if event.y == line and event.x in columns:
                self._toggle(series)
        if event.y <= HEADING_LINES + frame.rows:
            self._point_at(Cursor.near(self.figure, frame, event.x, event.y - HEADING_LINES))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._zoom_at(event, 2**0.5)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._zoom_at(event, 2**-0.5)

    def present(self) -> int:
        lines = list(self.plot.lines) if self.plot else []
        cursor = self.cursor
        frame = self._frame
        if cursor and frame and frame.holds(cursor.x, cursor.y):
            column, line = map(int, frame.cells(cursor.x, cursor.y))
            mark = Text(
                "+", f"bold reverse {look_of(self).colour(cursor.series.colour)}".removesuffix(" none")
            )
            line += HEADING_LINES
            if line < len(lines):
                lines[line] = Text.assemble(lines[line][:column], mark, lines[line][column + 1 :])
        return self.update(*lines, *[Text()] * (self.size.height - len(lines) - 1), self._readout())

    @property
    def _frame(self) -> Frame | None:
        return self.plot.frame if self.plot else None

    def _readout(self) -> Text:
        cursor = self.cursor
        figure = self.figure
        view = self.view
        if not figure or not self._whole:
            return Text()
        state = []
        if view.window:
            state.append(f"zoom x{view.magnification(self._whole):.3g}")
        if view.hidden:
            state.append(f"{len(view.hidden)} hidden")
        ending = Text(f"{', '.join(state)}; 0 resets" if state else "", "dim")
        if not cursor:
            return ending
        place = f"{figure.x_label} = {cursor.x:.6g}  {figure.y_label} = {cursor.value}"
        place = to_ascii(place) if look_of(self).ascii else place
        label = shortened(plain(cursor.series.label), max(12, self.size.width - len(place) - 2))
        return Text.assemble(
            (label, look_of(self).colour(cursor.series.colour)), "  ", (place, "bold"), "  ", ending
        )

    def _look(self, view: View, is_another_view: bool = True) -> None:
        if self._whole:
            self._views[self._whole.key] = view
        figure = view.of(self._whole) if self._whole else None
        self._set_cursor(self.cursor.carried_to(figure) if self.cursor and figure else None)
        if not self.show(figure, is_another_view):  # or else the readout comes with the drawing
            self.present()

    def _point_at(self, cursor: Cursor | None) -> None:
        self._set_cursor(cursor)
        self.present()

    def _set_cursor(self, cursor: Cursor | None) -> None:
        had_one = self.cursor is not None
        self.cursor = cursor
        if had_one != (cursor is not None):
            self.refresh_bindings()

    def _cursor_places(self) -> tuple[float, float] | None:
        if not self.cursor or not self.figure:
            return None
        x_axis, y_axis = axes_of(self.figure)
        return float(x_axis.place(self.cursor.x)), float(y_axis.place(self.cursor.y))

    def _follow(self, cursor: Cursor) -> None:
        """The window goes where the cursor goes."""
        self._point_at(cursor)
        if not (self._whole and self.view.window):
            return
        if places := self._cursor_places():
            right, up = (0.0 if 0 <= place <= 1 else place - 0.5 for place in places)
            if right or up:
                self._look(self.view.panned(self._whole, right, up))

    def _zoom(self, factor: float, fixed: tuple[float, float]) -> None:
        if self._whole and self.figure and self.figure.series:
            across, up = (min(1.0, max(0.0, place)) for place in fixed)
            self._look(self.view.zoomed(self._whole, factor, (across, up)))

    def _zoom_at(self, event: events.MouseEvent, factor: float) -> None:
        if frame := self._frame:
            self._zoom(factor, frame.places(event.x, event.y - HEADING_LINES))

    def _toggle(self, series: Series) -> None:
        self._hide(self.view.hidden ^ {identity(series)})

    def _hide(self, hidden: frozenset[Identity] | None) -> None:
        if hidden is not None:
            self._look(replace(self.view, hidden=hidden))
