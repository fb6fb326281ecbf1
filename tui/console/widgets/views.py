"""Widgets that show prepared lines, and send the terminal only those that changed."""

from collections.abc import Sequence

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.geometry import Region, Size
from textual.scroll_view import ScrollView
from textual.strip import Strip
from textual.widget import Widget

from episweep.analysis.figure import Figure
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import Background
from episweep.tui.drawing.table import Table


class Lines(Widget):
    """Text that is cropped, never wrapped, so that a change needs no new layout."""

    def __init__(self, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self.lines: Sequence[Text] = ()

    def update(self, *lines: Text) -> None:
        old, self.lines = self.lines, lines
        for y in range(max(len(old), len(lines))):
            if y >= min(len(old), len(lines)) or old[y] != lines[y] or old[y].style != lines[y].style:
                self.refresh(Region(0, y, self.size.width, 1))

    def render_line(self, y: int) -> Strip:
        line = self.lines[y] if y < len(self.lines) else Text()
        if line.cell_len > self.size.width:  # between words, since half a number would pass for a value
            line = line[: max(0, line.plain.rfind(" ", 0, self.size.width - 1)) or self.size.width - 2] + " …"
        segments = Text.assemble(line).render(self.app.console)
        return Strip(segments).adjust_cell_length(self.size.width).apply_style(self.rich_style)


class FigureView(Lines):
    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.figure: Figure | None = None
        self.drawing = Background(self)
        self.above: list[Text] = []
        """Lines that the figure goes under."""
        self._drawn: object = None

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.show(self.figure))

    def on_resize(self) -> None:
        self.show(self.figure)

    def show(self, figure: Figure | None) -> None:
        self.figure, (width, height), look = figure, self.size, look_of(self)
        above, room = self.above, height - len(self.above)
        wanted = (figure, above, width, room, look)
        if not width or wanted == self._drawn:
            return
        self._drawn = wanted

        def draw() -> list[Text]:
            from episweep.tui.drawing.plot import draw

            return draw(figure, width, room, look) if figure else []

        self.drawing.submit(draw, lambda lines: self.update(*above, *lines) if above is self.above else None)


class TableView(ScrollView, can_focus=False):
    """Any number of rows, under a caption and a header that stay in place."""

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.table: Table | None = None
        self.lines: list[str] = []
        self.formatting = Background(self)

    def show(self, table: Table | None) -> None:
        if table is not self.table:
            self.table, is_ascii = table, look_of(self).ascii
            self.formatting.submit(
                lambda: table.render(is_ascii) if table else ("No results yet.", []), self._accept
            )

    def _accept(self, rendered: tuple[str, list[str]]) -> None:
        lines = [rendered[0], *rendered[1]]
        if lines != self.lines:
            self.lines = lines
            self.virtual_size = Size(max(map(len, lines)), len(lines))
            self.refresh()

    def render_line(self, y: int) -> Strip:
        left, top = self.scroll_offset
        index = y if y < 2 else y + top
        style = self.rich_style + Style(dim=y == 0, bold=y == 1)
        text = self.lines[index] if index < len(self.lines) else ""
        return Strip([Segment(text, style)]).crop_extend(left, left + self.size.width, style)
