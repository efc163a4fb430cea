"""Running one job for each of many files: on threads or on an executor, and on past any that fails."""

import copy
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor, as_completed
from pathlib import Path
from typing import Protocol, TypeVar

from sigfold.errors import SigfoldError, SigfoldWarning
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.methods import registry

R_co = TypeVar("R_co", covariant=True)
R = TypeVar("R")


class Job(Protocol[R_co]):
    """It must pickle, and may be run twice if a worker dies."""

    @property
    def path(self) -> Path: ...

    @property
    def weight(self) -> int:
        """Bytes to get through, for the progress bar."""

    def __call__(self, workers: Workers, progress: Progress) -> R_co: ...


def run_jobs(
    jobs: Sequence[Job[R]], threads: int | None, executor: Executor | None, progress: Progress
) -> Iterator[R | SigfoldError]:
    """Each job's result or error, in the order of the jobs."""
    weights = [job.weight + 4096 for job in jobs]
    total = sum(weights)
    parts = [progress.part(weight / total) for weight in weights]
    alone = len(jobs) == 1
    if executor is None:
        with Workers(threads) as workers:
            yield from workers.drive(lambda at: _attempt(jobs[at], workers, parts[at], alone), range(len(jobs)))
        return
    plugins = registry.plugins()
    futures = [executor.submit(_run_remotely, job, threads or 1, plugins, alone) for job in jobs]
    try:
        shares = dict(zip(futures, parts, strict=True))
        for future in as_completed(futures):
            shares[future].advance()
        for job, future in zip(jobs, futures, strict=True):
            if error := CancelledError() if future.cancelled() else future.exception():
                yield SigfoldError(f"its worker failed ({error!r}); run again to do what is missing", path=job.path)
            else:
                yield future.result()
    finally:
        for future in futures:
            future.cancel()


def _attempt(job: Job[R], workers: Workers, progress: Progress, alone: bool) -> R | SigfoldError:
    try:
        return job(workers, progress)
    except SigfoldError as error:
        # Without its traceback, which would keep the failed job's arrays alive.
        return copy.copy(error)
    except Exception as error:
        if alone:
            raise
        return SigfoldError(f"a fault in sigfold or a plug-in ({error!r}); run it alone to see where", path=job.path)


def _run_remotely(job: Job[R], threads: int, plugins: Sequence[registry.Entry], alone: bool) -> R | SigfoldError:
    registry.adopt(plugins)
    with Workers(threads) as workers:
        return _attempt(job, workers, SILENT, alone)


def raise_failures(failures: Sequence[SigfoldError], total: int) -> None:
    """For Python callers: the first failure is raised, and the others are warned of."""
    for failure in failures[1:]:
        warnings.warn(str(failure), SigfoldWarning, stacklevel=3)
    if failures:
        first = failures[0]
        if total > 1:
            first = copy.copy(first)
            first.args = (f"{first.reason} ({len(failures)} of {total} failed, and the rest are done)",)
        raise first
