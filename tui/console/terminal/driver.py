"""Textual's terminal driver, mended for stray bytes and stray signals."""

import codecs
import termios
from contextlib import suppress
from functools import partial
from typing import Any

from textual.drivers import linux_driver

from episweep.tui.console.terminal.title import RESTORE_TITLE, SAVE_TITLE


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


class Driver(linux_driver.LinuxDriver):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._raw_mode: list[Any] | None = None
        super().__init__(*arguments, **options)
        # Textual decodes keys strictly, so one byte from a terminal that is not UTF-8 would end the console.
        codecs.register_error("episweep-latin-1", _as_latin_1)
        lenient = partial(codecs.getincrementaldecoder("utf-8"), "episweep-latin-1")
        setattr(linux_driver, "getincrementaldecoder", lambda _: lenient)  # noqa: B010

    def start_application_mode(self) -> None:
        """SIGCONT may come with no suspension before it, as after SIGSTOP.

        Textual would then start a second time, and take its own raw mode for the one to go back to.
        """
        if self._raw_mode:
            with suppress(termios.error):  # the shell may have had the terminal meanwhile
                termios.tcsetattr(self.fileno, termios.TCSANOW, self._raw_mode)
            self._loop.call_soon_threadsafe(self._app.refresh)
            return
        super().start_application_mode()  # type: ignore[no-untyped-call]
        with suppress(termios.error):
            self._raw_mode = termios.tcgetattr(self.fileno)
        if self._writer_thread:
            self.write(SAVE_TITLE)
            self._loop.call_soon_threadsafe(self._app.refresh)

    def stop_application_mode(self) -> None:
        self.write(RESTORE_TITLE)
        self._raw_mode = None
        super().stop_application_mode()
