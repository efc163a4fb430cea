"""The payload of a chunk of samples, and how it decodes (docs/format.md, "Chunks of samples")."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold._native.entropy import decode_integers
from sigfold.analysis.float_grids.grid import Grid
from sigfold.buffers.wire import Reader, Writer
from sigfold.contracts import Coder
from sigfold.errors import CorruptArchiveError
from sigfold.pipeline.container.corrections import apply_patches, apply_ulps, wrapped
from sigfold.pipeline.container.lattice import Binary, Lattice
from sigfold.pipeline.container.packing import unpack

# glibc gives freed memory back to the system, so each chunk's arrays would be faulted in anew: up to a quarter of the
# time. Once it has freed a block this large, it keeps up to twice as much (mallopt(3)). No page of it is touched.
np.empty(24 << 20, np.uint8)


class _Has(IntEnum):
    INDICES = 1
    CLIP = 2
    SCALE = 4
    RESIDUAL = 8
    PATCHES = 16
    GRID = 32
    BINARY = 64
    ULPS = 128
    PACKED = 256


@dataclass(frozen=True, kw_only=True)
class Row:
    """How one channel's samples are made: code = base + clip(scale × index + residual_step × residual)."""

    coded: bool = False
    """Whether the coder holds a row of indices for it. If not, they are all 0."""
    lattice: Lattice | None = None
    base: int = 0
    scale: float = 1.0
    clip: tuple[int, int] | None = None
    residual_step: float = 1.0
    residual: bytes | None = None
    ulps: bytes | None = None
    patches: bytes | None = None
    packed: bytes | None = None
    """The samples themselves, in place of all the above."""

    def restore(self, indices: NDArray[np.integer] | None, length: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        if self.packed is not None:
            return unpack(self.packed, length, dtype)
        if indices is not None and self.scale == 1 and not (self.residual is not None or self.clip or self.lattice):
            # Integers wrap alike at every width, so the usual lossless row needs no detour through 64 bits.
            samples = indices.astype(dtype)
            samples += wrapped(self.base).astype(dtype)
        else:
            codes = self._codes(indices, length)
            samples = self.lattice.values(codes, dtype) if self.lattice else codes.astype(dtype)
        if self.ulps is not None:
            apply_ulps(samples, self.ulps)
        if self.patches is not None:
            apply_patches(samples, self.patches)
        return samples

    def _codes(self, indices: NDArray[np.integer] | None, length: int) -> NDArray[np.int64]:
        codes = np.zeros(length, np.int64) if indices is None else times(indices, self.scale)
        if self.residual is not None:
            codes += times(decode_integers(self.residual, length), self.residual_step)
        if self.clip:
            np.clip(codes, *self.clip, out=codes)
        codes += wrapped(self.base)
        return codes

    def write(self, out: Writer) -> None:
        if self.packed is not None:
            out.uint(_Has.PACKED).blob(self.packed)
            return
        present = (
            *(self.coded, self.clip, self.scale != 1, self.residual is not None, self.patches),
            *(isinstance(self.lattice, Grid), isinstance(self.lattice, Binary), self.ulps),
        )
        out.uint(sum(1 << bit for bit, field in enumerate(present) if field)).sint(self.base)
        if self.lattice:
            self.lattice.write(out)
        if self.scale != 1:
            _write_step(out, self.scale)
        if self.clip:
            out.sint(self.clip[0]).uint(self.clip[1] - self.clip[0])
        if self.residual is not None:
            _write_step(out, self.residual_step)
        for data in (self.residual, self.ulps, self.patches):
            if data is not None:
                out.blob(data)

    @classmethod
    def read(cls, source: Reader, dtype: np.dtype[Any]) -> "Row":
        has = source.uint(_Has.PACKED.value, "a row's flags")
        if has == _Has.PACKED:
            return cls(packed=source.blob())
        base = source.sint(1 << 65)
        lattice = Grid.read(source) if has & _Has.GRID else Binary.read(source) if has & _Has.BINARY else None
        if (dtype.kind == "f") != bool(lattice) or (has & _Has.ULPS and not lattice):
            raise CorruptArchiveError(f"a row's fields do not suit samples of type {dtype}")
        scale = _read_step(source) if has & _Has.SCALE else 1.0
        clip = None
        if has & _Has.CLIP:
            low = source.sint(1 << 63, "a row's least code")
            clip = low, low + source.uint((1 << 63) - 1 - low, "a row's range")
        return cls(
            coded=bool(has & _Has.INDICES),
            lattice=lattice,
            base=base,
            scale=scale,
            clip=clip,
            residual_step=_read_step(source) if has & _Has.RESIDUAL else 1.0,
            residual=source.blob() if has & _Has.RESIDUAL else None,
            ulps=source.blob() if has & _Has.ULPS else None,
            patches=source.blob() if has & _Has.PATCHES else None,
        )


def _write_step(out: Writer, step: float) -> None:
    """An odd number times a power of two; powers of two and small integers take two bytes."""
    numerator, denominator = float(step).as_integer_ratio()
    zeros = (numerator & -numerator).bit_length() - 1
    out.uint(numerator >> zeros + 1).sint(zeros - denominator.bit_length() + 1)


def _read_step(source: Reader) -> float:
    return float((2 * source.uint((1 << 52) - 1, "a step") + 1) * 2.0 ** source.sint(63, "a step's exponent"))


def times(values: NDArray[np.integer], step: float) -> NDArray[np.int64]:
    """A new array of values × step: modulo 2**64 for a whole step, and rounded to even for any other."""
    if step == 1:
        return values.astype(np.int64)
    if step % 1 == 0:
        return values.astype(np.int64) * wrapped(int(step))
    rounded: NDArray[np.int64] = np.clip(np.rint(values * step), -(2.0**62), 2.0**62).astype(np.int64)
    return rounded


def write_chunk(rows: Sequence[Row], stream: bytes) -> bytes:
    out = Writer()
    for row in rows:
        row.write(out)
    return bytes(out) + stream


def read_chunk(payload: bytes, dtypes: Sequence[np.dtype[Any]]) -> tuple[list[Row], bytes]:
    """The rows, and the coder's stream."""
    source = Reader(payload)
    return [Row.read(source, dtype) for dtype in dtypes], source.rest()


def decode_indices(coder: Coder, stream: bytes, shape: tuple[int, int]) -> NDArray[np.int32]:
    indices = coder.decode(stream, shape)
    if indices.shape != shape:
        raise CorruptArchiveError(f"a chunk decodes to the shape {indices.shape}, and not to {shape}")
    return indices


def decode_chunk(payload: bytes, coder: Coder, length: int, dtypes: Sequence[np.dtype[Any]]) -> list[NDArray[Any]]:
    rows, stream = read_chunk(payload, dtypes)
    count = sum(row.coded for row in rows)
    indices = iter(decode_indices(coder, stream, (count, length)) if count else ())
    return [
        row.restore(next(indices) if row.coded else None, length, dtype)
        for row, dtype in zip(rows, dtypes, strict=True)
    ]
