"""The ways out: any tracks as a new EDF+, BDF+, WFDB, CSV or NPY file, written in pieces.

The command line reads `EXPORT_FORMATS` for its help, so importing this module must not import NumPy.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from sigfold.errors import UsageError

if TYPE_CHECKING:
    from sigfold.formats.export.conversion import Create
    from sigfold.recording import RecordingInfo
    from sigfold.track import Track

EXPORT_FORMATS = ("edf", "bdf", "wfdb", "csv", "npy")
"""Each has a module of its name here, with a function `write`."""


def write(to: str, info: "RecordingInfo", tracks: Sequence["Track"], stem: str, create: "Create") -> list[str]:
    """Write files whose names begin with `stem`, and return a warning for each thing that they cannot hold."""
    from sigfold.formats.export.conversion import Conversion

    if to not in EXPORT_FORMATS:
        raise UsageError(f"to cannot be {to!r}; it takes {', '.join(EXPORT_FORMATS)}")
    conversion = Conversion(to.upper(), info, tracks, stem, create)
    import_module(f"{__name__}.{to}").write(conversion)
    return conversion.warnings()
