"""The matrices that an archive's chunks were folded into, before and after coding, and what is measured on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sigfold.contracts import Fold
from sigfold.metrics import energy
from sigfold.pipeline.api.images import Picture
from sigfold.pipeline.container.chunk import read_chunk
from sigfold.pipeline.container.groups import Chunk
from sigfold.recording import Channel
from sigfold.study.measures.clinical import Floats

_SSIM_WINDOW = 7


@dataclass(frozen=True)
class FoldedChunk:
    fold: Fold
    picture: Picture

    @property
    def original(self) -> Floats:
        """What the codec was given: the fold, with its columns in their coded order."""
        matrix, order = self.fold.matrix.astype(np.float64), self.picture.order
        return matrix if order is None else matrix.take(order, axis=1)

    def measures(self) -> dict[str, float]:
        original = self.original
        magnitudes = np.abs(original - original.mean())
        found = {
            "correlation_along": correlation(original[:-1], original[1:]),
            "correlation_across": correlation(original[:, :-1], original[:, 1:]),
            "magnitude_across": correlation(magnitudes[:, :-1], magnitudes[:, 1:]),
        }
        found |= picture_quality(original, self.picture.matrix.astype(np.float64))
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


class MatrixMeter:
    """Is told of each fold by the encoder. Channels that share a matrix share its measures."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = channels
        self._seen: dict[Chunk, tuple[Fold, bytes]] = {}

    def observe(self, chunk: Chunk, fold: Fold, payload: bytes) -> None:
        self._seen[chunk] = fold, payload

    def first(self) -> FoldedChunk | None:
        """The first chunk of the first channel."""
        return next((self._folded(chunk) for chunk in self._seen if 0 in chunk.group.tracks), None)

    def measures(self, archive_bytes: int) -> list[dict[str, float]]:
        """For each channel, the means over its chunks. Empty for a coder that makes no matrix."""
        values: list[dict[str, list[tuple[float, int]]]] = [{} for _ in self._channels]
        side_bytes: dict[int, float] = {}
        for chunk in self._seen:
            folded, tracks = self._folded(chunk), chunk.group.tracks
            for name, value in folded.measures().items():
                for at in tracks:
                    values[at].setdefault(name, []).append((value, chunk.length))
            for at in tracks:
                side_bytes[at] = side_bytes.get(at, 0) + folded.picture.side_bytes / len(tracks)
        found = [{name: _weighted_mean(pairs) for name, pairs in each.items()} for each in values]
        for at, own in side_bytes.items():
            found[at] |= {"side_bytes": own, "side_share": 100 * sum(side_bytes.values()) / archive_bytes}
        return found

    def _folded(self, chunk: Chunk) -> FoldedChunk:
        fold, payload = self._seen[chunk]
        dtypes = [self._channels[at].samples.dtype for at in chunk.group.tracks]
        return FoldedChunk(fold, Picture(chunk, *read_chunk(payload, dtypes)))


def _weighted_mean(pairs: Sequence[tuple[float, int]]) -> float:
    values, weights = zip(*pairs, strict=True)
    return float(np.average(values, weights=weights))
