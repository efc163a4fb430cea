"""The annotation signal of EDF+: in each record a time stamp, and then some of the annotations."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.formats.export.conversion import Conversion
from sigfold.formats.shared.packing import Packing

# EDFlib counts in these ticks, and wants each record to start exactly one duration after the last.
_DECIMALS = 7
_SECOND: int = 10**_DECIMALS


def _decimal(ticks: int) -> bytes:
    return (b"%d.%07d" % divmod(abs(ticks), _SECOND)).rstrip(b"0").rstrip(b".")


def _lists(conversion: Conversion, delay: int) -> list[bytes]:
    """Each annotation as a time-stamped annotation list."""
    lists = []
    for annotation in conversion.annotations(with_gaps=True):
        onset, duration = round(annotation.onset * _SECOND) + delay, round(annotation.duration * _SECOND)
        text = re.sub(r"[\x00-\x1f]", " ", annotation.text)
        if text != annotation.text:
            conversion.note("line ends and other control characters in annotations become spaces")
        if not text:
            conversion.note("readers pass over an annotation with no text, so such ones are called 'event'")
        times = (b"-" if onset < 0 else b"+") + _decimal(onset) + (b"\x15" + _decimal(duration) if duration else b"")
        lists.append(b"%b\x14%b\x14\0" % (times, (text or "event").encode(errors="replace")))
    return lists


class AnnotationSignal:
    """The annotations are shared evenly among the records, in order, so that a burst of them widens none."""

    def __init__(
        self,
        conversion: Conversion,
        stretches: Sequence[tuple[int, float]],
        records: int,
        duration: float,
        delay: float,
        packing: Packing,
    ) -> None:
        """`delay` is the seconds from the header's start to the first sample."""
        self._packing, self._step = packing, round(duration * _SECOND)
        self._firsts = [record for record, _ in stretches]
        self._times = [round((seconds + delay) * _SECOND) for _, seconds in stretches]
        lists = _lists(conversion, self._times[0])
        share = max(-(-len(lists) // records), 1)
        self._texts = [b"".join(lists[first : first + share]) for first in range(0, len(lists), share)]
        decimals = max(len(_decimal(ticks % _SECOND)) - 1 for ticks in (self._step, *self._times))
        longest_stamp = len(b"+%d\x14\x14\0" % (self._time(records) // _SECOND)) + decimals
        self.count = -(-(longest_stamp + max(map(len, self._texts), default=0)) // packing.size)
        """Samples a record."""

    def _time(self, record: int) -> int:
        stretch = bisect_right(self._firsts, record) - 1
        return self._times[stretch] + (record - self._firsts[stretch]) * self._step

    def _record(self, record: int) -> bytes:
        texts = self._texts[record] if record < len(self._texts) else b""
        return (b"+%b\x14\x14\0%b" % (_decimal(self._time(record)), texts)).ljust(
            self.count * self._packing.size, b"\0"
        )

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        first = span.start // self.count
        data = b"".join(map(self._record, range(first, -(-span.stop // self.count))))
        samples = self._packing.decode(np.frombuffer(data, np.uint8))
        return samples[span.start - first * self.count : span.stop - first * self.count].astype(np.int32)
