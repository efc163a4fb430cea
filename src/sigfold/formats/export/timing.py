"""Stretches of time in which channels of several rates all have a whole number of samples."""

import math
from collections.abc import Sequence
from fractions import Fraction


def _ratio(rate: float) -> Fraction:
    """The simplest fraction that the rate could be a rounding of: 1259.259259 is 34000/27."""
    nearby = (Fraction(rate).limit_denominator(10**digits) for digits in range(8))
    return next((ratio for ratio in nearby if abs(ratio - rate) <= 1e-9 * rate), Fraction(rate))


def shortest_frame(rates: Sequence[float]) -> tuple[Fraction, list[int]]:
    """Its seconds, and each channel's samples in it."""
    ratios = {rate: _ratio(rate) for rate in set(rates)}
    seconds = Fraction(
        math.lcm(*(ratio.denominator for ratio in ratios.values())),
        math.gcd(*(ratio.numerator for ratio in ratios.values())),
    )
    return seconds, [int(ratios[rate] * seconds) for rate in rates]


def frames_needed(lengths: Sequence[int], counts: Sequence[int]) -> int:
    return max(-(-length // count) for length, count in zip(lengths, counts, strict=True))
