"""Results to stdout; warnings and errors to stderr, one line each."""

import codecs
import io
import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from sigfold.errors import SigfoldError, UsageError
from sigfold.terminal import printable

if TYPE_CHECKING:
    from sigfold.pipeline.api.report_text import Block

ALIASES: dict[str, str] = {}
"""The temporary paths of the running command, and what is printed in their place."""

_PLAIN = {"−": "-", "–": "-", "×": "x", "±": "+-", "≤": "<=", "≥": ">=", "→": "->", "…": "...", "µ": "u", "μ": "u"}


def aliased(text: str) -> str:
    for path, alias in ALIASES.items():
        text = text.replace(path, alias)
    return text


def say(text: object = "") -> None:
    click.echo(printable(aliased(str(text))))


def complain(message: object, kind: str = "error") -> None:
    click.echo(f"sigfold: {kind}: {printable(aliased(str(message)))}", err=True)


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
    click.echo(json.dumps(_for_json(result), indent=2, default=str))


def _for_json(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _for_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(each) for each in value]
    if isinstance(value, str):
        return aliased(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say_blocks(blocks: Sequence["Block"], *, err: bool = False) -> None:
    from sigfold.pipeline.api.report_text import as_lines

    for line in as_lines(blocks):
        click.echo(aliased(line), err=err)


def tolerate_code_pages() -> None:
    """A redirected stream on Windows has a code page that lacks most characters. That must not end a command."""
    codecs.register_error("sigfold", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sigfold")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_PLAIN.get(each) or ascii(each)[1:-1] for each in lacking), error.end
