"""From a file's bytes, however an editor saved them, to a TOML document."""

import codecs
import re
from datetime import time
from pathlib import Path

import tomli

from episweep.readers.typed.errors import PresetError
from episweep.sim.aliases import Document
from episweep.sim.store import files, manifest

LARGEST_FILE = 2 << 20
DEEPEST_NESTING = 20
_HINTED_CHARACTERS = 200
"""Of a line that is not TOML, so many are searched for a known slip."""
_SHOWN_CHARACTERS = 60

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{5}|[\xc2\xc3][\x80-\xbf]")
"""Bytes that Windows-1252 would decode, but only into nonsense: another code page, or pieces of UTF-8."""
_HINTS = (
    (r"[“”‘’„]", 'it has curly quotes. Use straight ones: "'),
    (r"[\u00a0\u2009\u202f\u200b\ufeff]", "it has a no-break or invisible space. Retype the line."),
    (r"[−–—]\s*\d", "it has a typographic dash. Use the plain minus sign: -"),
    (
        r"=\s*-?\d+,\d",
        "a comma in a number is ambiguous. Write 0.1 for a decimal, 1000 for a thousand, [0, 1] for a list.",
    ),
    (r"^[^{]*=\s*-?[\d.]+,", "a list needs brackets, as in [0.1, 0.2]."),
    (r"=\s*-?[\d.]+( to |:)", 'a range needs quotes, as in "0 to 0.5 by 0.1".'),
    (r"=\s*[\d.]+\s*/\s*\d", 'a fraction needs quotes, as in "1/1024".'),
    (r"[=,\[]\s*-?\.\d", "a number needs a digit before its point, as in 0.5."),
    (r"=\s*(True|False)\b", "write true or false in lower case."),
    (r'=\s*"[^"]*\\', "a backslash in double quotes starts an escape. Use 'single quotes' instead."),
    (r"=\s*\[\s*[^\W\d]", 'words need quotes, as in ["square", "triangular"].'),
    (r"=\s*[^\W\d]", 'text needs quotes, as in model = "smallworld".'),
    (r"^\s*\w+\s*:", "write key = value, with an equals sign."),
)


def read_document(path: Path) -> Document:
    limit = manifest.LARGEST_FILE if path.name == files.MANIFEST else LARGEST_FILE
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise PresetError(
            "", f"cannot be read: {error.strerror}. Check the path and its permissions."
        ) from error
    if len(data) > limit:
        raise PresetError("", f"is larger than the limit of {limit >> 20} MB. Write long lists as ranges.")
    return parse_toml(decode(data))


def marked_encoding(data: bytes) -> str | None:
    """By the byte-order mark; else UTF-16 if it has that look."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" not in data[:2]:
        return None
    return "utf-16-be" if data[0] == 0 else "utf-16-le"


def decode(data: bytes) -> str:
    """As it is marked; else as UTF-8 if it is valid, or Windows-1252."""
    marked = marked_encoding(data)
    for encoding in [marked] if marked else ("utf-8", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" in text:
            break
        if encoding == "cp1252" and (odd := _NOT_WESTERN.search(data)):
            line = data.count(b"\n", 0, odd.start()) + 1
            raise PresetError(
                f"line {line}", "is in an unknown encoding, or a mix of two. Save the file as UTF-8."
            )
        return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    raise PresetError("", "is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def parse_toml(text: str) -> Document:
    too_deep = PresetError("", f"nests more than {DEEPEST_NESTING} levels deep. A preset needs three.")
    try:
        document = tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        line = text.split("\n")[error.lineno - 1].strip()[:_HINTED_CHARACTERS]
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), None)
        if error.msg.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
            hint = "this is given twice. Keep one."
        problem = (
            hint or f"{error.msg} at column {error.colno}. A line is key = value, a [table] or a # comment."
        )
        raise PresetError(f"line {error.lineno} ({line[:_SHOWN_CHARACTERS]})", problem) from error
    except RecursionError as error:
        raise too_deep from error
    except ValueError as error:
        raise PresetError("", "holds a number with too many digits. Shorten it.") from error
    level: list[object] = [document]
    for _ in range(DEEPEST_NESTING):
        level = [
            inner
            for item in level
            if isinstance(item, dict | list)
            for inner in (item.values() if isinstance(item, dict) else item)
        ]
    if level:
        raise too_deep
    return document


def parse_typed(text: str, key: str = "") -> object:
    """What someone typed after `--set KEY=` or into the form: a TOML value, or else plain text."""
    is_name = key.rpartition(".")[2].replace("-", "_").lower() in ("first_case", "graph", "groups")
    if is_name and not text.strip().startswith(("[", '"', "'")):  # a node may be called 1.50
        return text.strip()
    is_list = ", " in text or re.fullmatch(r"\s*(-?\d+\.\d+,)+-?\d+\.\d+\s*", text)
    for candidate in (text, f"[{text}]") if is_list else (text,):
        try:
            document = parse_toml(f"value = {candidate}")
        except PresetError:
            continue
        if len(document) == 1 and not _holds_times(document["value"]):
            return document["value"]
    return text.strip()


def _holds_times(value: object) -> bool:
    """TOML takes the range 10:50:10 for a time of day."""
    return any(map(_holds_times, value)) if isinstance(value, list) else isinstance(value, time)
