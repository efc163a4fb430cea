"""Lays out the container: the header, the untouched bytes, the coded chunks, their spares and the parity."""

import dataclasses
from collections.abc import Sequence
from typing import IO

from sigfold.buffers.lazy import LazyArray
from sigfold.pipeline.container import frames
from sigfold.pipeline.container.checksums import samples_checksum
from sigfold.pipeline.container.file_bytes import FileSource
from sigfold.pipeline.container.frames import Frame, Head
from sigfold.pipeline.container.groups import Group, in_stored_order
from sigfold.pipeline.container.header import write_header
from sigfold.pipeline.container.manifest import Manifest, StoredChannel
from sigfold.pipeline.container.packing import pack_bytes
from sigfold.pipeline.container.protection import Protection, protect
from sigfold.pipeline.encoding.context import EncoderContext, Payload
from sigfold.pipeline.encoding.tracks import code_tracks
from sigfold.pipeline.execution.progress import Progress
from sigfold.track import Track

_LEAST_SPARED = 2048
"""Bytes of chunks, below which an archive keeps no spares: a spare head alone is a few hundred."""
_SPARE_ROOM, _SPARE_SHARE = 1 << 14, 0.05
"""The most bytes for copies of untouched bytes, or that share of the samples' bytes if it is more."""


def stored_channels(tracks: Sequence[Track]) -> tuple[StoredChannel, ...]:
    return tuple(
        StoredChannel(**track.described(), dtype=track.samples.dtype, length=len(track.samples), reason=track.reason)
        for track in tracks
    )


def write_archive(
    out: IO[bytes], context: EncoderContext, blank: Manifest, streams: Sequence[LazyArray], progress: Progress
) -> Manifest:
    """Write a whole archive, but for its distortions and its parity, which `finish_archive` adds after the check.

    `blank` says all but how the channels are grouped, which coding them settles.
    """

    def pack_stream(span: tuple[int, int, int]) -> Payload:
        data = streams[span[0]][span[1] : span[2]]
        return context.keep(pack_bytes(data, context.request.effort), checksum=samples_checksum([data]))

    spans, packed = blank.stream_chunks(), []
    weight = sum(stop - start for _, start, stop in spans) + context.total
    for (_, start, stop), payload in zip(spans, context.workers.map(pack_stream, spans), strict=True):
        packed.append(payload)
        progress.advance((stop - start) / weight)

    def overhead(groups: Sequence[Group]) -> int:
        manifest = dataclasses.replace(blank, groups=tuple(groups))
        fixed = frames.fixed_cost(_head(manifest, spare=False), manifest.chunk_count)
        return fixed + _parity_cost(context) + sum(frames.chunk_cost(payload.size) for payload in packed)

    coded = code_tracks(context, overhead, progress.part(context.total / weight if weight else 1))
    manifest = dataclasses.replace(blank, groups=tuple(each.group for each in coded))
    payloads = {each.group: each.payloads for each in coded}
    samples = [payloads[chunk.group][chunk.start // chunk.group.span] for chunk in in_stored_order(manifest.groups)]
    size = sum(payload.size for payload in (*packed, *samples))
    spare = context.request.spares and not context.request.target.sized and bool(samples) and size >= _LEAST_SPARED
    if spare:
        manifest = dataclasses.replace(manifest, spared=_spared(packed, sum(payload.size for payload in samples)))
    stored = (*packed, *samples, *(packed[number] for number in manifest.spared))
    content = (Frame(context.spool.get(each.handle, 0, each.size), each.checksum) for each in stored)
    frames.write_body(out, _head(manifest, spare), content)
    return manifest


def finish_archive(out: IO[bytes], manifest: Manifest, percent: float) -> None:
    """Record the manifest's distortions, and add `percent` of parity."""
    written = frames.read_head(FileSource(out), 0)
    frames.rewrite_head(out, dataclasses.replace(written, header=write_header(manifest), protected=percent > 0))
    if percent > 0:
        protect(out, Protection.of(out.seek(0, 2), percent))


def _head(manifest: Manifest, spare: bool) -> Head:
    """A second copy is also kept unasked, where it costs next to nothing."""
    header = write_header(manifest)
    cheap = not manifest.array and sum(channel.length for channel in manifest.channels) >= 4096 * len(header)
    return Head(header, spare or cheap)


def _spared(packed: Sequence[Payload], sample_bytes: int) -> tuple[int, ...]:
    """The chunks of untouched bytes that get a copy: the smallest first, for as long as there is room."""
    room, chosen = max(_SPARE_ROOM, _SPARE_SHARE * sample_bytes), []
    for number in sorted(range(len(packed)), key=lambda number: packed[number].size):
        room -= packed[number].size
        if room >= 0:
            chosen.append(number)
    return tuple(sorted(chosen))


def _parity_cost(context: EncoderContext) -> int:
    """The most that parity takes of a size target's bytes."""
    target, tracks = context.request.target, context.tracks
    if not (target.sized and context.request.protect):
        return 0
    budget = target.budget([len(track.samples) for track in tracks], [track.bits for track in tracks])
    protection = Protection.of(budget, context.request.protect)
    # A smaller body has shorter rows, and so perhaps one more of them.
    return protection.size - budget + 4 * protection.strips
