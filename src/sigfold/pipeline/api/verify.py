"""`verify`: whether archives are whole, and how they stand to their originals."""

import dataclasses
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sigfold import formats
from sigfold.buffers.lazy import pieces
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError, file_errors, warn
from sigfold.formats.hints import Hints
from sigfold.metrics import meter_for
from sigfold.pipeline.api.keywords import with_keywords
from sigfold.pipeline.api.reports import Batch, Report, report_of
from sigfold.pipeline.container.corrections import bits_of
from sigfold.pipeline.container.manifest import Manifest, Source
from sigfold.pipeline.execution.batch import raise_failures, run_jobs
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import SILENT, Progress, progress_bar
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.claims import Claim, claims_within, clashes_within
from sigfold.pipeline.files.folders import Tree
from sigfold.pipeline.files.joining import LINK, join_checked
from sigfold.pipeline.files.names import inside
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.paths import AnyPath, is_one_file, listed, size_of
from sigfold.pipeline.files.reading import load_tracks
from sigfold.pipeline.files.salvage import all_is_lost
from sigfold.pipeline.files.sources import Input, describe_files
from sigfold.pipeline.files.stale import find_stale
from sigfold.pipeline.request.selection import Selection
from sigfold.terminal import counted
from sigfold.track import Track

_MOST_NAMED = 20


@with_keywords
def verify(
    source: AnyPath | Iterable[AnyPath], *, against: AnyPath | None = None, jobs: int | None = None, quiet: bool = True
) -> Report | Batch:
    """Decode archives, and raise an error unless all are sound.

    Args:
        source: An archive, a folder of them, or a list of either.
        against: The original file or folder. Each archive must then have been made from it, and its report holds the
            distortion as measured now. For a folder, no file may be missing and no archive stale.
        {jobs}
        {quiet}

    Returns:
        A `Report` for one archive, or a `Batch` for a folder or a list.

    Raises:
        CorruptArchiveError: An archive is damaged. The error's `repairable` says whether `repair` will mend it.

    Example:
        >>> import numpy as np, sigfold
        >>> x = np.rint(500 * np.sin(np.arange(4000) / 9)).astype("int16")
        >>> np.save("wave.npy", x)
        >>> archive = sigfold.compress("wave.npy").archive
        >>> sigfold.verify(archive, against="wave.npy").lossless
        True
    """
    batch = verify_paths(listed(source), None if against is None else Path(against), RunOptions(jobs=jobs, quiet=quiet))
    for message in batch.warnings:
        warn(message)
    raise_failures(batch.failures, len(batch) + len(batch.failures))
    return batch.reports[0] if is_one_file(source) else batch


def find_archives(paths: Sequence[Path]) -> tuple[list[Path], list[Tree], list[SigfoldError]]:
    """The archives that are named or lie in the named folders; those folders; and what went wrong in listing them."""
    archives, trees, failures = [], [], []
    for path in paths:
        if not path.is_dir():
            archives.append(path)
            continue
        tree = Tree.walk(path)
        trees.append(tree)
        archives += tree.archives
        failures += tree.failures
        if not tree.failures and not tree.archives:
            failures.append(SigfoldError("it holds no archive", path=path))
    return archives, trees, failures


def verify_paths(paths: Sequence[Path], against: Path | None, run: RunOptions) -> Batch:
    """Like `verify`, but failures and warnings are only returned."""
    if against and (len(paths) > 1 or any(path.is_dir() for path in paths)) and not against.is_dir():
        raise UsageError(f"many archives need the folder of their originals, and {against} is none")
    archives, trees, failures = find_archives(paths)
    originals = dict.fromkeys(archives, against)
    warnings: list[str] = []
    for tree in trees:
        root = against or Path()
        claims = claims_within(tree, root)
        clashes = clashes_within(tree, claims, root)
        warnings += clashes.warnings
        if not against:
            # A folder may well hold a lossless and a lossy archive of one file, and both be sound.
            warnings += map(str, clashes.failures)
        else:
            failures += (SigfoldError(each.reason) for each in clashes.failures)
            originals |= {each: tree.twin(each.parent, against) for each in tree.archives}
            if len(paths) == 1:
                differences, stale = _compare_trees(tree, claims, against)
                failures += differences
                for each in stale:
                    del originals[each]
    with progress_bar("verifying", run.quiet) as progress:
        results = list(run_jobs([_VerifyJob(*each) for each in originals.items()], run.jobs, None, progress))
    failures = [result for result in results if isinstance(result, SigfoldError)] + failures
    return Batch([result for result in results if isinstance(result, Report)], failures, warnings)


