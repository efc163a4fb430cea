"""Coding a chunk losslessly, or within a bound on each sample's error."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Block, Coded, Coder, Context, Effort
from sigfold.pipeline.container.chunk import Row, decode_indices, write_chunk
from sigfold.pipeline.encoding.normalising import (
    Normalised,
    divided,
    normalise_bounded,
    normalise_exact,
    repaired,
    with_residual,
)
from sigfold.pipeline.methods.folded import bit_exact
from sigfold.pipeline.methods.method import Method, Part
from sigfold.pipeline.methods.registry import by_id
from sigfold.recording import ChannelInfo

# A lossy coder under an exact residual does best when it leaves a residual of a code or two: finer, and it pays for
# noise that rounding would have removed; coarser, and the residual keeps structure that its plain coder cannot use.
_BASE_STEP = 5.0


def at_fitting_revision(method: Method, effort: Effort, lossless: bool) -> Method:
    """Any other method as it is, and `predict` at its first revision where size comes before speed.

    That is at `best`, and under a bound at `normal`, where a sample takes a bit or two and its model gains most.
    """
    entry = method.parts[0].entry
    if entry.name != "predict" or effort == "fast" or (effort == "normal" and lossless):
        return method
    first = by_id(entry.id, 1)
    return Method((Part(first, first.load()()),))


def code_exactly(
    samples: Sequence[NDArray[Any]], channels: Sequence[ChannelInfo], coder: Coder, effort: Effort
) -> bytes:
    coder = bit_exact(coder)
    block = np.empty((len(samples), len(samples[0])), np.int32)
    normalised, coded = [], 0
    for row, channel in zip(samples, channels, strict=True):
        each = normalise_exact(row, channel, coder.traits.depth, effort)
        if each.row.coded:
            block[coded] = divided(each.offsets, each.row.scale)
            coded += 1
        # Offsets are as large as the block, so they are dropped at once where no residual will be taken from them.
        normalised.append(replace(each, offsets=np.zeros(0, np.int64)) if _needs_no_residual(each, coder) else each)
    stream, indices = _code_block(block[:coded], normalised, coder, Context(effort=effort, fs=channels[0].fs))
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
    stream, indices = _code_block(stacked(normalised), normalised, coder, Context(effort=effort, fs=channels[0].fs))
    rows, decoded = [], list(samples)
    for at, each in enumerate(normalised):
        row = _finished(each, indices[at], coder)
        if moved[at]:
            row, decoded[at] = repaired(row, indices[at], samples[at], channels[at], bound)
        rows.append(row)
    return write_chunk(rows, stream), decoded


def _needs_no_residual(normalised: Normalised, coder: Coder) -> bool:
    return coder.traits.lossless and normalised.row.scale == normalised.quantum


def _finished(normalised: Normalised, indices: NDArray[np.int32] | None, coder: Coder) -> Row:
    if indices is None or _needs_no_residual(normalised, coder):
        return normalised.row
    return with_residual(normalised, indices, normalised.quantum)


def _code_block(
    block: Block | None, normalised: Sequence[Normalised], coder: Coder, context: Context
) -> tuple[bytes, list[NDArray[np.int32] | None]]:
    if block is None or not len(block):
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
    return np.stack(rows) if rows else None


def unstacked(block: Block, normalised: Sequence[Normalised]) -> list[NDArray[np.int32] | None]:
    """The inverse of `stacked`."""
    rows = iter(block)
    return [next(rows) if each.row.coded else None for each in normalised]


def decoded_by(coder: Coder, coded: Coded, block: Block) -> Block:
    return decode_indices(coder, coded.data, block.shape) if coded.decoded is None else coded.decoded
