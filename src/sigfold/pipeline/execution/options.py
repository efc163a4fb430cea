"""How a call's work is run. None of it changes the result."""

from concurrent.futures import Executor
from dataclasses import dataclass

from sigfold.pipeline.execution.workers import thread_count


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    quiet: bool = True

    def __post_init__(self) -> None:
        thread_count(self.jobs)

    @property
    def remote(self) -> bool:
        return bool(self.executor or self.scheduler)
