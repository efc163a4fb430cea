"""From tracks and untouched bytes to an archive, and the check that it decodes to what was promised."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import IO

import numpy as np

from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import SpooledArray
from sigfold.errors import SigfoldError
from sigfold.metrics import Distortion, Meter
from sigfold.pipeline.container import frames
from sigfold.pipeline.container.corrections import bits_of
from sigfold.pipeline.container.groups import Fidelity, Group, in_stored_order
from sigfold.pipeline.container.header import write_header
from sigfold.pipeline.container.manifest import Manifest, StoredChannel
from sigfold.pipeline.container.packing import pack
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, Payload, cost
from sigfold.pipeline.encoding.search.to_quality import allowance, code_to_quality
from sigfold.pipeline.encoding.search.to_size import code_to_size, unreachable
from sigfold.pipeline.execution.progress import Progress
from sigfold.track import Track

_SHORT = 4096


def stored_channels(tracks: Sequence[Track]) -> tuple[StoredChannel, ...]:
    return tuple(
        StoredChannel(**track.described(), dtype=track.samples.dtype, length=len(track.samples)) for track in tracks
    )


def write_archive(
    out: IO[bytes], coding: EncoderContext, blank: Manifest, streams: Sequence[LazyArray], progress: Progress
) -> Manifest:
    """`blank` says all but how the channels are grouped, which coding them settles."""

    def pack_stream(span: tuple[int, int, int]) -> Payload:
        return coding.keep(pack(streams[span[0]][span[1] : span[2]], coding.request.effort))

    spans, packed = blank.stream_chunks(), []
    weight = sum(stop - start for _, start, stop in spans) + coding.total
    for (_, start, stop), payload in zip(spans, coding.workers.map(pack_stream, spans), strict=True):
        packed.append(payload)
        progress.advance((stop - start) / weight)
    coded = _code_tracks(coding, blank, packed, progress.part(coding.total / weight if weight else 1))
    if not coding.rebuilds and coded and all(each.group.fidelity == Fidelity.EXACT for each in coded):
        coded[0] = CodedGroup(dataclasses.replace(coded[0].group, fidelity=Fidelity.LOSSY), coded[0].payloads)
    manifest = dataclasses.replace(blank, groups=tuple(each.group for each in coded))
    payloads = {each.group: each.payloads for each in coded}
    ordered = [payloads[chunk.group][chunk.start // chunk.group.span] for chunk in in_stored_order(manifest.groups)]
    header = write_header(manifest)
    data = (coding.spool.get(payload.handle, 0, payload.size) for payload in (*packed, *ordered))
    frames.write_container(out, header, _has_spare(manifest, header), data)
    return manifest


def _has_spare(manifest: Manifest, header: bytes) -> bool:
    """A second copy of the header is kept where it costs next to nothing."""
    return not manifest.array and sum(channel.length for channel in manifest.channels) >= 4096 * len(header)


def _code_tracks(
    coding: EncoderContext, blank: Manifest, packed: Sequence[Payload], progress: Progress
) -> list[CodedGroup]:
    target, everything = coding.request.target, range(len(coding.tracks))
    method = coding.request.method or coding.lossless_method
    if target.lossless:
        return coding.code_once(coding.groups(everything, method, Fidelity.EXACT), progress)
    lossy = {at: None for at in everything if _may_change(coding, at)}
    budget = 0
    if target.sized:
        budget = target.budget(
            [channel.length for channel in blank.channels], [channel.bits for channel in blank.channels]
        )
    exact = coding.code_once(
        coding.groups([at for at in everything if at not in lossy], coding.lossless_method, Fidelity.EXACT)
    )

    def overhead(groups: Sequence[Group]) -> int:
        manifest = dataclasses.replace(blank, groups=(*groups, *(each.group for each in exact)))
        header = write_header(manifest)
        frame = frames.fixed_cost(header, _has_spare(manifest, header), manifest.chunk_count)
        return frame + cost(exact) + sum(frames.chunk_cost(payload.size) for payload in packed)

    if target.sized and (least := overhead([])) > budget and not lossy:
        raise unreachable(coding, budget, least)
    if not lossy:
        return exact
    if target.sized:
        return code_to_size(coding, list(lossy), budget, overhead, progress) + exact
    _warn_of_wide_bound(coding, list(lossy))
    if target.percent is None:
        coded = coding.code_once(coding.groups(list(lossy), method, Fidelity.LOSSY), progress)
    else:
        coded = code_to_quality(coding, list(lossy), progress)
    if coding.request.method is None and coding.total <= min(_SHORT * len(coding.tracks), 16 * _SHORT):
        # In a short recording, the headers of lossy coding can cost more than it saves.
        rival = coding.code_once(coding.groups(list(lossy), method, Fidelity.EXACT))
        coded = min(rival, coded, key=lambda each: cost(each) + overhead([one.group for one in each]))
    return coded + exact


def _may_change(coding: EncoderContext, index: int) -> bool:
    """False for a channel that must be exact, or that the target leaves no room to change."""
    track, spread, target = coding.tracks[index], coding.spreads[index], coding.request.target
    least = 0 if track.samples.dtype.kind == "f" else 1
    if track.exact or spread.about_mean == 0 or (target.max_error is not None and target.max_error < least):
        return False
    return target.percent is None or allowance(coding, spread) > least


def _warn_of_wide_bound(coding: EncoderContext, lossy: Sequence[int]) -> None:
    bound, spreads = coding.request.target.max_error or 0, coding.spreads
    if wide := [at for at in lossy if bound > spreads[at].deviation * spreads[at].unit]:
        coding.warnings.append(
            f"max_error {bound:g} is above the standard deviation of {named(coding.tracks, wide)}, so it may allow the"
            " whole signal to be lost; it is in the units of the stored samples"
        )


def named(tracks: Sequence[Track], indices: Sequence[int]) -> str:
    names = ", ".join(tracks[at].label or str(at) for at in indices[:6]) + (", ..." if len(indices) > 6 else "")
    return f"channel {names}" if len(indices) == 1 else f"{len(indices)} channels ({names})"


def check_archive(
    out: IO[bytes],
    coding: EncoderContext,
    streams: Sequence[LazyArray],
    progress: Progress,
    copies: Mapping[int, SpooledArray],
) -> dict[int, Distortion]:
    """Decode what was written and hold it against the source. Returns the distortion of each lossy channel.

    The decoded samples of the tracks in `copies` are appended there.
    """
    contents = ArchiveReader(out)
    tracks, target = coding.tracks, coding.request.target
    meters = {at: Meter(tracks[at], coding.spreads[at].unit) for at in contents.manifest.lossy_channels()}
    for index, start, data in contents.stream_pieces(coding.workers):
        if not np.array_equal(data, streams[index][start : start + len(data)]):
            raise _fault("the bytes around the samples came back changed")
    for chunk, rows in contents.decoded(contents.chunks, coding.workers):
        for at, original, decoded in zip(chunk.group.tracks, coding.rows(chunk), rows, strict=True):
            if at in copies:
                copies[at].append(decoded)
            if at in meters:
                meters[at].add(original, decoded)
            elif not np.array_equal(bits_of(original), bits_of(decoded)):
                raise _fault(f"{named(tracks, [at])} came back changed")
        progress.advance(chunk.cells / coding.total)
    distortions = {at: meter.result() for at, meter in meters.items()}
    for at, reached in distortions.items():
        for name, limit in target.given().items():
            if getattr(reached, name, 0) > limit:
                raise _fault(f"{named(tracks, [at])} came back with {name} {getattr(reached, name):g}")
    if target.prd and (flattered := [at for at, reached in distortions.items() if reached.prdn > 3 * target.prd]):
        coding.warnings.append(
            f"an offset flatters PRD on {named(tracks, flattered)}: prd {target.prd:g} came to a PRDN of up to"
            f" {max(distortions[at].prdn for at in flattered):.3g}; prdn measures against the signal alone"
        )
    return distortions


def record_distortions(out: IO[bytes], manifest: Manifest) -> None:
    header = write_header(manifest)
    frames.rewrite_header(out, header, _has_spare(manifest, header))


def _fault(what: str) -> SigfoldError:
    return SigfoldError(f"the archive failed its check ({what}), so it was not kept; this is a fault in the method")
