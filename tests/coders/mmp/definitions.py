"""The prediction modes and the scale transform, a cell at a time. `r(i)` gives a reference as in docs/format/mmp.md."""

import math
from fractions import Fraction

import numpy as np

# ITU-T H.265, tables 8-4 and 8-5.
ANGLES = [32, 26, 21, 17, 13, 9, 5, 2, 0, -2, -5, -9, -13, -17, -21, -26, -32]
ANGLES = dict(enumerate(ANGLES + ANGLES[-2::-1], start=2))
INVERSES = {-2: -4096, -5: -1638, -9: -910, -13: -630, -17: -482, -21: -390, -26: -315, -32: -256}


def planar(r, n, y, x):
    total = (n - 1 - x) * r(-1 - y) + (x + 1) * r(n + 1) + (n - 1 - y) * r(x + 1) + (y + 1) * r(-n - 1)
    return (total + n) // (2 * n)


def angular(r, mode, y, x):
    if mode < 18:
        return angular(lambda i: r(-i), 36 - mode, x, y)
    angle = ANGLES[mode]
    whole, fraction = divmod((y + 1) * angle, 32)

    def ref(i):
        return r(i) if i >= 0 else r(-((i * INVERSES[angle] + 128) >> 8))

    if not fraction:
        return ref(x + whole + 1)
    return ((32 - fraction) * ref(x + whole + 1) + fraction * ref(x + whole + 2) + 16) >> 5


def directional(r, mode, h, w, y, x):
    def mean(first, *weights):
        total = sum(weight * r(min(max(first + i, -h), h + w)) for i, weight in enumerate(weights))
        return (total + sum(weights) // 2) // sum(weights)

    def between(halves):
        """The references, smoothed, at a position counted in halves."""
        return mean(halves // 2, 1, 1) if halves % 2 else mean(halves // 2 - 1, 1, 2, 1)

    if mode < 4:
        return r(x + 1) if mode == 2 else r(-y - 1)
    down_right = 2 * (2 * x - y + 1) if 2 * x < y else 2 * x - y + 1
    right_down = 2 * (x - 2 * y - 1) if 2 * y < x else x - 2 * y - 1
    return between([2 * (x + y + 2), 2 * (x - y), down_right, right_down, 2 * x + y + 3, -2 * y - x - 3][mode - 4])


def predict(family, mode, r, h, w):
    if mode == 1:
        cells = [r(i) for i in range(-h, w + 1) if i]
        mean = Fraction(sum(cells), len(cells))
        return np.full((h, w), min(cells, key=lambda cell: (-cells.count(cell), abs(cell - mean))))

    def cell(y, x):
        if family == "h264":
            return directional(r, mode, h, w, y, x)
        return angular(r, mode, y, x) if mode else planar(r, h, y, x)

    return np.array([[cell(y, x) for x in range(w)] for y in range(h)])


def least_squares(reflections, above, h):
    """`above` holds the rows above, the nearest first, less the centre. So is the result."""
    taps = []
    for k in reflections[: len(above)]:
        taps = [tap - k / 128 * mirror for tap, mirror in zip(taps, taps[::-1], strict=True)] + [k / 128]
    weights, rows = taps, []
    for _ in range(h):
        fixed = np.array([math.floor(4096 * min(max(weight, -256), 256) + 0.5) for weight in weights], np.int64)
        rows.append((fixed @ above + 2048) >> 12)
        weights = [weights[0] * tap + later for tap, later in zip(taps, [*weights[1:], 0], strict=False)]
    return np.array(rows)


def resampled_rows(pattern, size):
    old = len(pattern)
    if size <= old:
        return pattern.reshape(size, old // size, -1).sum(axis=1), old // size
    gain = 2 * size // old
    j, z = np.divmod(np.clip(2 * np.arange(size) + 1 - gain // 2, 0, gain * (old - 1)), gain)
    return (gain - z)[:, None] * pattern[j] + z[:, None] * pattern[np.minimum(j + 1, old - 1)], gain


def rescale(pattern, h, w, equalise):
    wide, across = resampled_rows(pattern.T, w)
    result, down = resampled_rows(wide.T, h)
    factor = 1 / (across * down)
    if equalise and h * w > pattern.size and result.any():
        factor = min(factor, np.abs(pattern).sum() / np.abs(result).sum())
    return np.trunc(result * factor + np.copysign(0.5, result)).astype(np.int64)
