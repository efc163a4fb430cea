"""What a stream's time stamps say of its start, its pauses and its rate."""

import math

import numpy as np

from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.pauses import SHORTEST_PAUSE
from sigfold.formats.xdf.chunks import STAMP_BYTES, Stream, Stretch


class StreamClock:
    """Follows the stretches of one stream. Its times are on the recorder's clock."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._period = 1 / stream.fs if stream.fs else 0.0
        self._samples = 0
        self._lag = 0.0
        """The last stamp, less the time that the nominal rate gives its sample."""
        self.first: float | None = None
        """The time of the first sample."""
        self.pauses: list[tuple[float, float]] = []
        """The seconds of its signal before each, and its length."""

    @property
    def drift(self) -> float:
        """How much later the last sample was stamped than the nominal rate and the pauses account for."""
        if self.first is None or not self._period:
            return 0.0
        return self._lag - self.first - sum(length for _, length in self.pauses)

    def follow(self, file: BinaryReader, stretch: Stretch) -> None:
        if stretch.stamped:
            stride = 1 + STAMP_BYTES + self._stream.width
            stamps = np.ndarray(stretch.samples, "<f8", file.raw(stretch.samples * stride, stretch.start), 1, (stride,))
            first, last = float(stamps[0]), float(stamps[-1])
            # Only a stretch whose ends are out of step is worth following sample by sample.
            steady = abs(last - first - (stretch.samples - 1) * self._period) < SHORTEST_PAUSE or not self._period
            for index in (0, stretch.samples - 1) if steady else range(stretch.samples):
                self._note(self._samples + index, float(stamps[index]))
        self._samples += stretch.samples

    def _note(self, sample: int, stamp: float) -> None:
        lag = self._stream.synchronised(stamp) - sample * self._period
        if not math.isfinite(lag):
            return
        if self.first is None:
            self.first = lag
        elif self._period and lag - self._lag > max(SHORTEST_PAUSE, 2 * self._period):
            self.pauses.append((sample * self._period, lag - self._lag))
        self._lag = lag
