"""TMSi's Poly5 files: a header, a descriptor for each 16 bits of a frame, and blocks of interleaved samples."""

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
_DESCRIPTOR = 136
_LOW_HALF, _HIGH_HALF = b"(Lo)", b"(Hi)"


def _add_channel(file: BinaryReader, found: FileMap, fs: float | None) -> None:
    """The format began with 16-bit channels, so a float has a descriptor for each of its halves."""
    name, unit, unit_low, unit_high, low, high = file.fields("41p4x11p4f64x")
    is_float = name.startswith(_LOW_HALF)
    if name.startswith(_HIGH_HALF) or (is_float and not file.fields("41p95x")[0].startswith(_HIGH_HALF)):
        raise SigfoldError(f"the Poly5 file describes only half of the channel {displayed(name)!r}")
    scale = (unit_high - unit_low) / (high - low) if high != low else 0
    calibration = stated.calibration(scale, unit_low - scale * low, displayed(unit))
    # Floats with no ranges are physical values already.
    if is_float and not calibration:
        calibration = {"unit": displayed(unit)}
    label = displayed(name.removeprefix(_LOW_HALF))
    if not is_float and (name.startswith(b"(") or (found.tracks and found.tracks[-1].label == label)):
        raise SigfoldError(f"the Poly5 channel {label!r} may be 16 bits or half of a float")
    packing = "<f4" if is_float else "<u2" if low >= 0 and high >= 1 << 15 else "<i2"
    found.add_track(packing, label=label, fs=fs, **calibration)


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    file, found = BinaryReader(FileBytes(path)), FileMap()
    if not any(file.integer("H", offset) == version for version, offset in _VERSION_AT.items()):
        raise SigfoldError("the Poly5 file is of a version other than 2.03 and 2.04")
    sampling_rate, storage_rate, descriptors, length = file.fields("81xHHxHI4x")
    year, month, day, _, hour, minute, second = file.fields("7H")
    block_length, compressed = file.fields("4xH2xH64x")
    if compressed:
        raise SigfoldError("the Poly5 file holds differences between samples, which are not read")
    if not descriptors or not block_length:
        raise SigfoldError(f"the Poly5 file has {descriptors} descriptors and blocks of {block_length} frames")
    found.started = stated.date(year, month, day, hour, minute, second)
    start = file.position + descriptors * _DESCRIPTOR
    while file.position < start:
        _add_channel(file, found, stated.rate(storage_rate or sampling_rate))
    if file.position > start:
        raise SigfoldError("the Poly5 file describes only half of its last channel")
    if storage_rate and sampling_rate and storage_rate != sampling_rate:
        found.warnings.append(f"it was sampled at {sampling_rate} Hz and stored at {storage_rate} Hz, which is taken")

    frame = found.interleaved()
    block_size = _BLOCK_HEAD + block_length * frame.width
    blocks, spare = divmod(file.size - start, block_size)
    room = blocks * block_length * frame.width + max(spare - _BLOCK_HEAD, 0)
    if not length and room:
        found.warnings.append("the header states no length, so all that the file holds is read")
    length = found.fitting(length or None, frame, room)
    for block, first in enumerate(range(0, length, block_length)):
        found.runs.add(start + block * block_size + _BLOCK_HEAD, frame, min(block_length, length - first))
    return found.split({path.name: file.source}, spool)
