"""Copying through the terminal (OSC 52), which works over SSH."""

from textual.dom import DOMNode

from episweep.sim.errors import InputError
from episweep.tui.console.widgets.background import notify

MOST_BYTES = 74_000
"""Common terminals drop a longer request without a word."""


def copy(node: DOMNode, text: str, what: str) -> None:
    if len(text.encode()) > MOST_BYTES:
        notify(node, InputError("That is too much for a terminal to copy. Filter it, or export it."))
    else:
        node.app.copy_to_clipboard(text)
        notify(node, f"Copied {what}.")
