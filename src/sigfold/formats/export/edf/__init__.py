"""A new EDF+ file (Kemp et al. 1992, Kemp and Olivan 2003), or BDF+, which differs only in its samples' width."""

from datetime import date, time

import numpy as np

from sigfold.errors import SigfoldError
from sigfold.formats.edf.header import BLOCK, SIGNAL_FIELDS
from sigfold.formats.export.conversion import Conversion
from sigfold.formats.export.edf.annotation_signal import AnnotationSignal
from sigfold.formats.export.edf.labels import short_labels
from sigfold.formats.export.edf.records import LARGEST_RECORD, MOST_RECORDS, Schedule, choose_duration, is_wasteful
from sigfold.formats.export.edf.signals import signal_of
from sigfold.formats.shared.interleaving import Sliceable, interleave
from sigfold.formats.shared.packing import Packing, plain

_MOST_SIGNALS = 9999
_NO_DATE = date(1985, 1, 1)
"""What EDF+ writes where the date is unknown or withheld."""
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def _start(conversion: Conversion) -> tuple[date, time]:
    day, clock = conversion.first_moment()
    if day and not 1985 <= day.year <= 2084:
        conversion.note(f"{conversion.kind} needs a date from 1985 to 2084, so {day} is left out")
        day = None
    return day or _NO_DATE, clock or time()


def _header(
    kind: str, variant: str, start: tuple[date, time], records: int, duration: str, signals: list[dict[str, object]]
) -> bytes:
    day, clock = start
    spelled_day = "X" if day == _NO_DATE else f"{day.day:02}-{_MONTHS[day.month - 1]}-{day.year}"
    fields = [
        ("0" if kind == "EDF" else "\xffBIOSEMI", 8),
        ("X X X X", 80),
        (f"Startdate {spelled_day} X X X", 80),
        (f"{day:%d.%m.%y}{clock:%H.%M.%S}", 16),
        (BLOCK * (len(signals) + 1), 8),
        (variant, 44),
        (records, 8),
        (duration, 8),
        (len(signals), 4),
        *((signal.get(name, ""), width) for name, width in SIGNAL_FIELDS.items() for signal in signals),
    ]
    return "".join(str(value).ljust(width) for value, width in fields).encode("latin-1")


def write_in(packing: Packing, conversion: Conversion) -> None:
    kind, bits, start = conversion.kind, 8 * packing.size, _start(conversion)
    conversion.align()
    delay = start[1].microsecond / 1e6
    needs_stamps = bool(delay or conversion.gaps or conversion.info.annotations)
    lengths = [conversion.lead(track) + len(track.samples) for track in conversion.tracks]
    duration, counts = choose_duration(conversion, lengths, needs_stamps)
    schedule = Schedule(conversion, lengths, float(duration), counts)
    records = schedule.records
    sources: list[Sliceable] = []
    signals = []
    for track, label, count in zip(conversion.tracks, short_labels(conversion), counts, strict=True):
        codes, fields = signal_of(conversion, track, bits)
        sources.append(schedule.placed(codes, conversion.lead(track)))
        signals.append({**fields, "label": label, "count": count})
        if len(track.samples) < records * count:
            conversion.note(f"{kind} holds only whole records, so channels are padded with a held value", track.label)
    variant = "" if kind == "EDF" else "24BIT"
    if needs_stamps or not is_wasteful(sum(counts), records):
        variant = f"{kind}+D" if len(schedule.stretches) > 1 else f"{kind}+C"
        stamps = AnnotationSignal(conversion, schedule.stretches, records, float(duration), delay, packing)
        half = 1 << bits - 1
        ranges = {"physical_min": -1, "physical_max": 1, "digital_min": -half, "digital_max": half - 1}
        sources.append(stamps)
        signals.append({"label": f"{kind} Annotations", **ranges, "count": stamps.count})
        counts.append(stamps.count)
    if len(counts) > _MOST_SIGNALS or records > MOST_RECORDS or sum(counts) > LARGEST_RECORD:
        raise SigfoldError(
            f"{kind} cannot hold {len(counts):,} signals in {records:,} records of {sum(counts):,} samples"
        )
    with conversion.create(f"{conversion.stem}.{kind.lower()}") as file:
        file.write(_header(kind, variant, start, records, duration, signals))
        for piece in interleave(sources, records, counts, np.dtype(np.int32)):
            file.write(packing.encode(piece))


def write(conversion: Conversion) -> None:
    write_in(plain("<i2"), conversion)
