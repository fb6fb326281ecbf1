"""What the five panes have in common."""

from collections.abc import Iterator
from typing import ClassVar

from textual.binding import Binding
from textual.widget import Widget

from episweep.tui.console.messages import Situation
from episweep.tui.console.widgets.boxes import Focusable


class Pane(Focusable):
    ABOUT: ClassVar[str]

    situation = Situation()
    """The app keeps this current."""

    def enter(self) -> None:
        """The pane has come to the front."""
        self.take_focus()
        self.poll()

    def poll(self) -> None:
        """Called twice a second while the pane is in front."""

    def about(self) -> str:
        """Shown at the top of the help, above the keys."""
        return self.ABOUT

    def keyed_child(self) -> Widget | None:
        """The widget inside that has the first say on keys just now."""
        return None

    def take_focus(self) -> None:
        self.screen.set_focus(self.keyed_child() or self, scroll_visible=False)

    def on_focus(self) -> None:
        """A click on a heading or a tab must not take the keys from the child."""
        if self.screen.focused is self and self.keyed_child():
            self.take_focus()

    def commands(self) -> Iterator[tuple[Widget, Binding]]:
        """The keys that the help and the palette list, each with the widget that acts on it."""
        for widget in filter(None, (self, self.keyed_child())):
            for binding in widget.BINDINGS:
                if isinstance(binding, Binding) and binding.tooltip:
                    yield widget, binding
