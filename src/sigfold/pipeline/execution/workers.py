"""Threads for one call. Results keep their order, so the number of threads never changes an archive."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from numbers import Integral
from typing import Self, TypeVar

from sigfold.errors import UsageError

A = TypeVar("A")
B = TypeVar("B")


def thread_count(jobs: int | None) -> int:
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(jobs, Integral) or jobs < 1:
        raise UsageError(f"jobs must be an integer of 1 or more, and is {jobs!r}")
    return int(jobs)


class Workers:
    def __init__(self, jobs: int | None = None) -> None:
        self.jobs = thread_count(jobs)
        self._pool = ThreadPoolExecutor(self.jobs, "sigfold")
        self._stopped = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[A], B], items: Sequence[A]) -> Iterator[B]:
        """Do work that waits for no other, a few items ahead of the caller."""
        if self._stopped.is_set():
            raise CancelledError
        if self.jobs == 1 or len(items) == 1:
            return map(work, items)
        return self._ahead(self._pool, work, items, 2 * self.jobs)

    def drive(self, work: Callable[[A], B], items: Sequence[A]) -> Iterator[B]:
        """Do work that itself calls `map`, and whose results are small."""
        if self.jobs == 1 or len(items) == 1:
            yield from map(work, items)
            return
        with ThreadPoolExecutor(self.jobs, "sigfold-driver") as drivers:
            try:
                yield from self._ahead(drivers, work, items, 1024)
            except (KeyboardInterrupt, GeneratorExit):
                self._stopped.set()
                raise

    def _ahead(self, pool: ThreadPoolExecutor, work: Callable[[A], B], items: Iterable[A], ahead: int) -> Iterator[B]:
        pending: deque[Future[B]] = deque()
        try:
            for item in items:
                if self._stopped.is_set():
                    raise CancelledError
                pending.append(pool.submit(work, item))
                if len(pending) >= ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
