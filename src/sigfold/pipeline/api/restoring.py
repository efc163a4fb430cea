"""Restoring one archive: to its own files, or to another format."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import Spool
from sigfold.buffers.write_behind import WriteBehind
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError, file_errors
from sigfold.formats import export
from sigfold.formats.contract import Sink
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.reports import report_of
from sigfold.pipeline.container.manifest import Source
from sigfold.pipeline.execution.progress import Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files import salvage
from sigfold.pipeline.files.access import Access
from sigfold.pipeline.files.claims import export_stem, holds_recording
from sigfold.pipeline.files.decoding import Decoding
from sigfold.pipeline.files.joining import LINK, Discard, join_checked
from sigfold.pipeline.files.names import inside, local_name, reachable, require_within
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.outputs import Outputs, content_hash
from sigfold.pipeline.files.paths import size_of
from sigfold.pipeline.request.selection import Selection

_TO = f"--to {'|'.join(export.EXPORT_FORMATS)}"
_LONGEST_LINK = 4096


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


@dataclass(frozen=True)
class RestoreJob:
    path: Path
    root: Path
    """The folder that the user named, out of which nothing may lead."""
    folder: Path
    how: RestoreOptions
    in_folder: bool
    """It was found in a folder, so what an earlier run restored is passed over."""
    limit: Access
    redirected: Mapping[str, str | None]
    """The stored names that clash: each with the name to use instead, or None to leave the file out."""

    @property
    def weight(self) -> int:
        return size_of(self.path)

    def __call__(self, workers: Workers, progress: Progress) -> Restored:
        with file_errors(self.path), OpenArchive(self.path, jobs=workers.jobs, salvage=self.how.salvage) as archive:
            source = archive.manifest.source
            converts = bool(self.how.to) and (holds_recording(archive.manifest) or not self.in_folder)
            if not (converts or source):
                raise UsageError(f"it was not made from a file, so name a format for it: {_TO}")
            require_within(self.root, self.folder)
            with Outputs(self.how.overwrite, self._access(source, converts), resume=self.in_folder) as outputs:
                with Spool(outputs.make_folder(self.folder)) as spool:
                    if source and not converts:
                        warnings = self._restore(archive, source, outputs, workers, spool, progress)
                    else:
                        warnings = self._convert(archive, outputs, workers, spool, progress)
                warnings += self._damage(archive, outputs)
            report = report_of(archive.reader, self.path)
        lossy = None if report.lossless else report.target or "its target is not recorded"
        warnings += outputs.warnings
        return Restored(self.path, outputs.paths, lossy, [f"{self.path}: {message}" for message in warnings])

    def _access(self, source: Source | None, converts: bool) -> Access:
        """Files are as open as their archive, unless it holds the modes that they had."""
        access = Access.of([reachable(self.path)])
        if source and not converts and source.files[0].modified is not None:
            access = Access(group=access.group)
        return access & self.limit

    def _convert(
        self, archive: OpenArchive, outputs: Outputs, workers: Workers, spool: Spool, progress: Progress
    ) -> list[str]:
        assert self.how.to
        name = f"{export_stem(self.path, archive.manifest)}.{self.how.to}"
        chosen = self.redirected.get(name, name)
        if chosen is None:
            return []
        split = archive.select(self.how.selection, workers, spool, progress)
        salvage.require_something(archive.reader)
        tracks = split.tracks
        if self.how.to == "csv" and archive.reader.damage and not archive.held:
            tracks = salvage.with_missing_marks(tracks, archive.reader, self.how.selection)
        stem = local_name(chosen).removesuffix(f".{self.how.to}")
        dropped = export.write(self.how.to, split, tracks, stem, lambda each: outputs.create(inside(self.folder, each)))
        return [*split.warnings, *dropped]

    def _restore(
        self, archive: OpenArchive, source: Source, outputs: Outputs, workers: Workers, spool: Spool, progress: Progress
    ) -> list[str]:
        paths = self._destinations(archive, source, outputs)
        if not paths:
            progress.advance()
            return []
        share = 0.1 if archive.manifest.groups else 0.9
        streams = archive.decode_streams(workers, spool, progress.part(share))
        decoding = progress.part(0.9 - share)
        tracks: AbstractContextManager[Sequence[LazyArray]]
        if self.how.salvage:
            # A format must know of every gap before it begins.
            decoded = archive.decode_tracks(Selection(), workers, spool, decoding).tracks
            salvage.require_something(archive.reader)
            tracks = nullcontext(salvage.with_lost_spans(decoded, archive.reader))
        else:
            tracks = Decoding(archive.reader, workers, spool, decoding)

        @contextmanager
        def create(at: int) -> Iterator[Sink]:
            file = source.files[at]
            if at not in paths:
                yield Discard()
                return
            with outputs.create(paths[at], file.modified, None if file.modified is None else file.mode) as sink:
                yield WriteBehind(sink)

        if source.format == LINK:
            join_checked(source, streams, [], None, lossy=False)
            target = streams[0][:_LONGEST_LINK].tobytes()
            if not target or b"\0" in target:
                raise CorruptArchiveError("a stored link points nowhere")
            outputs.link(paths[0], os.fsdecode(target), source.files[0].modified)
        else:
            changed = bool(archive.manifest.lossy_channels() or archive.reader.damage)
            try:
                with tracks as samples:
                    join_checked(source, streams, samples, create, changed)
            except SigfoldError as error:
                # An error with a path is an output's.
                if error.path or not archive.reader.damage:
                    raise
                raise CorruptArchiveError(
                    f"too much is lost to rebuild the file ({error}); --to csv salvages its samples"
                ) from None
        progress.advance(0.1)
        renamed = [(source.files[at].name, path) for at, path in paths.items()]
        return [
            f"this system cannot give a file the name {name!r} here, so it is restored as {path}"
            for name, path in renamed
            if name in self.redirected or local_name(name) != name
        ]

    def _destinations(self, archive: OpenArchive, source: Source, outputs: Outputs) -> dict[int, Path]:
        """For each file that has to be written, by its index."""
        # The hash of a lossy file is known only once it is written, and `Outputs` compares it then.
        by_hash = self.in_folder and not self.how.overwrite and not archive.manifest.lossy_channels()
        if archive.manifest.lossy_channels() and not self.how.overwrite:
            self._refuse_originals(archive, source)
        paths = {}
        for at, file in enumerate(source.files):
            name = self.redirected.get(file.name, file.name)
            if name is None:
                continue
            path = inside(self.folder, name)
            if by_hash and content_hash(path) == file.sha256:
                continue
            outputs.require_free(path)
            if path.exists() and not path.is_symlink() and path.samefile(reachable(self.path)):
                raise UsageError(f"{path} would replace the archive itself")
            paths[at] = path
        return paths

    def _refuse_originals(self, archive: OpenArchive, source: Source) -> None:
        """The usual advice for a file that exists, to overwrite it, would trade the original for a lossy copy."""
        changed = any(each.max_error for each in archive.manifest.distortions.values())
        paths = [inside(self.folder, file.name) for file in source.files]
        if changed and all(content_hash(path) == file.sha256 for path, file in zip(paths, source.files, strict=True)):
            raise SigfoldError(
                f"{paths[0]} exists and is the original, which -f would replace with a lossy copy;"
                " restore to another folder (-o)"
            )

    def _damage(self, archive: OpenArchive, outputs: Outputs) -> list[str]:
        """Warnings of what was repaired or lost. What was lost is also listed in a file."""
        reader = archive.reader
        if not reader.damage:
            return archive.repair_warnings()
        gaps = inside(self.folder, f"{export_stem(self.path, archive.manifest)}.gaps.txt")
        lost = [damage.description for damage in sorted(reader.damage, key=lambda each: (each.channels, each.start))]
        with outputs.create(gaps) as file:
            file.write("".join(f"lost: {each}\n" for each in lost).encode(errors="replace"))
        count = f"{len(lost)} of {archive.manifest.chunk_count}"
        warnings = [f"{count} chunks are lost, the first with {lost[0]}; {gaps} lists them"]
        if not self.how.to and not all(damage.channels for damage in reader.damage):
            warnings.append("zeros stand for lost bytes, so the file may not open; --to csv gives its samples")
        return warnings
