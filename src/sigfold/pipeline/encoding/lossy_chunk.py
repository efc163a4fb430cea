"""A chunk that is prepared once and then tried at several steps. The residual layer takes it past its coder's reach."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray
from sigfold.contracts import Block, Coder, Context, Encoder, Estimate, Fold, Steps
from sigfold.metrics import difference, energy
from sigfold.metrics.survey import Survey
from sigfold.pipeline.container.checksums import samples_checksum
from sigfold.pipeline.container.chunk import Row, write_chunk
from sigfold.pipeline.encoding.estimate import SpectralModel
from sigfold.pipeline.encoding.exact_chunk import decoded_by, stacked, unstacked
from sigfold.pipeline.encoding.normalising import (
    Normalised,
    divided,
    normalise_lossy,
    repaired,
    widest_step,
    with_residual,
    without_idle_clip,
)
from sigfold.pipeline.methods.folded import FoldedCoder, bit_exact
from sigfold.recording import ChannelInfo, missing

# Where samples were scaled down to fit the coder, steps under this many of its units drown in that rounding.
_ROUNDING_FLOOR = 4.0
# The 36 bits of a clip range, spent on the coder instead, would remove this many squared steps of error.
_CLIP_COST = 4.0
_MOST_MENDED = 0.8


@dataclass(frozen=True)
class Attempt:
    payload: bytes
    errors: NDArray[np.float64]
    """Summed squared errors, channels by windows."""
    fold: Fold | None
    checksum: int


class FoldWatch:
    """A coder, and the last fold that it made, if it folds."""

    def __init__(self, coder: Coder) -> None:
        self._folds: list[Fold] = []
        # The coder must not refer back to this object: a cycle would keep matrices alive until the collector runs.
        self.coder = dataclasses.replace(coder, on_fold=self._folds.append) if isinstance(coder, FoldedCoder) else coder

    @property
    def fold(self) -> Fold | None:
        return self._folds[-1] if self._folds else None


class LossyChunk:
    """Steps and errors are in each channel's `unit` (see `metrics.safe_unit`), one for each channel and window.

    A step of 0 keeps that window exact, which suits one that is constant. Outliers stay exact too.
    Only the coder's block is kept. The samples are read again for each trial, a channel at a time.
    """

    def __init__(
        self,
        samples: Sequence[LazyArray],
        surveys: Sequence[Survey],
        coder: Coder,
        context: Context,
        bound: float | None,
    ) -> None:
        assert context.steps is not None
        units = [each.spread.unit for each in surveys]
        self._samples, self._surveys, self._units, self._bound = samples, surveys, units, bound
        self._watch = FoldWatch(coder if bound is None else bit_exact(coder))
        self._coder: Coder = self._watch.coder
        self._window = context.window or len(samples[0])
        self._depth = coder.traits.depth
        self._normalised: list[Normalised] = []
        self._coded: list[int] = []
        block = np.empty((len(samples), len(samples[0])), np.int32)
        for at in range(len(samples)):
            each, indices = self._normalise(at), block[len(self._coded)]
            if each.row.coded:
                indices[:] = each.indices()
                self._coded.append(at)
            unscaled = each.row.coded and each.row.scale == 1
            self._normalised.append(dataclasses.replace(each, offsets=indices if unscaled else indices[:0]))
        self._block = block[: len(self._coded)] if self._coded else None
        # The size of one of the coder's units, for each row that it codes.
        self._sizes = np.array(
            [[self._normalised[at].row.scale * self._normalised[at].step / units[at]] for at in self._coded]
        )
        self._context = dataclasses.replace(context, steps=self._inner(context.steps)) if self._coded else context
        self._last: tuple[Steps, Encoder, bytes, Block] | None = None

    def _read(self, at: int) -> NDArray[Any]:
        return np.ascontiguousarray(self._samples[at][:])

    def _normalise(self, at: int) -> Normalised:
        samples, survey = self._read(at), self._surveys[at]
        return normalise_lossy(samples, survey.channel, self._depth, survey.left_out(samples))

    def _with_offsets(self, at: int, normalised: Normalised) -> Normalised:
        """Offsets that are not a row of the block are made again."""
        if len(normalised.offsets):
            return normalised
        return dataclasses.replace(normalised, offsets=self._normalise(at).offsets)

    @cached_property
    def _encoder(self) -> Encoder:
        assert self._block is not None
        return self._coder.prepare(self._block, self._context)

    @cached_property
    def _bit_exact_encoder(self) -> Encoder:
        assert self._block is not None
        coder = bit_exact(self._coder)
        return self._encoder if coder is self._coder else coder.prepare(self._block, self._context)

    @cached_property
    def _model(self) -> SpectralModel:
        assert self._block is not None
        return SpectralModel(self._block, self._window)

    @property
    def _requantises(self) -> bool:
        return self._coder.traits.knob == "none" and self._coder.traits.lossless

    def _inner(self, steps: Steps) -> Steps:
        """The steps in the coder's units. What an exact window gets from the coder does not matter."""
        inner: Steps = steps[self._coded] / self._sizes
        widest = np.maximum(inner.max(axis=1, keepdims=True), 1e-3)
        inner = np.clip(np.where(inner > 0, inner, widest), 1e-3, 2.0**40)
        return np.full_like(inner, inner.min()) if self._coder.traits.knob == "shared" else inner

    def estimate(self, steps: Steps) -> Estimate:
        errors = np.zeros(steps.shape)
        if not self._coded:
            return Estimate(errors, 0.0)
        own = None if self._requantises else getattr(self._encoder, "estimate", None)
        guess: Estimate = (own or self._model.estimate)(self._inner(steps))
        errors[self._coded] = guess.errors * self._sizes**2
        return Estimate(errors, guess.size)

    def encode(self, steps: Steps) -> Attempt:
        normalised, stream = list(self._normalised), b""
        indices: list[NDArray[np.int32] | None] = [None] * len(normalised)
        finer = dict.fromkeys(self._coded, math.inf)
        mended = np.zeros(steps.shape, bool)
        if self._coded and self._requantises:
            normalised, stream, indices, finer = self._requantised(self._inner(steps))
        elif self._coded:
            stream, block, finer, mended[self._coded] = self._layered(self._inner(steps))
            indices = unstacked(block, normalised)
        rows: list[Row] = []
        checksum = 0
        errors = np.zeros(steps.shape)
        for at, each in enumerate(normalised):
            step = finer.get(at, math.inf)
            if self._bound is not None and at in finer:
                step = min(step, widest_step(self._bound, each.row.lattice))
            each = self._with_offsets(at, each)
            row, own = each.row, indices[at]
            if step < math.inf:
                row = with_residual(each, own, step, self._bound is not None)
            elif own is not None:
                codes = min(float(steps[at].min()) * (self._units[at] / each.step), 2.0**62)
                row = without_idle_clip(each, own, _CLIP_COST * codes**2)
            samples, channel = self._read(at), self._surveys[at].channel
            keep = self._surveys[at].left_out(samples)
            if not steps[at].all():
                exact = np.repeat(steps[at] == 0, self._window)[: len(samples)]
                keep = exact if keep is None else keep | exact
            mend = np.repeat(mended[at], self._window)[: len(samples)] if mended[at].any() else None
            row, decoded = repaired(row, own, samples, channel, self._bound, keep, mend)
            errors[at] = window_errors(samples, decoded, channel, self._units[at], self._window)
            rows.append(row)
            checksum = samples_checksum([decoded], checksum)
        return Attempt(write_chunk(rows, stream), errors, self._watch.fold, checksum)

    def _layered(self, wanted: Steps) -> tuple[bytes, Block, dict[int, float], NDArray[np.bool_]]:
        """The coder's stream, what it decodes to, and the residual step, in codes, of each row that needs one.

        Last come the windows that are past the coder's floor in a row that mostly is not. The residual layer has one
        step for a row, so it is cheaper to patch what errors they have left.
        """
        assert self._block is not None
        scales = np.array([[self._normalised[at].row.scale] for at in self._coded])
        floors = np.maximum(self._encoder.floor, np.where(scales > 1, _ROUNDING_FLOOR, 0.0))
        traits = bit_exact(self._coder).traits
        takes_residual = traits.layered and traits.bit_exact and traits.knob != "none"
        too_fine = np.logical_and(wanted < floors, takes_residual)
        past = too_fine.mean(axis=1) > _MOST_MENDED
        encoder = self._bit_exact_encoder if past.any() else self._encoder
        steps = np.where(too_fine, floors, wanted)
        # Past the floor the coder's part stays the same from trial to trial.
        last = self._last
        if not (last and last[1] is encoder and np.array_equal(last[0], steps)):
            last = self._last = None
            coded = encoder.encode(steps)
            last = steps, encoder, coded.data, decoded_by(self._coder, coded, self._block)
        self._last = last if too_fine.any() else None
        finer = dict.fromkeys(self._coded, math.inf)
        for row in np.flatnonzero(past):
            # At the floor the residual's step is so wide that it holds almost nothing, so the error has no jump.
            step = float(wanted[row].min())
            finer[self._coded[row]] = _short(step * (1 + 1.5 * (step / floors[row, 0]) ** 4) * scales[row, 0])
        return last[2], last[3], finer, too_fine & ~past[:, None]

    def _requantised(
        self, wanted: Steps
    ) -> tuple[list[Normalised], bytes, list[NDArray[np.int32] | None], dict[int, float]]:
        """A coder that is only lossless gets a plain quantiser in front of it."""
        normalised = list(self._normalised)
        finer = {}
        for at, step in zip(self._coded, wanted.min(axis=1), strict=True):
            each = self._with_offsets(at, normalised[at])
            scale = min(_short(step * each.row.scale), 2.0**62)
            finer[at] = scale if scale < each.row.scale else math.inf
            scale = max(scale, each.row.scale)
            assert each.row.clip
            coded = bool(divided(np.array(each.row.clip), scale).any())
            normalised[at] = dataclasses.replace(each, row=dataclasses.replace(each.row, scale=scale, coded=coded))
        block = stacked(normalised)
        if block is None:
            return normalised, b"", [None] * len(normalised), finer
        context = Context(effort=self._context.effort, fs=self._context.fs)
        result = self._coder.prepare(block, context).encode(np.zeros((len(block), 1)))
        return normalised, result.data, unstacked(decoded_by(self._coder, result, block), normalised), finer


def window_errors(
    samples: NDArray[Any], decoded: NDArray[Any], channel: ChannelInfo, unit: float, window: int
) -> NDArray[np.float64]:
    errors = difference(samples, decoded, unit)
    mask = missing(samples, channel.invalid)
    if mask is not None:
        errors[mask] = 0
    return np.array([energy(errors[start : start + window]) for start in range(0, len(errors), window)])


def _short(step: float) -> float:
    """A step of at least one code, rounded to the 15 bits that two bytes store."""
    mantissa, exponent = math.frexp(max(step, 1.0))
    return math.ldexp(round(mantissa * 2**15), exponent - 15)
