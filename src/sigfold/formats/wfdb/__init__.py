"""WFDB records. Streams: the headers' text, the layout, and every byte of the other files that is no sample."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import Chain, FileBytes, LazyArray, LazySlice, byte_pieces, of_bytes
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.contract import OpenOutput, Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.packing import Unpacked, plain
from sigfold.formats.shared.streams import without_empty_end, write_file
from sigfold.formats.shared.untrusted import Cursor, Layout, expect, layout_stream, padded, whole
from sigfold.formats.wfdb import annotation_file
from sigfold.formats.wfdb.data import DataFile, OutgoingSignal, StoredSignals
from sigfold.formats.wfdb.files import RecordFiles, gather, header_for
from sigfold.formats.wfdb.header import Span, WfdbHeader, WfdbSignal, parse
from sigfold.formats.wfdb.tracks import DEFAULT_FS, TrackCollector
from sigfold.recording import Annotation, ChannelInfo
from sigfold.terminal import counted

_SKEWED_OFF = plain("<i4")


def members(path: Path) -> list[str]:
    return gather([path]).names


def resolve(path: Path) -> Path | None:
    return header_for(path)


def _owners(headers: Sequence[WfdbHeader]) -> dict[str, tuple[WfdbHeader, DataFile]]:
    """Each data file, as the first header that names it lays it out."""
    owners = {}
    for header in headers:
        for name, signals in header.by_file().items():
            if name not in owners:
                owners[name] = header, DataFile(signals)
    return owners


def _skewed_off(signal: WfdbSignal, frames: int) -> int:
    return min(signal.skew, frames) * signal.count


def _arrangement(signals: Sequence[WfdbSignal]) -> list[tuple[object, ...]]:
    """All that decides which samples a data file's bytes stand for."""
    arrangement: list[tuple[object, ...]] = []
    for signal in signals:
        # Format 8 stores differences, which count from the header's first value.
        origin = (signal.first, bool(signal.first_at)) if signal.format == 8 else None
        arrangement.append((signal.format, signal.count, signal.skew, signals[0].offset, origin))
    return arrangement


def _disagreements(
    files: RecordFiles, owners: dict[str, tuple[WfdbHeader, DataFile]], read: dict[str, StoredSignals]
) -> list[str]:
    """The headers that lay out a data file otherwise than its owner."""
    return [
        name
        for name, header in files.headers.items()
        if any(
            _arrangement(signals) != _arrangement(owners[file][1].signals)
            or min(header.length or read[file].available, read[file].available) != read[file].frames
            for file, signals in header.by_file().items()
        )
    ]


def _length_warnings(name: str, stated: int | None, contents: StoredSignals) -> list[str]:
    if stated is None:
        return [f"the header states no length; {name} holds {counted(contents.frames, 'frame')}"]
    # A few more are the padding of the last block.
    if not stated <= contents.available <= stated + 2:
        return [f"the header promises {counted(stated, 'frame')} and {name} holds {contents.available:,}"]
    return []


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    return split_together([path], hints, spool)


def split_together(paths: Sequence[Path], hints: Hints, spool: Spool) -> Split:
    files = gather(paths)
    # Segments first: they own the data files that they share with other records.
    records = sorted((files.headers[name] for name in files.records), key=lambda record: not record.segments)
    headers = list(files.headers.values())
    owners = _owners(headers)
    read = {name: data.read(files.folder / name, header.length, spool) for name, (header, data) in owners.items()}
    notes = [note for name, (header, _) in owners.items() for note in _length_warnings(name, header.length, read[name])]
    columns = {(name, index): column for name in read for index, column in enumerate(read[name].columns)}
    differing = _disagreements(files, owners, read)
    found = TrackCollector(files.headers, columns, hints)
    if differing and any(record.segments for record in records):
        if len(records) == 1:
            raise SigfoldError(f"the segment {differing[0]} lays out a data file otherwise than an earlier one")
        records = [header for header in headers if not header.segments]
    for record in records:
        found.add(record, {name for name in record.by_file() if owners[name][0] is record})
    if differing:
        notes.append(f"{differing[0]} lays out a shared data file in another way, so the samples stay lossless")
    elif found.repeats and hints.lossy:
        notes.append("several segments share a data file, so the samples stay lossless")
    if differing or found.repeats:
        found.keep_exact()

    annotation_files = [FileBytes(files.folder / name) for name in files.annotations]
    layout = Writer().uint(len(headers) - 1).uint(len(annotation_files))
    for size in [*(len(header.text) for header in headers[:-1]), *map(len, annotation_files)]:
        layout.uint(size)
    kept: list[LazyArray] = list(annotation_files)
    usual = 0
    for name, (header, data) in owners.items():
        contents = read[name]
        layout.uint(0 if contents.frames == header.length else contents.frames + 1)
        layout.uint(len(contents.head) + len(contents.tail))
        kept += [contents.head, contents.tail]
        for index, signal in enumerate(data.signals):
            track, position = found.places[name, index]
            layout.sint(track - usual).uint(position)
            usual = track + 1
            if count := _skewed_off(signal, contents.frames):
                kept.append(of_bytes(_SKEWED_OFF.encode(contents.columns[index][: limits.SKEW.check(count)])))
    streams = [of_bytes(b"".join(header.text for header in headers)), layout_stream(bytes(layout)), Chain(kept)]
    extras = [f"the annotation file {name}" for name in files.annotations]
    if comments := sum(header.comments for header in headers):
        extras.append(counted(comments, "comment line"))
    return Split(
        files.names,
        found.tracks,
        without_empty_end(streams),
        rebuilds=not any(data.storage.is_flac for _, data in owners.values()),
        warnings=notes,
        started=headers[0].started,
        extras=tuple(extras),
    )


