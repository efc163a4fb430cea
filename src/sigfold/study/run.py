"""One run: a recording is archived as `compress` would, decoded, and measured."""

import dataclasses
import io
import math
import os
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from sigfold.buffers.spool import Spool
from sigfold.contracts import Effort
from sigfold.errors import SigfoldError, UnreachableTargetError, file_errors
from sigfold.metrics import distortion
from sigfold.pipeline.api.archive import Archive
from sigfold.pipeline.api.reports import Report
from sigfold.pipeline.api.writing import write_recording
from sigfold.pipeline.encoding.context import FoldObserver
from sigfold.pipeline.execution.progress import Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.request.request import Request, parse_method
from sigfold.pipeline.request.target import Target
from sigfold.recording import Channel, Recording
from sigfold.study.cache import RunCache
from sigfold.study.inputs import ReadOptions, StudiedRecording, digest_of
from sigfold.study.measures.clinical import ClinicalMeter
from sigfold.study.measures.matrices import MatrixMeter
from sigfold.study.measures.traces import trace_of
from sigfold.study.rows import Status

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
    """For each, the fields of its `ResultRow` that were measured."""
    trace: dict[str, Any] | None = None


@dataclass(frozen=True)
class StudyRun:
    recording: StudiedRecording
    reading: ReadOptions
    method: str
    target: Target
    effort: Effort
    shown: bool
    alone: bool
    """No other run shares the process, so its CPU time is this run's."""
    cache: RunCache | None
    key: str

    @property
    def path(self) -> Path:
        return self.recording.path

    @property
    def weight(self) -> int:
        return sum(channel.samples for channel in self.recording.channels)

    def cached(self) -> Outcome | None:
        fields = self.cache.get(self.key) if self.cache else None
        outcome = Outcome(**fields) if fields else None
        return None if outcome and outcome.channels and self.shown and not outcome.trace else outcome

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
        if self.cache and outcome.status != "failed":
            self.cache.put(self.key, vars(outcome))
        progress.advance()
        return outcome

    def _measured(self) -> Outcome:
        request = Request(self.target, parse_method(self.method), self.effort)
        with _loading:
            recording, meters = _opened(self.recording, self.reading)
        _warm_up(recording, request)
        matrices = MatrixMeter(recording.channels)
        clock = _cpu_seconds if self.alone else time.perf_counter
        started = clock()
        report, data = archive_in_memory(recording, request, matrices.observe)
        encoded = clock()
        decoded = Archive(data, jobs=1).read().channels
        times = {"encode_seconds": encoded - started, "decode_seconds": clock() - encoded}
        sizes = {"archive_bytes": len(data), "cf": report.cf, "cr": report.cr, "bps": report.bps}

        of_matrices = matrices.measures(len(data))
        channels = [
            {"coded_with": report.channels[at].method, **sizes, **times, **of_matrices[at]}
            | _distortion(channel, decoded[at])
            | meters[at].errors(decoded[at].samples)
            for at, channel in enumerate(recording.channels)
        ]
        trace = None
        if self.shown:
            signal = self.recording.channels[0].signal
            trace = vars(trace_of(recording.channels[0], signal, decoded[0].samples, matrices.first()))
        return Outcome("ok", self._slack(report, channels), channels, trace)

    def _slack(self, report: Report, reached: Sequence[Mapping[str, Any]]) -> str:
        """Why the run is no fair sample of its target, if it is not."""
        target, channels = self.target, self.recording.channels
        if target.sized:
            share = report.archive_bytes / target.budget(
                [each.samples for each in channels], [each.bits for each in channels]
            )
        elif target.percent and target.max_error is None and target.window is None:
            (name,) = target.given()
            share = max(each[name] or 0 for each in reached) / target.percent
        else:
            return ""
        if share >= _WELL_INSIDE:
            return ""
        return "lossless meets the target" if report.lossless else f"it uses {share:.1%} of what the target allows"


def _distortion(original: Channel, decoded: Channel) -> dict[str, float | None]:
    reached = distortion(original.samples, decoded.samples, original)
    snr = 20 * math.log10(100 / reached.prdn) if reached.prdn else math.inf
    return {
        "prd": reached.prd,
        "prdn": reached.prdn,
        "local_prdn": reached.local_prdn,
        "snr": snr,
        "max_error": reached.max_error,
    }


@lru_cache(maxsize=2)
def _opened(studied: StudiedRecording, reading: ReadOptions) -> tuple[Recording, Sequence[ClinicalMeter]]:
    with file_errors(studied.path):
        recording = reading.read(studied.source).recording
    if digest_of(recording) != studied.digest:
        raise SigfoldError("the recording changed while the study was running")
    pairs = zip(recording.channels, studied.channels, strict=True)
    return recording, [ClinicalMeter(channel, described.signal) for channel, described in pairs]


def forget_recordings() -> None:
    _opened.cache_clear()


def archive_in_memory(
    recording: Recording, request: Request, observer: FoldObserver | None = None
) -> tuple[Report, bytes]:
    file = io.BytesIO()
    with Workers(1) as alone, Spool() as spool:
        report = write_recording(file, recording, request, alone, spool, observer=observer)
    return report, file.getvalue()


def _warm_up(recording: Recording, request: Request) -> None:
    """Have the libraries of one of our codecs loaded before it is timed."""
    codec = request.method.parts[-1].entry if request.method else None
    if (name := codec.name if codec else "auto") not in _warm and (codec is None or isinstance(codec.source, str)):
        head = recording.channels[0]
        brief = Recording([dataclasses.replace(head, samples=head.samples[:_WARM_UP_SAMPLES])])
        with suppress(SigfoldError):
            archive_in_memory(brief, Request(Target(prdn=30), parse_method(name)))
        _warm.add(name)


def _cpu_seconds() -> float:
    """Of the process and of the programs that it ran: x265 works on a thread of its own, and VVenC in ffmpeg."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
