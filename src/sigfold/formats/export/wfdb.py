"""A new WFDB record: a header, and one data file in format 16, 24 or 32, whichever holds the samples."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import SigfoldError
from sigfold.formats.export.codes import Digitised, Extent
from sigfold.formats.export.conversion import Conversion
from sigfold.formats.export.timing import frames_needed, shortest_frame
from sigfold.formats.shared.interleaving import interleave
from sigfold.formats.wfdb.storage import storage_of
from sigfold.track import Track

_WIDEST = 2**31 - 1
_LARGEST_FRAME = 1 << 16
_LONGEST_TEXT = 100


@dataclass
class _Scaling:
    track: Track
    scale: float
    shift: int
    peak: float
    """The largest code, without its sign."""

    @classmethod
    def of(cls, conversion: Conversion, track: Track) -> "_Scaling":
        extent = Extent.of(track)
        if (whole := extent.codes()) and extent.scale and (peak := max(-whole[0], whole[1])) <= _WIDEST:
            return cls(track, extent.scale, 0, peak)
        # The baseline must be an integer of 32 bits too.
        shift = round(track.baseline)
        reach = max(abs(extent.low - shift), abs(extent.high - shift))
        if extent.scale == 1 and reach <= _WIDEST:
            return cls(track, 1.0, shift, reach)
        conversion.note("WFDB holds integers, so samples are rounded to 31 bits; --to csv or npy is exact", track.label)
        _, exponent = math.frexp(max(abs(extent.low), abs(extent.high), abs(track.baseline)))
        return cls(track, 2.0 ** min(30 - exponent, 1000), 0, _WIDEST)

    def calibration(self, conversion: Conversion) -> str:
        track = self.track
        gain, baseline = track.gain * self.scale, track.baseline * self.scale - self.shift
        if not (abs(baseline) <= _WIDEST and 0 < abs(gain) < math.inf):
            raise SigfoldError(f"WFDB cannot hold the calibration of {track.label}; --to csv can")
        if abs(baseline - round(baseline)) > 1e-3:
            conversion.note("WFDB's baseline is an integer, so physical values move by up to half a step", track.label)
        # With no unit, WFDB would assume mV.
        unit = re.sub(r"[^\w^?%/-]", "_", conversion.plain_text(track.unit, track, _LONGEST_TEXT)) or "NU"
        return f"{gain:.15g}({round(baseline)})/{unit}"


class _Summed:
    """Digitised that are read once, forwards."""

    def __init__(self, codes: Digitised) -> None:
        self._codes = codes
        self.first = int(codes[0:1][0])
        self.checksum = 0

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        values = self._codes[span]
        self.checksum = (self.checksum + int(values.sum(dtype=np.int64)) + 32768) % 65536 - 32768
        return values


def _start(conversion: Conversion) -> str:
    if moment := conversion.info.moment(conversion.start):
        return f" {moment.time().isoformat()} {moment.day:02}/{moment.month:02}/{moment.year:04}"
    return (
        f" {conversion.info.started}"
        if re.fullmatch(r"[\d:.]{8,}", conversion.info.started or "") and not conversion.start
        else ""
    )


def _write_record(conversion: Conversion, name: str, tracks: Sequence[Track]) -> None:
    seconds, counts = shortest_frame([track.fs or 0 for track in tracks])
    frames = frames_needed([conversion.lead(track) + len(track.samples) for track in tracks], counts)
    signals = [_Scaling.of(conversion, track) for track in tracks]
    bits = next(bits for bits in (16, 24, 32) if max(signal.peak for signal in signals) < 1 << bits - 1)
    storage = storage_of(bits)
    limits = storage.invalid + 1, -storage.invalid - 1
    sources = [
        _Summed(Digitised(own.track, own.scale, own.shift, limits, storage.invalid, conversion.lead(own.track)))
        for own in signals
    ]
    with conversion.create(f"{name}.dat") as file:
        for piece in interleave(sources, frames, counts, np.dtype(np.int32)):
            file.write(storage.packing.encode(piece))
    rate = np.format_float_positional(float(1 / seconds), trim="-")
    lines = [f"{name} {len(tracks)} {rate} {frames}{_start(conversion)}"]
    for signal, source, count in zip(signals, sources, counts, strict=True):
        track = signal.track
        if len(track.samples) < frames * count:
            conversion.note(
                "WFDB's signals are all as long, so shorter ones are padded with invalid samples", track.label
            )
        resolution = min(track.bits or bits, bits) if signal.scale == 1 else bits
        storage_field = f"{bits}x{count}" if count > 1 else f"{bits}"
        lines.append(
            f"{name}.dat {storage_field} {signal.calibration(conversion)} {resolution} 0 {source.first}"
            f" {source.checksum} 0 {conversion.plain_text(track.label, track, _LONGEST_TEXT)}"
        )
    with conversion.create(f"{name}.hea") as file:
        file.write("".join(f"{line}\n" for line in lines).encode("ascii"))


def write(conversion: Conversion) -> None:
    name = re.sub(r"[^A-Za-z0-9_-]", "_", conversion.stem) or "record"
    if name != conversion.stem:
        conversion.note(f"a WFDB record's name has only letters, digits, - and _, so it is called {name}")
    conversion.close_gaps()
    rates = conversion.rates()
    if len(set(rates)) == 1 or sum(shortest_frame(rates)[1]) <= _LARGEST_FRAME:
        _write_record(conversion, name, conversion.tracks)
        return
    conversion.note("the sampling rates share no frame, so each rate gets a WFDB record of its own")
    for number, rate in enumerate(dict.fromkeys(rates), 1):
        _write_record(conversion, f"{name}_{number}", [track for track in conversion.tracks if track.fs == rate])
