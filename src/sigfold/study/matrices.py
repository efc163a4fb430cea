"""The matrices that an archive's chunks were folded into, before and after coding, and what is measured on them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Context, Effort, Fold, Segmenter, Shape
from sigfold.metrics import energy
from sigfold.pipeline.container.chunk import read_chunk
from sigfold.pipeline.container.groups import Chunk
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.encoding.normalising import lossy_levels
from sigfold.pipeline.methods.folded import FoldedCoder
from sigfold.recording import Channel
from sigfold.study.clinical import Floats, centred

_SSIM_WINDOW = 7


@dataclass(frozen=True)
class Folded:
    chunk: Chunk
    original: Floats
    """With its columns in their coded order."""
    decoded: Floats | None
    """None where the original cannot be folded as the archive's was. The decoded matrix then stands in for it."""
    order: NDArray[np.int64] | None
    side_bytes: int

    def measures(self) -> dict[str, float]:
        original, magnitudes = self.original, np.abs(self.original)
        found = {
            "correlation_along": correlation(original[:-1], original[1:]),
            "correlation_across": correlation(original[:, :-1], original[:, 1:]),
            "magnitude_across": correlation(magnitudes[:, :-1], magnitudes[:, 1:]),
        }
        if self.decoded is not None:
            found |= picture_quality(original, self.decoded)
        return {name: value for name, value in found.items() if not math.isnan(value)}


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's, over all pairs of cells; NaN if either side is constant."""
    if not first.size:
        return math.nan
    x, y = (first - first.mean()).ravel(), (second - second.mean()).ravel()
    scale = math.sqrt(energy(x) * energy(y))
    return float(np.einsum("i,i", x, y)) / scale if scale else math.nan


def picture_quality(original: Floats, decoded: Floats) -> dict[str, float]:
    """PSNR and SSIM, with black and white at the original's least and greatest values."""
    from skimage.metrics import peak_signal_noise_ratio, structural_similarity

    low, span = original.min(), np.ptp(original)
    if not span:
        return {}
    x, y = (original - low) / span, (decoded - low) / span
    found = {"psnr": math.inf if np.array_equal(x, y) else float(peak_signal_noise_ratio(x, y, data_range=1))}
    if min(x.shape) >= _SSIM_WINDOW:
        found["ssim"] = float(
            structural_similarity(x.astype(np.float32), y.astype(np.float32), data_range=1, win_size=_SSIM_WINDOW)
        )
    return found


def folded_chunks(
    contents: ArchiveReader, channels: Sequence[Channel], decoded: Sequence[Channel], effort: Effort
) -> Iterator[Folded]:
    """None for a 1-D coder, nor for `spectral+trellis`, whose coefficients never make one matrix."""
    for group in contents.manifest.groups:
        if not isinstance(coder := group.coder, FoldedCoder):
            continue
        own = [channels[at] for at in group.tracks]
        before = np.array([centred(channel, channel.samples) for channel in own])
        after = np.array([centred(channels[at], decoded[at].samples) for at in group.tracks])
        for chunk in group.chunks():
            rows, data = read_chunk(contents.payload(chunk), contents.dtypes(chunk))
            if not (coded := [at for at, row in enumerate(rows) if row.coded]):
                continue
            x, y = (values[coded, chunk.start : chunk.stop] for values in (before, after))
            layout, shape = coder.layout(data), (len(coded), chunk.length)
            sides, side_bytes = coder.matrix_shape(layout, shape), len(layout.side) + len(layout.order)
            order = coder.order(layout, sides[1])
            if (places := _places(coder.segmenter, layout.side, sides, shape)) is not None:
                # The samples go where the archive's own fold put them, so the residual layer's work counts too.
                pair = np.zeros((2, sides[0] * sides[1]))
                pair[0, places], pair[1, places] = x, y
                original, restored = (_ordered(matrix.reshape(sides), order) for matrix in pair)
                yield Folded(chunk, original, restored, order, side_bytes)
            elif fold := _refolded(coder, layout.side, chunk, [own[at] for at in coded], y - x, effort):
                original = _ordered(fold.matrix.astype(np.float64), order)
                yield Folded(chunk, original, coder.matrix(layout, shape).astype(np.float64), order, side_bytes)
            else:
                yield Folded(chunk, coder.matrix(layout, shape).astype(np.float64), None, order, side_bytes)


def _places(segmenter: Segmenter, side: bytes, sides: Shape, shape: Shape) -> NDArray[np.int32] | None:
    """The cell of each sample, found by unfolding the cells' numbers. None if the fold does more than move samples."""
    if not getattr(segmenter, "exact", True):
        return None
    numbers = np.arange(sides[0] * sides[1], dtype=np.int32)
    places = segmenter.unfold(numbers.reshape(sides), side, shape)
    if places.min() < 0 or places.max() >= len(numbers):
        return None
    probe = numbers % 251
    return places if np.array_equal(segmenter.unfold(probe.reshape(sides), side, shape), probe[places]) else None


def _refolded(
    coder: FoldedCoder, side: bytes, chunk: Chunk, channels: Sequence[Channel], errors: Floats, effort: Effort
) -> Fold | None:
    """The original under a transform. One that adapts to the step is tried near the step that was reached, until it
    comes out as it did in the archive."""
    levels = [lossy_levels(each.samples[chunk.start : chunk.stop], each, coder.traits.depth) for each in channels]
    block = np.array([each.indices() for each in levels])
    steps = np.sqrt(12) * errors.std(axis=1, keepdims=True) / [[each.step * each.row.scale] for each in levels]
    guesses = [steps * factor for factor in (1, 1.3, 0.77, 1.7, 0.6, 2.3)] if steps.all() else [np.full_like(steps, 5)]
    folds = (coder.segmenter.fold(block, Context(effort=effort, fs=channels[0].fs, steps=each)) for each in guesses)
    return next((fold for fold in folds if fold.side == side), None)


def _ordered(matrix: Floats, order: NDArray[np.int64] | None) -> Floats:
    return matrix if order is None else matrix.take(order, axis=1)
