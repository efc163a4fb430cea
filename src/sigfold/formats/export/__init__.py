"""The ways out: any tracks as a new EDF, WFDB, CSV or NPY file, written in pieces."""

from collections.abc import Sequence

from sigfold.errors import UsageError
from sigfold.formats.export import csv, edf, npy, wfdb
from sigfold.formats.export.job import Create, Job
from sigfold.recording import RecordingInfo
from sigfold.track import Track

_WRITERS = {"edf": edf.write, "wfdb": wfdb.write, "csv": csv.write, "npy": npy.write}


def write(to: str, info: RecordingInfo, tracks: Sequence[Track], stem: str, create: Create) -> list[str]:
    """Write files whose names begin with `stem`, and return a warning for each thing that they cannot hold."""
    if to not in _WRITERS:
        raise UsageError(f"to cannot be {to!r}; it takes {', '.join(_WRITERS)}")
    job = Job(to.upper(), info, tracks, stem, create)
    _WRITERS[to](job)
    return job.warnings()
