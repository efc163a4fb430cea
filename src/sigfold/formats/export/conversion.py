"""What every writer is given, and where it notes what its format cannot hold."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from sigfold.errors import UsageError
from sigfold.formats.contract import Sink
from sigfold.recording import Annotation, RecordingInfo, distinct_labels
from sigfold.recording.labels import volts_in
from sigfold.recording.timeline import without_gaps
from sigfold.terminal import counted
from sigfold.track import Track

Create = Callable[[str], AbstractContextManager[Sink]]

_NAMED = 4
_VOLTAGES = {1.0: "V", 1e-3: "mV", 1e-6: "uV", 1e-9: "nV"}
# Padding is refused where it is more than so many samples, and so many times the signal.
_FREE_PADDING, _MOST_PADDING = 1 << 28, 100
# `extras` also tell of the annotations, which are carried.
_ANNOTATION_COUNT = re.compile(r"[\d,]+ (annotation|event|marker)s?")
_ANNOTATION_FILE = "the annotation file "


class Conversion:
    def __init__(self, kind: str, info: RecordingInfo, tracks: Sequence[Track], stem: str, create: Create) -> None:
        self.kind, self.info, self.stem, self.create = kind, info, stem, create
        self._losses: dict[str, list[str]] = {}
        self.tracks: list[Track] = []
        for track, label in zip(tracks, distinct_labels(tracks), strict=True):
            if len(track.samples):
                self.tracks.append(replace(track, label=label))
            else:
                self.note("channels with no samples are left out", label)
        if not self.tracks:
            raise UsageError("there are no samples to write: the recording, or the part that was asked for, is empty")
        self.labelled = any(track.label for track in tracks)
        timed = [track for track in self.tracks if track.fs] or self.tracks
        self.start = min(track.start for track in timed)
        """Seconds of signal before the first sample."""
        end = max(track.start + len(track.samples) / (track.fs or 1) for track in timed)
        self.gaps = [(place, length) for place, length in info.gaps if self.start + 1e-9 < place < end - 1e-9]
        """Those between the first sample and the last."""
        extras = [
            extra.replace(_ANNOTATION_FILE, "all but the times, codes and notes in ") if info.annotations else extra
            for extra in info.extras
            if not _ANNOTATION_COUNT.fullmatch(extra)
        ]
        if extras:
            self.note(f"left out, as only the original format holds them: {', '.join(extras)}")

    def note(self, loss: str, label: str | None = None) -> None:
        labels = self._losses.setdefault(loss, [])
        if label is not None and label not in labels[-1:]:
            labels.append(label)

    def warnings(self) -> list[str]:
        def named(labels: list[str]) -> str:
            more = f" and {len(labels) - _NAMED} more" if len(labels) > _NAMED else ""
            return f" ({', '.join(labels[:_NAMED])}{more})" if labels else ""

        return [loss + named(labels) for loss, labels in self._losses.items()]

    def rates(self) -> list[float]:
        if not all(track.fs for track in self.tracks):
            raise UsageError(f"{self.kind} needs the sampling rate, which is not stated; give fs (--fs)")
        return [track.fs or 0 for track in self.tracks]

    def groups(self) -> list[list[Track]]:
        """The tracks whose samples were taken at the same times."""
        groups: dict[object, list[Track]] = {}
        for track in self.tracks:
            groups.setdefault((track.fs, track.start, len(track.samples)), []).append(track)
        return list(groups.values())

    def lead(self, track: Track) -> int:
        """The samples that would fit between the start and this track's first."""
        return int((track.start - self.start) * (track.fs or 0) + 1e-6)

    def align(self) -> None:
        """For a format whose channels all have a rate, and start and end together."""
        if timed := [track for track in self.tracks if track.fs]:
            for track in self.tracks:
                if not track.fs:
                    self.note(
                        f"{self.kind} needs a sampling rate, so channels that state none are left out", track.label
                    )
            self.tracks = timed
        rates, samples = self.rates(), sum(len(track.samples) for track in self.tracks)
        ends = [track.start + len(track.samples) / fs for track, fs in zip(self.tracks, rates, strict=True)]
        if (max(ends) - self.start) * sum(rates) - samples > max(_FREE_PADDING, _MOST_PADDING * samples):
            raise UsageError(
                f"{self.kind} would be nearly all padding, since the channels lie far apart in time; "
                "choose some with --channels, or use --to csv"
            )
        for track, fs in zip(self.tracks, rates, strict=True):
            if (track.start - self.start) * fs - self.lead(track) > 0.01:
                self.note(f"{self.kind}'s channels start together, so some move by part of a sample", track.label)

    def first_moment(self) -> tuple[date | None, time | None]:
        """The date and the time of day of the first sample, as far as they are known."""
        started, elapsed = self.info.started, float(self.info.elapsed(self.start))
        if moment := self.info.moment(self.start):
            if moment.tzinfo:
                self.note(f"{self.kind} has no time zones, so the start is written without its {moment:%z}")
            return moment.date(), moment.time()
        with suppress(ValueError, OverflowError):
            on_some_day = datetime.combine(date(2000, 1, 1), time.fromisoformat(started or ""))
            return None, (on_some_day + timedelta(seconds=elapsed)).time()
        if started:
            self.note(f"the start ({started}) is no date that {self.kind} can hold, and is left out")
        elif elapsed:
            self.note(f"{self.kind} counts time from the first sample, which was at {elapsed:g} s")
        return None, None

    def annotations(self, with_gaps: bool) -> list[Annotation]:
        """In seconds from the first sample. One that began before a cut begins at the cut."""
        origin = float(self.info.elapsed(self.start)) if with_gaps else self.start
        found = []
        for each in self.info.annotations if with_gaps else without_gaps(self.info, self.info.annotations):
            onset, duration = round(each.onset - origin, 9), each.duration
            if self.start > 0 and onset < 0 <= onset + duration:
                onset, duration = 0.0, round(onset + duration, 9)
            found.append(Annotation(onset, duration, each.text))
        return found

    def close_gaps(self) -> None:
        if self.gaps:
            gaps = f"{counted(len(self.gaps), 'gap')} of {sum(length for _, length in self.gaps):g} s in all"
            self.note(f"the samples are written with no break, closing {gaps}; --to edf or csv keeps the true times")

    def drop_annotations(self) -> None:
        if count := len(self.info.annotations):
            self.note(f"{self.kind} has no place for {counted(count, 'annotation')}; --to edf, bdf or wfdb has")

    def drop_sensor_fields(self) -> None:
        for track in self.tracks:
            if track.transducer or track.prefilter:
                self.note(f"{self.kind} has no fields for the transducer and the prefilter", track.label)

    def plain_text(self, text: str, track: Track, width: int, keep_end: bool = False) -> str:
        """`text` in printable ASCII, which is all that EDF and WFDB headers may hold."""
        usual = text.replace("µ", "u").replace("μ", "u").replace("°", "deg").replace("Ω", "Ohm")
        letters = (each for each in unicodedata.normalize("NFKD", usual) if not unicodedata.combining(each))
        spelled = "".join(each if " " <= each <= "~" else "_" for each in letters)
        spelled = spelled[-width:] if keep_end else spelled[:width]
        if spelled != usual:
            self.note(f"{self.kind} holds only short ASCII labels and units, so some are respelled", track.label)
        return spelled

    def plain_unit(self, track: Track, width: int) -> str:
        """Readers scale a voltage by its unit, and know only the short spellings."""
        return _VOLTAGES.get(volts_in(track.unit) or 0) or self.plain_text(track.unit, track, width)
