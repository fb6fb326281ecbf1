"""Users' text made harmless, and numbers in few characters. The first frame needs this, so it is light."""

import re
import textwrap
import unicodedata


def plain(text: object, keep_lines: bool = False) -> str:
    """Control characters spelt out, so that a title cannot send escape codes to the terminal."""
    text = re.sub(r"[^\S\n]" if keep_lines else r"\s", " ", str(text))
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs") else c for c in text
    )


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


def amount(count: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= 0.9995 * size:
            return f"{count / size:.3g}{suffix}"
    return f"{count:.0f}"


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def wrapped(text: str, width: int | None, indent: int = 0) -> str:
    """Broken between words only, so that a name or a number stays whole."""
    if not width:
        return text
    return textwrap.fill(
        text, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"
