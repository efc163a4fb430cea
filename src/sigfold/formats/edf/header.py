"""The header of EDF (Kemp et al. 1992), EDF+ (Kemp and Olivan 2003) and BDF."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits
from sigfold.formats.shared.packing import INT24, Packing, plain
from sigfold.formats.shared.spelling import displayed
from sigfold.recording import ChannelInfo

BLOCK = 256
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefilter": 80,
    "count": 8,
    "reserved": 32,
}


def _number(field: bytes) -> float | None:
    try:
        value = float(displayed(field).replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _whole(field: bytes, what: str) -> int:
    value = _number(field)
    if value is None or value < 0 or value % 1:
        raise SigfoldError(f"the EDF header gives {what} as {displayed(field)!r}")
    return int(value)


@dataclass(frozen=True)
class EdfSignal:
    fields: dict[str, bytes]
    count: int
    """Samples a record."""

    @property
    def is_annotations(self) -> bool:
        return displayed(self.fields["label"]) in ("EDF Annotations", "BDF Annotations")

    def info(self, duration: float | None, packing: Packing) -> ChannelInfo:
        low, high, bottom, top = (
            _number(self.fields[name]) for name in ("digital_min", "digital_max", "physical_min", "physical_max")
        )
        gain, baseline, unit, bits, stated = 1.0, 0.0, "", None, None
        if low is not None and high is not None and low != high:
            half = 1 << 8 * packing.size - 1
            least, most = (int(min(max(value, -half), half - 1)) for value in sorted((low, high)))
            if least < most:
                bits, stated = (most - least).bit_length(), (least, most)
            if bottom is not None and top is not None and bottom != top:
                slope = (high - low) / (top - bottom)
                if slope and math.isfinite(low - bottom * slope):
                    gain, baseline, unit = slope, low - bottom * slope, displayed(self.fields["unit"])
        fs = self.count / duration if duration else 0
        return ChannelInfo(
            label=displayed(self.fields["label"]),
            fs=fs if 0 < fs < math.inf else None,
            bits=bits,
            gain=gain,
            baseline=baseline,
            unit=unit,
            transducer=displayed(self.fields["transducer"]),
            prefilter=displayed(self.fields["prefilter"]),
            limits=stated or packing.limits,
        )


class EdfHeader:
    def __init__(self, source: LazyArray) -> None:
        self._fixed = bytes_at(source, 0, BLOCK)
        if len(self._fixed) < BLOCK:
            raise SigfoldError(f"the file ends inside its EDF header, after {len(source)} bytes")
        count = limits.CHANNELS.check(_whole(self._fixed[252:256], "the number of signals"))
        self.size = BLOCK * (count + 1)
        if len(source) < self.size:
            raise SigfoldError(f"the file ends inside its EDF header, after {len(source):,} of {self.size:,} bytes")
        table = bytes_at(source, BLOCK, BLOCK * count)
        fields: list[dict[str, bytes]] = [{} for _ in range(count)]
        position = 0
        for name, width in SIGNAL_FIELDS.items():
            for own in fields:
                own[name] = table[position : position + width]
                position += width
        self.signals = [
            EdfSignal(own, limits.SAMPLES.check(_whole(own["count"], "the samples a record"))) for own in fields
        ]
        self.counts = [signal.count for signal in self.signals]
        self.packing = INT24 if self._fixed[0] == 0xFF else plain("<i2")
        self.record_bytes = sum(self.counts) * self.packing.size

    @property
    def stated_size(self) -> float | None:
        return _number(self._fixed[184:192])

    @property
    def records(self) -> int | None:
        """None while the recorder had not yet written it."""
        value = _number(self._fixed[236:244])
        return int(value) if value is not None and value >= 0 else None

    @property
    def duration_field(self) -> bytes:
        return self._fixed[244:252].strip(b" \0")

    @property
    def duration(self) -> float | None:
        """Seconds a record."""
        value = _number(self.duration_field)
        return value if value and value > 0 else None

    @property
    def identifies(self) -> bool:
        """Whether the patient or the recording field says anything."""
        return bool(set(self._fixed[8:168].split()) - {b"X", b"Startdate"})

    @property
    def started(self) -> datetime | None:
        parts = re.fullmatch(rb"([ \d]\d)\D([ \d]\d)\D(\d\d|yy)([ \d]\d)\D([ \d]\d)\D([ \d]\d)", self._fixed[168:184])
        if not parts:
            return None
        day, month, short_year, *clock = parts.groups()
        if full := re.match(rb"Startdate \d\d-\w{3}-(\d{4})", self._fixed[88:168]):
            year = int(full[1])
        elif short_year.isdigit():
            year = 1985 + (int(short_year) - 85) % 100
        else:
            return None
        try:
            return datetime(year, int(month), int(day), int(clock[0]), int(clock[1]), int(clock[2]))
        except ValueError:
            return None
