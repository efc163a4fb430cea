"""Bootstrap intervals, the paired test, and the Bjøntegaard delta rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

RESAMPLES = 10_000
Curve = Sequence[tuple[float, float]]
"""Points of size and distortion."""


@dataclass(frozen=True)
class MeanEstimate:
    """A mean over recordings with its 95% interval; or None, with the reason."""

    value: float | None
    low: float | None = None
    high: float | None = None
    count: int = 0
    """The recordings behind it."""
    p: float | None = None
    """Of a paired difference: Wilcoxon's signed-rank test, two-sided, with Holm's correction."""
    reason: str = ""


def bootstrap(values: Sequence[float]) -> MeanEstimate:
    """The mean, with a percentile interval where there are two values or more and all are finite."""
    sample = np.array(values, np.float64)
    if len(sample) < 2 or not np.isfinite(sample).all():
        return MeanEstimate(sum(values) / len(values), count=len(sample))
    low, high = np.quantile(np.einsum("ij,j->i", _draws(len(sample)), sample) / len(sample), [0.025, 0.975])
    return MeanEstimate(float(sample.mean()), float(low), float(high), len(sample))


@lru_cache(maxsize=2)
def _draws(count: int) -> NDArray[np.uint8]:
    """How often each resample holds each recording. All means share them, so intervals repeat from run to run."""
    generator = np.random.default_rng(0)
    blocks = (generator.multinomial(count, np.full(count, 1 / count), RESAMPLES // 20) for _ in range(20))
    return np.concatenate([block.astype(np.uint8) for block in blocks])


def signed_rank(differences: Sequence[float]) -> float:
    """Wilcoxon's two-sided p. Zeros are left out, and ties share their mean rank."""
    sample = np.array([each for each in differences if each])
    _, group, sizes = np.unique(np.abs(sample), return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(sizes) - sizes + 1)[group]  # Doubled, to keep them whole.
    lesser = int(min(ranks[sample > 0].sum(), ranks[sample < 0].sum()))
    if len(sample) > 100:
        return math.erfc((ranks.sum() / 2 - lesser) / math.sqrt(np.sum(ranks.astype(np.float64) ** 2) / 2))
    chances = np.zeros(lesser + 1)
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return min(2 * float(chances.sum()), 1.0)


def holm(chances: Sequence[float]) -> list[float]:
    """Each p, corrected for being one of these."""
    order = np.argsort(chances, kind="stable")
    raised = np.maximum.accumulate(np.array(chances)[order] * np.arange(len(order), 0, -1))
    return [min(float(each), 1.0) for each in raised[np.argsort(order)]]


def frontier(curve: Curve) -> Curve:
    """The lossy points that no other beats in both size and distortion, by rising distortion."""
    kept: list[tuple[float, float]] = []
    for distortion, size in sorted((distortion, size) for size, distortion in curve if 0 < distortion < math.inf):
        if not kept or (size < kept[-1][0] and distortion > kept[-1][1]):
            kept.append((size, distortion))
    return kept


def bd_rate(reference: Curve, curve: Curve) -> float | None:
    """The mean difference in size at equal distortion, in percent (Bjøntegaard 2001), with monotone cubic
    interpolation of the logarithms. Only distortions that both curves span count, and with none it is None."""
    from scipy.interpolate import PchipInterpolator

    logs = [np.log(frontier(each)) for each in (reference, curve)]
    if min(map(len, logs)) < 2:
        return None
    low, high = max(each[0, 1] for each in logs), min(each[-1, 1] for each in logs)
    if high <= low:
        return None
    before, after = (float(PchipInterpolator(each[:, 1], each[:, 0]).integrate(low, high)) for each in logs)
    return 100 * math.expm1((after - before) / (high - low))
