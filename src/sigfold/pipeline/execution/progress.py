"""Progress, as shares of a whole that are handed down to the work and counted up from any thread."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    count: Callable[[float], object] | None = None
    share: float = 1.0

    def part(self, fraction: float) -> "Progress":
        return Progress(self.count, self.share * fraction)

    def advance(self, fraction: float = 1.0) -> None:
        if self.count:
            self.count(self.share * fraction)


SILENT = Progress()


@contextmanager
def progress_bar(title: str, quiet: bool) -> Iterator[Progress]:
    """A bar with the time left, where stderr is a terminal. It goes away when the work is done."""
    if quiet or not sys.stderr.isatty():
        yield SILENT
        return
    from rich import progress
    from rich.console import Console

    text = progress.TextColumn("{task.description}", markup=False)
    columns = text, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1.0)
        yield Progress(lambda share: bar.advance(task, share))
