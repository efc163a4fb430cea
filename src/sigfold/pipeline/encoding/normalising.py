"""One channel of one chunk, brought to what coders take: small integers around zero, with nothing missing."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold._native.entropy import encode_integers
from sigfold.analysis.float_grids.grid import Grid
from sigfold.analysis.float_grids.search import find_grid
from sigfold.contracts import Effort
from sigfold.metrics import difference, energy
from sigfold.pipeline.container.chunk import Row, times
from sigfold.pipeline.container.corrections import bits_of, make_patches, make_ulps, wrapped
from sigfold.pipeline.container.lattice import Binary, Lattice
from sigfold.pipeline.container.packing import pack
from sigfold.recording import ChannelInfo, missing

Codes = NDArray[np.int64]
_SAFE = 1 << 61


@dataclass(frozen=True)
class Normalised:
    row: Row
    """All that is settled before coding. Its clip range is that of the original samples."""
    offsets: NDArray[np.signedinteger]
    """What scale × index + residual should come to. They take 32 bits where that is enough."""
    quantum: int = 1
    """Every offset is a multiple of this."""
    room: tuple[int, int] = (0, 0)
    """The least and the greatest code that the channel can hold."""

    def indices(self) -> NDArray[np.int32]:
        return divided(self.offsets, self.row.scale).astype(np.int32, copy=False)

    @property
    def step(self) -> float:
        """The size of one code, in the units of the samples."""
        return abs(self.row.lattice.step) if self.row.lattice else 1.0


def divided(values: NDArray[np.signedinteger], step: float) -> NDArray[np.signedinteger]:
    """The nearest multiples of `step`, as counts of it."""
    if step == 1:
        return values
    if step % 1 or step >= _SAFE:
        return np.rint(values / step).astype(np.int64)
    quotient, remainder = np.divmod(values, np.int64(step))
    nearest: Codes = quotient + (remainder > (int(step) - 1) // 2)
    return nearest


def normalise_lossy(
    samples: NDArray[Any], channel: ChannelInfo, depth: int, left_out: NDArray[np.bool_] | None = None
) -> Normalised:
    """`left_out` marks the samples that will be patched, if those are more than the missing ones."""
    filled = _filled(samples, missing(samples, channel.invalid) if left_out is None else left_out)
    lattice: Lattice | None = None
    if samples.dtype.kind == "f":
        bits = min(np.finfo(samples.dtype).nmant + 9, 52)
        lattice = Binary.spanning(_peak(filled), bits) if channel.decimals is None else Grid.decimal(channel.decimals)
    normalised = _centred(lattice.codes(filled) if lattice else filled, lattice, depth, 1, clip=True)
    if lattice:
        # A number that was written as text stays within those written: a wider one might not fit its column.
        return dataclasses.replace(normalised, room=(-_SAFE, _SAFE)) if channel.decimals is None else normalised
    info = np.iinfo(samples.dtype)
    low, high = channel.limits or (info.min, info.max)
    return dataclasses.replace(normalised, room=(max(low, info.min), min(high, info.max)))


def normalise_bounded(samples: NDArray[Any], channel: ChannelInfo, depth: int, bound: float) -> Normalised | None:
    """The samples moved to a grid that depends on `bound` alone, so that coding them again moves them no further.

    None where the bound is too tight to be of use.
    """
    filled = _filled(samples, missing(samples, channel.invalid))
    lattice: Lattice | None = None
    if samples.dtype.kind == "f":
        lattice = Binary.spanning(bound, 12) if channel.decimals is None else Grid.decimal(channel.decimals)
        if _peak(filled) / lattice.step >= 2**53:
            return None
    codes = lattice.codes(filled) if lattice else filled
    low, high, quantum = int(codes.min()), int(codes.max()), widest_step(bound, lattice)
    if quantum == 1 or max(-low, high) >= _SAFE:
        return None
    # Binary codes are rounded already, so a step that they share says nothing of the samples.
    if not isinstance(lattice, Binary) and _common_step(codes, low, high) >= quantum:
        return None
    normalised = _centred(divided(codes.astype(np.int64), quantum) * quantum, lattice, depth, quantum, clip=False)
    clip = low - normalised.row.base, high - normalised.row.base
    return dataclasses.replace(normalised, row=dataclasses.replace(normalised.row, clip=clip))


def widest_step(bound: float, lattice: Lattice | None) -> int:
    """The widest odd quantiser step, in codes, that errs by no more than `bound`."""
    # On a lattice, stay just inside: 0.4 − 0.3 exceeds 0.1 in floating point, and rounding costs half a code.
    reach = min(bound / abs(lattice.step), 2.0**51) * (1 - 1e-9) if lattice else min(bound, 2.0**51)
    if isinstance(lattice, Binary):
        reach -= 0.5
    return 2 * max(math.floor(reach), 0) + 1


def normalise_exact(samples: NDArray[Any], channel: ChannelInfo, depth: int, effort: Effort) -> Normalised:
    mask = missing(samples, channel.invalid)
    filled = _filled(samples, mask)
    lattice = _exact_lattice(filled, channel) if samples.dtype.kind == "f" else None
    codes = lattice.codes(filled) if lattice else filled
    ulps = None
    if lattice:
        near = lattice.values(codes, samples.dtype)
        strays = bits_of(near) != bits_of(samples)
        if mask is not None:
            strays &= ~mask
        if np.count_nonzero(strays & (samples != 0)) * 50 <= len(samples):
            mask = strays if mask is None else mask | strays
        else:
            # The sign of a zero, or of what rounds to one, is no small number of ulps.
            flipped = np.signbit(near) != np.signbit(samples)
            mask = flipped if mask is None else mask | flipped
            ulps, packed = make_ulps(samples, near, mask), pack(samples, effort)
            corrections = len(ulps) + (len(make_patches(samples, mask)) if mask.any() else 0)
            if len(packed) <= corrections + min(len(encode_integers(np.diff(codes, order))) for order in (1, 3)):
                return Normalised(Row(packed=packed), np.zeros(0, np.int64))
    normalised = _centred(codes, lattice, depth, None, clip=False)
    patches = make_patches(samples, mask) if mask is not None and mask.any() else None
    return dataclasses.replace(normalised, row=dataclasses.replace(normalised.row, ulps=ulps, patches=patches))


def with_residual(
    normalised: Normalised, indices: NDArray[np.integer] | None, step: float, bounded: bool = True
) -> Row:
    """The row, with what the decoded indices miss quantised at `step` codes: to the nearest, if `bounded`."""
    rest = normalised.offsets.astype(np.int64)
    if indices is not None:
        rest -= times(indices, normalised.row.scale)
    if bounded or not 3 <= step < 64:
        residual = divided(rest, step)
    else:
        residual, step = _leaning_to_zero(rest, step), float(int(step))
    if not residual.any():
        return normalised.row
    return dataclasses.replace(
        normalised.row, residual_step=step, residual=encode_integers(residual.astype(np.int64, copy=False))
    )


def without_idle_clip(normalised: Normalised, indices: NDArray[np.integer], worth: float) -> Row:
    """The row without its clip range, unless that is needed or saves a squared error of `worth` codes."""
    row = normalised.row
    if not row.clip:
        return row
    low, high = (int(each) for each in times(np.array([indices.min(), indices.max()]), row.scale))
    if low < row.clip[0] or high > row.clip[1]:
        if row.base + low < normalised.room[0] or row.base + high > normalised.room[1]:
            return row
        outside = np.flatnonzero((indices < row.clip[0] / row.scale) | (indices > row.clip[1] / row.scale))
        wanted, codes = normalised.offsets[outside].astype(np.float64), times(indices[outside], row.scale)
        if energy(wanted - codes) - energy(wanted - np.clip(codes, *row.clip)) > worth:
            return row
    return dataclasses.replace(row, clip=None)


def _leaning_to_zero(values: Codes, step: float) -> Codes:
    """Multiples of the whole part of `step`, whose fraction moves the thresholds out until the next would do as well.

    On small integers a fractional step errs in stairs up to 20% high, between which no target could be met closely.
    """
    whole = int(step)
    lean = (step - whole) * (math.sqrt((whole + 3) / 6) - (1 - whole % 2) / 2)
    # The golden ratio spreads a fraction of a code evenly over the samples.
    shifts = (np.arange(len(values)) * 40503 % 65536 + int(lean * 65536)) >> 16
    counts: Codes = np.sign(values) * (np.maximum(np.abs(values) + (whole - 1) // 2 - shifts, 0) // whole)
    return counts


def repaired(
    row: Row,
    indices: NDArray[np.integer] | None,
    samples: NDArray[Any],
    channel: ChannelInfo,
    bound: float | None,
    keep: NDArray[np.bool_] | None = None,
    mend: NDArray[np.bool_] | None = None,
) -> tuple[Row, NDArray[Any]]:
    """Patch what lossy coding may not do, all samples under `keep`, and the wrong ones under `mend`.

    Returns the row and what it decodes to.
    """
    decoded = row.restore(indices, len(samples), samples.dtype)
    faults = [keep, missing(samples, channel.invalid), missing(decoded, channel.invalid)]
    if mend is not None:
        faults.append(mend & (decoded != samples))
    if bound is not None:
        faults.append(np.abs(difference(samples, decoded)) > bound)
    if channel.limits and (decoded.min() < channel.limits[0] or decoded.max() > channel.limits[1]):
        low, high = channel.limits
        faults.append((samples >= low) & (samples <= high) & ((decoded < low) | (decoded > high)))
    masks = [mask for mask in faults if mask is not None and mask.any()]
    if not masks:
        return row, decoded
    mask = np.logical_or.reduce(masks)
    bits_of(decoded)[mask] = bits_of(samples)[mask]
    return dataclasses.replace(row, patches=make_patches(samples, mask)), decoded


def _filled(samples: NDArray[Any], mask: NDArray[np.bool_] | None) -> NDArray[Any]:
    """Each missing sample takes the value of the last one that is there, which costs coders least."""
    if mask is None:
        return samples
    if mask.all():
        return np.zeros_like(samples)
    held: NDArray[Any] = samples[np.maximum.accumulate(np.where(mask, np.argmin(mask), np.arange(len(samples))))]
    return held


def _peak(samples: NDArray[Any]) -> float:
    return max(float(samples.max()), -float(samples.min()))


def _exact_lattice(samples: NDArray[Any], channel: ChannelInfo) -> Lattice:
    found = find_grid(samples)
    if channel.decimals is not None:
        written = Grid.decimal(channel.decimals)
        if _peak(samples) / written.step < 2**53 and (not found or abs(found.step) < 1.5 * written.step):
            return written
    return found or Binary.spanning(_peak(samples), min(np.finfo(samples.dtype).nmant, 22))


def _common_step(codes: NDArray[np.integer], low: int, high: int) -> int:
    if low == high or high - low >= 1 << 53:
        return 1
    # A few samples settle nearly every signal; the greatest common divisor of all is slow.
    for part in (codes[:: max(len(codes) // 64, 1)], codes):
        step = int(np.gcd.reduce(part.astype(np.int64) - wrapped(low)))
        if step == 1:
            break
    return step


def _mean_above(codes: NDArray[np.integer], low: int, high: int) -> float:
    if max(-low, high) * len(codes) < 1 << 52:
        return (int(codes.sum(dtype=np.int64)) - low * len(codes)) / len(codes)
    return float((codes.astype(np.int64) - wrapped(low)).mean())


def _centred(
    codes: NDArray[np.integer], lattice: Lattice | None, depth: int, quantum: int | None, clip: bool
) -> Normalised:
    """Take out a base near the mean, and find the scale at which the rest fits `depth` bits."""
    low, high = int(codes.min()), int(codes.max())
    quantum = quantum or _common_step(codes, low, high)
    room, span = (1 << depth - 1) - 1, (high - low) // quantum
    if span < _SAFE // quantum:
        middle = min(max(round(_mean_above(codes, low, high) / quantum), 0), span)
        if max(middle, span - middle) > room >= span // 2 + 1:
            middle = span // 2
    else:
        middle = (span + 1) // 2
    base, reach = low + middle * quantum, max(middle, span - middle)
    # Integers wrap alike at every width, so only the differences need fit.
    offsets: NDArray[np.signedinteger] = codes.astype(np.int32 if high - low < 1 << 31 else np.int64)
    offsets -= wrapped(base).astype(offsets.dtype)
    shift = 0 if reach <= room else (reach // (room - 1)).bit_length()
    row = Row(
        coded=span > 0,
        lattice=lattice,
        base=base,
        scale=float(quantum << shift) if span else 1.0,
        clip=(low - base, high - base) if clip and span else None,
    )
    return Normalised(row, offsets, quantum)
