"""What every writer is given, and where it notes what its format cannot hold."""

import unicodedata
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from sigfold.errors import UsageError
from sigfold.formats.contract import Sink
from sigfold.recording import RecordingInfo, distinct_labels
from sigfold.terminal import counted
from sigfold.track import Track

Create = Callable[[str], AbstractContextManager[Sink]]

_NAMED = 4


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
        self.start = min(track.start for track in self.tracks)
        """Seconds of signal before the first sample."""
        if info.extras:
            self.note(f"left out, as only the original format holds them: {', '.join(info.extras)}")

    def note(self, loss: str, label: str | None = None) -> None:
        labels = self._losses.setdefault(loss, [])
        if label is not None:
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

    def close_gaps(self) -> None:
        end = max(track.start + len(track.samples) / (track.fs or 1) for track in self.tracks)
        if lengths := [length for place, length in self.info.gaps if self.start + 1e-9 < place < end - 1e-9]:
            gaps = f"{counted(len(lengths), 'gap')} of {sum(lengths):g} s in all"
            self.note(f"the samples are written with no break, closing {gaps}; --to csv keeps the true times")

    def plain_text(self, text: str, track: Track, width: int, keep_end: bool = False) -> str:
        """`text` in printable ASCII, which is all that EDF and WFDB headers may hold."""
        usual = text.replace("µ", "u").replace("μ", "u").replace("°", "deg").replace("Ω", "Ohm")
        letters = (each for each in unicodedata.normalize("NFKD", usual) if not unicodedata.combining(each))
        spelled = "".join(each if " " <= each <= "~" else "_" for each in letters)
        spelled = spelled[-width:] if keep_end else spelled[:width]
        if spelled != usual:
            self.note(f"{self.kind} holds only short ASCII labels and units, so some are respelled", track.label)
        return spelled
