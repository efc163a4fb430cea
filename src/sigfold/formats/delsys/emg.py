"""Delsys's .emg files: a header, then interleaved samples."""

from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.runs import FileMap

MAGIC = b"DEMG"
_COUNTS_AT = 295


def _early_header(file: BinaryReader, found: FileMap, version: int) -> int:
    """Version 1 holds volts. Version 2 holds the converter's codes, and does not say enough to calibrate them."""
    channels, rate, length, bits = file.fields("HIIB2x")
    for _ in range(channels):
        if version == 1:
            found.add_track("<f4", fs=stated.rate(rate), unit="V")
        else:
            found.add_track("<i2", fs=stated.rate(rate), bits=bits if 0 < bits <= 16 else None)
    return int(length)


def _header(file: BinaryReader, found: FileMap, version: int) -> int:
    channels, length, rate = file.fields("II4xd32x", _COUNTS_AT)
    file.counted_text()  # The name of a video
    for _ in range(limits.CHANNELS.check(channels)):
        file.raw(4)
        unit, label = file.counted_text(), file.counted_text()
        gain, resolution, offset = file.fields("d8xdd16x")
        if version == 4 and file.fields("d4x")[0] not in (0, rate):
            raise SigfoldError("the Delsys file has channels of several rates, whose order is not known")
        calibration = stated.calibration(resolution / gain, -offset / gain, unit) if gain else {}
        found.add_track("<i2", label=label, fs=stated.rate(rate), **calibration)
    return int(length)


def parse(file: BinaryReader) -> FileMap:
    found, version = FileMap(), file.integer("H", len(MAGIC))
    if not 1 <= version <= 4:
        raise SigfoldError(f"the Delsys file is of version {version}, and only 1 to 4 are read")
    length = _early_header(file, found, version) if version < 3 else _header(file, found, version)
    frame = found.interleaved()
    found.runs.add(file.position, frame, found.fitting(length, frame, file.size - file.position))
    return found
