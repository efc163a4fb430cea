"""Long writes that reach the disk while the work goes on, so that the closing `fsync` has little left to wait for."""

import os
from contextlib import suppress
from typing import IO

_STRETCH = 8 << 20


class WriteBehind:
    """Writes on from the start of a file. Where the system takes no such hint, it only writes."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._written = self._hinted = 0

    def write(self, data: bytes, /) -> None:
        self._file.write(data)
        self._written += len(data)
        if self._written - self._hinted >= _STRETCH and hasattr(os, "posix_fadvise"):
            # Linux then starts to write these pages, and keeps them in its cache, since they are not yet clean.
            with suppress(OSError):
                os.posix_fadvise(self._file.fileno(), self._hinted, 0, os.POSIX_FADV_DONTNEED)
            self._hinted = self._written
