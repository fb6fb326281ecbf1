"""What the terminal can show, and the colours and glyphs that follow from it."""

import os
import sys
import unicodedata
from dataclasses import dataclass

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
_ON_DARK = ("#56b4e9", "#e69f00", "#00c08b", "#e08fbe", "#f0e442", "#ff6f32", "#d0d0d0", "#6f8fff")
_ON_LIGHT = ("#0072b2", "#b87400", "#008561", "#b3548c", "#7a7200", "#d54400", "#333333", "#2b93cf")
_SIXTEEN = (
    "bright_cyan",
    "yellow",
    "bright_green",
    "bright_magenta",
    "bright_white",
    "bright_red",
    "bright_blue",
    "cyan",
)
_SIXTEEN_ON_LIGHT = ("blue", "yellow", "green", "magenta", "black", "red", "cyan", "bright_black")


@dataclass(frozen=True)
class Look:
    ascii: bool = False
    colours: int = 256
    """0, 16, or 256 for that many or more."""
    dark: bool = True

    @property
    def palette(self) -> tuple[str, ...]:
        if self.colours == 16:
            return _SIXTEEN if self.dark else _SIXTEEN_ON_LIGHT
        return _ON_DARK if self.dark else _ON_LIGHT

    def colour(self, index: int) -> str:
        return self.palette[index % len(self.palette)] if self.colours else "none"


def detect(ascii: bool | None = None) -> Look:
    term = os.environ.get("TERM", "")
    has_true_colour = os.environ.get("COLORTERM", "") in ("truecolor", "24bit")
    if os.environ.get("NO_COLOR"):
        colours = 0
    elif has_true_colour or term.endswith(("256color", "kitty")):
        colours = 256
    else:
        colours = 16
    return Look(not _is_utf8() if ascii is None else ascii, colours)


def _is_utf8() -> bool:
    # In the C locale Python turns on UTF-8 for itself, which says nothing about the terminal.
    if sys.flags.utf8_mode and not os.environ.get("PYTHONUTF8"):
        return "utf" in (os.environ.get("LC_ALL") or os.environ.get("LANG", "")).lower()
    return "utf" in (sys.stdout.encoding or "").lower()


class _ToAscii(dict[int, str]):
    """A table for `str.translate` that keeps each character's width."""

    def __missing__(self, code: int) -> str:
        self[code] = _ascii_for(chr(code))
        return self[code]


def _ascii_for(character: str) -> str:
    base = unicodedata.normalize("NFKD", character)[0]
    if base.isascii():
        return base
    name = unicodedata.name(character, "")
    if name.startswith("BOX"):
        if " AND " in name:
            return "+"
        return "|" if "VERTICAL" in name else "-"
    if "BLOCK" in name:
        if name.startswith(("LEFT", "RIGHT")):
            return "|"
        return "#" if "FULL" in name else "-"
    if unicodedata.combining(character):
        return ""
    is_wide = unicodedata.east_asian_width(character) in "WF"
    return "??" if is_wide else "?"


TO_ASCII = _ToAscii(
    str.maketrans(dict(zip("·…→←↑↓±−–—∞●✓⏎░🔎×", [*".~><^v~---8**<.", "> ", "x"], strict=True)))
)


def to_ascii(text: str) -> str:
    """For running text, whose width may change."""
    return text.replace("±", "+/-").replace("→", "->").replace("∞", "inf").translate(TO_ASCII)