def _compare_trees(archives: Tree, claims: Sequence[Claim], against: Path) -> tuple[list[SigfoldError], list[Path]]:
    """What only the archives have, and what only the originals have; and the archives that have no original."""
    source = Tree.walk(against, without=archives.root)
    present = set(source.files)
    current = {claim.archive for claim in claims} - {claim.archive for claim in claims if claim.path not in present}
    stale = find_stale(archives, source, current)
    failures = [*source.failures, *stale.in_the_way, *stale.left_over]
    # An archive whose header is lost has failed already, and may well have held what seems to be missing.
    readable = {claim.archive for claim in claims}
    doubtful = {archives.twin(each.parent, against) for each in archives.archives if each not in readable}
    held = {claim.path for claim in claims} | {archives.twin(folder, against) for folder in archives.folders}
    filled = {path.parent for path in (*source.files, *source.folders)}
    for path in (*source.files, *(folder for folder in source.folders if folder not in filled)):
        if path not in held and path.parent not in doubtful:
            failures.append(SigfoldError(f"it is in no archive under {archives.root}; compress adds it", path=path))
    return failures, sorted(readable - current)


def decode_whole(archive: OpenArchive, workers: Workers, spool: Spool, progress: Progress) -> Sequence[Track]:
    """Decode and rebuild everything in an archive that is open for salvage, and raise if any of it is lost.

    Damage that can be repaired is left in the container's `faults`.
    """
    reader, source = archive.reader, archive.manifest.source
    streams = archive.decode_streams(workers, spool, progress.part(0.1))
    tracks = archive.decode_tracks(Selection(), workers, spool, progress.part(0.8)).tracks
    if reader.damage:
        lost = [damage.description for damage in sorted(reader.damage, key=lambda each: (each.start, each.channels))]
        if len(lost) > _MOST_NAMED:
            lost[_MOST_NAMED:] = [counted(len(lost) - _MOST_NAMED, "more chunk")]
        way_out = "`decompress --salvage` recovers what is intact"
        if all_is_lost(reader):
            way_out = "even --salvage would find nothing intact"
        raise CorruptArchiveError(f"it is damaged past repair, and has lost {'; '.join(lost)}; {way_out}")
    if source:
        lossy = bool(archive.manifest.lossy_channels())
        join_checked(source, streams, [track.samples for track in tracks], None, lossy)
    reader.container.check_redundancy()
    if reader.container.faults and (start := reader.container.next_archive()):
        raise CorruptArchiveError(
            f"it holds another archive after its first {start:,} bytes, which a repair would lose; split the file there"
        )
    progress.advance(0.1)
    return tracks


@dataclass(frozen=True)
class _VerifyJob:
    path: Path
    against: Path | None

    @property
    def weight(self) -> int:
        return size_of(self.path)

    def __call__(self, workers: Workers, progress: Progress) -> Report:
        with verified(self.path, self.against, workers, progress) as found:
            return report_of(found.archive.reader, self.path)


@dataclass(frozen=True)
class Verified:
    archive: OpenArchive
    tracks: Sequence[Track]
    originals: Sequence[Track]
    """Empty unless they were read, which a lossless archive of files does not need."""
    original: Path | None


