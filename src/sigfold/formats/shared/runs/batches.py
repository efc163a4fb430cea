"""Moving samples between a file and its tracks, a few megabytes at a time.

Runs may be as short as one sample. So the runs of a batch that have the same frame are stacked as the rows of one
matrix, and each slot is then moved for all of them at once.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import PIECE_BYTES, Chain, LazyArray, LazySlice, byte_pieces
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.shared.interleaving import Fitting
from sigfold.formats.shared.regions import PACKINGS
from sigfold.formats.shared.runs.table import Frame, Run, RunTable
from sigfold.formats.shared.untrusted import Cursor, expect

Bytes = NDArray[np.uint8]
_MOST_RUNS = 1 << 14


class _Stack:
    """Runs of one frame, between which none of its tracks has other samples."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.runs: list[tuple[int, int, int]] = []
        """The offset of each in the batch, its frames, and its gap."""

    def views(self, data: NDArray[Any]) -> list[NDArray[Any]]:
        """Each run in these bytes, with a frame in each row."""
        width = self.frame.width
        return [
            np.ndarray((frames, width), data.dtype, data, offset, (width + gap, 1)) for offset, frames, gap in self.runs
        ]

    def columns(self, table: RunTable) -> dict[int, list[slice]]:
        """The bytes of a frame that each of its tracks has."""
        found: dict[int, list[slice]] = {}
        position = 0
        for track, count in self.frame.slots:
            size = count * table.sample_size(track)
            found.setdefault(track, []).append(slice(position, position + size))
            position += size
        return found


class _Batch:
    def __init__(self, start: int) -> None:
        self.start = start
        self.size = 0
        self.runs = 0
        self.stacks: list[_Stack] = []
        self._open: dict[Frame, _Stack] = {}
        self._last_frames: dict[int, Frame] = {}

    def add(self, run: Run) -> None:
        if run.frame not in self._open:
            for track, _ in run.frame.slots:
                self._open.pop(self._last_frames.get(track, run.frame), None)
                self._last_frames[track] = run.frame
            self.stacks.append(self._open.setdefault(run.frame, _Stack(run.frame)))
        self._open[run.frame].runs.append((self.size + run.lead, run.frames, run.gap))
        self.size += run.lead + run.size
        self.runs += 1

    def untouched(self) -> NDArray[np.bool_]:
        mask = np.ones(self.size, bool)
        for stack in self.stacks:
            for view in stack.views(mask):
                view[...] = False
        return mask


def _batches(table: RunTable) -> Iterator[_Batch]:
    """Long stretches of untouched bytes lie between batches, and in none."""
    batch = _Batch(0)
    for lead, frame, frames, gap in table:
        step = PIECE_BYTES // (frame.width + gap)
        for first in range(0, frames, step):
            run = Run(gap if first else lead, frame, min(step, frames - first), gap)
            if batch.size + run.lead + run.size > PIECE_BYTES or batch.runs == _MOST_RUNS:
                yield batch
                batch, run = _Batch(batch.start + batch.size + run.lead), run._replace(lead=0)
            batch.add(run)
    yield batch


def _items(matrix: Bytes, span: slice) -> NDArray[np.void]:
    """These columns as one item a row, which NumPy copies far faster than a few bytes a row."""
    return matrix[:, span].view(f"V{span.stop - span.start}")[:, 0]


def _packed_side_by_side(spans: Sequence[slice]) -> list[slice]:
    """Where these columns lie once all others are taken out."""
    places, position = [], 0
    for span in spans:
        places.append(slice(position, position + span.stop - span.start))
        position = places[-1].stop
    return places


def cut(source: LazyArray, table: RunTable, spool: Spool) -> tuple[list[LazyArray], LazyArray]:
    """The samples of each track, and all other bytes."""
    if table.end > len(source):
        raise SigfoldError(f"the samples need {table.end:,} bytes, and there are {len(source):,}")
    packings = [PACKINGS[name] for name in table.packings]
    tracks = [spool.array(packing.dtype) for packing in packings]
    kept: list[LazyArray] = []
    within, position = spool.array(np.uint8), 0
    for batch in _batches(table):
        data = np.ascontiguousarray(source[batch.start : batch.start + batch.size])
        before = len(within)
        within.append(data[batch.untouched()])
        kept += [LazySlice(source, position, batch.start), LazySlice(within, before)]
        position = batch.start + batch.size
        shares: dict[int, list[Bytes]] = {}
        for stack in batch.stacks:
            views = stack.views(data)
            rows = views[0] if len(views) == 1 else np.concatenate(views)
            for track, spans in stack.columns(table).items():
                places = _packed_side_by_side(spans)
                share = np.empty((len(rows), places[-1].stop), np.uint8)
                for span, place in zip(spans, places, strict=True):
                    _items(share, place)[:] = _items(rows, span)
                shares.setdefault(track, []).append(share.reshape(-1))
        for track, own in shares.items():
            tracks[track].append(packings[track].decode(np.concatenate(own)))
    in_order = [_in_time_order(samples, table.moves.get(track)) for track, samples in enumerate(tracks)]
    return in_order, Chain([*kept, LazySlice(source, position)])


def _in_time_order(samples: LazyArray, moves: Sequence[tuple[int, int]] | None) -> LazyArray:
    if not moves:
        return samples
    stretches, position = {}, 0
    for start, length in moves:
        stretches[start] = LazySlice(samples, position, position + length)
        position += length
    return Chain([stretches[start] for start in sorted(stretches)], samples.dtype)


def _in_file_order(samples: LazyArray, moves: Sequence[tuple[int, int]] | None) -> LazyArray:
    if not moves:
        return samples
    expect(sum(length for _, length in moves) == len(samples), "a channel does not fit its stretches")
    return Chain([LazySlice(samples, start, start + length) for start, length in moves], samples.dtype)


def rebuild(table: RunTable, samples: Sequence[LazyArray], untouched: LazyArray) -> Iterator[bytes]:
    """The inverse of `cut`."""
    packings = [PACKINGS[name] for name in table.packings]
    tracks = [_in_file_order(own, table.moves.get(track)) for track, own in enumerate(samples)]
    fitting = [own.dtype for own in tracks] == [packing.dtype for packing in packings]
    expect(fitting and [len(own) for own in tracks] == table.lengths(), "the channels do not fit their runs")
    sources = [Fitting(own, packings[track], track) for track, own in enumerate(tracks)]
    kept, written, taken = Cursor(untouched), 0, Counter[int]()
    for batch in _batches(table):
        yield from byte_pieces(kept.take(batch.start - written))
        data, mask = np.empty(batch.size, np.uint8), batch.untouched()
        data[mask] = kept.take(int(np.count_nonzero(mask)))[:]
        for stack in batch.stacks:
            rows = np.empty((sum(frames for _, frames, _ in stack.runs), stack.frame.width), np.uint8)
            for track, spans in stack.columns(table).items():
                places = _packed_side_by_side(spans)
                count = len(rows) * places[-1].stop // packings[track].size
                encoded = packings[track].encode(sources[track][taken[track] : taken[track] + count])
                share = np.frombuffer(encoded, np.uint8).reshape(len(rows), -1)
                taken[track] += count
                for span, place in zip(spans, places, strict=True):
                    _items(rows, span)[:] = _items(share, place)
            first = 0
            for view in stack.views(data):
                view[...] = rows[first : first + len(view)]
                first += len(view)
        yield data.tobytes()
        written = batch.start + batch.size
    yield from byte_pieces(kept.rest())
