import threading
import time

import pytest

from sigfold.pipeline.execution.workers import Workers


class Crowd:
    """Counts the most threads that were in `visit` at once."""

    def __init__(self):
        self.most = self._inside = 0
        self._lock = threading.Lock()

    def visit(self, item):
        with self._lock:
            self._inside += 1
            self.most = max(self.most, self._inside)
        time.sleep(0.002)
        with self._lock:
            self._inside -= 1
        return item


@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_nested_drivers_run_no_more_work_at_once_than_there_are_jobs(jobs):
    driven, mapped = Crowd(), Crowd()

    def drive(path):
        if len(path) < 3:
            return [leaf for found in workers.drive(drive, [path + each for each in "abc"]) for leaf in found]
        return list(workers.map(mapped.visit, [driven.visit(path)] * (1 + path.endswith("a"))))[:1]

    with Workers(jobs) as workers:
        assert drive("") == [a + b + c for a in "abc" for b in "abc" for c in "abc"]
    assert max(driven.most, mapped.most) <= jobs


def test_a_failure_deep_among_drivers_reaches_the_caller_and_frees_their_turns():
    with Workers(2) as workers:
        for _ in range(3):
            with pytest.raises(ZeroDivisionError):
                list(workers.drive(lambda _: list(workers.drive(lambda each: 1 / each, [1, 0, 1])), range(4)))
        assert list(workers.drive(abs, [-1, -2])) == [1, 2]


def test_work_beside_a_block_stops_when_the_block_ends():
    started, stopped = threading.Event(), threading.Event()

    def endless(checkpoint):
        started.set()
        try:
            while True:
                checkpoint()
                time.sleep(0.001)
        finally:
            stopped.set()

    with Workers(2) as workers:
        with workers.beside(endless):
            started.wait()
        assert stopped.is_set()


@pytest.mark.parametrize("jobs", [1, 2])
def test_work_beside_a_block_is_done_once(jobs):
    calls = []
    with Workers(jobs) as workers, workers.beside(lambda _: calls.append(1) or "done") as result:
        assert (result(), result(), calls) == ("done", "done", [1])
