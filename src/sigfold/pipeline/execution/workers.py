"""Threads for one call. Results keep their order, so the number of threads never changes an archive."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, partial
from numbers import Integral
from typing import Self, TypeVar

from sigfold.errors import UsageError

A = TypeVar("A")
B = TypeVar("B")

Checkpoint = Callable[[], None]
"""Long work calls it now and then. It raises once nobody wants the result."""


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
        # Files drive their groups, and groups their chunks. However deep that goes, only `jobs` of them run at once.
        self._turns = threading.Semaphore(self.jobs)
        self._thread = threading.local()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[A], B], items: Sequence[A], *, large: bool = False) -> Iterator[B]:
        """Do work that waits for no other, a few items ahead of the caller: fewer if the results are `large`."""
        if self._stopped.is_set():
            raise CancelledError
        # Where there are drivers, all work is the pool's, so that no more than `jobs` chunks take memory.
        if self.jobs == 1 or (len(items) == 1 and not self._has_turn):
            return map(work, items)
        return self._ahead(self._pool, work, items, self.jobs + 1 if large else 2 * self.jobs)

    def run(self, work: Callable[[], B]) -> B:
        """Do work that waits for no other and takes much memory. Only the thread that frees memory uses it again."""
        with self.beside(lambda _: work()) as result:
            return result()

    @contextmanager
    def beside(self, work: Callable[[Checkpoint], B]) -> Iterator[Callable[[], B]]:
        """Do long work that waits for no other while the block runs. The block gets a call that waits for its result.

        With one job, the work is done only when its result is asked for. The end of the block stops it.
        """
        ended = threading.Event()

        def checkpoint() -> None:
            if ended.is_set() or self._stopped.is_set():
                raise CancelledError

        if self.jobs == 1:
            yield cache(partial(work, checkpoint))
            return
        checkpoint()
        future = self._pool.submit(work, checkpoint)
        try:
            yield future.result
        finally:
            ended.set()
            if not future.cancel():
                wait([future])

    def drive(self, work: Callable[[A], B], items: Sequence[A]) -> Iterator[B]:
        """Do work that itself calls `map`, and whose results are small."""
        if self.jobs == 1 or len(items) == 1:
            yield from map(work, items)
            return
        with self._turn_lent(), ThreadPoolExecutor(self.jobs, "sigfold-driver") as drivers:
            try:
                yield from self._ahead(drivers, partial(self._in_turn, work), items, 1024)
            except (KeyboardInterrupt, GeneratorExit):
                self._stopped.set()
                raise

    @property
    def _has_turn(self) -> bool:
        return hasattr(self._thread, "drives")

    def _in_turn(self, work: Callable[[A], B], item: A) -> B:
        self._thread.drives = True
        with self._turns:
            if self._stopped.is_set():
                raise CancelledError
            return work(item)

    @contextmanager
    def _turn_lent(self) -> Iterator[None]:
        """A driver that only waits for others leaves its turn to them."""
        lends = self._has_turn
        if lends:
            self._turns.release()
        try:
            yield
        finally:
            if lends:
                self._turns.acquire()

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
