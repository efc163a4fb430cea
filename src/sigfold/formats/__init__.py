"""File to recording and back, one module a format.

These names are imported when they are first used, so that the command line can read `hints` without loading NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sigfold.formats.registry import (
        annotations,
        guesses_rates,
        has_annotations,
        identify,
        join,
        members,
        resolve,
        revision,
        split,
        stated_channels,
        why_unread,
    )

__all__ = [
    "annotations",
    "guesses_rates",
    "has_annotations",
    "identify",
    "join",
    "members",
    "resolve",
    "revision",
    "split",
    "stated_channels",
    "why_unread",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("sigfold.formats.registry"), name)
