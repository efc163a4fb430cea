"""Compress EMG, ECG and EEG recordings, and compare the codecs that fold signals into images.

The names in `__all__`, with `sigfold.contracts` and `sigfold.options` for plug-ins, are the public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sigfold._version import __version__
from sigfold.errors import CorruptArchiveError, SigfoldError, SigfoldWarning, UnreachableTargetError, UsageError

if TYPE_CHECKING:
    from sigfold.pipeline.api.archive import Archive, open, read
    from sigfold.pipeline.api.arrays import decode, encode
    from sigfold.pipeline.api.compress import compress
    from sigfold.pipeline.api.decompress import decompress
    from sigfold.pipeline.api.repair import repair
    from sigfold.pipeline.api.reports import Batch, ChannelReport, Report
    from sigfold.pipeline.api.verify import verify
    from sigfold.pipeline.methods.registry import register
    from sigfold.previews.calls import Preview, preview
    from sigfold.recording import Annotation, Channel, Recording
    from sigfold.study import ablate, compare
    from sigfold.study.results import Results

__all__ = [
    "Annotation",
    "Archive",
    "Batch",
    "Channel",
    "ChannelReport",
    "CorruptArchiveError",
    "Preview",
    "Recording",
    "Report",
    "Results",
    "SigfoldError",
    "SigfoldWarning",
    "UnreachableTargetError",
    "UsageError",
    "__version__",
    "ablate",
    "compare",
    "compress",
    "decode",
    "decompress",
    "encode",
    "open",
    "preview",
    "read",
    "register",
    "repair",
    "verify",
]

# Loaded on first use, so that `sigfold --help` does not wait for NumPy.
_HOMES = {
    "Annotation": "recording",
    "Archive": "pipeline.api.archive",
    "Batch": "pipeline.api.reports",
    "Channel": "recording",
    "ChannelReport": "pipeline.api.reports",
    "Preview": "previews.calls",
    "Recording": "recording",
    "Report": "pipeline.api.reports",
    "Results": "study.results",
    "ablate": "study",
    "compare": "study",
    "compress": "pipeline.api.compress",
    "decode": "pipeline.api.arrays",
    "decompress": "pipeline.api.decompress",
    "encode": "pipeline.api.arrays",
    "open": "pipeline.api.archive",
    "preview": "previews.calls",
    "read": "pipeline.api.archive",
    "register": "pipeline.methods.registry",
    "repair": "pipeline.api.repair",
    "verify": "pipeline.api.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sigfold' has no attribute '{name}'")
    return globals().setdefault(name, getattr(importlib.import_module(f"sigfold.{_HOMES[name]}"), name))


def __dir__() -> list[str]:
    return __all__
