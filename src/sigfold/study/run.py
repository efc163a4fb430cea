"""One run: a recording is archived as `compress` would, decoded, and measured."""

import dataclasses
import io
import math
import os
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from sigfold.contracts import Effort
from sigfold.errors import SigfoldError, UnreachableTargetError
from sigfold.metrics import distortion
from sigfold.pipeline.api.archive import Archive
from sigfold.pipeline.api.reports import Report
from sigfold.pipeline.api.writing import archive_recording
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.request.request import Request
from sigfold.pipeline.request.target import Target
from sigfold.recording import Channel, Recording
from sigfold.study.clinical import Examination
from sigfold.study.exhibit import exhibit
from sigfold.study.matrices import Folded, folded_chunks
from sigfold.study.rows import Status
from sigfold.study.store import Store
from sigfold.study.subjects import Reading, Subject, digest_of

_WELL_INSIDE = 0.97
_WARM_UP_SAMPLES = 1024
_warm: set[str] = set()
_loading = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """It is stored as JSON."""

    status: Status
    reason: str = ""
    channels: list[dict[str, Any]] = field(default_factory=list)
    """For each, the fields of its `Row` that were measured."""
    exhibit: dict[str, Any] | None = None


@dataclass(frozen=True)
class Run:
    subject: Subject
    reading: Reading
    method: str
    target: Target
    effort: Effort
    shown: bool
    alone: bool
    """No other run shares the process, so its CPU time is this run's."""
    store: Store | None
    key: str

    @property
    def path(self) -> Path:
        return self.subject.path

    @property
    def weight(self) -> int:
        return sum(lead.samples for lead in self.subject.leads)

    def stored(self) -> Outcome | None:
        fields = self.store.get(self.key) if self.store else None
        outcome = Outcome(**fields) if fields else None
        return None if outcome and outcome.channels and self.shown and not outcome.exhibit else outcome

    def __call__(self, workers: Workers, progress: Progress) -> Outcome:
        try:
            outcome = self._measured()
        except UnreachableTargetError as error:
            outcome = Outcome("unreachable", str(error))
        except SigfoldError as error:
            outcome = Outcome("failed", str(error))
        except Exception as error:  # A fault in one method, which may be a plug-in, must not cost the others' work.
            outcome = Outcome("failed", " ".join(f"{type(error).__name__}: {error}".split()))
        # A failure may be the machine's, such as a missing extra, and so is tried again.
        if self.store and outcome.status != "failed":
            self.store.put(self.key, vars(outcome))
        progress.advance()
        return outcome

    def _measured(self) -> Outcome:
        request = Request.of({**self.target.given(), "method": self.method, "effort": self.effort})
        with _loading:
            recording, examinations = _opened(self.subject, self.reading)
        _warm_up(recording, request)
        clock = _cpu_seconds if self.alone else time.perf_counter
        started = clock()
        report, data = _archived(recording, request)
        encoded = clock()
        decoded = Archive(data, jobs=1).read().channels
        times = {"encode_seconds": encoded - started, "decode_seconds": clock() - encoded}
        sizes = {"archive_bytes": len(data), "cf": report.cf, "cr": report.cr, "bps": report.bps}

        folds = _FoldMeasures(len(data))
        for folded in folded_chunks(ArchiveReader(io.BytesIO(data)), recording.channels, decoded, self.effort):
            folds.add(folded)
        channels = [
            {"coded_with": report.channels[at].method, **sizes, **times, **folds.of(at)}
            | _distortion(channel, decoded[at])
            | examinations[at].errors(decoded[at].samples)
            for at, channel in enumerate(recording.channels)
        ]
        first = recording.channels[0], self.subject.leads[0].signal, decoded[0].samples, folds.first
        return Outcome("ok", self._slack(report), channels, vars(exhibit(*first)) if self.shown else None)

    def _slack(self, report: Report) -> str:
        """Why the run is no fair sample of its target, if it is not."""
        target, leads = self.target, self.subject.leads
        if target.sized:
            share = report.archive_bytes / target.budget(
                [each.samples for each in leads], [each.bits for each in leads]
            )
        elif target.percent and target.max_error is None and target.window is None:
            share = max((each.prd if target.prd else each.prdn) or 0 for each in report.channels) / target.percent
        else:
            return ""
        if share >= _WELL_INSIDE:
            return ""
        return "lossless meets the target" if report.lossless else f"it uses {share:.1%} of what the target allows"


class _FoldMeasures:
    """Gathers each channel's measures over its chunks. Channels that share a matrix share its measures."""

    def __init__(self, archive_bytes: int) -> None:
        self.first: Folded | None = None
        self._archive_bytes = archive_bytes
        self._values: dict[int, dict[str, list[tuple[float, int]]]] = {}
        self._side: dict[int, float] = {}

    def add(self, folded: Folded) -> None:
        tracks, measures = folded.chunk.group.tracks, folded.measures()
        if self.first is None and 0 in tracks:
            self.first = folded
        for at in tracks:
            for name, value in measures.items():
                self._values.setdefault(at, {}).setdefault(name, []).append((value, folded.chunk.length))
            self._side[at] = self._side.get(at, 0) + folded.side_bytes / len(tracks)

    def of(self, at: int) -> dict[str, float]:
        found = {}
        for name, pairs in self._values.get(at, {}).items():
            values, weights = zip(*pairs, strict=True)
            found[name] = float(np.average(values, weights=weights))
        if at in self._side:
            found |= {"side_bytes": self._side[at], "side_share": 100 * sum(self._side.values()) / self._archive_bytes}
        return found


def _distortion(original: Channel, decoded: Channel) -> dict[str, float]:
    # Without a rate, the meter skips its windows, which a study does not report.
    reached = distortion(original.samples, decoded.samples, dataclasses.replace(original, fs=None))
    snr = 20 * math.log10(100 / reached.prdn) if reached.prdn else math.inf
    return {"prd": reached.prd, "prdn": reached.prdn, "snr": snr, "max_error": reached.max_error}


@lru_cache(maxsize=2)
def _opened(subject: Subject, reading: Reading) -> tuple[Recording, Sequence[Examination]]:
    recording = reading.read(subject.path)[0]
    if digest_of(recording) != subject.digest:
        raise SigfoldError("the recording changed while the study was running")
    return recording, [
        Examination(each, lead.signal) for each, lead in zip(recording.channels, subject.leads, strict=True)
    ]


def forget_recordings() -> None:
    _opened.cache_clear()


def _archived(recording: Recording, request: Request) -> tuple[Report, bytes]:
    with tempfile.TemporaryDirectory(prefix="sigfold-") as folder, Workers(1) as alone:
        path = Path(folder, "run.sigf")
        try:
            return archive_recording(recording, path, request, False, alone, SILENT), path.read_bytes()
        except SigfoldError as error:
            raise type(error)(str(error).removeprefix(f"{path}: ")) from None


def _warm_up(recording: Recording, request: Request) -> None:
    """Have the libraries of one of our codecs loaded before it is timed."""
    codec = request.method.parts[-1].entry if request.method else None
    if (name := codec.name if codec else "auto") not in _warm and (codec is None or isinstance(codec.source, str)):
        head = recording.channels[0]
        brief = Recording([dataclasses.replace(head, samples=head.samples[:_WARM_UP_SAMPLES])])
        with suppress(SigfoldError):
            _archived(brief, Request.of({"method": name, "prdn": 30}))
        _warm.add(name)


def _cpu_seconds() -> float:
    """Of the process and of the programs that it ran: x265 works on a thread of its own, and VVenC in ffmpeg."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
