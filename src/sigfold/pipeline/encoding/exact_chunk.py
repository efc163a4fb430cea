"""Coding a chunk losslessly, or within a bound on each sample's error."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Block, Coded, Coder, Context, Effort
from sigfold.pipeline.container.chunk import Row, decode_indices, write_chunk
from sigfold.pipeline.encoding.normalising import (
    Normalised,
    normalise_bounded,
    normalise_exact,
    repaired,
    with_residual,
)
from sigfold.pipeline.methods.folded import bit_exact
from sigfold.recording import ChannelInfo

# A lossy coder under an exact residual does best when it leaves a residual of a code or two: finer, and it pays for
# noise that rounding would have removed; coarser, and the residual keeps structure that its plain coder cannot use.
_BASE_STEP = 5.0


def code_exactly(
    samples: Sequence[NDArray[Any]], channels: Sequence[ChannelInfo], coder: Coder, effort: Effort
) -> bytes:
    coder = bit_exact(coder)
    normalised = [
        normalise_exact(row, channel, coder.traits.depth, effort)
        for row, channel in zip(samples, channels, strict=True)
    ]
    stream, indices = _code_normalised(normalised, coder, Context(effort=effort, fs=channels[0].fs))
    return write_chunk([_finished(each, row, coder) for each, row in zip(normalised, indices, strict=True)], stream)


def code_on_grid(
    samples: Sequence[NDArray[Any]], channels: Sequence[ChannelInfo], coder: Coder, effort: Effort, bound: float
) -> tuple[bytes, list[NDArray[Any]]]:
    """Move the samples to a fixed grid and code them losslessly. Returns the payload and what it decodes to."""
    coder = bit_exact(coder)
    depth = coder.traits.depth
    moved = [normalise_bounded(row, channel, depth, bound) for row, channel in zip(samples, channels, strict=True)]
    normalised = [
        each or normalise_exact(row, channel, depth, effort)
        for each, row, channel in zip(moved, samples, channels, strict=True)
    ]
    stream, indices = _code_normalised(normalised, coder, Context(effort=effort, fs=channels[0].fs))
    rows, decoded = [], list(samples)
    for at, each in enumerate(normalised):
        row = _finished(each, indices[at], coder)
        if moved[at]:
            row, decoded[at] = repaired(row, indices[at], samples[at], channels[at], bound)
        rows.append(row)
    return write_chunk(rows, stream), decoded


def _finished(normalised: Normalised, indices: NDArray[np.int32] | None, coder: Coder) -> Row:
    if indices is None or (coder.traits.lossless and normalised.row.scale == normalised.quantum):
        return normalised.row
    return with_residual(normalised, indices, normalised.quantum)


def _code_normalised(
    normalised: Sequence[Normalised], coder: Coder, context: Context
) -> tuple[bytes, list[NDArray[np.int32] | None]]:
    block = stacked(normalised)
    if block is None:
        return b"", [None] * len(normalised)
    if coder.traits.lossless:
        coded = coder.prepare(block, context).encode(np.zeros((len(block), 1)))
        decoded = decoded_by(coder, coded, block)
        if decoded is not block and not np.array_equal(decoded, block):
            raise RuntimeError(f"{coder} claims to be lossless, and did not give its input back")
    else:
        steps = np.full((len(block), 1), _BASE_STEP)
        encoder = coder.prepare(block, Context(effort=context.effort, fs=context.fs, steps=steps))
        coded = encoder.encode(np.maximum(steps, encoder.floor))
        decoded = decoded_by(coder, coded, block)
    return coded.data, unstacked(decoded, normalised)


def stacked(normalised: Sequence[Normalised]) -> Block | None:
    """The indices of the rows that are not constant, if there are any."""
    rows = [each.indices() for each in normalised if each.row.coded]
    return None if not rows else rows[0][None] if len(rows) == 1 else np.stack(rows)


def unstacked(block: Block, normalised: Sequence[Normalised]) -> list[NDArray[np.int32] | None]:
    """The inverse of `stacked`."""
    rows = iter(block)
    return [next(rows) if each.row.coded else None for each in normalised]


dealt = unstacked


def decoded_by(coder: Coder, coded: Coded, block: Block) -> Block:
    return decode_indices(coder, coded.data, block.shape) if coded.decoded is None else coded.decoded
