"""The errors and the warning that input can cause. Each message is one line that names the cause."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class SigfoldError(Exception):
    """Anything that input can cause. It prints as "path: reason"."""

    path: Path | None = None
    """The file that it concerns, where there is one."""

    def __init__(self, *args: object, path: Path | None = None) -> None:
        super().__init__(*args)
        self.path = path

    @property
    def reason(self) -> str:
        """The message without the path."""
        return super().__str__()

    def __str__(self) -> str:
        return self.reason if self.path is None else f"{self.path}: {self.reason}"


class UsageError(SigfoldError, ValueError):
    """A wrong name, option or combination: the call must change, not the data."""


class CorruptArchiveError(SigfoldError):
    """An archive is cut, damaged or not an archive."""

    repairable: bool = False
    """From `verify`: nothing is lost, and `repair` will mend it."""


class UnreachableTargetError(SigfoldError):
    """The method cannot meet the target on this recording."""


class NoSignalError(SigfoldError):
    """A sound file that holds no signal, such as a list of participants. In a folder that is no failure."""


class SigfoldWarning(UserWarning):
    """The work was done, but not quite as might be assumed."""


def warn(message: str) -> None:
    warnings.warn(message, SigfoldWarning, stacklevel=2)


@contextmanager
def add_path(path: Path | None) -> Iterator[None]:
    """Give this path to each of our errors that has none yet."""
    try:
        yield
    except SigfoldError as error:
        error.path = error.path or path
        raise


@contextmanager
def file_errors(path: Path | None) -> Iterator[None]:
    """Like `add_path`, and the system's errors become ours."""
    with add_path(path):
        try:
            yield
        except OSError as error:
            if error.errno in NO_ROOM and error.filename is None:
                cause = f"a temporary file cannot be written ({system_reason(error)}); set TMPDIR to a folder with room"
                raise SigfoldError(cause) from None
            named = Path(error.filename) if isinstance(error.filename, str) else None
            raise SigfoldError(system_reason(error), path=named) from None
        except MemoryError:
            raise SigfoldError("there is not enough memory") from None


def system_reason(error: OSError) -> str:
    # Windows has several wordings for a file that is not there.
    cause = "no such file or directory" if error.errno == errno.ENOENT else error.strerror or str(error)
    return cause[:1].lower() + cause[1:]
