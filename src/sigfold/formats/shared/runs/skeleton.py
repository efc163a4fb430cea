"""A file with zeros for its samples, from its untouched bytes alone. A parser finds its annotations there as well."""

from array import array
from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray
from sigfold.formats.shared.runs.table import RunTable
from sigfold.formats.shared.untrusted import expect


class Skeleton:
    dtype = np.dtype(np.uint8)

    def __init__(self, table: RunTable, untouched: LazyArray) -> None:
        self._table = table
        self._untouched = untouched
        self._starts = array("q")
        self._sample_bytes = array("q", [0])
        """Before each run, and in all."""
        position = 0
        for run in table:
            self._starts.append(position + run.lead)
            self._sample_bytes.append(self._sample_bytes[-1] + run.frames * run.frame.width)
            position += run.lead + run.size
        expect(table.end <= len(self), "a stream is too short")

    def __len__(self) -> int:
        return len(self._untouched) + self._sample_bytes[-1]

    def _untouched_before(self, position: int) -> int:
        index = bisect_right(self._starts, position) - 1
        if index < 0:
            return position
        run = self._table[index]
        frames, spare = divmod(min(position - self._starts[index], run.size), run.frame.width + run.gap)
        return position - self._sample_bytes[index] - frames * run.frame.width - min(spare, run.frame.width)

    def __getitem__(self, span: slice, /) -> NDArray[np.uint8]:
        start, stop, _ = span.indices(len(self))
        stop = max(start, stop)
        untouched = np.ones(stop - start, bool)
        for index in range(max(bisect_right(self._starts, start) - 1, 0), bisect_right(self._starts, stop)):
            run, origin = self._table[index], self._starts[index]
            first, end = max(origin, start), min(origin + run.size, stop)
            if first < end and run.gap:
                places = np.arange(first - origin, end - origin) % (run.frame.width + run.gap)
                untouched[first - start : end - start] = places >= run.frame.width
            elif first < end:
                untouched[first - start : end - start] = False
        data = np.zeros(stop - start, np.uint8)
        data[untouched] = self._untouched[self._untouched_before(start) : self._untouched_before(stop)]
        return data