@contextmanager
def verified(path: Path, against: Path | None, workers: Workers, progress: Progress) -> Iterator[Verified]:
    """An archive that is sound, and was made from `against`. Its tracks can be read until the block ends."""
    with file_errors(path), OpenArchive(path, salvage=True) as archive, Spool() as spool, ExitStack() as resources:
        manifest, source = archive.manifest, archive.manifest.source
        tracks = decode_whole(archive, workers, spool, progress)
        if faults := archive.reader.container.faults:
            error = CorruptArchiveError(f"it is damaged but repairable ({'; '.join(faults)}); run `sigfold repair`")
            error.repairable = True
            raise error
        original = _original(source, against) if source and against else against
        originals: Sequence[Track] = ()
        if original and tracks and (not source or manifest.lossy_channels()):
            hints = Hints(axis=manifest.array.axis) if manifest.array else Hints.from_settings(manifest.settings)

            def read(path: Path) -> Sequence[Track]:
                return load_tracks(path, hints, Selection(), workers.jobs, spool, resources).tracks

            originals = read(original)
            try:
                archive.reader.manifest = _measured(manifest, originals, tracks, original)
            except _UnlikeError:
                if not source:
                    raise
                # The original is the right one, so an earlier release read it otherwise. Both are read alike now.
                folder = Path(resources.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
                restored = _restored(archive, source, tracks, folder, workers, spool)
                try:
                    tracks = _one_for_each(manifest, read(restored))
                    archive.reader.manifest = _measured(manifest, originals, tracks, original)
                except SigfoldError:
                    raise SigfoldError(
                        f"it is sound and was made from {original}, but by a release that found other channels there,"
                        " so it may have changed numbers that are no samples; keep the original, and renew the archive"
                        " with compress -f"
                    ) from None
        yield Verified(archive, tracks, originals, original)


class _UnlikeError(SigfoldError):
    """The original's channels are not the archive's."""


def _restored(
    archive: OpenArchive, source: Source, tracks: Sequence[Track], folder: Path, workers: Workers, spool: Spool
) -> Path:
    """Write the archive's files into the folder, and give the first."""
    paths = [inside(folder, file.name) for file in source.files]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
    streams, samples = archive.decode_streams(workers, spool, SILENT), [track.samples for track in tracks]
    join_checked(source, streams, samples, lambda index: paths[index].open("wb"), lossy=True)
    return paths[0]


def _one_for_each(manifest: Manifest, tracks: Sequence[Track]) -> Sequence[Track]:
    if len(tracks) != len(manifest.channels):
        raise _UnlikeError("it has other channels")
    return tracks


def _original(source: Source, against: Path) -> Path:
    """The first of the original's files, all of which must be the ones that were archived."""
    in_folder = against.is_dir()
    folder = against if in_folder else against.parent
    paths = [inside(folder, file.name) for file in source.files]
    if not in_folder:
        paths[0] = formats.resolve(against)
    for path, file in zip(paths, source.files, strict=True):
        if describe_files(Input(path, in_folder=source.format == LINK), [path.name])[0].sha256 != file.sha256:
            raise SigfoldError(
                f"{path} is not the file that this archive was made from; if it has changed, compress -f renews it"
            )
    return paths[0]


def _measured(manifest: Manifest, originals: Sequence[Track], tracks: Sequence[Track], original: Path) -> Manifest:
    shapes = [[(len(track.samples), track.samples.dtype) for track in each] for each in (originals, tracks)]
    if manifest.source and shapes[0] == shapes[1][: len(originals)]:
        tracks = tracks[: len(originals)]  # The rest belong to other headers that share the archive.
    elif shapes[0] != shapes[1]:
        raise _UnlikeError(f"{original} has other channels, lengths or sample types than the archive")
    lossy, distortions = set(manifest.lossy_channels()), dict(manifest.distortions)
    for at, (before, after) in enumerate(zip(originals, tracks, strict=True)):
        meter = meter_for(after, before.samples) if at in lossy else None
        for x, y in zip(pieces(before.samples), pieces(after.samples), strict=True):
            if meter:
                meter.add(x, y)
            elif not np.array_equal(bits_of(np.ascontiguousarray(x)), bits_of(y)):
                raise _UnlikeError(
                    f"channel {after.label or at} was stored exactly, and differs from that of {original}"
                )
        if meter:
            distortions[at] = meter.result()
    return dataclasses.replace(manifest, distortions=distortions)
