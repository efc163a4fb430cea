"""EDF, EDF+, BDF and BDF+. Streams: the header, each annotation signal, the layout, and what follows the records."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray, LazySlice, byte_pieces, of_bytes
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.contract import OpenOutput, Split
from sigfold.formats.edf.annotation_signal import AnnotationPacker, AnnotationUnpacker, annotations_in, first_time
from sigfold.formats.edf.header import EdfHeader, EdfSignal
from sigfold.formats.hints import Hints
from sigfold.formats.shared.interleaving import Appendable, Fitting, Sliceable, deinterleave, interleave
from sigfold.formats.shared.packing import Unpacked, packed
from sigfold.formats.shared.streams import without_empty_end, write_file
from sigfold.formats.shared.untrusted import Layout, expect, layout_stream, padded
from sigfold.recording import Annotation, ChannelInfo, RecordingInfo
from sigfold.terminal import counted
from sigfold.track import Track


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    if head.startswith(b"\xffBIOSEMI"):
        return True
    if not re.match(rb"0[ \0]{7}", head):
        return False
    # A table of numbers may begin in the same way.
    dated = re.match(rb"(?s)[^\n\r]{168}\d\d\D\d\d\D..\d\d\D\d\d\D\d\d", head)
    return bool(dated) or path.suffix.lower() in (".edf", ".bdf", ".rec")


def _is_stream(signal: EdfSignal) -> bool:
    return signal.is_annotations and signal.count > 0


def _count_records(header: EdfHeader, size: int) -> tuple[int, list[str]]:
    stated = header.records
    available = (size - header.size) // header.record_bytes if header.record_bytes else 0
    # Recorders that are stopped abruptly leave 0 as well as -1.
    records = min(stated or available, available)
    spare = size - header.size - records * header.record_bytes
    notes = []
    if stated is not None and stated != records and header.record_bytes:
        notes.append(f"the header promises {counted(stated, 'record')} and the file holds {records:,}")
    if spare:
        notes.append(f"the {counted(spare, 'byte')} after the last whole record will be kept as they are")
    return records, ["; ".join(notes)] if notes else []


def _describe(header: EdfHeader, packers: Sequence[AnnotationPacker], tracks: Sequence[Track]) -> RecordingInfo:
    jumps = dict(packers[0].jumps) if packers else {}
    started, delay = header.started, jumps.pop(0, 0.0)
    if started and header.duration:
        with suppress(OverflowError):
            started += timedelta(seconds=delay)
    rates = [track.fs for track in tracks if track.fs]
    # Time stamps are rounded, so less than half a sample is no gap.
    gaps = [(record, late) for record, late in jumps.items() if rates and abs(late) >= 0.5 / max(rates)]
    extras = []
    if texts := sum(packer.texts for packer in packers):
        extras.append(counted(texts, "annotation"))
    if header.identifies:
        extras.append("patient and recording fields")
    return RecordingInfo(
        started=started.isoformat() if started else None,
        gaps=tuple((record * (header.duration or 0), late) for record, late in gaps),
        extras=tuple(extras),
    )


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    source = FileBytes(path)
    header = EdfHeader(source)
    records, notes = _count_records(header, len(source))
    if header.stated_size not in (None, header.size):
        if header.stated_size + (header.records or 0) * header.record_bytes == len(source):
            raise SigfoldError(f"the EDF header says it has {header.stated_size:g} bytes, but it needs {header.size}")
        notes.append(f"the header says it has {header.stated_size:g} bytes; its signals make it {header.size}")
    tracks, packers = [], []
    targets: list[Appendable] = []
    for signal in header.signals:
        if _is_stream(signal):
            packers.append(AnnotationPacker(signal.count, header.packing, header.duration_field, spool))
            targets.append(packers[-1])
        else:
            targets.append(column := spool.array(header.packing.dtype))
            tracks.append(Track(column, **signal.info(header.duration, header.packing).described()))
    end = header.size + records * header.record_bytes
    deinterleave(Unpacked(LazySlice(source, header.size, end), header.packing), records, header.counts, targets)
    layout = Writer().uint(0 if records == header.records else records + 1)
    streams = [
        of_bytes(source[: header.size].tobytes()),
        *(packer.stream for packer in packers),
        layout_stream(bytes(layout)),
        LazySlice(source, end),
    ]
    info = _describe(header, packers, tracks)
    return Split([path.name], tracks, without_empty_end(streams), warnings=notes, **info.described())


def stated_channels(streams: Sequence[LazyArray]) -> list[ChannelInfo]:
    expect(streams, "the EDF header is missing")
    header = EdfHeader(streams[0])
    return [signal.info(header.duration, header.packing) for signal in header.signals if not _is_stream(signal)]


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> Iterator[Annotation]:
    expect(streams, "the EDF header is missing")
    header = EdfHeader(streams[0])
    sizes = [signal.count * header.packing.size for signal in header.signals if _is_stream(signal)]
    signals = list(zip(streams[1:], sizes, strict=False))
    # `started` is the time of the first sample, so the onsets count from there too.
    origin = first_time(*signals[0], header.duration_field) if signals and header.duration else 0.0
    for stream, size in signals:
        yield from annotations_in(stream, size, header.duration_field, origin)


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    expect(streams, "the EDF header is missing")
    header = EdfHeader(streams[0])
    packing = header.packing
    count = sum(map(_is_stream, header.signals))
    expect(len(samples) == len(header.signals) - count, "the channels do not match the EDF header")
    head, *annotations, layout, tail = padded(streams, count + 3)
    stored = Layout(layout).uint()
    records = stored - 1 if stored else header.records or 0
    sources: list[Sliceable] = []
    tracks, packed_annotations = enumerate(samples), iter(annotations)
    for signal in header.signals:
        if _is_stream(signal):
            sources.append(AnnotationUnpacker(next(packed_annotations), signal.count, packing, header.duration_field))
        else:
            track, column = next(tracks)
            fits = column.dtype == packing.dtype and len(column) == records * signal.count
            expect(fits, "a channel does not match the EDF header")
            sources.append(Fitting(column, packing, track))
    body = packed(interleave(sources, records, header.counts, packing.dtype), packing)
    write_file(outputs, 0, byte_pieces(head), body, byte_pieces(tail))
