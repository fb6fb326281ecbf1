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
    term, wide = os.environ.get("TERM", ""), os.environ.get("COLORTERM", "") in ("truecolor", "24bit")
    colours = 0 if os.environ.get("NO_COLOR") else 256 if wide or term.endswith(("256color", "kitty")) else 16
    return Look(not _is_utf8() if ascii is None else ascii, colours)


def _is_utf8() -> bool:
    # In the C locale Python turns on UTF-8 for itself, which says nothing about the terminal.
    if sys.flags.utf8_mode and not os.environ.get("PYTHONUTF8"):
        return "utf" in (os.environ.get("LC_ALL") or os.environ.get("LANG", "")).lower()
    return "utf" in (sys.stdout.encoding or "").lower()


class _ToAscii(dict[int, str]):
    """A table for `str.translate` that keeps each character's width."""

    def __missing__(self, code: int) -> str:
        character, name = chr(code), unicodedata.name(chr(code), "")
        base = unicodedata.normalize("NFKD", character)[0]
        if base.isascii():
            plain = base
        elif name.startswith("BOX"):
            plain = "+" if " AND " in name else "|" if "VERTICAL" in name else "-"
        elif "BLOCK" in name:
            plain = "|" if name.startswith(("LEFT", "RIGHT")) else "#" if "FULL" in name else "-"
        else:
            plain = (
                ""
                if unicodedata.combining(character)
                else "??"
                if unicodedata.east_asian_width(character) in "WF"
                else "?"
            )
        self[code] = plain
        return plain


TO_ASCII = _ToAscii(
    str.maketrans(dict(zip("·…→←↑↓±−–—∞●✓⏎░🔎×", [*".~><^v~---8**<.", "> ", "x"], strict=True)))
)


def to_ascii(text: str) -> str:
    """For running text, whose width may change."""
    return text.replace("±", "+/-").replace("→", "->").replace("∞", "inf").translate(TO_ASCII)
