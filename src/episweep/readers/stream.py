"""A file as blocks of whole lines, however it is packed or encoded and whatever its line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from contextvars import ContextVar
from typing import IO, Any

from episweep.readers.errors import DataError
from episweep.readers.typed.documents import marked_encoding

BLOCK_BYTES = 1 << 20
MOST_BYTES = 8 << 30
"""Of a table, unpacked."""
MOST_BYTES_AT_ONCE = 1 << 30
"""Of a format that is held whole, unpacked."""
LONGEST_LINE = 16 << 20
MOST_PACKING, FREE_BYTES = 200, 32 << 20
"""Past these first bytes, a file may unpack to so many times its size. Real lists reach a tenth of that."""

on_progress: ContextVar[Callable[[float], object]] = ContextVar("on_progress", default=lambda share: None)
"""It is told the share of a file that has been read."""

_PACKINGS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP = b"PK\x03\x04"
_TAR_MARK_PLACE = slice(257, 262)
_MOST_MEMBERS_SHOWN = 6


def blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Each ends in a newline, if the file has any.

    Text that was marked as UTF-16 or UTF-32 comes as UTF-8.
    """
    rest = b""
    for piece in _decoded(_unpacked(file)):
        data = rest + piece
        held = data[len(data.rstrip(b"\r")) :][:2]  # its line feed may be in the next piece
        data = _with_plain_ends(data[: len(data) - len(held)])
        if b"\0" in data:
            raise DataError("it is not text. Save the network as CSV, GML, GraphML or another text format.")
        end = data.rfind(b"\n") + 1
        if not end and len(data) > LONGEST_LINE:  # markup on one line is cut after a tag or a bracket
            end = max(data.rfind(b">"), data.rfind(b"]")) + 1
        rest = data[end:] + held
        if len(rest) > LONGEST_LINE:
            raise DataError(f"it has a line of over {LONGEST_LINE >> 20} MB, which is the limit.")
        if end:
            yield data[:end]
    if rest := rest.rstrip(b"\r\x1a"):
        yield rest + b"\n"


def whole(parts: Iterator[bytes]) -> bytes:
    held = io.BytesIO()
    for part in parts:
        held.write(part)
        if held.tell() > MOST_BYTES_AT_ONCE:
            raise DataError(
                f"in this format the limit is {MOST_BYTES_AT_ONCE >> 30} GB. Save it as a list of links."
            )
    return held.getvalue()


def as_text(data: bytes) -> str:
    """Bytes that are not UTF-8 come back from `as_bytes` as they were."""
    return data.decode(errors="surrogateescape")


def as_bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _with_plain_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _decoded(pieces: Iterator[bytes]) -> Iterator[bytes]:
    first = next(pieces, b"")
    encoding = marked_encoding(first)
    if encoding in (None, "utf-8-sig"):
        while first.startswith(codecs.BOM_UTF8):
            first = first.removeprefix(codecs.BOM_UTF8)
        yield first
        yield from pieces
        return
    decoder = codecs.getincrementaldecoder(str(encoding))()
    try:
        yield decoder.decode(first).lstrip("\ufeff").encode()
        yield from (decoder.decode(piece).encode() for piece in pieces)
    except UnicodeError as error:
        raise DataError(
            "it is not text. Save the network as CSV, GML, GraphML or another text format."
        ) from error


def _unpacked(file: IO[bytes]) -> Iterator[bytes]:
    size = file.seek(0, io.SEEK_END)
    total = 0
    file.seek(0)
    start = file.read(8)
    most = min(MOST_BYTES, FREE_BYTES + MOST_PACKING * size)
    file.seek(0)
    too_large = DataError(
        f"it unpacks to over {most >> 20:,} MB. The limit is {MOST_BYTES >> 30} GB, or {MOST_PACKING} "
        "times a file's size."
    )
    try:
        with ExitStack() as stack:
            stream = file
            if start.startswith(_ZIP):
                archive = stack.enter_context(zipfile.ZipFile(file))
                member = _only_member(archive)
                if member.file_size > most:
                    raise too_large
                stream = stack.enter_context(archive.open(member))
            elif unpack := _unpacker(start):
                stream = stack.enter_context(unpack(file))
            while piece := stream.read(BLOCK_BYTES):
                if not total and piece[_TAR_MARK_PLACE] == b"ustar":
                    raise DataError(
                        "it is a tar archive. Unpack it, and give the file that holds the network."
                    )
                total += len(piece)
                if max(total, size) > most:
                    raise too_large
                on_progress.get()(file.tell() / size)
                yield piece
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise DataError(
            f"it cannot be read to its end: {error}. If it was downloaded, fetch it again."
        ) from error


def _unpacker(start: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((unpack for mark, unpack in _PACKINGS.items() if start.startswith(mark)), None)


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """A read-me, and what macOS adds, do not count."""
    if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
        raise DataError("it is a spreadsheet or a document. Save it as CSV.")
    members = [
        one
        for one in archive.infolist()
        if not one.is_dir()
        and not one.filename.rpartition("/")[2].lower().startswith((".", "readme", "licen"))
    ]
    if len(members) != 1:
        names = ", ".join(one.filename for one in members[:_MOST_MEMBERS_SHOWN]) or "nothing"
        raise DataError(f"a zip must hold one data file, and this holds {names}. Unpack it, and give one.")
    return members[0]
