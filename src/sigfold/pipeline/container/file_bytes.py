"""An archive's bytes, read by position from any thread."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import IO

_BLOCK = 1 << 20


class ByteSource(ABC):
    size: int

    @abstractmethod
    def read(self, position: int, size: int) -> bytes:
        """Fewer than `size` bytes where the source ends."""

    def find(self, needle: bytes, start: int = 0, *, backwards: bool = False) -> Iterator[int]:
        """Each position from `start` on at which `needle` stands."""
        offsets = range(start, self.size, _BLOCK)
        for offset in reversed(offsets) if backwards else offsets:
            block, at = self.read(offset, _BLOCK + len(needle) - 1), -1
            while (at := block.find(needle, at + 1)) >= 0:
                yield offset + at


class FileSource(ByteSource):
    """A seekable file, as long as it was when it was given."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = threading.Lock()
        self.size = file.seek(0, 2)

    def read(self, position: int, size: int) -> bytes:
        wanted = min(size, self.size - position)
        data = b""
        with self._lock:
            while len(data) < wanted:
                self._file.seek(position + len(data))
                if not (piece := self._file.read(wanted - len(data))):
                    break
                data += piece
        return data


class Prefix(ByteSource):
    """The first bytes of another source."""

    def __init__(self, whole: ByteSource, size: int) -> None:
        self._whole = whole
        self.size = min(size, whole.size)

    def read(self, position: int, size: int) -> bytes:
        return self._whole.read(position, min(size, self.size - position))
