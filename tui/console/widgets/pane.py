"""What the five panes have in common."""

import time
from collections.abc import Iterator
from typing import ClassVar

from textual.binding import Binding
from textual.widget import Widget

from episweep.tui.console.messages import Situation
from episweep.tui.console.widgets.background import Background
from episweep.tui.console.widgets.boxes import Focusable

PAUSE_SECONDS, STALEST_SECONDS = 1, 10


class Pane(Focusable):
    ABOUT: ClassVar[str]

    situation = Situation()
    keyed_at = 0.0
    """The app keeps these current: the second is the time of the last key."""

    def enter(self) -> None:
        """The pane has come to the front."""
        self.take_focus()
        self.poll()

    def poll(self) -> None:
        """Called twice a second while the pane is in front."""

    def may_read_again(self, reader: Background, *others: Background) -> bool:
        """Reading a sweep's results slows the keys, so it waits for a pause in them, but not for ever."""
        is_due = time.monotonic() - self.keyed_at > PAUSE_SECONDS or reader.idle_seconds > STALEST_SECONDS
        return is_due and all(worker.is_rested() for worker in (reader, *others))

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
