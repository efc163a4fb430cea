"""A track as a signal of EDF or BDF. The header spells every number in eight characters, which takes some care."""

import math
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from sigfold.errors import SigfoldError
from sigfold.formats.export.codes import Digitised, Extent
from sigfold.formats.export.conversion import Conversion
from sigfold.formats.export.triggers import for_edf_readers
from sigfold.recording.labels import volts_in
from sigfold.recording.triggers import is_trigger
from sigfold.track import Track

_TRIES = 200
_CLOSE_ENOUGH = 1e-3
"""Of a step: an end of the range that is spelled so well is taken at once."""


def spelled(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """In as many digits as fit, with an exponent only where that gives more."""
    for digits in range(8, 0, -1):
        number = Context(digits, rounding).normalize(Decimal(repr(float(value))))
        for text in (f"{number:f}", f"{number:e}".replace("e+", "e")):
            if len(text) <= 8 and number.is_finite():
                return text
    raise SigfoldError(f"a header of EDF or BDF cannot hold the number {value}")


def _best_end(track: Track, scale: float, codes: range) -> tuple[float, int, str]:
    """Of the first of these codes, the one whose physical value is spelled best: its error in steps, it, and that."""
    found = []
    for code in codes[:_TRIES]:
        text = spelled((code / scale - track.baseline) / track.gain)
        found.append((abs((float(text) * track.gain + track.baseline) * scale - code), code, text))
        if found[-1][0] < _CLOSE_ENOUGH:
            break
    return min(found)


def _unchanged(
    conversion: Conversion, track: Track, scale: float, codes: tuple[int, int], bits: int
) -> tuple[Digitised, list[str]]:
    """For whole numbers that span at most `bits`. The ends of the range move out to where they are spelled best."""
    (low, high), half = codes, 1 << bits - 1
    if -half <= low and high < half:
        shift = 0
    elif low >= 0 and high < 2 * half:
        shift = half
    else:
        shift = (low + high + 1) // 2
    floor, ceiling = shift - half, shift + half - 1
    needed = max(min(low, high - 1), floor), max(high, floor + 1)
    if track.limits and scale == 1 and floor <= track.limits[0] < track.limits[1] <= ceiling:
        usual = min(low, track.limits[0]), max(high, track.limits[1])
    else:
        own = 1 << min(track.bits or max(8 * track.samples.dtype.itemsize, 16), bits) - 1
        usual = (shift - own, shift + own - 1) if shift - own <= low and high < shift + own else (floor, ceiling)
    choices = []
    for least, most in (usual, needed):
        low_error, low, bottom = _best_end(track, scale, range(least, floor - 1, -1))
        high_error, high, top = _best_end(track, scale, range(most, ceiling + 1))
        choices.append((max(low_error, high_error), low, high, bottom, top))
        if choices[-1][0] < _CLOSE_ENOUGH:
            break
    error, low, high, bottom, top = min(choices)
    if error > 0.5:
        loss = f"{conversion.kind}'s eight digits put the calibration off by over half a step; the samples are exact"
        conversion.note(loss, track.label)
    if bottom == top:
        top = spelled(math.nextafter(float(top), math.inf), ROUND_CEILING)
    return Digitised(track, scale, shift, (low - shift, high - shift), low - shift), [bottom, top]


def _rounded(conversion: Conversion, track: Track, extent: Extent, bits: int) -> tuple[Digitised, list[str]]:
    kind, wider = conversion.kind, "bdf, wfdb, csv or npy" if bits == 16 else "wfdb, csv or npy"
    loss = f"{kind} holds {bits} bits, so samples are rounded to {1 << bits:,} levels; --to {wider} holds more"
    conversion.note(loss, track.label)
    least, most = sorted((value - track.baseline) / track.gain for value in (extent.low, extent.high))
    # A constant needs some range around it.
    margin = (abs(most) or 1.0) if least == most else 0.0
    ends = [spelled(least - margin, ROUND_FLOOR), spelled(most + margin, ROUND_CEILING)]
    low, high = (float(text) * track.gain + track.baseline for text in ends)
    half = 1 << bits - 1
    scale = (2 * half - 1) / (high - low) if high != low else math.inf
    if not 0 < abs(scale) < math.inf:
        raise SigfoldError(f"{kind} cannot hold the range of {track.label}, from {least:g} to {most:g}")
    return Digitised(track, scale, low * scale + half, (-half, half - 1), -half), ends


def signal_of(conversion: Conversion, track: Track, bits: int) -> tuple[Digitised, dict[str, object]]:
    """The digital values, and the header's fields but for the label."""
    track = for_edf_readers(conversion, track, bits)
    extent = Extent.of(track)
    peak = max(abs(value - track.baseline) for value in (extent.low, extent.high)) / abs(track.gain)
    if volts_in(track.unit) == 1 and 0 < peak < 0.01:
        track = replace(track, unit="uV", gain=track.gain / 1e6)
    whole = extent.codes()
    if whole and extent.scale and whole[1] - whole[0] < 1 << bits:
        codes, (bottom, top) = _unchanged(conversion, track, extent.scale, whole, bits)
    else:
        codes, (bottom, top) = _rounded(conversion, track, extent, bits)
    if extent.missing:
        stand_in = "the digital minimum"
        if is_trigger(track):
            # The digital minimum would be an event.
            stand_in, codes = "the least code", replace(codes, filler=round(extent.low * codes.scale - codes.shift))
        conversion.note(f"{conversion.kind} has no mark for missing samples, so they become {stand_in}", track.label)
    return codes, {
        "transducer": conversion.plain_text(track.transducer, track, 80),
        "unit": conversion.plain_unit(track, 8),
        "physical_min": bottom,
        "physical_max": top,
        "digital_min": codes.limits[0],
        "digital_max": codes.limits[1],
        "prefilter": conversion.plain_text(track.prefilter, track, 80),
    }
