"""Running one job for each of many files: on threads or on an executor, and on past any that fails."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from functools import partial
from typing import Protocol, TypeVar

from sigfold.errors import SigfoldError, SigfoldWarning
from sigfold.pipeline import registry
from sigfold.pipeline.progress import SILENT, Progress
from sigfold.pipeline.workers import Workers

R_co = TypeVar("R_co", covariant=True)
R = TypeVar("R")


class Job(Protocol[R_co]):
    """It must pickle, and may be run twice if a worker dies."""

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
    if executor is None:
        with Workers(threads) as workers:
            yield from workers.drive(lambda at: _attempt(partial(jobs[at], workers, parts[at])), range(len(jobs)))
        return
    plugins = registry.plugins()
    futures = [executor.submit(_run_remotely, job, threads or 1, plugins) for job in jobs]
    try:
        shares = dict(zip(futures, parts, strict=True))
        for future in as_completed(futures):
            shares[future].advance()
        for future in futures:
            try:
                yield future.result()
            except BrokenExecutor as error:
                yield SigfoldError(f"a worker died ({error}); run again to do what is missing")
    finally:
        for future in futures:
            future.cancel()


def _attempt(work: Callable[[], R]) -> R | SigfoldError:
    try:
        return work()
    except SigfoldError as error:
        # Without its traceback, which would keep the failed job's arrays alive.
        return type(error)(*error.args)


def _run_remotely(job: Job[R], threads: int, plugins: Sequence[registry.Entry]) -> R | SigfoldError:
    registry.adopt(plugins)
    with Workers(threads) as workers:
        return _attempt(partial(job, workers, SILENT))


def raise_failures(failures: Sequence[SigfoldError], total: int) -> None:
    """For Python callers: the first failure is raised, and the others are warned of."""
    for failure in failures[1:]:
        warnings.warn(str(failure), SigfoldWarning, stacklevel=3)
    if failures:
        first = failures[0]
        raise first if total == 1 else type(first)(f"{len(failures)} of {total} failed, and the rest are done: {first}")
