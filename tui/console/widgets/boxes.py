"""Containers that only arrange their children."""

from textual.containers import Horizontal, Vertical
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget


class _Borderless(Widget):
    def render_lines(self, crop: Region) -> list[Strip]:
        """Textual paints every container in full behind its children, so make that one shared line."""
        return super().render_lines(Region(crop.x, crop.y, crop.width, 1)) * crop.height


class Column(Vertical, _Borderless):
    pass


class Row(Horizontal, _Borderless):
    pass
