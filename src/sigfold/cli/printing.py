"""Results to stdout; warnings and errors to stderr, one line each."""

import json
import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import click

from sigfold.errors import SigfoldError, UsageError
from sigfold.terminal import printable, table_lines


def say(text: object = "") -> None:
    click.echo(printable(text))


def complain(message: object, kind: str = "error") -> None:
    click.echo(f"sigfold: {kind}: {printable(message)}", err=True)


def exit_status(failures: Sequence[SigfoldError], done: int = 0) -> int:
    if not failures:
        return 0
    return 2 if not done and all(isinstance(each, UsageError) for each in failures) else 1


def finish(warnings: Iterable[str], failures: Sequence[SigfoldError], done: int) -> int:
    """Print what went wrong in a run over many inputs, and return its exit status."""
    for message in warnings:
        complain(message, "warning")
    for failure in failures:
        complain(failure)
    return exit_status(failures, done)


def say_json(result: Any) -> None:
    click.echo(json.dumps(_finite(result), indent=2, default=str))


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say_table(titles: Sequence[str], rows: Sequence[Sequence[object]], left: Collection[int] = (0,)) -> None:
    """Indented, and without the columns that are empty throughout."""
    kept = [at for at in range(len(titles)) if any(row[at] not in (None, "") for row in rows)]
    if kept:
        cells = [[row[at] for at in kept] for row in rows]
        for line in table_lines([titles[at] for at in kept], cells, [kept.index(at) for at in left if at in kept]):
            click.echo(f"  {line}")
