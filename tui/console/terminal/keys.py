"""Keys taken strictly in order.

Textual sends each key to whatever has the focus when it arrives, and acts on bindings later. Over a slow
link keys arrive in bursts, so "100, Tab, 4" would put 1004 in one field.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from textual.app import App
from textual.events import Event
from textual.message_pump import MessagePump

LONGEST_WAIT_SECONDS = 1.0


async def deliver_in_order(
    app: App[Any], keys: asyncio.Queue[Event], deliver: Callable[[Event], Awaitable[None]]
) -> None:
    while True:
        await deliver(await keys.get())
        for _ in range(2):  # once for the key to bubble up, once for what it set off
            for node in (app.focused or app.screen).ancestors_with_self:
                await _catch_up(node)
        keys.task_done()


async def _catch_up(node: MessagePump) -> None:
    """Wait until the node has handled all that it was sent."""
    done = asyncio.Event()
    if node.call_later(done.set):
        with suppress(TimeoutError):
            await asyncio.wait_for(done.wait(), LONGEST_WAIT_SECONDS)
