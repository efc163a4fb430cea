"""Finding the grid that a row of floats came from."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold._native.entropy import encode_integers
from sigfold.analysis.float_grids.grid import Floats, Grid
from sigfold.analysis.float_grids.spacing import Spacing, find_spacing

_PROBES = 256


def find_grid(x: Floats) -> Grid | None:
    """A grid that holds nearly all of these finite values, or comes within a few ulps of them.

    Nothing is promised of any one value: the caller compares bits, and stores the exceptions.
    """
    distinct, counts = np.unique(x, return_counts=True)
    if len(distinct) == 0:
        return None
    with np.errstate(all="ignore"):
        decimals, notation = _notations(_probe(distinct))
        plain = None if decimals is None else _limited(Grid.decimal(decimals), distinct)
        if len(distinct) < 2:
            return plain
        values = distinct.astype(np.float64)
        widths = np.spacing(np.abs(distinct)).astype(np.float64)
        if notation != Grid():
            widths = np.maximum(widths, np.where(values == 0, 0, 10.0 ** -notation.places(values)))
        spacing = find_spacing(values, widths)
        if spacing is None or (plain and spacing.step < 1.5 * plain.step):
            return plain
        grid = _likeliest(spacing, notation, x.dtype)
        zeros = x[x == 0]
        if len(zeros) and np.signbit(zeros).all() and not grid.offset:
            grid = replace(grid, gain=-grid.gain, shift=-grid.shift)  # A negative gain makes -0.0 of code 0.
        first, last = sorted(grid.codes(spacing.values[[0, -1]]).tolist())
        return _fixed(replace(grid, limits=(first, last)), x, distinct, counts)


def _probe(values: NDArray[Any]) -> NDArray[Any]:
    return values[:: len(values) // _PROBES + 1]


def _notations(probe: Floats) -> tuple[int | None, Grid]:
    """The decimals that the values have, if they were once text, and a grid with the rounding that tells most."""
    values = probe.astype(np.float64)

    def fewest(counts: range, notation: Callable[[int], Grid]) -> int | None:
        found = None
        for count in reversed(counts):
            misses = np.count_nonzero(notation(count).written(values).astype(probe.dtype) != probe)
            if misses > (len(probe) + 10) // 20:
                break
            found = count
        return found

    # Enough decimals or digits match any float.
    large = np.sort(np.abs(probe))[len(probe) * 3 // 4]
    finest = int(np.clip(np.nan_to_num(-np.log10(4 * float(np.spacing(large)))), 0, 22))
    decimals = fewest(range(finest + 1), lambda count: Grid(decimals=count))
    digits = fewest(range(1, np.finfo(probe.dtype).precision + 1), lambda count: Grid(digits=count))
    if digits is not None and (decimals is None or np.median(Grid(digits=digits).places(values)) < decimals):
        return decimals, Grid(digits=digits)
    return decimals, Grid(decimals=decimals)


def _limited(grid: Grid, distinct: Floats) -> Grid:
    codes = grid.codes(distinct)
    held = codes[(grid.values(codes, distinct.dtype) == distinct) & (np.spacing(np.abs(distinct)) <= 64 * grid.step)]
    return replace(grid, limits=(int(held[0]), int(held[-1]))) if len(held) else grid


def _likeliest(spacing: Spacing, notation: Grid, dtype: np.dtype[Any]) -> Grid:
    """The first of the usual formulas that gives every probe back, or else the one that misses fewest."""
    probe = _probe(spacing.values).astype(dtype)
    best, fewest = Grid(), len(probe) + 1
    for grid in _formulas(spacing, notation, dtype):
        if 0 < abs(grid.step) < np.inf and np.isfinite(grid.offset + grid.shift):
            misses = int(np.count_nonzero(grid.values(grid.codes(probe), dtype) != probe))
            if misses < fewest:
                best, fewest = grid, misses
            if misses == 0:
                break
    return best


def _formulas(spacing: Spacing, notation: Grid, dtype: np.dtype[Any]) -> Iterator[Grid]:
    step, origin = spacing.step, spacing.origin
    nearest = float(spacing.values[spacing.codes == 0][0])
    gains = _neighbours(step, dtype)
    if abs(origin / step - np.rint(origin / step)) < 0.01:
        yield from (Grid(gain=gain) for gain in gains)
        yield from (Grid(divisor=divisor) for divisor in _neighbours(float(np.divide(1, step)), dtype))
        if notation != Grid():
            yield from (replace(notation, gain=gain) for gain in gains)
    if notation != Grid():
        yield from (replace(notation, gain=gain, offset=offset) for gain in gains[:3] for offset in (nearest, origin))
    yield Grid(gain=step, offset=origin)
    for gain in gains:
        yield Grid(gain=gain, offset=nearest)
        # EDF readers add a fraction to the code, which is the difference of two numbers of 12 to 24 bits.
        shifts = {float(np.rint(nearest / gain * 2.0**bits)) / 2.0**bits for bits in (29, 38, 44)}
        yield from (Grid(gain=gain, shift=shift) for shift in sorted(shifts))
    if len(spacing.values) > 64 and dtype.itemsize > 2 and notation.decimals is None:
        for gain in _neighbours(step, dtype, single=dtype.itemsize == 4):
            yield from _with_true_zero(spacing, dtype.type(gain), dtype.type(nearest))
    if dtype.itemsize == 8 and notation == Grid():
        yield from _in_volts(spacing)


def _in_volts(spacing: Spacing) -> Iterator[Grid]:
    """Microvolts or millivolts that were then turned into volts, as MNE-Python does."""
    if spacing.step > 1e-4:
        return
    for unit in (1e-6, 1e-3):
        gains = _neighbours(spacing.step / unit, np.dtype(np.float64))
        yield from (Grid(gain=gain, unit=unit) for gain in gains)
        for value in spacing.values[np.abs(spacing.codes) <= 1] / unit:
            offsets = [float(value + ulps * np.spacing(value)) for ulps in (0, -1, 1)]
            yield from (Grid(gain=gain, offset=offset, unit=unit) for gain in gains for offset in offsets)


def _neighbours(value: float, dtype: np.dtype[Any], single: bool = False) -> list[float]:
    """What a number that was measured from values of this type may have been: short decimals first."""
    short = [float(f"{value:.{digits}g}") for digits in ((12, 15) if dtype.itemsize == 8 else (4, 6))]
    found = [each for each in short if abs(each - value) <= 4 * np.finfo(dtype).eps * value]
    own = dtype.type(value) if dtype.itemsize > 2 else np.float64(value)
    found += [value, *(float(own + ulps * np.spacing(own)) for ulps in (0, -1, 1))]
    return list(dict.fromkeys(float(np.float32(each)) if single else each for each in found if 0 < each < np.inf))


def _with_true_zero(spacing: Spacing, gain: np.floating[Any], nearest: np.floating[Any]) -> Iterator[Grid]:
    """code × gain + offset rounds twice, and the first rounding depends on the code that the converter really gave.

    Tries each code that the value nearest to zero may have had, against probes that leave fewer and fewer.
    """
    reach = 1 << (16 if len(spacing.values) > 1500 else 13)
    zeros = np.arange(-reach // 2, reach + 1).astype(gain.dtype)
    offsets = nearest - zeros * gain
    for at in np.arange(96) * 7919 % len(spacing.values):
        agree = (zeros + gain.dtype.type(spacing.codes[at])) * gain + offsets == spacing.values[at]
        zeros, offsets = zeros[agree], offsets[agree]
        if len(zeros) == 0:
            return
    for offset in offsets[np.argsort(np.abs(zeros), kind="stable")[:8]]:
        yield Grid(gain=float(gain), offset=float(offset), single=gain.dtype.itemsize == 4)


def _fixed(grid: Grid, x: Floats, distinct: Floats, counts: NDArray[np.intp]) -> Grid:
    """The grid with a correction for each code, where the formula is not the one that made the values."""
    codes = grid.codes(distinct)
    wrong = grid.values(codes, x.dtype) != distinct
    if counts[wrong].sum() <= 4 or 10 * len(distinct) > 9 * len(x):
        return grid
    # Where strays share a code with a value, the commonest has it.
    order = np.lexsort((-counts, codes))
    commonest = order[np.unique(codes[order], return_index=True)[1]]
    near, bits = grid.values(codes[commonest], x.dtype), f"i{x.itemsize}"
    wanted = np.where(wrong[commonest], distinct[commonest], near)
    return replace(grid, fixes=encode_integers((wanted.view(bits) - near.view(bits)).astype(np.int64)))
