"""`compress`: recordings, files and folders to archives."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sigfold.contracts import Effort
from sigfold.errors import SigfoldError, UsageError, warn
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.keywords import with_keywords
from sigfold.pipeline.api.planning import plan_archives, unmatched_names
from sigfold.pipeline.api.reports import Batch, Report
from sigfold.pipeline.api.writing import archive_files, archive_recording, is_frame
from sigfold.pipeline.execution.batch import raise_failures, run_jobs
from sigfold.pipeline.execution.cluster import chosen_executor
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import Progress, progress_bar
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.access import Access
from sigfold.pipeline.files.folders import Tree, limit_on
from sigfold.pipeline.files.paths import AnyPath, is_one_file, listed
from sigfold.pipeline.files.sources import Input, member_paths
from sigfold.pipeline.files.stale import find_stale
from sigfold.pipeline.request.request import Request, channel_names, parse_method
from sigfold.pipeline.request.target import Target
from sigfold.recording import Recording

if TYPE_CHECKING:
    from pandas import DataFrame


@with_keywords
def compress(
    source: "AnyPath | Iterable[AnyPath] | Recording | DataFrame",
    output: AnyPath | None = None,
    *,
    prd: float | None = None,
    prdn: float | None = None,
    local_prdn: float | None = None,
    max_error: float | None = None,
    cf: float | None = None,
    cr: float | None = None,
    bps: float | None = None,
    window: float | None = None,
    method: str = "auto",
    effort: Effort = "normal",
    exact: Sequence[str | int] | str | int = (),
    lossy: Sequence[str | int] | str | int = (),
    protect: float | None = None,
    fs: float | None = None,
    bits: int | None = None,
    axis: int | None = None,
    dtype: str | None = None,
    columns: int | None = None,
    offset: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    quiet: bool = True,
) -> Report | Batch:
    """Archive recordings, or whole folders. With no target, `decompress` gives the same bytes back.

    Each archive is decoded and checked before it takes its name. One that is already there, from the same source and
    options, is left as it is. With many inputs, one that fails lets the rest finish, and is then raised.

    Args:
        source: A file, a folder, a list of them, a `Recording`, or a pandas DataFrame with a column for each channel.
        output: The archive, or the folder for many. By default each is named after its input, with ".sigf" added.
        {targets}
        {keeping}
        {samples}
        {formats}
        overwrite: Replace archives that exist. In a folder, those that would come out the same are left alone.
        {jobs}
        {cluster}
        {quiet}

    Returns:
        A `Report` for one recording, or a `Batch` for a folder or a list.

    Raises:
        UnreachableTargetError: The method cannot meet the target on a recording.

    Example:
        >>> import numpy as np, sigfold
        >>> x = np.rint(500 * np.sin(np.arange(4000) / 9)).astype("int16")
        >>> np.save("wave.npy", x)
        >>> report = sigfold.compress("wave.npy", fs=1000, local_prdn=5)
        >>> report.archive.name, report.lossless, report.channels[0].local_prdn <= 5
        ('wave.npy.sigf', False, True)
    """
    target = Target(
        prd=prd, prdn=prdn, local_prdn=local_prdn, max_error=max_error, cf=cf, cr=cr, bps=bps, window=window
    )
    hints = Hints(
        fs=fs,
        bits=bits,
        axis=axis,
        dtype=dtype,
        columns=columns,
        offset=offset,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        skip=skip,
    )
    request = Request(
        target, parse_method(method), effort, channel_names(exact), hints, channel_names(lossy)
    ).for_keeping(protect)
    run = RunOptions(jobs=jobs, executor=executor, scheduler=scheduler, quiet=quiet)
    if output is not None:
        listed([output])
    if isinstance(source, Recording) or is_frame(source):
        if output is None:
            raise UsageError(f"a {type(source).__name__} has no name, so its archive needs one: give output")
        with Workers(jobs) as workers, progress_bar("compressing", quiet) as progress:
            report = archive_recording(source, Path(output), request, overwrite, workers, progress)
        for message in report.warnings:
            warn(message)
        return report
    batch = compress_paths(listed(source), output, request, overwrite, run)
    for report in batch:
        for message in report.warnings:
            warn(message)
    raise_failures(batch.failures, len(batch) + len(batch.failures))
    return batch.reports[0] if is_one_file(source) else batch


@dataclass(frozen=True)
class _CompressJob:
    given: Input
    output: Path
    request: Request
    overwrite: bool
    limit: Access

    @property
    def path(self) -> Path:
        return self.given.path

    @property
    def weight(self) -> int:
        with suppress(Exception):  # The job itself will report it.
            return sum(path.lstat().st_size for path in member_paths(self.given))
        return 0

    def __call__(self, workers: Workers, progress: Progress) -> Report:
        return archive_files(self.given, self.output, self.request, self.overwrite, self.limit, workers, progress)


def compress_paths(
    paths: Sequence[Path], output: AnyPath | None, request: Request, overwrite: bool, run: RunOptions
) -> Batch:
    """Like `compress`, but failures, and the warnings of single archives, are only returned.

    Warnings about the whole run are given as they arise, so that a mistyped name is heard before hours of work.
    """
    if run.remote:
        # The workers have working folders of their own.
        paths = [path.absolute() for path in paths]
        if output:
            output = os.path.join(os.getcwd(), output)
    planned = plan_archives(paths, output)
    warnings = [message for mirror in planned.mirrors for message in mirror.tree.warnings]
    warnings += unmatched_names((given for given, _ in planned.archives), request)
    for message in warnings:
        warn(message)

    archives = {archive for _, archive in planned.archives}
    with chosen_executor(run.executor, run.scheduler) as executor, progress_bar("compressing", run.quiet) as progress:
        for mirror in planned.mirrors:
            mirror.make(archives)
        work = [
            _CompressJob(given, archive, request, overwrite, limit_on(archive, planned.mirrors))
            for given, archive in planned.archives
        ]
        results = list(run_jobs(work, run.jobs, executor, progress))
    failures = [each for each in results if isinstance(each, SigfoldError)]
    for mirror in planned.mirrors:
        mirror.copy_times()
        stale = find_stale(Tree.walk(mirror.root), mirror.tree, archives)
        failures += [*mirror.tree.failures, *mirror.failures, *stale.in_the_way]
        for message in stale.summary():
            warn(message)
            warnings.append(message)
    return Batch([each for each in results if isinstance(each, Report)], failures, warnings)
