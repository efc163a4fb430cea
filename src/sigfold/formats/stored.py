"""Any file at all, as one stream of bytes."""

from collections.abc import Sequence
from pathlib import Path

from sigfold.formats.columns import FileColumn, byte_pieces, write_file
from sigfold.formats.contract import Hints, Outputs, Split
from sigfold.formats.untrusted import padded
from sigfold.spool import Column, Spool


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    return False


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    return Split([path.name], [], [FileColumn(path)])


def join(streams: Sequence[Column], samples: Sequence[Column], outputs: Outputs, lossy: bool) -> None:
    write_file(outputs, 0, byte_pieces(*padded(streams, 1)))
