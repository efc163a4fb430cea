"""File to recording and back, one module a format."""

from sigfold.formats.axis import time_axis
from sigfold.formats.registry import identify, join, members, resolve, revision, split, split_together

__all__ = ["identify", "join", "members", "resolve", "revision", "split", "split_together", "time_axis"]
