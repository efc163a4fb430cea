"""`verify`: whether archives are whole, and how they stand to their originals."""

import dataclasses
import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sigfold import formats
from sigfold.buffers.lazy import pieces
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError, file_errors, warn
from sigfold.formats.hints import Hints
from sigfold.metrics import Meter, safe_unit
from sigfold.pipeline.api.reports import Batch, Report, report_of
from sigfold.pipeline.container.corrections import bits_of
from sigfold.pipeline.container.manifest import Manifest, Source
from sigfold.pipeline.execution.batch import raise_failures, run_jobs
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import Progress, progress_bar
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.folders import Tree
from sigfold.pipeline.files.joining import LINK, join_checked
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.outputs import inside
from sigfold.pipeline.files.paths import AnyPath, listed
from sigfold.pipeline.files.reading import load_tracks
from sigfold.pipeline.files.sources import Input, describe_files
from sigfold.pipeline.request.selection import Selection
from sigfold.track import Track

_MOST_NAMED = 20


def verify(
    source: AnyPath | Iterable[AnyPath], *, against: AnyPath | None = None, jobs: int | None = None, quiet: bool = True
) -> Report | Batch:
    """Decode archives, or folders of them, and raise `CorruptArchiveError` if one is damaged.

    `against` is the original file or folder. Each archive must then have been made from it, and its report holds the
    distortion as measured now.
    """
    batch = verify_paths(listed(source), None if against is None else Path(against), RunOptions(jobs=jobs, quiet=quiet))
    for message in batch.warnings:
        warn(message)
    raise_failures(batch.failures, len(batch) + len(batch.failures))
    return batch.reports[0] if isinstance(source, str | os.PathLike) and not os.path.isdir(source) else batch


def verify_paths(paths: Sequence[Path], against: Path | None, run: RunOptions) -> Batch:
    if against and (len(paths) > 1 or paths[0].is_dir()) and not against.is_dir():
        raise UsageError(f"many archives need the folder of their originals, and {against} is none")
    work: list[_VerifyJob] = []
    failures: list[SigfoldError] = []
    warnings: list[str] = []
    for path in paths:
        if path.is_dir():
            tree = Tree.walk(path)
            work += [_VerifyJob(each, against and against / each.parent.relative_to(path)) for each in tree.archives]
            failures += tree.failures
            if not tree.failures and not tree.archives:
                failures.append(SigfoldError("it holds no archive", path=path))
        else:
            work.append(_VerifyJob(path, against))
    with progress_bar("verifying", run.quiet) as progress:
        results = list(run_jobs(work, run.jobs, None, progress))
    failures += [result for result in results if isinstance(result, SigfoldError)]
    if against and len(paths) == 1 and paths[0].is_dir() and not failures:
        pairs = zip(work, results, strict=True)
        held = {
            job.against / name
            for job, report in pairs
            if job.against and isinstance(report, Report)
            for name in report.files
        }
        absent = [path for path in Tree.walk(against, without=paths[0]).files if path not in held]
        failures += [SigfoldError(f"it is in no archive under {paths[0]}", path=path) for path in absent]
    return Batch([result for result in results if isinstance(result, Report)], failures, warnings)


@dataclass(frozen=True)
class _VerifyJob:
    path: Path
    against: Path | None

    @property
    def weight(self) -> int:
        return os.path.getsize(self.path) if os.path.isfile(self.path) else 0

    def __call__(self, workers: Workers, progress: Progress) -> Report:
        with (
            file_errors(self.path),
            OpenArchive(self.path, salvage=True) as archive,
            Spool() as spool,
            ExitStack() as resources,
        ):
            reader = archive.reader
            manifest, source = reader.manifest, reader.manifest.source
            streams = archive.decode_streams(workers, spool, progress.part(0.1))
            tracks = archive.decode_tracks(Selection(), workers, spool, progress.part(0.8)).tracks
            lost = [
                damage.description for damage in sorted(reader.damage, key=lambda each: (each.start, each.channels))
            ]
            faults = [*reader.container.faults, *(f"damaged: {each}" for each in lost[:_MOST_NAMED])]
            if len(lost) > _MOST_NAMED:
                faults.append(f"{len(lost) - _MOST_NAMED} more chunks are damaged")
            if faults:
                raise CorruptArchiveError(f"{'; '.join(faults)}; `decompress --salvage` recovers what is intact")
            if source:
                join_checked(
                    source, streams, [track.samples for track in tracks], None, bool(manifest.lossy_channels())
                )
            if self.against:
                hints = Hints.from_settings(manifest.settings)
                if manifest.array:
                    hints = Hints(axis=manifest.array.axis)
                original = self._original(source) if source else self.against
                if tracks and (not source or manifest.lossy_channels()):
                    originals = load_tracks(original, hints, Selection(), workers.jobs, spool, resources).tracks
                    reader.manifest = _measured(manifest, originals, tracks, original)
            progress.advance(0.1)
            return report_of(reader, self.path)

    def _original(self, source: Source) -> Path:
        """The first of the original's files, all of which must be the ones that were archived."""
        assert self.against
        in_folder = self.against.is_dir()
        folder = self.against if in_folder else self.against.parent
        paths = [inside(folder, file.name) for file in source.files]
        if not in_folder:
            paths[0] = formats.resolve(self.against)
        for path, file in zip(paths, source.files, strict=True):
            if describe_files(Input(path, in_folder=source.format == LINK), [path.name])[0].sha256 != file.sha256:
                raise SigfoldError(f"{path} is not the file that this archive was made from")
        return paths[0]


def _measured(manifest: Manifest, originals: Sequence[Track], tracks: Sequence[Track], original: Path) -> Manifest:
    shapes = [[(len(track.samples), track.samples.dtype) for track in each] for each in (originals, tracks)]
    if manifest.source and shapes[0] == shapes[1][: len(originals)]:
        tracks = tracks[: len(originals)]  # The rest belong to other headers that share the archive.
    elif shapes[0] != shapes[1]:
        raise SigfoldError(f"{original} has other channels, lengths or sample types than the archive")
    lossy, distortions = set(manifest.lossy_channels()), dict(manifest.distortions)
    for at, (before, after) in enumerate(zip(originals, tracks, strict=True)):
        meter = Meter(after, safe_unit(before.samples))
        for x, y in zip(pieces(before.samples), pieces(after.samples), strict=True):
            if at in lossy:
                meter.add(x, y)
            elif not np.array_equal(bits_of(np.ascontiguousarray(x)), bits_of(y)):
                raise SigfoldError(
                    f"channel {after.label or at} was stored exactly, and differs from that of {original}"
                )
        if at in lossy:
            distortions[at] = meter.result()
    return dataclasses.replace(manifest, distortions=distortions)
