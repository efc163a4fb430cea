"""HDF5's standard filters, between a chunk's bytes and what the file stores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.shared.deflate import Recipe, inflated
from sigfold.formats.shared.untrusted import Layout, expect

DEFLATE, SHUFFLE, FLETCHER = 1, 2, 3
_MOST_FILTERS = 32


def _fletcher(data: bytes) -> bytes:
    words = np.frombuffer(data + bytes(len(data) % 2), ">u2")
    low = high = 0
    for start in range(0, len(words), 1 << 20):
        sums = np.cumsum(words[start : start + (1 << 20)], dtype=np.uint64)
        low, high = low + int(sums[-1]), high + low * len(sums) + int(sums.sum())
    # In ones' complement, only a sum of zeros is 0.
    return b"".join(((total - 1) % 65535 + 1 if total else 0).to_bytes(2, "little") for total in (low, high))


@dataclass(frozen=True)
class Filters:
    """Each chunk has a mask, whose bits name the filters that it skips."""

    codes: Sequence[int] = ()
    level: int = 6

    @property
    def foreign(self) -> int:
        """The mask of those that only the HDF5 library can apply."""
        return sum(1 << place for place, code in enumerate(self.codes) if code not in (DEFLATE, SHUFFLE, FLETCHER))

    def _applied(self, mask: int) -> list[int]:
        return [code for place, code in enumerate(self.codes) if not mask >> place & 1]

    def encode(self, data: bytes, mask: int, width: int) -> bytes:
        for code in self._applied(mask):
            if code == DEFLATE:
                data = b"".join(Recipe(True, self.level).deflate([data]))
            elif code == FLETCHER:
                data += _fletcher(data)
            else:
                whole = len(data) - len(data) % width
                data = np.frombuffer(data, np.uint8, whole).reshape(-1, width).T.tobytes() + data[whole:]
        return data

    def decode(self, data: bytes, mask: int, width: int, size: int) -> bytes:
        for code in reversed(self._applied(mask)):
            if code == DEFLATE:
                data = b"".join(inflated([data], True, 2 * size + 1024))
            elif code == FLETCHER:
                data, checksum = data[:-4], data[-4:]
                if _fletcher(data) != checksum:
                    raise SigfoldError("an HDF5 chunk fails its checksum")
            else:
                whole = len(data) - len(data) % width
                data = np.frombuffer(data, np.uint8, whole).reshape(width, -1).T.tobytes() + data[whole:]
        if len(data) != size:
            raise SigfoldError(f"an HDF5 chunk has {len(data):,} bytes and should have {size:,}")
        return data

    def write(self, layout: Writer) -> None:
        layout.uint(len(self.codes))
        for code in self.codes:
            layout.uint(code)
        layout.uint(self.level)

    @classmethod
    def read(cls, layout: Layout) -> "Filters":
        codes = [layout.uint() for _ in range(layout.uint(_MOST_FILTERS, "the number of filters"))]
        level = layout.uint(9, "a deflate level")
        expect(level, "a deflate level is 0")
        return cls(codes, level)
