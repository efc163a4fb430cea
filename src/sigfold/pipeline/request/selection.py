"""Part of a recording: some channels, from one time to another."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from sigfold.buffers.lazy import LazyArray, LazySlice
from sigfold.errors import UsageError
from sigfold.formats.contract import Split
from sigfold.recording import ChannelInfo, RecordingInfo, find_channels
from sigfold.recording.timeline import annotations_between
from sigfold.track import Track


@dataclass(frozen=True)
class Selection:
    """Times are seconds of signal, which skip any gaps. `fs` and `bits` stand in where a channel states none."""

    channels: Sequence[str | int] | str | int | None = None
    start: float | None = None
    stop: float | None = None
    fs: float | None = None
    bits: int | None = None

    def __post_init__(self) -> None:
        for name, value in (("start", self.start), ("stop", self.stop)):
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise UsageError(f"{name} is in seconds from the beginning, and cannot be {value!r}")
        if self.stop is not None and self.stop < (self.start or 0):
            raise UsageError(f"stop ({self.stop:g}) is before start ({self.start:g})")

    @property
    def partial(self) -> bool:
        return not (self.channels is None and self.start is None and self.stop is None)

    def indices(self, channels: Sequence[ChannelInfo]) -> list[int]:
        return list(range(len(channels))) if self.channels is None else find_channels(channels, self.channels)

    def span(self, channel: ChannelInfo, length: int) -> range:
        fs = channel.fs or self.fs
        if not length or (not self.start and self.stop is None):
            return range(length)
        if not fs:
            raise UsageError("start and stop are in seconds, and the sampling rate is not stated; give fs (--fs)")

        def position(seconds: float) -> int:
            # The allowance keeps 0.07 s at 100 Hz on sample 7, though the product is a hair above.
            return math.ceil(min(max((seconds - channel.start) * fs - 1e-6, 0), length))

        return range(position(self.start or 0), length if self.stop is None else position(self.stop))

    def track(self, channel: ChannelInfo, span: range, samples: LazyArray) -> Track:
        fs = channel.fs or self.fs
        start = channel.start + (span.start / fs if fs else 0)
        return Track(samples, **{**channel.described(), "fs": fs, "bits": channel.bits or self.bits, "start": start})

    def info(self, whole: RecordingInfo) -> RecordingInfo:
        gaps = tuple(gap for gap in whole.gaps if self.stop is None or gap[0] < self.stop)
        annotations = annotations_between(whole, self.start, self.stop)
        return RecordingInfo(**{**whole.described(), "gaps": gaps, "annotations": annotations})

    def warnings(self, channels: Sequence[ChannelInfo]) -> list[str]:
        """For the channels of an archive, whose rates were settled when it was made."""
        rates = [channel.fs for channel in channels if channel.fs]
        if not self.fs or not rates or any(math.isclose(rate, self.fs, rel_tol=1e-4) for rate in rates):
            return []
        return [f"the archive states a rate of {max(rates):g} Hz, so fs={self.fs:g} (--fs) is not used"]

    def of(self, split: Split) -> Split:
        tracks = []
        for track in (split.tracks[at] for at in self.indices(split.tracks)):
            span = self.span(track, len(track.samples))
            part = self.track(track, span, LazySlice(track.samples, span.start, span.stop))
            tracks.append(dataclasses.replace(part, reason=track.reason))
        return dataclasses.replace(split, tracks=tracks, **self.info(split).described())
