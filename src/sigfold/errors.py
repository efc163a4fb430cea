"""The errors and the warning that input can cause. Each message is one line that names the cause."""

import warnings


class SigfoldError(Exception):
    """Anything that input can cause."""


class UsageError(SigfoldError, ValueError):
    """A wrong name, option or combination: the call must change, not the data."""


class CorruptArchiveError(SigfoldError):
    """An archive is cut, damaged or not an archive."""


class UnreachableTargetError(SigfoldError):
    """The method cannot meet the target on this recording."""


class SigfoldWarning(UserWarning):
    """The work was done, but not quite as might be assumed."""


def warn(message: str) -> None:
    warnings.warn(message, SigfoldWarning, stacklevel=2)
