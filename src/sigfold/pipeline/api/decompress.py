"""`decompress`: archives back to their own files, or out to another format."""

import os
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError, file_errors, warn
from sigfold.formats import export
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.reports import report_of
from sigfold.pipeline.container.manifest import Source
from sigfold.pipeline.execution.batch import raise_failures, run_jobs
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import Progress, progress_bar
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.folders import Tree
from sigfold.pipeline.files.joining import LINK, STORED_WHOLE, join_checked
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.outputs import Outputs, inside, require_within
from sigfold.pipeline.files.paths import SUFFIX, AnyPath, listed
from sigfold.pipeline.files.sources import Input, describe_files
from sigfold.pipeline.request.selection import Selection

_TO = f"--to {'|'.join(export.EXPORT_FORMATS)}"


def decompress(
    source: AnyPath | Iterable[AnyPath],
    output: AnyPath | None = None,
    *,
    to: str | None = None,
    channels: Sequence[str | int] | str | int | None = None,
    start: float | None = None,
    stop: float | None = None,
    fs: float | None = None,
    salvage: bool = False,
    overwrite: bool = False,
    jobs: int | None = None,
    quiet: bool = True,
) -> list[Path]:
    """Restore archives, or folders of them, into the folder `output`. Returns the files that were written.

    Files get their original names and format, unless `to` names another; `channels`, `start` and `stop` need `to`.
    With many inputs, one that fails lets the rest finish, and is then raised.
    """
    how = RestoreOptions(to, Selection(channels, start, stop, fs), salvage, overwrite)
    results = decompress_paths(listed(source), Path(output or "."), how, RunOptions(jobs=jobs, quiet=quiet))
    restored = [result for result in results if isinstance(result, Restored)]
    for message in (message for result in restored for message in result.warnings):
        warn(message)
    raise_failures([result for result in results if isinstance(result, SigfoldError)], len(results))
    return [path for result in restored for path in result.files]


@dataclass(frozen=True)
class RestoreOptions:
    to: str | None
    selection: Selection
    salvage: bool
    overwrite: bool

    def __post_init__(self) -> None:
        Hints(fs=self.selection.fs)
        if self.to is not None and self.to not in export.EXPORT_FORMATS:
            raise UsageError(f"to cannot be {self.to!r}; it takes {', '.join(export.EXPORT_FORMATS)}")
        if self.to is None and self.selection.partial:
            raise UsageError(f"part of a recording is a new file, so name its format: {_TO}")


@dataclass(frozen=True)
class Restored:
    archive: Path
    files: Sequence[Path] = ()
    lossy: str | None = None
    """What was given up, in words."""
    warnings: Sequence[str] = ()


def decompress_paths(
    paths: Sequence[Path], output: Path, how: RestoreOptions, run: RunOptions
) -> list[Restored | SigfoldError]:
    work: list[_RestoreJob] = []
    results: list[Restored | SigfoldError] = []
    trees: list[tuple[Tree, Path]] = []
    for path in dict.fromkeys(paths):
        if not path.is_dir():
            work.append(_RestoreJob(path, output, output, how, in_folder=False))
            continue
        tree, folder = Tree.walk(path, without=output), output if len(paths) == 1 else output / path.resolve().name
        trees.append((tree, folder))
        archives = tree.archives
        work += [
            _RestoreJob(each, output, folder / each.parent.relative_to(path), how, in_folder=True) for each in archives
        ]
        strays = [f"{each}: it is no archive, and is left out" for each in sorted(set(tree.files) - set(archives))]
        results += tree.failures
        if strays:
            results.append(Restored(path, warnings=strays))
    if len(work) > 1:
        _refuse_clashes(work)
    fresh = [not folder.exists() for _, folder in trees]
    for tree, folder in trees:
        tree.mirror(folder)
    with progress_bar("decompressing", run.quiet) as progress:
        results += run_jobs(work, run.jobs, None, progress)
    for (tree, folder), top in zip(trees, fresh, strict=True):
        tree.copy_times(folder, top)
    return results


def _refuse_clashes(work: Sequence["_RestoreJob"]) -> None:
    claimed: dict[Path, Path] = {}
    for job in work:
        names: list[str] = []
        with suppress(SigfoldError), OpenArchive(job.path) as archive:
            report = report_of(archive.reader, job.path)
            exported = job.how.to and report.format not in STORED_WHOLE
            names = [f"{job.stem(archive)}.{job.how.to}"] if exported else list(report.files)
        for name in names:
            if (other := claimed.setdefault(job.folder / name, job.path)) != job.path:
                raise UsageError(f"{other} and {job.path} would both become {job.folder / name}; decompress them apart")


