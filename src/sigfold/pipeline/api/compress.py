"""`compress`: recordings, files and folders to archives."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sigfold import formats
from sigfold.contracts import Effort
from sigfold.errors import SigfoldError, UsageError, warn
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.reports import Batch, Report
from sigfold.pipeline.api.writing import archive_files, archive_recording
from sigfold.pipeline.execution.batch import raise_failures, run_jobs
from sigfold.pipeline.execution.cluster import chosen_executor
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import Progress, progress_bar
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.folders import Tree, plan
from sigfold.pipeline.files.paths import SUFFIX, AnyPath, listed
from sigfold.pipeline.files.sources import Input, member_names
from sigfold.pipeline.request.request import Request, channel_names, parse_method
from sigfold.pipeline.request.target import Target
from sigfold.recording import Recording


def compress(
    source: AnyPath | Iterable[AnyPath] | Recording,
    output: AnyPath | None = None,
    *,
    prd: float | None = None,
    prdn: float | None = None,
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
    """Archive a file or a `Recording`, giving a `Report`; or a folder or a list of paths, giving a `Batch`.

    With no target, `decompress` gives the same bytes back. Each archive is decoded and checked before it takes its
    name. With many inputs, one that fails lets the rest finish, and is then raised. docs/usage.md has the keywords.
    """
    target = Target(prd=prd, prdn=prdn, max_error=max_error, cf=cf, cr=cr, bps=bps, window=window)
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
    if isinstance(source, Recording):
        if output is None:
            raise UsageError("a Recording has no name, so its archive needs one: give output")
        with Workers(jobs) as workers, progress_bar("compressing", quiet) as progress:
            batch = Batch([archive_recording(source, Path(output), request, overwrite, workers, progress)])
    else:
        batch = compress_paths(listed(source), output, request, overwrite, run)
    for message in batch.all_warnings():
        warn(message)
    raise_failures(batch.failures, len(batch) + len(batch.failures))
    single = isinstance(source, Recording) or (isinstance(source, str | os.PathLike) and not os.path.isdir(source))
    return batch.reports[0] if single else batch


@dataclass(frozen=True)
class _CompressJob:
    given: Input
    output: Path
    request: Request
    overwrite: bool

    @property
    def path(self) -> Path:
        return self.given.path

    @property
    def weight(self) -> int:
        with suppress(SigfoldError, OSError):
            return sum((self.given.path.parent / name).lstat().st_size for name in member_names(self.given))
        return 0

    def __call__(self, workers: Workers, progress: Progress) -> Report:
        return archive_files(self.given, self.output, self.request, self.overwrite, workers, progress)


def compress_paths(
    paths: Sequence[Path], output: AnyPath | None, request: Request, overwrite: bool, run: RunOptions
) -> Batch:
    """Like `compress`, but failures and warnings are only returned."""
    if run.remote:
        # The workers have working folders of their own.
        paths = [path.absolute() for path in paths]
        if output:
            output = os.path.join(os.getcwd(), output)
    planned, trees = _plan(paths, output)
    with chosen_executor(run.executor, run.scheduler) as executor, progress_bar("compressing", run.quiet) as progress:
        for tree, folder in trees:
            tree.mirror(folder)
        work = [_CompressJob(given, archive, request, overwrite) for given, archive in planned]
        results = list(run_jobs(work, run.jobs, executor, progress))
    for tree, folder in trees:
        tree.copy_times(folder, top=True)
    reports = [each for each in results if isinstance(each, Report)]
    failures = [each for tree, _ in trees for each in tree.failures]
    failures += [each for each in results if isinstance(each, SigfoldError)]
    warnings = [message for tree, _ in trees for message in tree.warnings]
    if trees:
        warnings += _unmatched(request.exact, reports)
    return Batch(reports, failures, warnings)


def _plan(paths: Sequence[Path], output: AnyPath | None) -> tuple[list[tuple[Input, Path]], list[tuple[Tree, Path]]]:
    """Each input with its archive, and each folder with the folder of its archives."""
    planned: list[tuple[Input, Path]] = []
    trees: list[tuple[Tree, Path]] = []
    for path in dict.fromkeys(path if path.is_dir() else formats.resolve(path) for path in paths):
        if path.is_dir():
            folder = _mirror_of(path, output, alone=len(paths) == 1)
            tree = Tree.walk(path, without=folder)
            trees.append((tree, folder))
            planned += plan(tree, folder)
        else:
            planned.append((Input(path), _archive_of(path, output, alone=len(paths) == 1)))
    claimed: dict[str, Path] = {}
    for given, archive in planned:
        other = claimed.setdefault(os.path.realpath(archive), given.path)
        if other is not given.path:
            raise UsageError(f"{other} and {given.path} would both become {archive}; compress them apart")
    return planned, trees


def _unmatched(names: Sequence[str | int], reports: Sequence[Report]) -> list[str]:
    known = {
        name for report in reports for at, channel in enumerate(report.channels) for name in (str(at), channel.label)
    }
    return [f"no recording has a channel '{name}' to keep exact" for name in names if str(name) not in known]


def _archive_of(path: Path, output: AnyPath | None, alone: bool) -> Path:
    if output is None:
        return path.with_name(path.name + SUFFIX)
    is_folder = not alone or os.fspath(output).endswith(("/", os.sep)) or os.path.isdir(output)
    return Path(output, path.name + SUFFIX) if is_folder else Path(output)


def _mirror_of(path: Path, output: AnyPath | None, alone: bool) -> Path:
    real = path.resolve()
    if output is None:
        folder = real.parent / (real.name + SUFFIX)
    else:
        folder = Path(output) if alone else Path(output, real.name)
    if real.is_relative_to(folder.resolve()):
        raise UsageError(f"the archives of {path} need a folder of their own, and {folder} holds its files")
    return folder
