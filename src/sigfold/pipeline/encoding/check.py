"""The check that an archive decodes to what was promised."""

from collections.abc import Mapping, Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import SpooledArray
from sigfold.errors import CorruptArchiveError, SigfoldError
from sigfold.metrics import Distortion, Meter, meter_for
from sigfold.pipeline.container.corrections import bits_of
from sigfold.pipeline.container.groups import Chunk
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.encoding.cautions import tell_of_outliers, warn_of_lost_detail, warn_of_masked_emg, warn_of_offset
from sigfold.pipeline.encoding.context import EncoderContext
from sigfold.pipeline.execution.progress import Progress
from sigfold.track import name_tracks


def check_archive(
    out: IO[bytes],
    context: EncoderContext,
    streams: Sequence[LazyArray],
    progress: Progress,
    copies: Mapping[int, SpooledArray],
) -> dict[int, Distortion]:
    """Decode what was written and hold it against the source. Returns the distortion of each lossy channel.

    The decoded samples of the tracks in `copies` are appended there.
    """
    reader = ArchiveReader(out)
    tracks, target = context.tracks, context.request.target
    # An array's archive has no place for the figures, so only what was promised is measured.
    is_array = reader.manifest.array is not None
    local = not is_array or target.local_prdn is not None
    meters = {at: _meter(context, at, local) for at in reader.manifest.lossy_channels()}
    try:
        _compare(reader, context, streams, meters, progress, copies)
    except CorruptArchiveError as error:
        raise _fault(error.reason) from None
    distortions = {at: meter.result() for at, meter in meters.items()}
    for at, reached in distortions.items():
        for name, limit in target.given().items():
            if (getattr(reached, name, None) or 0) > limit:
                raise _fault(f"{name_tracks(tracks, [at])} came back with {name} {getattr(reached, name):g}")
    warn_of_offset(context, distortions)
    if not is_array:
        tell_of_outliers(context, list(distortions))
        warn_of_lost_detail(context, distortions)
        warn_of_masked_emg(context, distortions)
    return distortions


def _compare(
    reader: ArchiveReader,
    context: EncoderContext,
    streams: Sequence[LazyArray],
    meters: Mapping[int, Meter],
    progress: Progress,
    copies: Mapping[int, SpooledArray],
) -> None:
    """Feed the meters, and require all else to be as it was."""
    for index, start, data in reader.stream_pieces(context.workers):
        if not np.array_equal(data, streams[index][start : start + len(data)]):
            raise _fault("the bytes around the samples came back changed")

    def original(at: int, chunk: Chunk) -> NDArray[Any]:
        return np.ascontiguousarray(context.tracks[at].samples[chunk.start : chunk.stop])

    def measure(item: tuple[int, Chunk, NDArray[Any]]) -> None:
        at, chunk, decoded = item
        meters[at].add(original(at, chunk), decoded)

    for chunk, rows in reader.decoded(reader.chunks, context.workers):
        measured = []
        for at, decoded in zip(chunk.group.tracks, rows, strict=True):
            if at in copies:
                copies[at].append(decoded)
            if at in meters:
                measured.append((at, chunk, decoded))
            elif not np.array_equal(bits_of(original(at, chunk)), bits_of(decoded)):
                raise _fault(f"{name_tracks(context.tracks, [at])} came back changed")
        list(context.workers.map(measure, measured))
        progress.advance(chunk.cells / context.total)


def _meter(context: EncoderContext, index: int, local: bool) -> Meter:
    track = context.tracks[index]
    # Where an equivalent file is written, an exact track may stand in a group that is marked lossy.
    return meter_for(track, track.samples, None if track.exact else context.surveys[index], local)


def _fault(what: str) -> SigfoldError:
    return SigfoldError(f"the archive failed its check ({what}), so it was not kept; this is a fault in the method")
