"""Samples that a file marks as missing in a way of its own: by a fill value, or by a flag beside them.

In the tracks they are NaN or `invalid`, like any missing sample. Two streams put back what the file had there: a
layout, and those originals.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, of_bytes, pieces
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.formats.shared.packing import Unpacked, plain
from sigfold.formats.shared.untrusted import Cursor, Layout, expect
from sigfold.track import Track

IsMissing = Callable[[slice, NDArray[Any]], NDArray[np.bool_]]
"""Which of the samples in a span are missing."""


def _is_mark(samples: NDArray[Any], mark: int) -> NDArray[np.bool_]:
    return np.asarray(np.isnan(samples) if samples.dtype.kind == "f" else samples == mark)


class Masks:
    def __init__(self, spool: Spool) -> None:
        self._spool, self._layout, self._last = spool, Writer(), -1
        self._originals = spool.array(np.uint8)

    def apply(self, index: int, track: Track, is_missing: IsMissing, mark: int = 0) -> Track:
        """The track with `mark`, or among floats NaN, where it is missing. Tracks come in order of `index`."""
        dtype, stored = track.samples.dtype, track.samples.dtype.newbyteorder("<")

        def parts() -> Iterator[tuple[NDArray[Any], NDArray[np.bool_]]]:
            start = 0
            for piece in pieces(track.samples):
                yield piece, is_missing(slice(start, start + len(piece)), piece) | _is_mark(piece, mark)
                start += len(piece)

        changes, values = False, set[int]()
        for piece, hidden in parts():
            changes = changes or not _is_mark(piece[hidden], mark).all()
            values.update(np.unique(piece[hidden].view(f"u{dtype.itemsize}"))[:2].tolist())
        if not changes:
            return replace(track, invalid=mark) if values and dtype.kind != "f" else track
        masked = self._spool.array(dtype)
        for piece, hidden in parts():
            masked.append(np.where(hidden, np.array(np.nan if dtype.kind == "f" else mark, dtype), piece))
            if len(values) > 1:
                self._originals.append(np.where(hidden, piece, np.zeros((), dtype)).astype(stored).tobytes())
        if len(values) == 1:
            self._originals.append(min(values).to_bytes(dtype.itemsize, "little"))
        self._layout.uint(index - self._last).uint(len(values) > 1).blob(np.array(mark, stored).tobytes())
        self._last = index
        return replace(track, samples=masked, invalid=None if dtype.kind == "f" else mark)

    @property
    def streams(self) -> list[LazyArray]:
        return [of_bytes(bytes(self._layout)), self._originals]


class _Unmasked:
    def __init__(self, samples: LazyArray, mark: int, originals: LazyArray) -> None:
        self.dtype = samples.dtype
        self._samples, self._mark, self._originals = samples, mark, originals

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        samples = self._samples[span]
        return np.where(_is_mark(samples, self._mark), self._originals[span], samples)


def unmasked(samples: Sequence[LazyArray], fields: LazyArray, stream: LazyArray) -> list[LazyArray]:
    """The tracks' samples as the file has them."""
    layout, kept, found, index = Layout(fields), Cursor(stream), list(samples), -1
    while step := layout.uint(len(samples) - 1 - index, "a masked channel"):
        index += step
        own, varies, mark = samples[index], layout.uint(1, "a flag"), layout.blob()
        packing = plain(own.dtype.newbyteorder("<").str)
        expect(len(mark) == packing.size, "a mark does not fit its channel")
        originals: LazyArray = Unpacked(kept.take(packing.size * (len(own) if varies else 1)), packing)
        originals = originals if varies else np.broadcast_to(originals[:], len(own))
        found[index] = _Unmasked(own, int.from_bytes(mark, "little", signed=own.dtype.kind == "i"), originals)
    return found
