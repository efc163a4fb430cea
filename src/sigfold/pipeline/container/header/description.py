"""The description of a recording in a header: its channels, its times and its source files."""

import dataclasses

from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import CorruptArchiveError, UsageError
from sigfold.pipeline.container.header.channels import (
    read_channels,
    write_channels,
)
from sigfold.pipeline.container.header.series import read_groups, write_groups
from sigfold.pipeline.container.manifest import Manifest, Source, SourceFile
from sigfold.recording import Annotation, RecordingInfo


def write_description(out: Writer, manifest: Manifest) -> None:
    out.text(manifest.version).text("\n".join(f"{key}={value}" for key, value in manifest.settings))
    write_channels(out, manifest.channels)
    write_groups(out, manifest)
    out.text(manifest.info.started or "").uint(len(manifest.info.gaps))
    for gap in manifest.info.gaps:
        out.number(gap[0]).number(gap[1])
    out.text("\n".join(manifest.info.extras))
    origin = manifest.source
    out.uint(len(origin.files) if origin else 0)
    if origin:
        for file in origin.files:
            out.text(file.name).uint(2 * file.size + (file.modified is not None))
            if file.modified is not None:
                out.sint(file.modified).uint(file.mode)
        out.text(origin.format).uint(origin.revision).text(origin.holds).uint(len(origin.streams))
        for stream in origin.streams:
            if isinstance(stream, int):
                out.uint(2 * stream + 1)
            else:
                out.uint(2 * len(stream)).raw(stream)
        out.uint(len(manifest.spared))
        for number in manifest.spared:
            out.uint(number)
    else:  # A file's annotations stay in its own bytes.
        out.uint(len(manifest.info.annotations))
        for annotation in manifest.info.annotations:
            out.number(annotation.onset).number(annotation.duration).text(annotation.text)


def read_description(source: Reader, hashes: Reader, format_version: int) -> Manifest:
    version = source.text()
    settings = tuple((key, value) for key, _, value in (line.partition("=") for line in _lines(source)))
    channels = read_channels(source, format_version)
    groups = read_groups(source, channels)
    started = source.text() or None
    gaps = tuple((source.number(), source.number()) for _ in range(source.uint()))
    info = RecordingInfo(started=started, gaps=gaps, extras=_lines(source))
    files = []
    for _ in range(source.uint()):
        name, (size, dated) = source.text(), divmod(source.uint(), 2)
        stamp = (source.sint(1 << 63), source.uint(0o777, "a file's mode")) if dated else (None, 0)
        files.append(SourceFile(name, size, hashes.raw(32), *stamp))
    origin = None
    if files:
        name, revision, holds = source.text(), source.uint(), source.text()
        sizes = (divmod(source.uint(), 2) for _ in range(source.uint()))
        origin = Source(
            name, revision, tuple(files), tuple(size if long else source.raw(size) for size, long in sizes), holds
        )
    manifest = Manifest(
        channels=channels,
        groups=groups,
        info=info,
        source=origin,
        settings=settings,
        version=version,
        format_version=format_version,
    )
    if format_version == 1:
        return manifest
    if origin:
        count = manifest.stream_chunk_count
        spared = [source.uint(count - 1, "a spare chunk") for _ in range(source.uint(count, "the number of spares"))]
        return dataclasses.replace(manifest, spared=tuple(spared))
    annotations = [_read_annotation(source) for _ in range(source.uint())]
    return dataclasses.replace(manifest, info=dataclasses.replace(info, annotations=annotations))


def _read_annotation(source: Reader) -> Annotation:
    try:
        return Annotation(source.number(), source.number(), source.text())
    except UsageError as error:
        raise CorruptArchiveError(str(error)) from None


def _lines(source: Reader) -> tuple[str, ...]:
    return tuple(filter(None, source.text().split("\n")))
