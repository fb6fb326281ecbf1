"""What the five panes have in common."""

from typing import ClassVar

from episweep.tui.console.messages import Situation
from episweep.tui.console.widgets.boxes import Column


class Pane(Column, can_focus=True):
    ABOUT: ClassVar[str]
    """Shown at the top of the help, above the pane's keys."""

    situation = Situation()
    """The app keeps this current."""

    def enter(self) -> None:
        """The pane has come to the front."""
        self.take_focus()
        self.poll()

    def take_focus(self) -> None:
        self.screen.set_focus(self, scroll_visible=False)

    def watch_has_focus(self, _: bool) -> None:
        """No style depends on it, so spare Textual's restyling of everything inside."""

    def poll(self) -> None:
        """Called twice a second while the pane is in front."""
