"""Trials of a set of chunks at given steps, arranged so that a long recording is coded little more than once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Estimate, Steps
from sigfold.pipeline.container.frames import chunk_cost
from sigfold.pipeline.container.groups import Chunk, Group
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, Payload
from sigfold.pipeline.encoding.lossy_chunk import LossyChunk
from sigfold.pipeline.execution.progress import Progress

_MANY = 8
"""From this many chunks in a group, it pays to try steps on a few of them first, and to finish on a few."""
_SMALL_MOVE = 0.04
_FINISHERS = 4
_CHUNK_BYTES = 12
_RUNGS = np.r_[-2:-0.5:0.25, -0.5:1.5:0.05, 1.5:3.1:0.25]
"""The logs of step / first guess at which chunks that cannot all stay prepared are estimated."""
_LADDER_MARGIN = 0.003
"""Of the error. Reading between the rungs must not promise too little, since that costs a whole pass."""


@dataclass(frozen=True)
class Totals:
    errors: NDArray[np.float64]
    size: float
    payloads: Sequence[Payload] = ()


class Trials:
    """Steps and errors have a row for each track of the chunks' groups, in order, and a column for each window."""

    def __init__(
        self, context: EncoderContext, chunks: Sequence[Chunk], guess: Steps, window: int | None, progress: Progress
    ) -> None:
        self._context, self._chunks, self._guess, self._window, self._progress = (
            context,
            chunks,
            guess,
            window,
            progress,
        )
        self._members: dict[Group, list[int]] = {}
        for at, chunk in enumerate(chunks):
            self._members.setdefault(chunk.group, []).append(at)
        edges = np.cumsum([0, *(len(group.tracks) for group in self._members)])
        self._rows = {group: slice(edges[at], edges[at + 1]) for at, group in enumerate(self._members)}
        self._pilots = [at for members in self._members.values() for at in _spread_over(members)]
        self.long = len(self._pilots) < len(chunks)
        """Whether `pilot` codes only some of the chunks."""
        # Which chunks stay prepared is settled here, and not by timing, since an encoder may learn from its trials.
        room = 1 << (21 if context.total > 1 << 26 else 22 if self._meets_estimates else 23)
        order = list(dict.fromkeys([*self._pilots, *range(len(chunks))]))
        held = np.cumsum([chunks[at].cells for at in order]) <= max(room, chunks[order[0]].cells)
        if self._meets_estimates and not held.all():
            held[:] = False  # Each is then estimated once, and mostly coded once.
        self._held = {at for at, fits in zip(order, held, strict=True) if fits}
        self._prepared: dict[int, LossyChunk] = {}
        self._base: tuple[Steps, Sequence[Payload]] | None = None
        self._left = 1.0

    @property
    def estimates_cheaply(self) -> bool:
        return self._meets_estimates or self._held.issuperset(self._pilots)

    @property
    def _meets_estimates(self) -> bool:
        """Then the estimates of all the chunks save a second pass, and so are worth preparing each chunk twice."""
        return self._chunks[0].group.coder.traits.steered and self._window is None

    def _chunk(self, at: int) -> LossyChunk:
        chunk = self._chunks[at]
        prepared = self._prepared.get(at) or self._context.prepare(
            chunk, self._guess[self._rows[chunk.group]], self._window
        )
        if at in self._held:
            self._prepared[at] = prepared
        return prepared

    def estimate(self, steps: Steps) -> Totals:
        def guess(at: int) -> tuple[NDArray[np.float64], float]:
            estimate = self._chunk(at).estimate(steps[self._rows[self._chunks[at].group]])
            return estimate.errors, estimate.size + _CHUNK_BYTES

        if self._meets_estimates and len(self._held) < len(self._chunks):
            return self._interpolated(steps)
        which = range(len(self._chunks)) if self._meets_estimates else self._pilots
        return self._scaled(which, list(self._context.workers.map(guess, which)))

    @cached_property
    def _ladder(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The logs of all the chunks' estimated errors, tracks by rungs, and their size at each rung."""

        def climb(at: int) -> list[Estimate]:
            chunk, guess = self._chunk(at), self._guess[self._rows[self._chunks[at].group]]
            return [chunk.estimate(guess * factor) for factor in np.exp(_RUNGS)]

        errors, sizes = np.zeros((len(self._guess), len(_RUNGS))), np.zeros(len(_RUNGS))
        for chunk, rungs in zip(self._chunks, self._context.workers.map(climb, range(len(self._chunks))), strict=True):
            errors[self._rows[chunk.group]] += np.hstack([rung.errors for rung in rungs])
            sizes += [rung.size + _CHUNK_BYTES for rung in rungs]
        return np.log(np.maximum(errors, 1e-300)), sizes

    def _interpolated(self, steps: Steps) -> Totals:
        errors, sizes = self._ladder
        moves = np.log(np.maximum(steps, 1e-300) / np.maximum(self._guess, 1e-300))[:, 0]
        logs = np.array([np.interp(move, _RUNGS, own) for move, own in zip(moves, errors, strict=True)])
        # Beyond the ladder, the error goes as the square of the step, and the size as its inverse.
        beyond = moves - np.clip(moves, _RUNGS[0], _RUNGS[-1])
        size = np.interp(moves.mean(), _RUNGS, sizes) * np.exp(-beyond.mean())
        return Totals(np.exp(logs + 2 * beyond + _LADDER_MARGIN)[:, None], float(size))

    def pilot(self, steps: Steps) -> Totals:
        """What a real trial of a few chunks predicts for all."""
        return self._summed(self._pilots, self._encode(self._pilots, steps))

    def encode(self, steps: Steps) -> Totals:
        everything = range(len(self._chunks))
        if self.long and self._base and np.abs(np.log(steps / self._base[0])).max() <= _SMALL_MOVE:
            # A quarter of the chunks moved four times as far does the same, and loses next to nothing.
            movers, further = [], steps.copy()
            for group, members in self._members.items():
                stride, rows = _FINISHERS if len(members) >= _MANY else 1, self._rows[group]
                movers += members[stride // 2 :: stride]
                further[rows] = self._base[0][rows] * (steps[rows] / self._base[0][rows]) ** stride
            moved = dict(zip(movers, self._encode(movers, further), strict=True))
            payloads = [moved.get(at, self._base[1][at]) for at in everything]
        else:
            payloads = self._encode(everything, steps)
            self._base = steps, payloads
        totals = self._summed(everything, payloads)
        return Totals(totals.errors, totals.size, payloads)

    def coded(self, totals: Totals) -> list[CodedGroup]:
        return [CodedGroup(group, [totals.payloads[at] for at in members]) for group, members in self._members.items()]

    def finish(self) -> None:
        self._progress.advance(self._left)
        self._left = 0.0

    def _encode(self, which: Sequence[int], steps: Steps) -> list[Payload]:
        def encode(at: int) -> Payload:
            attempt = self._chunk(at).encode(steps[self._rows[self._chunks[at].group]])
            return self._context.keep(attempt.payload, attempt.errors, attempt.fold, attempt.checksum)

        # The number of trials is not known, so each pass over the chunks takes a share of what is left of the bar.
        share, payloads = self._left * (0.7 if self.long else 0.4) / len(self._chunks), []
        for payload in self._context.workers.map(encode, which):
            payloads.append(payload)
            self._progress.advance(share)
            self._left -= share
        return payloads

    def _summed(self, which: Sequence[int], payloads: Sequence[Payload]) -> Totals:
        return self._scaled(which, [(np.asarray(payload.errors), chunk_cost(payload.size)) for payload in payloads])

    def _scaled(self, which: Sequence[int], parts: Sequence[tuple[NDArray[np.float64], float]]) -> Totals:
        seen = dict.fromkeys(self._members, 0)
        for at in which:
            seen[self._chunks[at].group] += self._chunks[at].length
        lengths = {group: sum(self._chunks[at].length for at in members) for group, members in self._members.items()}
        errors, size = np.zeros(self._guess.shape), 0.0
        for at, (own, cost) in zip(which, parts, strict=True):
            group = self._chunks[at].group
            errors[self._rows[group]] += own * (lengths[group] / seen[group])
            size += cost * (lengths[group] / seen[group])
        return Totals(errors, size)


Stage = Callable[[Steps], Totals]


def _spread_over(members: Sequence[int]) -> Sequence[int]:
    if len(members) < _MANY:
        return members
    count = 2 * min(-(-len(members) // (4 * _MANY)), 4)
    return [members[(2 * at + 1) * len(members) // (2 * count)] for at in range(count)]
