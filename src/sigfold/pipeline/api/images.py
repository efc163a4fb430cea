"""The inside of an archive: its matrices, their standard streams, and what each part of a chunk costs."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Context, Matrix, StandardCodec, Stream
from sigfold.errors import SigfoldError
from sigfold.pipeline.api.archive import Archive
from sigfold.pipeline.container.chunk import decode_indices, read_chunk
from sigfold.pipeline.container.groups import Chunk
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.files.outputs import Outputs, blaming
from sigfold.pipeline.methods.folded import FoldedCoder
from sigfold.preprocess.spectral import Spectral


@dataclass(frozen=True)
class Picture:
    chunk: Chunk
    matrix: Matrix
    """As decoded, with its columns in their coded order."""
    stream: Stream | None
    side_bytes: int
    """What the segmenter and the ordering store."""
    residual_bytes: int
    """What the residual layer adds on top of the codec."""


def pictures(contents: ArchiveReader) -> Iterator[Picture]:
    """One for each chunk that was folded."""
    for chunk in contents.chunks:
        coder, first = chunk.group.coder, chunk.group.method.parts[0]
        if first.entry.kind != "segmenter":
            continue
        rows, data = read_chunk(contents.payload(chunk), contents.dtypes(chunk))
        shape, residual = (sum(row.coded for row in rows), chunk.length), sum(len(row.residual or b"") for row in rows)
        if not shape[0]:
            continue
        if isinstance(coder, FoldedCoder):
            layout = coder.layout(data)
            stream = None
            if isinstance(coder.codec, StandardCodec):
                stream = coder.codec.export(layout.picture, coder.matrix_shape(layout, shape))
            yield Picture(chunk, coder.matrix(layout, shape), stream, len(layout.side) + len(layout.order), residual)
        else:
            # A fused coder keeps no matrix of its own, so its samples are folded again, one channel after another.
            block = np.clip(decode_indices(coder, data, shape), 1 - 2**23, 2**23 - 1).reshape(1, -1)
            yield Picture(
                chunk, Spectral(first.instance.length).fold(block, Context(effort="fast")).matrix, None, 0, residual
            )


def export_pictures(path: Path, folder: Path, overwrite: bool) -> list[Path]:
    """Write each standard stream, with the picture that it decodes to: exactly as NPY, and for the eye as PNG."""
    import imagecodecs

    with blaming(path), Archive(path) as archive, Outputs(overwrite) as outputs:
        for picture in pictures(archive._contents):
            chunk = picture.chunk
            name = f"channel{chunk.group.tracks[0]:03}-chunk{chunk.start // chunk.group.span:04}"
            values: NDArray[np.integer] = picture.stream.picture if picture.stream else picture.matrix
            exact = io.BytesIO()
            np.save(exact, values)
            files = {".npy": exact.getvalue(), ".png": bytes(imagecodecs.png_encode(_stretched(values)))}
            if picture.stream:
                files["." + picture.stream.suffix.lstrip(".")] = picture.stream.data
            for suffix, data in files.items():
                with outputs.create(folder / (name + suffix)) as file:
                    file.write(data)
        if not outputs.paths:
            raise SigfoldError("it holds no matrices; they come from a method with a fold, such as --method hevc")
    return outputs.paths


def _stretched(values: NDArray[np.integer]) -> NDArray[np.uint16]:
    low, high = int(values.min()), int(values.max())
    return np.rint((values.astype(np.float64) - low) * (65535 / max(high - low, 1))).astype(np.uint16)
