"""`-` for standard input and output. Archives and recordings are read out of order, so each passes through a file."""

import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from sigfold.cli import printing
from sigfold.errors import SigfoldError, UsageError, file_errors, system_reason

PIPE = Path("-")
_PIECE = 1 << 20


class Pipes:
    """The temporary files of one command. In what it prints, they go by the name `-`."""

    def __init__(self) -> None:
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: object, __: object) -> None:
        if isinstance(error, SigfoldError):
            error.args = (printing.aliased(error.reason),)
            error.path = error.path and Path(printing.aliased(str(error.path)))
        printing.ALIASES.clear()
        self._resources.close()

    def _folder(self) -> Path:
        import tempfile

        return Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="sigfold-")))

    def inputs(self, paths: Sequence[Path], name: str = "stdin") -> list[Path]:
        """The paths, with `-` replaced by a file of this name that holds standard input."""
        if PIPE not in paths:
            return list(paths)
        if len(paths) > 1:
            raise UsageError("- is standard input, and must be the only input")
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("- is standard input, and nothing is piped into it")
        copy = self._folder() / name
        printing.ALIASES[str(copy)] = "-"
        with file_errors(PIPE), copy.open("wb") as file:
            while piece := sys.stdin.buffer.read(_PIECE):
                file.write(piece)
            if not file.tell():
                raise UsageError("standard input is empty")
        # A pipe does not say who may read what it carries.
        copy.chmod(0o600)
        return [copy]

    def output_folder(self, paths: Sequence[Path], *, binary: bool) -> Path:
        """Where to write what `send` will pass on."""
        if len(paths) > 1 or paths[0].is_dir():
            raise UsageError("-o - is standard output, which takes one file; for more, name a folder")
        if binary and sys.stdout.isatty():
            raise UsageError("-o - would write binary data to the terminal; redirect it, or name a file")
        folder = self._folder()
        printing.ALIASES[f"{folder}{os.sep}"] = ""
        return folder

    def send(self, files: Sequence[Path]) -> None:
        if len(files) != 1:
            names = ", ".join(file.name for file in files)
            raise UsageError(f"-o - is standard output, which takes one file, and these are {names}; name a folder")
        sys.stdout.flush()
        with files[0].open("rb") as file:
            try:
                while piece := file.read(_PIECE):
                    sys.stdout.buffer.write(piece)
                sys.stdout.buffer.flush()
            except BrokenPipeError:
                raise
            except OSError as error:
                raise SigfoldError(f"standard output cannot be written: {system_reason(error)}") from None
