"""A new WFDB record: a header, one data file in format 16, 24 or 32, whichever holds the samples, and annotations."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import pieces
from sigfold.errors import SigfoldError
from sigfold.formats.export.codes import Digitised, Extent
from sigfold.formats.export.conversion import Conversion
from sigfold.formats.export.timing import frames_needed, shortest_frame
from sigfold.formats.export.triggers import without_amplifier_state
from sigfold.formats.shared.interleaving import interleave
from sigfold.formats.wfdb import annotation_file
from sigfold.formats.wfdb.storage import storage_of
from sigfold.terminal import counted
from sigfold.track import Track

_WIDEST = 2**31 - 1
_LARGEST_FRAME = 1 << 16
_LONGEST_TEXT = 100
_LAST_TICK = 1 << 40
_ALWAYS_INVALID = -32768
"""WFDB's C library takes this value for a missing sample in every format, and not only in format 16."""


def _occurs(track: Track, scale: float, code: int) -> bool:
    valid = (piece[~track.missing(piece)] for piece in pieces(track.samples))
    return any(np.any(np.rint(samples.astype(np.float64) * scale) == code) for samples in valid)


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
        if (whole := extent.codes()) and extent.scale:
            low, high = whole
            # The baseline must be an integer of 32 bits too.
            for shift in (0, round(track.baseline * extent.scale)):
                if low - shift <= _ALWAYS_INVALID and _occurs(track, extent.scale, shift + _ALWAYS_INVALID):
                    shift = low - _ALWAYS_INVALID - 1
                if (peak := max(shift - low, high - shift)) <= _WIDEST:
                    return cls(track, extent.scale, shift, peak)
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
        unit = re.sub(r"[^\w^?%/-]", "_", conversion.plain_unit(track, _LONGEST_TEXT)) or "NU"
        return f"{gain:.15g}({round(baseline)})/{unit}"


class _Summed:
    """Digitised that are read once, forwards."""

    def __init__(self, codes: Digitised) -> None:
        self._codes = codes
        self.first = int(self._read(slice(0, 1))[0])
        self.checksum = 0

    def _read(self, span: slice) -> NDArray[Any]:
        values = self._codes[span]
        # Only samples that are being rounded anyway can still land there.
        if self._codes.filler != _ALWAYS_INVALID:
            values[values == _ALWAYS_INVALID] += 1
        return values

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        values = self._read(span)
        self.checksum = (self.checksum + int(values.sum(dtype=np.int64)) + 32768) % 65536 - 32768
        return values


def _start(conversion: Conversion) -> str:
    day, clock = conversion.first_moment()
    if clock is None:
        return ""
    return f" {clock.isoformat()} {day.day:02}/{day.month:02}/{day.year:04}" if day else f" {clock.isoformat()}"


def _write_annotations(conversion: Conversion, name: str, fs: float) -> None:
    annotations = sorted(conversion.annotations(with_gaps=False), key=lambda each: each.onset)
    kept = [each for each in annotations if 0 <= round(each.onset * fs) <= _LAST_TICK]
    if outside := len(annotations) - len(kept):
        conversion.note(f"WFDB has no place for {counted(outside, 'annotation')} before the first sample, or far after")
    if any(abs(each.onset * fs - round(each.onset * fs)) > 0.01 for each in kept):
        conversion.note("WFDB's annotations lie on samples, so their onsets move by up to half a sample")
    if kept:
        data, cut = annotation_file.write(kept, fs)
        if cut:
            conversion.note(
                f"WFDB's notes hold {annotation_file.LONGEST_NOTE} bytes, which cuts {counted(cut, 'text')}"
            )
        with conversion.create(f"{name}.atr") as file:
            file.write(data)


def _write_record(conversion: Conversion, name: str, tracks: Sequence[Track]) -> None:
    seconds, counts = shortest_frame([track.fs or 0 for track in tracks])
    frames = frames_needed([conversion.lead(track) + len(track.samples) for track in tracks], counts)
    signals = [_Scaling.of(conversion, without_amplifier_state(conversion, track)) for track in tracks]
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
    _write_annotations(conversion, name, max(track.fs or 0 for track in tracks))


def write(conversion: Conversion) -> None:
    name = re.sub(r"[^A-Za-z0-9_-]", "_", conversion.stem) or "record"
    if name != conversion.stem:
        conversion.note(f"a WFDB record's name has only letters, digits, - and _, so it is called {name}")
    conversion.align()
    conversion.close_gaps()
    conversion.drop_sensor_fields()
    rates = conversion.rates()
    if len(set(rates)) == 1 or sum(shortest_frame(rates)[1]) <= _LARGEST_FRAME:
        _write_record(conversion, name, conversion.tracks)
        return
    conversion.note("the sampling rates share no frame, so each rate gets a WFDB record of its own")
    for number, rate in enumerate(dict.fromkeys(rates), 1):
        _write_record(conversion, f"{name}_{number}", [track for track in conversion.tracks if track.fs == rate])
