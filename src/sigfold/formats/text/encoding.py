"""Character encodings. Tables are parsed as bytes, so only UTF-16 and UTF-32 are converted."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sigfold.buffers.lazy import LazyArray, byte_pieces, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError

WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
"""In the order of their numbers in the layout."""

_ASCII = bytes([9, 10, 13, *range(32, 127)])
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def named(encoding: str) -> str:
    """Python's name for an encoding that the user gave."""
    try:
        name = codecs.lookup(encoding).name
        if name.startswith(("utf-16", "utf-32")) or _ASCII.decode(name, "replace")[:60] == _ASCII.decode()[:60]:
            return name
    except (LookupError, ValueError):
        raise UsageError(f"there is no encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    raise UsageError(f"{encoding} does not write digits as ASCII does; convert the file to UTF-8")


def wide_encoding(head: bytes, stated: str | None) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or else by where the zero bytes are."""
    marked = next((name for name in reversed(WIDE) if head.startswith("\ufeff".encode(name))), None)
    if marked or stated in WIDE:
        return marked or stated
    if b"\0" not in head:
        return None
    a, b, c, d = (head[at::4].count(0) > len(head) / 8 for at in range(4))
    patterns = [
        (False, True, False, True),
        (True, False, True, False),
        (False, True, True, True),
        (True, True, True, False),
    ]
    return dict(zip(patterns, WIDE, strict=True)).get((a, b, c, d))


def is_text(head: bytes, stated: str | None) -> bool:
    if wide := wide_encoding(head, stated):
        head = head.decode(wide, "replace").encode()
    # Loggers that lose power leave zero bytes at the end.
    head = head.rstrip(b"\0")
    return bool(head) and len(_CONTROL.findall(head)) <= len(head) // 256


@dataclass(frozen=True)
class Transcoded:
    text: LazyArray
    """In an encoding that extends ASCII."""
    wide: str | None = None
    rest: bytes = b""
    """The start of a character in which the file ends."""


def transcoded(source: LazyArray, stated: str | None, spool: Spool) -> Transcoded:
    wide = wide_encoding(bytes_at(source, 0, 4096), stated)
    if not wide:
        return Transcoded(source)
    text, decoder = spool.array("u1"), codecs.getincrementaldecoder(wide)("surrogatepass")
    try:
        for piece in byte_pieces(source):
            text.append(decoder.decode(piece).encode("utf-8", "surrogatepass"))
    except UnicodeError:
        raise SigfoldError(f"it starts as {wide.upper()} and does not go on so") from None
    return Transcoded(text, wide, decoder.getstate()[0])


def widened(pieces: Iterable[bytes], wide: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder("utf-8")("surrogatepass")
    try:
        for piece in pieces:
            yield decoder.decode(piece).encode(wide, "surrogatepass")
    except UnicodeError:
        raise CorruptArchiveError("the archive cannot rebuild its files: its text is not UTF-8") from None


class TextDecoder:
    """Reads labels and other words for display, and remembers whether it had to guess how."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self.guessed: set[str] = set()
        """The texts that were taken for Windows-1252 and hold more than the signs of units."""

    def __call__(self, data: bytes) -> str:
        try:
            return data.decode(self._encoding or "utf-8", "replace" if self._encoding else "strict")
        except UnicodeError:
            text = data.decode("cp1252", "replace")
        if not re.sub("[µ°²]", "", text).isascii():
            self.guessed.add(text)
        return text
