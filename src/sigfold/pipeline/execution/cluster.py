"""Dask distributed as a `concurrent.futures` executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from sigfold.errors import SigfoldError, UsageError


@contextmanager
def chosen_executor(executor: Executor | None, scheduler: str | None) -> Iterator[Executor | None]:
    """The executor that was given, or one on the Dask scheduler at this address, or None."""
    if scheduler is None:
        yield executor
        return
    if executor is not None:
        raise UsageError("give an executor or a scheduler, not both")
    try:
        from distributed import Client
    except ImportError:
        raise SigfoldError("a scheduler needs the extra 'dask': pip install 'sigfold[dask]'") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise SigfoldError(f"no Dask scheduler answers at {scheduler}") from None
    with client:
        # Jobs write files, so one result must never stand in for another's.
        yield client.get_executor(pure=False)
