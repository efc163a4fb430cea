"""From the signals in data files to the tracks of a recording: skews undone, and segments put end to end."""

import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from sigfold.buffers.lazy import Chain, LazyArray, LazySlice, repeated
from sigfold.errors import SigfoldError
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.wfdb.header import NOTHING, WfdbHeader, WfdbSignal
from sigfold.formats.wfdb.storage import storage_of
from sigfold.track import Track

DEFAULT_FS = 250.0
# Gaps are filled with invalid samples up to so many, and so many for each sample that is stored.
_FREE_FILLING, _MOST_FILLING = 1 << 25, 64
_SHARED = "its data file is read in more than one way"

Key = tuple[str, int]
"""A data file, and a signal's place among those in it."""


@dataclass(frozen=True)
class SegmentSignal:
    """One signal of one segment."""

    key: Key
    signal: WfdbSignal
    samples: LazyArray
    start: int
    frames: int
    """Where the segment starts in the record, and how long it is."""


def _calibration(stretch: SegmentSignal) -> tuple[object, ...]:
    signal = stretch.signal
    return signal.gain, signal.baseline, signal.unit, signal.count, storage_of(signal.format).invalid


def _is_sparse(signals: Sequence[Sequence[SegmentSignal]], frames: int) -> bool:
    """Whether filling the gaps with invalid samples would take far longer than the data is worth."""
    spanned = sum(frames * max((each.signal.count for each in stretches), default=0) for stretches in signals)
    stored = sum(len(each.samples) for stretches in signals for each in stretches)
    return spanned > _FREE_FILLING + _MOST_FILLING * stored


def _unbroken(run: Sequence[SegmentSignal]) -> list[list[SegmentSignal]]:
    """The run in pieces that have no gaps, with each segment only as long as its data."""
    pieces: list[list[SegmentSignal]] = []
    end = None
    for stretch in run:
        if stretch.start != end:
            pieces.append([])
        pieces[-1].append(replace(stretch, frames=len(stretch.samples) // stretch.signal.count))
        end = stretch.start + pieces[-1][-1].frames
    return pieces


def _keyed(header: WfdbHeader) -> Iterator[tuple[int, Key, WfdbSignal]]:
    seen: Counter[str] = Counter()
    for index, signal in enumerate(header.signals):
        if signal.is_stored:
            yield index, (signal.file, seen[signal.file]), signal
            seen[signal.file] += 1


def _names(header: WfdbHeader) -> list[tuple[str, int]]:
    seen: Counter[str] = Counter()
    names = []
    for signal in header.signals:
        names.append((signal.label, seen[signal.label]))
        seen[signal.label] += 1
    return names


class TrackCollector:
    """Collects the tracks of records, and where in them each stored signal went."""

    def __init__(self, headers: Mapping[str, WfdbHeader], columns: Mapping[Key, LazyArray], hints: Hints) -> None:
        self._headers, self._columns, self._hints = headers, columns, hints
        self._filled = self._stretches = 0
        self.tracks: list[Track] = []
        self.places: dict[Key, tuple[int, int]] = {}
        """The track, and the position in it."""
        self.repeats = False
        """Whether some stored signal is in the tracks more than once."""

    def add(self, record: WfdbHeader, files: Container[str]) -> None:
        """Of a record without segments, only the signals in `files` that are in no track yet."""
        fs = record.fs or self._hints.fs or DEFAULT_FS
        if not record.segments:
            for _, key, signal in _keyed(record):
                if key[0] in files and key not in self.places:
                    samples = self._columns[key]
                    self._add_track([SegmentSignal(key, signal, samples, 0, len(samples) // signal.count)], fs, None)
            return
        signals, frames = self._by_signal(record)
        sparse = _is_sparse(signals, frames)
        for stretches in signals:
            runs = [list(run) for _, run in groupby(stretches, _calibration)]
            if sparse:
                runs = [piece for run in runs for piece in _unbroken(run)]
            for run in runs:
                self._add_track(run, fs, frames if len(runs) == 1 and not sparse else None)

    def _by_signal(self, record: WfdbHeader) -> tuple[list[list[SegmentSignal]], int]:
        # A first segment of no length lays out the signals, and the others then name theirs in any order.
        variable = record.segments[0][1] == 0 and record.segments[0][0] != NOTHING
        signals: dict[object, list[SegmentSignal]] = {}
        start = 0
        for name, frames in record.segments:
            if name != NOTHING:
                segment = self._headers[f"{name}.hea"]
                self._stretches = limits.STRETCHES.check(self._stretches + len(segment.signals))
                names: Sequence[object] = _names(segment) if variable else range(len(segment.signals))
                for own in names:
                    signals.setdefault(own, [])
                for index, key, signal in _keyed(segment):
                    samples = self._columns[key]
                    if len(samples) > frames * signal.count:
                        raise SigfoldError(f"the segment {name} is longer than the {frames:,} frames given to it")
                    signals[names[index]].append(SegmentSignal(key, signal, samples, start, frames))
            start += frames
        return list(signals.values()), limits.SAMPLES.check(start)

    def _add_track(self, run: Sequence[SegmentSignal], fs: float, whole: int | None) -> None:
        """With `whole`, the track spans that many frames from the record's start."""
        signal = run[0].signal
        storage, count = storage_of(signal.format), signal.count
        first, last = (run[0].start, run[-1].start + run[-1].frames) if whole is None else (0, whole)
        limits.CHANNELS.check(len(self.tracks) + 1)
        if not math.isfinite(fs * count + first / fs):
            raise SigfoldError(f"a sampling rate of {fs:g} is out of range")
        parts: list[LazyArray] = []
        position, filled = 0, self._filled

        def fill(until: int) -> int:
            self._filled = limits.FILLED_SAMPLES.check(self._filled + until - position)
            parts.append(repeated(storage.invalid, until - position, storage.dtype))
            return until

        for stretch in run:
            position = fill((stretch.start - first) * count)
            self.repeats |= stretch.key in self.places
            self.places.setdefault(stretch.key, (len(self.tracks), position))
            parts.append(LazySlice(stretch.samples, stretch.signal.skew * count))
            position += len(parts[-1])
        fill((last - first) * count)
        self.tracks.append(
            Track(
                Chain(parts, storage.dtype),
                label=signal.label,
                fs=fs * count,
                bits=max(stretch.signal.resolution for stretch in run) or self._hints.bits or storage.bits,
                gain=signal.gain,
                baseline=signal.baseline,
                unit=signal.unit,
                start=first / fs,
                invalid=None if storage.is_differences and filled == self._filled else storage.invalid,
                limits=storage.limits,
            )
        )

    def keep_exact(self) -> None:
        self.tracks = [replace(track, exact=True, locked=True, reason=_SHARED) for track in self.tracks]
