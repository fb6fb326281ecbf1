"""Prepared lines of text, of which the terminal is sent only those that changed."""

from collections.abc import Sequence

from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

LINE_BYTES, SPAN_BYTES = 70, 85
"""About what the terminal is sent to reach a line, and to change colour and back."""


class Lines(Widget):
    """Text that is cropped, never wrapped, so that a change needs no new layout."""

    def __init__(self, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self.lines: Sequence[Text] = ()
        self._base_style = Style()
        self._width = 0

    def update(self, *lines: Text) -> int:
        """Returns about how many bytes this sends."""
        old = self.lines
        self.lines = lines
        width = self.size.width
        cost = 0
        changed = []
        for y in range(max(len(old), len(lines))):
            if y >= min(len(old), len(lines)) or old[y] != lines[y] or old[y].style != lines[y].style:
                changed.append(Region(0, y, width, 1))
                line = lines[y] if y < len(lines) else Text()
                cost += LINE_BYTES + max(width, len(line.plain.encode())) + SPAN_BYTES * len(line.spans)
        if changed:
            self.refresh(*changed)
        return cost

    def render_lines(self, crop: Region) -> list[Strip]:
        # These are too slow to ask for at each line.
        self._base_style = self.rich_style
        self._width = self.size.width
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        line = self.lines[y] if y < len(self.lines) else Text()
        width = self._width
        if line.cell_len > width:  # between words, since half a number would pass for a value
            last_space = line.plain.rfind(" ", 0, width - 1)
            end = last_space if last_space > 0 else width - 2
            line = line[:end] + " …"
        segments = [*Text.assemble(line).render(self.app.console)]
        filled = Segment.adjust_line_length(segments, width)
        return Strip(Segment.apply_style(filled, self._base_style), width)


def fitted(
    paragraphs: Sequence[Text], width: int, height: int, console: Console, hint: str = ""
) -> list[Text]:
    """Wrapped, but for those marked `no_wrap`; and if they do not fit, ending in a line that says so."""
    lines: list[Text] = []
    for paragraph in paragraphs:
        lines += [paragraph] if paragraph.no_wrap else paragraph.wrap(console, max(1, width))
    if len(lines) <= height or height < 2:
        return lines
    return [*lines[: height - 1], Text(f"… {len(lines) - height + 1} more lines{hint}", "dim")]
