"""Reading the headers of a binary file that anybody may have made."""

import struct
from typing import Any

from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits
from sigfold.formats.shared.spelling import displayed

_PAGE_BYTES = 16 << 10


class BinaryReader:
    """Each call reads at an offset, or else where the last one ended. Passing the end is a `SigfoldError`."""

    def __init__(self, source: LazyArray, order: str = "<") -> None:
        self.source = source
        self.size = len(source)
        self.order = order
        self.position = 0
        self._page = b""
        self._page_start = 0

    def raw(self, size: int, offset: int | None = None) -> bytes:
        start = self.position if offset is None else offset
        if start < 0 or size < 0 or start + size > self.size:
            raise SigfoldError(f"a header at byte {start:,} is damaged, or the file ends inside it")
        if not self._page_start <= start <= start + size <= self._page_start + len(self._page):
            self._page = bytes_at(self.source, start, max(limits.HEADER_BYTES.check(size), _PAGE_BYTES))
            self._page_start = start
        self.position = start + size
        return self._page[start - self._page_start : self.position - self._page_start]

    def fields(self, layout: str, offset: int | None = None) -> tuple[Any, ...]:
        """`layout` is spelled as for `struct`."""
        layout = self.order + layout
        return struct.unpack(layout, self.raw(struct.calcsize(layout), offset))

    def integer(self, code: str, offset: int | None = None) -> int:
        value: int = self.fields(code, offset)[0]
        return value

    def text(self, size: int, offset: int | None = None) -> str:
        """Up to the first zero byte, since old memory may follow it."""
        return displayed(self.raw(size, offset).partition(b"\0")[0])

    def counted_text(self) -> str:
        """Text that follows its length in 32 bits."""
        return self.text(self.integer("I"))