def _opened(streams: Sequence[LazyArray]) -> tuple[list[WfdbHeader], list[LazyArray], Layout, Cursor]:
    """The headers, the annotation files, and the rest of the layout and of the kept bytes."""
    texts, fields, rest = padded(streams, 3)
    layout, text, kept = Layout(fields), Cursor(of_bytes(whole(texts))), Cursor(rest)
    more_headers, others = layout.uint(len(texts), "the number of headers"), layout.uint(limits.PARTS.most)
    headers = [parse(whole(text.take(layout.uint()))) for _ in range(more_headers)]
    headers.append(parse(whole(text.rest())))
    return headers, [kept.take(layout.uint()) for _ in range(others)], layout, kept


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> Iterator[Annotation]:
    """Where there are several annotators, the texts of all but the reference begin with its name: "qrs/N"."""
    headers, contents, _, _ = _opened(streams)
    expect(len(headers) + len(contents) <= len(files), "its list of files is too short")
    records = {name.rpartition(".")[0]: header for name, header in zip(files, headers, strict=False)}
    names = [name.rpartition(".") for name in files[len(files) - len(contents) :]]
    several = len({annotator for _, _, annotator in names}) > 1
    starts: dict[str, list[int]] = {}
    for header in headers:
        frames = accumulate((length for _, length in header.segments), initial=0)
        for (segment, _), start in zip(header.segments, frames, strict=False):
            starts.setdefault(segment, []).append(start)
    # A header that states no rate has that of its slowest channel, which the user may have given.
    usual = min((channel.fs for channel in channels if channel.fs), default=DEFAULT_FS)
    for (record, _, annotator), content in zip(names, contents, strict=True):
        expect(record in records, "an annotation file belongs to no header")
        fs = records[record].fs or usual
        prefix = f"{annotator}/" if several and annotator != "atr" else ""
        for start in starts.get(record, [0]):
            yield from annotation_file.read(whole(content), fs, start / fs, prefix)


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    headers, annotation_files, layout, kept = _opened(streams)
    owners = _owners(headers)
    for index, content in enumerate(annotation_files):
        write_file(outputs, len(headers) + len(owners) + index, byte_pieces(content))
    written: dict[str, tuple[int, DataFile, list[OutgoingSignal]]] = {}
    track = -1
    for index, (name, (header, data)) in enumerate(owners.items()):
        stored = layout.uint()
        frames = stored - 1 if stored else header.length or 0
        around = Cursor(kept.take(size := layout.uint()))
        sources = []
        for signal in data.signals:
            track, position = track + 1 + layout.sint(), layout.uint()
            expect(0 <= track < len(samples) and samples[track].dtype == data.storage.dtype, "a channel is missing")
            count = _skewed_off(signal, frames)
            end = position + frames * signal.count - count
            expect(end <= len(samples[track]), "a channel is shorter than its header says")
            before = Unpacked(kept.take(count * _SKEWED_OFF.size), _SKEWED_OFF)
            dtype = np.dtype(np.int32) if count else data.storage.dtype
            stored_samples = Chain([before, LazySlice(samples[track], position, end)], dtype)
            sources.append(OutgoingSignal(stored_samples, signal, track, lossy))
        head = around.take(data.head_size(size))
        write_file(outputs, len(headers) + index, data.write(sources, frames, head, around.rest()))
        written[name] = frames, data, sources
    # Where headers disagree about a file nothing has changed, and its owner's sums would be wrong for the others.
    agree = all(
        _arrangement(signals) == _arrangement(written[name][1].signals)
        for header in headers
        for name, signals in header.by_file().items()
    )
    for index, header in enumerate(headers):
        values: dict[Span, int] = {}
        for name, signals in header.by_file().items():
            frames, _, sources = written[name]
            if lossy and agree and header.length in (None, frames, owners[name][0].length):
                values |= _updated_fields(header, signals, sources)
        write_file(outputs, index, [header.with_values(values)])


def _updated_fields(
    header: WfdbHeader, signals: Sequence[WfdbSignal], sources: Sequence[OutgoingSignal]
) -> dict[Span, int]:
    """The first values and checksums that have changed. A checksum is signed, unless the old one shows otherwise."""
    values = {}
    for signal, source in zip(signals, sources, strict=True):
        if signal.first_at and source.first is not None and source.first != signal.first:
            values[signal.first_at] = source.first
        if signal.checksum_at and source.first is not None:
            old = int(header.text[slice(*signal.checksum_at)])
            if (source.checksum - old) % 65536:
                values[signal.checksum_at] = (
                    source.checksum % 65536 if old > 32767 else (source.checksum + 32768) % 65536 - 32768
                )
    return values
