"""The matrices that an archive's chunks were folded into, before and after coding, and what is measured on them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Context, Effort, Segmenter, Shape
from sigfold.metrics import energy
from sigfold.pipeline.chunk import read_chunk
from sigfold.pipeline.folded import FoldedCoder
from sigfold.pipeline.groups import Chunk
from sigfold.pipeline.levels import lossy_levels
from sigfold.pipeline.reader import Contents
from sigfold.recording import Channel
from sigfold.study.clinical import Floats, centred

_SSIM_WINDOW = 7


@dataclass(frozen=True)
class Folded:
    chunk: Chunk
    original: Floats
    """With its columns in their coded order."""
    decoded: Floats | None
    """None where the codec's own matrix cannot be set beside the original's."""
    order: NDArray[np.int64] | None
    side_bytes: int | None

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
    contents: Contents, channels: Sequence[Channel], decoded: Sequence[Channel], effort: Effort
) -> Iterator[Folded]:
    for group in contents.manifest.groups:
        if group.method.kinds[0] != "segmenter":
            continue
        own = [channels[at] for at in group.tracks]
        before = np.array([centred(channel, channel.samples) for channel in own])
        after = np.array([centred(channels[at], decoded[at].samples) for at in group.tracks])
        for chunk in group.chunks():
            rows, data = read_chunk(contents.payload(chunk), contents.dtypes(chunk))
            if coded := [at for at, row in enumerate(rows) if row.coded]:
                x, y = (values[coded, chunk.start : chunk.stop] for values in (before, after))
                yield _rearranged(chunk, data, x, y) or _transformed(
                    chunk, data, [own[at] for at in coded], y - x, effort
                )


def _rearranged(chunk: Chunk, data: bytes, before: Floats, after: Floats) -> Folded | None:
    """The samples put where the archive's own fold put them, so that the residual layer's work counts too."""
    coder, shape = chunk.group.coder, (len(before), chunk.length)
    if not isinstance(coder, FoldedCoder) or not getattr(coder.segmenter, "exact", True):
        return None
    layout = coder.layout(data)
    sides = coder.matrix_shape(layout, shape)
    places = _places(coder.segmenter, layout.side, sides, shape)
    if places is None:
        return None
    order = coder.order(layout, sides[1])
    matrices = np.zeros((2, sides[0] * sides[1]))
    matrices[0, places], matrices[1, places] = before, after
    original, decoded = (_ordered(matrix.reshape(sides), order) for matrix in matrices)
    return Folded(chunk, original, decoded, order, len(layout.side) + len(layout.order))


def _places(segmenter: Segmenter, side: bytes, sides: Shape, shape: Shape) -> NDArray[np.int32] | None:
    """The cell of each sample, found by unfolding the cells' numbers. None if the fold does more than move samples."""
    numbers = np.arange(sides[0] * sides[1], dtype=np.int32)
    places = segmenter.unfold(numbers.reshape(sides), side, shape)
    if places.min() < 0 or places.max() >= len(numbers):
        return None
    probe = numbers % 251
    return places if np.array_equal(segmenter.unfold(probe.reshape(sides), side, shape), probe[places]) else None


def _transformed(chunk: Chunk, data: bytes, channels: Sequence[Channel], errors: Floats, effort: Effort) -> Folded:
    """The original is folded again. A transform may adapt to the step, and so come out otherwise than it did."""
    coder, segmenter = chunk.group.coder, chunk.group.method.parts[0].instance
    levels = [lossy_levels(each.samples[chunk.start : chunk.stop], each, coder.traits.depth) for each in channels]
    block = np.array([each.indices() for each in levels])
    steps = np.array(
        [[np.sqrt(12) * row.std() / (each.step * each.row.scale)] for row, each in zip(errors, levels, strict=True)]
    )
    if not isinstance(coder, FoldedCoder):
        block, steps = block[:1], steps[:1]
    fold = segmenter.fold(block, Context(effort=effort, fs=channels[0].fs, steps=steps if steps.all() else None))
    original = fold.matrix.astype(np.float64)
    if not isinstance(coder, FoldedCoder):
        return Folded(chunk, original, None, None, None)
    layout, shape = coder.layout(data), (len(block), chunk.length)
    sides = coder.matrix_shape(layout, shape)
    order = coder.order(layout, sides[1])
    if order is not None and sides != original.shape and coder.ordering:
        order = coder.ordering.order(fold.matrix)
    decoded = coder.matrix(layout, shape).astype(np.float64) if fold.side == layout.side else None
    return Folded(chunk, _ordered(original, order), decoded, order, len(layout.side) + len(layout.order))


def _ordered(matrix: Floats, order: NDArray[np.int64] | None) -> Floats:
    return matrix if order is None else matrix.take(order, axis=1)
