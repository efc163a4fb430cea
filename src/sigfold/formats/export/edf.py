"""A new EDF file (Kemp et al. 1992). Its header spells every number in eight characters, which takes some care."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray
from sigfold.errors import SigfoldError
from sigfold.formats.edf.header import BLOCK, SIGNAL_FIELDS
from sigfold.formats.export.codes import Digitised, Extent
from sigfold.formats.export.conversion import Conversion
from sigfold.formats.export.timing import frames_needed, shortest_frame
from sigfold.formats.shared.interleaving import interleave
from sigfold.track import Track

_LOW, _HIGH = -32768, 32767
_MOST_SIGNALS, _MOST_RECORDS = 9999, 99_999_999
# The specification recommends 61,440 bytes; EDFlib refuses more than 10 MiB.
_USUAL_RECORD, _LARGEST_RECORD = 30_720, 5 << 20
_TRIES = 200


def _spelled(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """In as many digits as fit, with an exponent only where that gives more."""
    for digits in range(8, 0, -1):
        number = Context(digits, rounding).normalize(Decimal(repr(float(value))))
        for text in (f"{number:f}", f"{number:e}".replace("e+", "e")):
            if len(text) <= 8 and number.is_finite():
                return text
    raise SigfoldError(f"EDF cannot hold the number {value}")


def _record(conversion: Conversion, lengths: Sequence[int]) -> tuple[str, list[int]]:
    """A record's duration and samples: about a second, and dividing the recording evenly if any duration does."""
    rates = conversion.rates()
    frame, counts = shortest_frame(rates)
    frames, width = frames_needed(lengths, counts), sum(counts)
    ideal = max(min(round(1 / frame), _USUAL_RECORD // width), 1)
    divisors = {n for low in range(1, math.isqrt(frames) + 1) if not frames % low for n in (low, frames // low)}
    choices = []
    for n in divisors | {frame.denominator, *range(ideal, ideal + _TRIES)}:
        if n * width <= _LARGEST_RECORD and frames <= n * _MOST_RECORDS:
            text = _spelled(float(n * frame))
            if "e" not in text and Decimal(text) == n * frame:
                # Readers divide the count by the duration, and should get the very rate.
                inexact = n * counts[0] / float(text) != float(counts[0] / frame)
                choices.append((frames % n > 0, abs(math.log(n / ideal)) + 3 * inexact, n, text))
    if choices:
        *_, n, text = min(choices)
        return text, [n * count for count in counts]

    def error(text: str) -> float:
        return max(abs(round(rate * float(text)) / float(text) / rate - 1) for rate in set(rates))

    slowest = min(rates)
    first = math.ceil(slowest)
    text = min((_spelled(count / slowest) for count in range(first, first + 10 * _TRIES)), key=error)
    conversion.note(
        f"EDF cannot spell the sampling rates exactly, and they are off by {error(text):.1e} of their value"
    )
    return text, [round(rate * float(text)) for rate in rates]


class _LowBits:
    dtype = np.dtype(np.int32)

    def __init__(self, samples: LazyArray) -> None:
        self._samples = samples

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        return self._samples[span].astype(np.uint16).astype(np.int32)


def _unchanged(conversion: Conversion, track: Track, scale: float, low: int, high: int) -> tuple[Digitised, list[str]]:
    """For whole numbers that span at most 16 bits. The ends of the range move out to where they are spelled best."""
    if low >= _LOW and high <= _HIGH:
        shift = 0
    elif low >= 0 and high <= 0xFFFF:
        shift = -_LOW
    else:
        shift = (low + high + 1) // 2
    needed = max(min(low, high - 1), _LOW + shift), max(high, _LOW + shift + 1)
    if track.limits and scale == 1 and _LOW <= track.limits[0] - shift < track.limits[1] - shift <= _HIGH:
        low, high = min(low, track.limits[0]), max(high, track.limits[1])
    else:
        half = 1 << min(track.bits or 16, 16) - 1
        inside = -half <= low - shift and high - shift < half
        low, high = (shift - half, shift + half - 1) if inside else (shift + _LOW, shift + _HIGH)

    def end(codes: range) -> tuple[float, int, str]:
        found = []
        for code in codes[:_TRIES]:
            text = _spelled((code / scale - track.baseline) / track.gain)
            found.append((abs((float(text) * track.gain + track.baseline) * scale - code), code, text))
            if found[-1][0] < 1e-3:
                break
        return min(found)

    for least, most in ((low, high), needed):
        low_error, low, bottom = end(range(least, _LOW + shift - 1, -1))
        high_error, high, top = end(range(most, _HIGH + shift + 1))
        if max(low_error, high_error) <= 0.5:
            break
    else:
        conversion.note(
            "EDF's eight digits put the calibration off by over half a step; the samples are exact", track.label
        )
    if bottom == top:
        top = _spelled(math.nextafter(float(top), math.inf), ROUND_CEILING)
    limits = low - shift, high - shift
    return Digitised(track, scale, shift, limits, limits[0], conversion.lead(track)), [bottom, top]


def _rounded(conversion: Conversion, track: Track, extent: Extent) -> tuple[Digitised, list[str]]:
    conversion.note(
        "EDF holds 16 bits, so samples are rounded to 65,536 levels; --to wfdb, csv or npy holds more", track.label
    )
    least, most = sorted((value - track.baseline) / track.gain for value in (extent.low, extent.high))
    # A constant needs some range around it.
    margin = (abs(most) or 1.0) if least == most else 0.0
    ends = [_spelled(least - margin, ROUND_FLOOR), _spelled(most + margin, ROUND_CEILING)]
    low, high = (float(text) * track.gain + track.baseline for text in ends)
    scale = (_HIGH - _LOW) / (high - low) if high != low else math.inf
    if not 0 < abs(scale) < math.inf:
        raise SigfoldError(f"EDF cannot hold the range of {track.label}, from {least:g} to {most:g}")
    return Digitised(track, scale, low * scale - _LOW, (_LOW, _HIGH), _LOW, conversion.lead(track)), ends


def _signal(conversion: Conversion, track: Track) -> tuple[Digitised, dict[str, object]]:
    extent = Extent.of(track)
    if track.label.lower() == "status" and extent.scale == 1 and (extent.low < _LOW or extent.high > _HIGH):
        conversion.note("EDF holds 16 bits, so only the low 16, the triggers, are kept of the status word", track.label)
        track = replace(track, samples=_LowBits(track.samples), gain=1.0, baseline=0.0, limits=None, invalid=None)
        extent = Extent.of(track)
    peak = max(abs(value - track.baseline) for value in (extent.low, extent.high)) / abs(track.gain)
    if track.unit == "V" and 0 < peak < 0.01:
        track = replace(track, unit="uV", gain=track.gain / 1e6)
    whole = extent.codes()
    if whole and extent.scale and whole[1] - whole[0] <= _HIGH - _LOW:
        codes, (bottom, top) = _unchanged(conversion, track, extent.scale, *whole)
    else:
        codes, (bottom, top) = _rounded(conversion, track, extent)
    if extent.missing:
        conversion.note("EDF has no mark for missing samples, so they are written as the digital minimum", track.label)
    # A path in a container differs from its neighbours' at the end.
    label = conversion.plain_text(track.label, track, 16, keep_end="/" in track.label)
    return codes, {
        "label": label.replace("EDF Annotations", "EDF_Annotations"),
        "unit": conversion.plain_text(track.unit, track, 8),
        "physical_min": bottom,
        "physical_max": top,
        "digital_min": codes.limits[0],
        "digital_max": codes.limits[1],
    }


def _start(conversion: Conversion) -> datetime:
    moment = conversion.info.moment(conversion.start)
    if moment and 1985 <= moment.year <= 2084:
        if moment.microsecond:
            conversion.note(
                f"EDF states the start in whole seconds, {moment.microsecond / 1e6:g} s before the first sample"
            )
        return moment
    if conversion.info.started:
        conversion.note(f"EDF needs a date from 1985 to 2084, so the start ({conversion.info.started}) is left out")
    return datetime(1985, 1, 1)


def write(conversion: Conversion) -> None:
    lengths = [conversion.lead(track) + len(track.samples) for track in conversion.tracks]
    duration, counts = _record(conversion, lengths)
    records = frames_needed(lengths, counts)
    if len(counts) > _MOST_SIGNALS or records > _MOST_RECORDS or sum(counts) > _LARGEST_RECORD:
        raise SigfoldError(
            f"EDF cannot hold {len(counts):,} channels in {records:,} records of {sum(counts):,} samples"
        )
    conversion.close_gaps()
    sources, signals = [], []
    for track, count in zip(conversion.tracks, counts, strict=True):
        codes, fields = _signal(conversion, track)
        sources.append(codes)
        signals.append({**fields, "count": count})
        if len(track.samples) < records * count:
            conversion.note(
                "EDF holds only whole records, so channels are padded with the digital minimum", track.label
            )
    start = _start(conversion)
    header = (
        f"{0:<8}{'X X X X':80}{'Startdate X X X X':80}{start:%d.%m.%y%H.%M.%S}{BLOCK * (len(counts) + 1):<8}"
        f"{'':44}{records:<8}{duration:8}{len(counts):<4}"
    ) + "".join(f"{signal.get(name, ''):<{width}}" for name, width in SIGNAL_FIELDS.items() for signal in signals)
    with conversion.create(f"{conversion.stem}.edf") as file:
        file.write(header.encode("ascii"))
        for piece in interleave(sources, records, counts, np.dtype(np.int32)):
            file.write(piece.astype("<i2").tobytes())
