"""Compress EMG, ECG and EEG recordings by folding them into images.

The names in `__all__`, with `sigfold.contracts` and `sigfold.options` for plug-ins, are the public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sigfold._version import __version__
from sigfold.errors import CorruptArchiveError, SigfoldError, SigfoldWarning, UnreachableTargetError

if TYPE_CHECKING:
    from sigfold.pipeline.arrays import decode, encode
    from sigfold.pipeline.files.archive import open, read
    from sigfold.pipeline.files.compress import compress
    from sigfold.pipeline.files.decompress import decompress
    from sigfold.pipeline.files.verify import verify
    from sigfold.pipeline.methods.registry import register
    from sigfold.recording import Channel, Recording
    from sigfold.study import ablate, compare

__all__ = [
    "Channel",
    "CorruptArchiveError",
    "Recording",
    "SigfoldError",
    "SigfoldWarning",
    "UnreachableTargetError",
    "__version__",
    "ablate",
    "compare",
    "compress",
    "decode",
    "decompress",
    "encode",
    "open",
    "read",
    "register",
    "verify",
]

# Loaded on first use, so that `sigfold --help` does not wait for NumPy.
_HOMES = {
    "Channel": "recording",
    "Recording": "recording",
    "ablate": "study",
    "compare": "study",
    "compress": "pipeline.files.compress",
    "decode": "pipeline.arrays",
    "decompress": "pipeline.files.decompress",
    "encode": "pipeline.arrays",
    "open": "pipeline.files.archive",
    "read": "pipeline.files.archive",
    "register": "pipeline.methods.registry",
    "verify": "pipeline.files.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sigfold' has no attribute '{name}'")
    return globals().setdefault(name, getattr(importlib.import_module(f"sigfold.{_HOMES[name]}"), name))


def __dir__() -> list[str]:
    return __all__
