"""The inside of an archive: its matrices, their standard streams, and what each part of a chunk costs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Context, Matrix, Shape, StandardCodec, Stream
from sigfold.pipeline.container.chunk import Row, decode_indices, read_chunk
from sigfold.pipeline.container.groups import Chunk
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.methods.folded import FoldedCoder
from sigfold.preprocess.spectral import Spectral


@dataclass(frozen=True)
class Picture:
    """One folded chunk, as its payload holds it."""

    chunk: Chunk
    rows: Sequence[Row]
    data: bytes
    """The coder's stream."""

    @property
    def block_shape(self) -> Shape:
        return sum(row.coded for row in self.rows), self.chunk.length

    @cached_property
    def matrix(self) -> Matrix:
        """As decoded, with its columns in their coded order."""
        coder = self.chunk.group.coder
        if isinstance(coder, FoldedCoder):
            return coder.matrix(coder.layout(self.data), self.block_shape)
        # A fused coder keeps no matrix of its own, so its samples are folded again, one channel after another.
        block = np.clip(decode_indices(coder, self.data, self.block_shape), 1 - 2**23, 2**23 - 1).reshape(1, -1)
        spectral = Spectral(self.chunk.group.method.parts[0].instance.length)
        return spectral.fold(block, Context(effort="fast")).matrix

    @property
    def order(self) -> NDArray[np.int64] | None:
        """For each column of the matrix, its place in the fold."""
        coder = self.chunk.group.coder
        if not isinstance(coder, FoldedCoder):
            return None
        fields = coder.layout(self.data)
        return coder.order(fields, coder.matrix_shape(fields, self.block_shape)[1])

    @cached_property
    def stream(self) -> Stream | None:
        coder = self.chunk.group.coder
        if not isinstance(coder, FoldedCoder) or not isinstance(coder.codec, StandardCodec):
            return None
        fields = coder.layout(self.data)
        return coder.codec.export(fields.picture, coder.matrix_shape(fields, self.block_shape))

    @property
    def side_bytes(self) -> int:
        """What the segmenter and the ordering store."""
        coder = self.chunk.group.coder
        if not isinstance(coder, FoldedCoder):
            return 0
        fields = coder.layout(self.data)
        return len(fields.side) + len(fields.order)


def pictures(reader: ArchiveReader) -> Iterator[Picture]:
    """One for each chunk that was folded."""
    for chunk in reader.chunks:
        if chunk.group.method.kinds[0] == "segmenter":
            picture = Picture(chunk, *read_chunk(reader.payload(chunk), reader.dtypes(chunk)))
            if picture.block_shape[0]:
                yield picture
