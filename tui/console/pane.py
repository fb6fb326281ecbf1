"""What the five panes have in common."""

from typing import TYPE_CHECKING, ClassVar

from textual.dom import DOMNode

from episweep.tui.console.boxes import Column
from episweep.tui.console.frame import Console
from episweep.tui.console.session import Session
from episweep.tui.drawing.look import Look

if TYPE_CHECKING:
    from episweep.tui.console.workbench import Workbench


class Pane(Column, can_focus=True):
    ABOUT: ClassVar[str]
    """Shown at the top of the help, above the pane's keys."""

    def __init__(self, workbench: "Workbench", id: str) -> None:
        super().__init__(id=id)
        self.workbench = workbench

    @property
    def session(self) -> Session:
        return self.workbench.session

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


def console_of(node: DOMNode) -> Console:
    assert isinstance(node.app, Console)
    return node.app


def look_of(node: DOMNode) -> Look:
    return console_of(node).look
