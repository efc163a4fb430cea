"""Any file at all, as one stream of bytes."""

from collections.abc import Sequence
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray, byte_pieces
from sigfold.buffers.spool import Spool
from sigfold.formats.contract import Hints, OpenOutput, Split
from sigfold.formats.shared.streams import write_file
from sigfold.formats.shared.untrusted import padded


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    return False


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    return Split([path.name], [], [FileBytes(path)])


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    write_file(outputs, 0, byte_pieces(*padded(streams, 1)))
