"""A new WFDB record: a header, and one data file in format 16, 24 or 32, whichever holds the samples."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import SigfoldError
from sigfold.formats.export.codes import Codes, Extent
from sigfold.formats.export.job import Job
from sigfold.formats.export.timing import frames_needed, shortest_frame
from sigfold.formats.shared.interleaving import interleave
from sigfold.formats.wfdb.storage import storage_of
from sigfold.track import Track

_WIDEST = 2**31 - 1
_LARGEST_FRAME = 1 << 16
_LONGEST_TEXT = 100


@dataclass
class _Signal:
    track: Track
    scale: float
    shift: int
    peak: float
    """The largest code, without its sign."""

    @classmethod
    def of(cls, job: Job, track: Track) -> "_Signal":
        extent = Extent.of(track)
        if (whole := extent.codes()) and extent.scale and (peak := max(-whole[0], whole[1])) <= _WIDEST:
            return cls(track, extent.scale, 0, peak)
        # The baseline must be an integer of 32 bits too.
        shift = round(track.baseline)
        reach = max(abs(extent.low - shift), abs(extent.high - shift))
        if extent.scale == 1 and reach <= _WIDEST:
            return cls(track, 1.0, shift, reach)
        job.note("WFDB holds integers, so samples are rounded to 31 bits; --to csv or npy is exact", track.label)
        _, exponent = math.frexp(max(abs(extent.low), abs(extent.high), abs(track.baseline)))
        return cls(track, 2.0 ** min(30 - exponent, 1000), 0, _WIDEST)

    def calibration(self, job: Job) -> str:
        track = self.track
        gain, baseline = track.gain * self.scale, track.baseline * self.scale - self.shift
        if not (abs(baseline) <= _WIDEST and 0 < abs(gain) < math.inf):
            raise SigfoldError(f"WFDB cannot hold the calibration of {track.label}; --to csv can")
        if abs(baseline - round(baseline)) > 1e-3:
            job.note("WFDB's baseline is an integer, so physical values move by up to half a step", track.label)
        # With no unit, WFDB would assume mV.
        unit = re.sub(r"[^\w^?%/-]", "_", job.plain_text(track.unit, track, _LONGEST_TEXT)) or "NU"
        return f"{gain:.15g}({round(baseline)})/{unit}"


class _Summed:
    """Codes that are read once, forwards."""

    def __init__(self, codes: Codes) -> None:
        self._codes = codes
        self.first = int(codes[0:1][0])
        self.checksum = 0

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        values = self._codes[span]
        self.checksum = (self.checksum + int(values.sum(dtype=np.int64)) + 32768) % 65536 - 32768
        return values


def _start(job: Job) -> str:
    if moment := job.info.moment(job.start):
        return f" {moment.time().isoformat()} {moment.day:02}/{moment.month:02}/{moment.year:04}"
    return f" {job.info.started}" if re.fullmatch(r"[\d:.]{8,}", job.info.started or "") and not job.start else ""


def _write_record(job: Job, name: str, tracks: Sequence[Track]) -> None:
    seconds, counts = shortest_frame([track.fs or 0 for track in tracks])
    frames = frames_needed([job.lead(track) + len(track.samples) for track in tracks], counts)
    signals = [_Signal.of(job, track) for track in tracks]
    bits = next(bits for bits in (16, 24, 32) if max(signal.peak for signal in signals) < 1 << bits - 1)
    storage = storage_of(bits)
    limits = storage.invalid + 1, -storage.invalid - 1
    sources = [
        _Summed(Codes(own.track, own.scale, own.shift, limits, storage.invalid, job.lead(own.track))) for own in signals
    ]
    with job.create(f"{name}.dat") as file:
        for piece in interleave(sources, frames, counts, np.dtype(np.int32)):
            file.write(storage.packing.encode(piece))
    rate = np.format_float_positional(float(1 / seconds), trim="-")
    lines = [f"{name} {len(tracks)} {rate} {frames}{_start(job)}"]
    for signal, source, count in zip(signals, sources, counts, strict=True):
        track = signal.track
        if len(track.samples) < frames * count:
            job.note("WFDB's signals are all as long, so shorter ones are padded with invalid samples", track.label)
        resolution = min(track.bits or bits, bits) if signal.scale == 1 else bits
        lines.append(
            f"{name}.dat {bits}{f'x{count}' * (count > 1)} {signal.calibration(job)} {resolution} 0 {source.first}"
            f" {source.checksum} 0 {job.plain_text(track.label, track, _LONGEST_TEXT)}"
        )
    with job.create(f"{name}.hea") as file:
        file.write("".join(f"{line}\n" for line in lines).encode("ascii"))


def write(job: Job) -> None:
    name = re.sub(r"[^A-Za-z0-9_-]", "_", job.stem) or "record"
    if name != job.stem:
        job.note(f"a WFDB record's name has only letters, digits, - and _, so it is called {name}")
    job.close_gaps()
    rates = job.rates()
    if len(set(rates)) == 1 or sum(shortest_frame(rates)[1]) <= _LARGEST_FRAME:
        _write_record(job, name, job.tracks)
        return
    job.note("the sampling rates share no frame, so each rate gets a WFDB record of its own")
    for number, rate in enumerate(dict.fromkeys(rates), 1):
        _write_record(job, f"{name}_{number}", [track for track in job.tracks if track.fs == rate])
