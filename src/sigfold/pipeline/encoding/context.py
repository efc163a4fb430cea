"""What the stages that code one recording's samples share, and the stage that needs no search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazySlice
from sigfold.buffers.spool import Spool
from sigfold.contracts import Context, Fold, Steps
from sigfold.metrics import Spread, difference, present
from sigfold.metrics.local import local_window
from sigfold.metrics.survey import BLOCK, Survey, survey
from sigfold.pipeline.container.checksums import samples_checksum
from sigfold.pipeline.container.frames import chunk_cost
from sigfold.pipeline.container.groups import Chunk, Fidelity, Group, families, make_groups, window_length
from sigfold.pipeline.encoding.exact_chunk import at_fitting_revision, code_exactly, code_on_grid
from sigfold.pipeline.encoding.lossy_chunk import FoldWatch, LossyChunk, window_errors
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.methods.method import Method
from sigfold.pipeline.request.request import Request
from sigfold.track import Track

_EXCERPT = 1 << 16

FoldObserver = Callable[[Chunk, Fold, bytes], None]
"""Is given each chunk that went through a segmenter, its fold, and its payload as the archive holds it."""


@dataclass(frozen=True)
class Payload:
    """A coded chunk, waiting in the spool."""

    handle: bytes | int
    size: int
    errors: NDArray[np.float64] | None = None
    """Summed squared errors, channels by windows, if it is lossy."""
    fold: Fold | None = None
    """Kept only for an observer."""
    checksum: int = 0
    """Of what it decodes to."""


@dataclass(frozen=True)
class CodedGroup:
    group: Group
    payloads: Sequence[Payload]

    @property
    def errors(self) -> NDArray[np.float64]:
        """The summed squared error of each channel."""
        rows = (payload.errors.sum(axis=1) for payload in self.payloads if payload.errors is not None)
        return sum(rows, np.zeros(len(self.group.tracks)))


def cost(groups: Sequence[CodedGroup]) -> int:
    return sum(chunk_cost(payload.size) for coded in groups for payload in coded.payloads)


@dataclass
class EncoderContext:
    tracks: Sequence[Track]
    request: Request
    workers: Workers
    spool: Spool
    rebuilds: bool = True
    """As in `Split`. If not, some group must be marked lossy, or restoring would expect the original's hash."""
    observer: FoldObserver | None = None
    warnings: list[str] = field(default_factory=list)
    _gaps: dict[int, float] = field(default_factory=dict)

    @cached_property
    def total(self) -> int:
        return sum(len(track.samples) for track in self.tracks)

    @cached_property
    def surveys(self) -> list[Survey]:
        """That of an exact track, which needs none, is of no samples."""
        return list(
            self.workers.map(
                lambda track: survey(track, track.samples[:0] if track.exact else track.samples), self.tracks
            )
        )

    @cached_property
    def spreads(self) -> list[Spread]:
        """Of each track's true samples."""
        return [each.spread for each in self.surveys]

    def window(self, index: int) -> int | None:
        """The samples in each window of a track that has an allowance of its own; None where the whole has one."""
        track, target = self.tracks[index], self.request.target
        if target.local_prdn is not None:
            return local_window(track.fs, len(track.samples))
        if target.percent and not target.window and self.surveys[index].cuts:
            return BLOCK
        return window_length(track, target.window)

    @cached_property
    def lossless_method(self) -> Method:
        return Method.parse("predict")

    @property
    def plain_method(self) -> Method:
        """The method for work that needs no search: the one that was named, or else the lossless one."""
        return self.request.method or self.lossless_method

    def groups(
        self, indices: Sequence[int], method: Method, fidelity: Fidelity, window: int | None = None
    ) -> list[Group]:
        method = at_fitting_revision(method, self.request.effort, fidelity == Fidelity.EXACT)
        found = families(self.tracks, indices)
        return [
            group for each in found for group in make_groups(self.tracks, each, method, fidelity, self.total, window)
        ]

    def rows(self, chunk: Chunk) -> list[NDArray[Any]]:
        return [np.ascontiguousarray(self.tracks[at].samples[chunk.start : chunk.stop]) for at in chunk.group.tracks]

    def channels(self, group: Group) -> list[Track]:
        return [self.tracks[at] for at in group.tracks]

    def excerpt(self, index: int, length: int = _EXCERPT) -> NDArray[Any]:
        """Samples from the middle of a track."""
        return self.stretch(index, max((len(self.tracks[index].samples) - length) // 2, 0), length)

    def stretch(self, index: int, start: int, length: int) -> NDArray[Any]:
        """Samples to judge a track by: the median stands in for outliers."""
        samples, inliers = self.tracks[index].samples[start : start + length], self.surveys[index].inliers
        return np.where(inliers.outside(samples), inliers.centre, samples) if inliers else np.ascontiguousarray(samples)

    def gap(self, index: int) -> float:
        """The usual distance between the values that a track takes, in its unit. Errors below it buy nothing."""
        if index not in self._gaps:
            values = np.unique(present(self.excerpt(index, 8192), self.tracks[index].invalid))
            gaps = np.sort(difference(values[1:], values[:-1], self.spreads[index].unit))
            least = 0.0 if values.dtype.kind == "f" else 1.0
            self._gaps[index] = float(gaps[len(gaps) // 2]) if len(gaps) else least
        return self._gaps[index]

    def keep(
        self, data: bytes, errors: NDArray[np.float64] | None = None, fold: Fold | None = None, checksum: int = 0
    ) -> Payload:
        return Payload(self.spool.put(data), len(data), errors, fold if self.observer else None, checksum)

    def report_folds(self, coded: Sequence[CodedGroup]) -> None:
        """Tell the observer of the chunks that were finally kept."""
        for each in coded:
            for chunk, payload in zip(each.group.chunks(), each.payloads, strict=True):
                if self.observer and payload.fold:
                    self.observer(chunk, payload.fold, bytes(self.spool.get(payload.handle, 0, payload.size)))

    def prepare(self, chunk: Chunk, guess: Steps, window: int | None) -> LossyChunk:
        channels = self.channels(chunk.group)
        coder_context = Context(effort=self.request.effort, fs=channels[0].fs, steps=guess, window=window)
        surveys = [self.surveys[at] for at in chunk.group.tracks]
        rows = [LazySlice(channel.samples, chunk.start, chunk.stop) for channel in channels]
        return LossyChunk(rows, surveys, chunk.group.coder, coder_context, self.request.target.max_error)

    def code_once(self, groups: Sequence[Group], progress: Progress = SILENT) -> list[CodedGroup]:
        """Code exact groups losslessly, and the others within `max_error`."""
        chunks = [chunk for group in groups for chunk in group.chunks()]
        cells = sum(chunk.cells for chunk in chunks)
        payloads: dict[Group, list[Payload]] = {group: [] for group in groups}
        for chunk, payload in zip(chunks, self.workers.map(self._code_chunk, chunks), strict=True):
            payloads[chunk.group].append(payload)
            progress.advance(chunk.cells / cells)
        return [CodedGroup(group, payloads[group]) for group in groups]

    def exact_payload(self, chunk: Chunk) -> Payload:
        watch = FoldWatch(chunk.group.coder)
        rows = self.rows(chunk)
        data = code_exactly(rows, self.channels(chunk.group), watch.coder, self.request.effort)
        return self.keep(data, fold=watch.fold, checksum=samples_checksum(rows))

    def _code_chunk(self, chunk: Chunk) -> Payload:
        group, bound = chunk.group, self.request.target.max_error
        if group.fidelity == Fidelity.EXACT or bound is None:
            return self.exact_payload(chunk)
        units = [self.spreads[at].unit for at in group.tracks]
        if not group.coder.traits.lossless:
            # Near the bound's own step, a finer base and fewer corrections cost about the same.
            steps = 2 * bound / np.array(units)[:, None]
            attempt = self.prepare(chunk, steps, None).encode(steps)
            return self.keep(attempt.payload, attempt.errors, attempt.fold, attempt.checksum)
        rows, channels = self.rows(chunk), self.channels(group)
        watch = FoldWatch(group.coder)
        data, decoded = code_on_grid(rows, channels, watch.coder, self.request.effort, bound)
        errors = np.array(
            [window_errors(*each, chunk.length) for each in zip(rows, decoded, channels, units, strict=True)]
        )
        payload = self.keep(data, errors, watch.fold, samples_checksum(decoded))
        if any(2 * bound / unit < self.gap(at) for at, unit in zip(group.tracks, units, strict=True)):
            return min(self.exact_payload(chunk), payload, key=lambda each: each.size)
        return payload
