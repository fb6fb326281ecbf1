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


class Focusable(Column, can_focus=True):
    """A container that has keys of its own."""

    def take_focus(self) -> None:
        self.screen.set_focus(self, scroll_visible=False)

    def watch_has_focus(self, _: bool) -> None:
        """No style depends on it, so spare Textual's restyling of everything inside."""
