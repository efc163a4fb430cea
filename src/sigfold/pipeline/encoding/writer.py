"""Lays out the container: the header, the untouched bytes and the coded chunks."""

import dataclasses
from collections.abc import Sequence
from typing import IO

from sigfold.buffers.lazy import LazyArray
from sigfold.pipeline.container import frames
from sigfold.pipeline.container.groups import Group, in_stored_order
from sigfold.pipeline.container.header import write_header
from sigfold.pipeline.container.manifest import Manifest, StoredChannel
from sigfold.pipeline.container.packing import pack
from sigfold.pipeline.encoding.context import EncoderContext, Payload
from sigfold.pipeline.encoding.tracks import code_tracks
from sigfold.pipeline.execution.progress import Progress
from sigfold.track import Track


def stored_channels(tracks: Sequence[Track]) -> tuple[StoredChannel, ...]:
    return tuple(
        StoredChannel(**track.described(), dtype=track.samples.dtype, length=len(track.samples)) for track in tracks
    )


def write_archive(
    out: IO[bytes], context: EncoderContext, blank: Manifest, streams: Sequence[LazyArray], progress: Progress
) -> Manifest:
    """`blank` says all but how the channels are grouped, which coding them settles."""

    def pack_stream(span: tuple[int, int, int]) -> Payload:
        return context.keep(pack(streams[span[0]][span[1] : span[2]], context.request.effort))

    spans, packed = blank.stream_chunks(), []
    weight = sum(stop - start for _, start, stop in spans) + context.total
    for (_, start, stop), payload in zip(spans, context.workers.map(pack_stream, spans), strict=True):
        packed.append(payload)
        progress.advance((stop - start) / weight)

    def overhead(groups: Sequence[Group]) -> int:
        manifest = dataclasses.replace(blank, groups=tuple(groups))
        header = write_header(manifest)
        frame = frames.fixed_cost(header, _has_spare(manifest, header), manifest.chunk_count)
        return frame + sum(frames.chunk_cost(payload.size) for payload in packed)

    coded = code_tracks(context, overhead, progress.part(context.total / weight if weight else 1))
    manifest = dataclasses.replace(blank, groups=tuple(each.group for each in coded))
    payloads = {each.group: each.payloads for each in coded}
    ordered = [payloads[chunk.group][chunk.start // chunk.group.span] for chunk in in_stored_order(manifest.groups)]
    header = write_header(manifest)
    data = (context.spool.get(payload.handle, 0, payload.size) for payload in (*packed, *ordered))
    frames.write_container(out, header, _has_spare(manifest, header), data)
    return manifest


def _has_spare(manifest: Manifest, header: bytes) -> bool:
    """A second copy of the header is kept where it costs next to nothing."""
    return not manifest.array and sum(channel.length for channel in manifest.channels) >= 4096 * len(header)


def record_distortions(out: IO[bytes], manifest: Manifest) -> None:
    header = write_header(manifest)
    frames.rewrite_header(out, header, _has_spare(manifest, header))
