"""The files that `sigfold images` writes."""

import dataclasses
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Fold
from sigfold.errors import SigfoldError, UsageError, file_errors, warn
from sigfold.pipeline.api.images import Picture, pictures
from sigfold.pipeline.container.chunk import decode_chunk
from sigfold.pipeline.container.groups import Chunk
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.files.access import Access
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.outputs import Outputs
from sigfold.pipeline.files.reading import is_archive
from sigfold.pipeline.request.request import Request, parse_method
from sigfold.recording import Channel
from sigfold.study.images.index import unfolding_of
from sigfold.study.inputs import ReadOptions
from sigfold.study.run import archive_in_memory

USUAL_METHOD = "square+percent-difference+hevc"
_MOST_DRAWN = 8
_DESCRIBED = ("label", "unit", "fs", "gain", "baseline", "length")


@dataclass(frozen=True)
class Original:
    """What a recording knows and its archive does not."""

    channels: Sequence[Channel]
    places: Sequence[int]
    """Where each channel is in the file."""
    folds: dict[tuple[int, int], Fold] = field(default_factory=dict)
    """By the chunk's first channel and first sample."""

    def observe(self, chunk: Chunk, fold: Fold, payload: bytes) -> None:
        self.folds[chunk.group.tracks[0], chunk.start] = fold


def export_images(path: Path, folder: Path, request: Request, reading: ReadOptions, overwrite: bool) -> list[Path]:
    """An archive is shown as it is, unless a method or a target asks for its recording to be coded again."""
    with file_errors(path):
        source, original = _archive_of(path, request, reading)
        with OpenArchive(source) as archive, Outputs(overwrite, Access.of([path])) as outputs:
            for name, data in _files(archive.reader, original):
                with outputs.create(folder / name) as file:
                    file.write(data)
    return outputs.paths


def _archive_of(path: Path, request: Request, reading: ReadOptions) -> tuple[Path | bytes, Original | None]:
    if is_archive(path) and request.method is None and not request.target.given():
        if (reading.channels, reading.start, reading.stop) != (None, None, None):
            raise UsageError("an archive is shown whole; with a method or a target, a part of it is coded again")
        return path, None
    loaded = reading.read(path)
    for message in (*loaded.warnings, *(f"channel {name} is left out: {why}" for name, why in loaded.left_out)):
        warn(f"{path}: {message}")
    original = Original(loaded.recording.channels, loaded.places)
    request = dataclasses.replace(request, method=request.method or parse_method(USUAL_METHOD))
    return archive_in_memory(loaded.recording, request, original.observe)[1], original


def _files(reader: ArchiveReader, original: Original | None) -> Iterator[tuple[str, bytes]]:
    from sigfold.study.images.stages import draw_stages

    stored = reader.manifest.channels
    places = original.places if original else range(len(stored))
    entries, drawn = [], set[int]()
    for picture in pictures(reader):
        chunk, tracks = picture.chunk, picture.chunk.group.tracks
        name = f"channel{places[tracks[0]]:03}-chunk{chunk.start // chunk.group.span:04}"
        decoded = decode_chunk(reader.payload(chunk), chunk.group.coder, chunk.length, reader.dtypes(chunk))
        files, entry = _picture_files(name, picture, [places[at] for at in tracks], decoded)
        yield from files.items()
        entries.append(entry)
        if tracks[0] not in drawn and len(drawn) < _MOST_DRAWN:
            drawn.add(tracks[0])
            samples = original.channels[tracks[0]].samples[chunk.start : chunk.stop] if original else None
            fold = original.folds.get((tracks[0], chunk.start)) if original else None
            bits = 8 * len(reader.payload(chunk)) / chunk.cells
            for suffix, data in draw_stages(picture, stored[tracks[0]], decoded[0], bits, samples, fold).items():
                yield f"channel{places[tracks[0]]:03}-stages.{suffix}", data
    if not entries:
        raise SigfoldError("it holds no matrices; they come from a method with a fold, such as --method hevc")
    channels = {
        str(place): {name: getattr(channel, name) for name in _DESCRIBED}
        for place, channel in zip(places, stored, strict=True)
    }
    yield "index.json", _spelled(channels, entries).encode()


def _picture_files(
    name: str, picture: Picture, channels: list[int], decoded: Sequence[NDArray[Any]]
) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The picture exactly as NPY and for the eye as PNG, its standard stream, and its entry in the index."""
    import imagecodecs

    pixels: NDArray[np.integer] = picture.stream.picture if picture.stream else picture.matrix
    files = {f"{name}.npy": _npy(pixels), f"{name}.png": bytes(imagecodecs.png_encode(_stretched(pixels)))}
    stream = rest = None
    if picture.stream:
        stream = f"{name}.{picture.stream.suffix.lstrip('.')}"
        files[stream] = picture.stream.data
    if unfolding := unfolding_of(picture, channels):
        samples = np.array([each for each, row in zip(decoded, picture.rows, strict=True) if row.coded])
        difference = samples - unfolding.samples(pixels, picture.chunk.length)
        if not (np.abs(difference) <= _rounding(samples)).all():
            rest = f"{name}-rest.npy"
            files[rest] = _npy(difference)
    entry = {
        "method": str(picture.chunk.group.method),
        "stream": stream,
        "pixels": f"{name}.npy",
        "size": pixels.shape,
        "start": picture.chunk.start,
        "stop": picture.chunk.stop,
        "rest": rest,
        "unfold": unfolding and dataclasses.asdict(unfolding),
    }
    return files, entry


def _rounding(samples: NDArray[Any]) -> float:
    """How far floats may differ merely by the order of the arithmetic."""
    if samples.dtype.kind != "f":
        return 0.0
    return float(4 * np.finfo(samples.dtype).eps * np.abs(samples[np.isfinite(samples)]).max(initial=0))


def _spelled(channels: Mapping[str, object], entries: Sequence[object]) -> str:
    """JSON with a line for each channel and each picture."""
    described = ",\n  ".join(f'"{place}": {json.dumps(each)}' for place, each in channels.items())
    listed = ",\n  ".join(map(json.dumps, entries))
    return f'{{"version": 1,\n "channels": {{\n  {described}}},\n "pictures": [\n  {listed}]}}\n'


def _npy(values: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    np.save(file, values)
    return file.getvalue()


def _stretched(values: NDArray[np.integer]) -> NDArray[np.uint16]:
    low, high = int(values.min()), int(values.max())
    return np.rint((values.astype(np.float64) - low) * (65535 / max(high - low, 1))).astype(np.uint16)
