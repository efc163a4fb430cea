"""`repair`: a damaged archive back to the bytes that were first written."""

import dataclasses
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, file_errors
from sigfold.pipeline.api.keywords import with_keywords
from sigfold.pipeline.api.reports import Batch, Report, report_of
from sigfold.pipeline.api.verify import decode_whole, find_archives
from sigfold.pipeline.execution.batch import raise_failures, run_jobs
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import Progress, progress_bar
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.access import Access
from sigfold.pipeline.files.names import reachable, real
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.outputs import Outputs
from sigfold.pipeline.files.paths import AnyPath, is_one_file, listed, size_of


@with_keywords
def repair(source: AnyPath | Iterable[AnyPath], *, jobs: int | None = None, quiet: bool = True) -> Report | Batch:
    """Mend damaged archives in place, from their own parity and spares.

    An archive is replaced only once all of it has been decoded and checked. One that is past repair is left as it is.

    Args:
        source: An archive, a folder of them, or a list of either.
        {jobs}
        {quiet}

    Returns:
        A `Report` for one archive, or a `Batch` for a folder or a list. `skipped` marks those that were sound.

    Raises:
        CorruptArchiveError: An archive is damaged past repair.

    Example:
        >>> import numpy as np, sigfold
        >>> np.save("noise.npy", np.random.default_rng(0).integers(-99, 99, 9000))
        >>> archive = sigfold.compress("noise.npy").archive
        >>> sound = archive.read_bytes()
        >>> _ = archive.write_bytes(sound[:500] + b"?" + sound[501:])
        >>> sigfold.repair(archive).skipped
        False
        >>> archive.read_bytes() == sound
        True
    """
    batch = repair_paths(listed(source), RunOptions(jobs=jobs, quiet=quiet))
    raise_failures(batch.failures, len(batch) + len(batch.failures))
    return batch.reports[0] if is_one_file(source) else batch


def repair_paths(paths: Sequence[Path], run: RunOptions) -> Batch:
    """Like `repair`, but failures are only returned."""
    archives, _, failures = find_archives(paths)
    # Two names of one archive must not be written at once.
    distinct = {real(path): path for path in archives}
    work = [_RepairJob(path) for path in distinct.values()]
    with progress_bar("repairing", run.quiet) as progress:
        results = list(run_jobs(work, run.jobs, None, progress))
    failures += [result for result in results if isinstance(result, SigfoldError)]
    return Batch([result for result in results if isinstance(result, Report)], failures)


@dataclass(frozen=True)
class _RepairJob:
    path: Path

    @property
    def weight(self) -> int:
        return size_of(self.path)

    def __call__(self, workers: Workers, progress: Progress) -> Report:
        place = reachable(real(self.path) if self.path.is_symlink() else self.path)
        # The archive is closed before the new one takes its name, as Windows needs.
        with (
            file_errors(self.path),
            Outputs(overwrite=True, access=Access.of([place])) as outputs,
            OpenArchive(self.path, salvage=True) as archive,
            Spool() as spool,
        ):
            decode_whole(archive, workers, spool, progress)
            if not archive.reader.container.faults:
                return dataclasses.replace(report_of(archive.reader, self.path), skipped=True)
            status = place.stat()
            with outputs.create(place, mode=status.st_mode & 0o777) as file:
                archive.reader.container.write_sound(file)
                if sys.platform != "win32":
                    with suppress(OSError):
                        os.fchown(file.fileno(), status.st_uid, status.st_gid)
                with OpenArchive(file) as mended:
                    if not mended.is_sound():
                        raise CorruptArchiveError("the repaired archive failed its check, so the damaged one is kept")
                    return report_of(mended.reader, self.path)
