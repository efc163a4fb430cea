"""TMSi's Poly5 files: a header, two descriptors for each channel, and blocks of interleaved floats."""

from pathlib import Path

from sigfold.buffers.lazy import FileBytes
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.runs import FileMap, join
from sigfold.formats.shared.spelling import displayed

__all__ = ["join", "split"]

# Where each version has its number. All later fields move with it.
_VERSION_AT = {203: 31, 204: 32}
_BLOCK_HEAD = 86
_LOW_HALF = b"(Lo)"


def _add_channel(file: BinaryReader, found: FileMap, fs: float | None) -> None:
    """The format began with 16-bit channels, so a float has a descriptor for each of its halves."""
    name, unit = file.fields("41p4x11p80x136x")
    if not name.startswith(_LOW_HALF):
        raise SigfoldError("the Poly5 file has channels of 16 bits, and only those of floats are read")
    found.add_track("<f4", label=displayed(name.removeprefix(_LOW_HALF)), unit=displayed(unit), fs=fs)


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    file, found = BinaryReader(FileBytes(path)), FileMap()
    if not any(file.integer("H", offset) == version for version, offset in _VERSION_AT.items()):
        raise SigfoldError("the Poly5 file is of a version other than 2.03 and 2.04")
    sampling_rate, storage_rate, descriptors, length = file.fields("81xHHxHI4x")
    year, month, day, _, hour, minute, second = file.fields("7H")
    block_length, compressed = file.fields("4xH2xH64x")
    if compressed:
        raise SigfoldError("the Poly5 file holds differences between samples, which are not read")
    if not descriptors or descriptors % 2 or not block_length:
        raise SigfoldError(f"the Poly5 file has {descriptors} descriptors and blocks of {block_length} frames")
    found.started = stated.date(year, month, day, hour, minute, second)
    for _ in range(descriptors // 2):
        _add_channel(file, found, stated.rate(storage_rate or sampling_rate))

    frame, start = found.interleaved(), file.position
    block_size = _BLOCK_HEAD + block_length * frame.width
    blocks, spare = divmod(file.size - start, block_size)
    room = blocks * block_length * frame.width + max(spare - _BLOCK_HEAD, 0)
    if not length and room:
        found.warnings.append("the header states no length, so all that the file holds is read")
    length = found.fitting(length or None, frame, room)
    for block, first in enumerate(range(0, length, block_length)):
        found.runs.add(start + block * block_size + _BLOCK_HEAD, frame, min(block_length, length - first))
    return found.split({path.name: file.source}, spool)
