"""File to recording and back, one module a format."""

from sigfold.formats.registry import identify, join, members, resolve, revision, split, split_together
from sigfold.formats.shared.axis import time_axis

__all__ = ["identify", "join", "members", "resolve", "revision", "split", "split_together", "time_axis"]
