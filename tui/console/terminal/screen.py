"""Textual's screen, spared the painting that nobody would see."""

from collections.abc import Callable, Mapping, Sequence

from textual._compositor import Compositor
from textual.geometry import Region
from textual.reactive import Reactive
from textual.screen import Screen
from textual.strip import Strip
from textual.widget import Widget


class FrontOnly(Compositor):
    """Textual paints every container in full, and then throws away what its children cover."""

    def _render_chops(
        self, crop: Region, is_rendered_line: Callable[[int], bool]
    ) -> Sequence[Mapping[int, Strip]]:
        """Each line's pieces by their first column, from the frontmost widget. None if not asked for."""
        cuts = self.cuts
        chops: list[dict[int, Strip]] = [dict.fromkeys(line[:-1]) for line in cuts]  # type: ignore[misc]
        for widget, (region, clip) in self.visible_widgets.items():
            shown = region.intersection(clip)
            if not shown or not crop.overlaps(clip):
                continue
            left, right = shown.column_span
            bare_lines = [
                y
                for y in filter(is_rendered_line, shown.line_range)
                if any(piece is None for x, piece in chops[y].items() if left <= x < right)
            ]
            if not bare_lines:
                continue
            top = bare_lines[0]
            bottom = bare_lines[-1] + 1
            strips = widget.render_lines(Region(left - region.x, top - region.y, shown.width, bottom - top))
            for y in bare_lines:
                edges = [x for x in cuts[y] if left <= x <= right]
                pieces = strips[y - top].divide([x - left for x in edges[1:]])
                for x, piece in zip(edges, pieces, strict=False):
                    if chops[y].get(x) is None:
                        chops[y][x] = piece
        return chops


class SparingScreen(Screen[None]):
    focused: Reactive[Widget | None] = Reactive(None, repaint=False)
    """Textual's own sends the whole screen again at each change of focus."""

    def __init__(self) -> None:
        super().__init__(id="_default")
        self._compositor = FrontOnly()
