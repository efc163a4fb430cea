"""Results to stdout; warnings and errors to stderr, one line each."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

import click

from sigfold.errors import SigfoldError, UsageError


def printable(text: object) -> str:
    """Labels and names come from files, so whatever would steer a terminal is spelled out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))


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


def say_table(titles: Sequence[str], rows: Sequence[Sequence[object]], text: Sequence[int] = (0,)) -> None:
    """The columns in `text` go to the left and the others to the right. One that is empty throughout is left out."""
    cells = [list(titles), *(["" if cell is None else printable(cell) for cell in row] for row in rows)]
    widths = {at: max(len(row[at]) for row in cells) for at in range(len(titles)) if any(row[at] for row in cells[1:])}
    for row in cells if rows else ():
        padded = (row[at].ljust(width) if at in text else row[at].rjust(width) for at, width in widths.items())
        click.echo(f"  {'  '.join(padded)}".rstrip())


def figure(value: float | None, digits: int = 4) -> str | None:
    return None if value is None else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