@dataclass(frozen=True)
class _RestoreJob:
    path: Path
    root: Path
    folder: Path
    how: RestoreOptions
    in_folder: bool

    @property
    def weight(self) -> int:
        return os.path.getsize(self.path) if os.path.isfile(self.path) else 0

    def stem(self, archive: OpenArchive) -> str:
        source = archive.manifest.source
        name = source.files[0].name.removesuffix(".gz") if source else self.path.name.removesuffix(SUFFIX)
        return PurePosixPath(name).stem

    def __call__(self, workers: Workers, progress: Progress) -> Restored:
        with (
            file_errors(self.path),
            OpenArchive(self.path, jobs=workers.jobs, salvage=self.how.salvage) as archive,
            Outputs(self.how.overwrite) as outputs,
        ):
            reader, report = archive.reader, report_of(archive.reader, self.path)
            source, warnings = reader.manifest.source, []
            require_within(self.root, self.folder)
            with Spool(outputs.make_folder(self.folder)) as spool:
                if self.how.to and not (self.in_folder and report.format in STORED_WHOLE):
                    split = archive.select(self.how.selection, workers, spool, progress)
                    warnings += export.write(
                        self.how.to,
                        split,
                        split.tracks,
                        self.stem(archive),
                        lambda name: outputs.create(inside(self.folder, name)),
                    )
                elif source is None:
                    raise UsageError(f"it was not made from a file, so name a format for it: {_TO}")
                elif not (self.in_folder and not self.how.overwrite and self._is_restored(source)):
                    self._restore(archive, source, outputs, workers, spool, progress)
            warnings += reader.container.faults
            if reader.damage:
                gaps = inside(self.folder, f"{self.stem(archive)}.gaps.txt")
                lost = [
                    damage.description for damage in sorted(reader.damage, key=lambda each: (each.channels, each.start))
                ]
                with outputs.create(gaps) as file:
                    file.write("".join(f"lost: {each}\n" for each in lost).encode(errors="replace"))
                count = f"{len(lost)} of {reader.manifest.chunk_count}"
                warnings.append(f"{count} chunks are lost, the first with {lost[0]}; {gaps} lists them")
                if not self.how.to and not all(damage.channels for damage in reader.damage):
                    warnings.append("zeros stand for lost bytes, so the file may not open; --to csv gives its samples")
        lossy = None if report.lossless else report.target or "its target is not recorded"
        return Restored(self.path, outputs.paths, lossy, [f"{self.path}: {message}" for message in warnings])

    def _is_restored(self, source: Source) -> bool:
        """Whether an earlier run has already put the very same files there."""
        with suppress(OSError):
            first = inside(self.folder, source.files[0].name)
            names = [os.path.relpath(inside(self.folder, file.name), first.parent) for file in source.files]
            there = describe_files(Input(first, in_folder=True), names)
            return [file.sha256 for file in there] == [file.sha256 for file in source.files]
        return False

    def _restore(
        self,
        archive: OpenArchive,
        source: Source,
        outputs: Outputs,
        workers: Workers,
        spool: Spool,
        progress: Progress,
    ) -> None:
        paths = [inside(self.folder, file.name) for file in source.files]
        for path in paths:
            outputs.require_free(path)
            if path.exists() and not path.is_symlink() and path.samefile(self.path):
                raise UsageError(f"{path} would replace the archive itself")
        share = 0.1 if archive.manifest.groups else 0.9
        streams = archive.decode_streams(workers, spool, progress.part(share))
        tracks = archive.decode_tracks(Selection(), workers, spool, progress.part(0.9 - share)).tracks
        if source.format == LINK:
            join_checked(source, streams, [], None, lossy=False)
            target = streams[0][:4096].tobytes()
            if not target or b"\0" in target:
                raise CorruptArchiveError("a stored link points nowhere")
            outputs.link(paths[0], os.fsdecode(target), source.files[0].modified)
            return

        def create(at: int) -> AbstractContextManager[IO[bytes]]:
            file = source.files[at]
            return outputs.create(paths[at], file.modified, None if file.modified is None else file.mode)

        lossy = bool(archive.manifest.lossy_channels() or archive.reader.damage)
        try:
            join_checked(source, streams, [track.samples for track in tracks], create, lossy)
        except SigfoldError as error:
            if not archive.reader.damage:
                raise
            raise CorruptArchiveError(
                f"too much is lost to rebuild the file ({error}); --to csv salvages its samples"
            ) from None
        progress.advance(0.1)
