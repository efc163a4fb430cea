"""TDMS files, which NI's LabVIEW and DAQmx write: segments of metadata and samples, for groups of channels."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sigfold.buffers.lazy import FileBytes
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.pauses import SHORTEST_PAUSE, Pauses, set_gaps
from sigfold.formats.shared.runs import FileMap, join
from sigfold.formats.tdms.metadata import Property, TdmsObject
from sigfold.formats.tdms.scaling import scale_count, straight_line
from sigfold.formats.tdms.segments import SegmentWalk

__all__ = ["join", "split"]

_NAME = re.compile(r"/'((?:[^']|'')*)'")
_EPOCH = 1904


def _names(own: TdmsObject) -> list[str]:
    """Those of its group and of itself."""
    return [name.replace("''", "'") for name in _NAME.findall(own.path)]


def _number(own: TdmsObject, name: str) -> float:
    value = own.properties.get(name)
    return value if isinstance(value, float) and math.isfinite(value) else 0.0


def _calibration(own: TdmsObject, objects: Mapping[str, TdmsObject], packing: str) -> dict[str, Any] | None:
    """None for a curve. A channel with no scales takes those of its group, or of the file."""
    group = _NAME.match(own.path)
    holders = [own, *(objects[path] for path in (group[0] if group else "/", "/") if path in objects)]
    scales: Mapping[str, Property] = next((each.properties for each in holders if scale_count(each.properties)), {})
    line = straight_line(scales, np.dtype(packing))
    unit = own.properties.get("unit_string") or own.properties.get("NI_UnitDescription", "")
    return None if line is None else stated.calibration(*line, str(unit))


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    file, found = BinaryReader(FileBytes(path)), FileMap()
    walk = SegmentWalk(file, found)
    objects = walk.metadata.objects
    if not objects:
        raise SigfoldError("the TDMS file ends inside its first segment, or describes nothing")
    one_group = len({tuple(_names(own)[:-1]) for own in walk.tracks}) == 1
    dated = {own: time for own in walk.tracks if (time := _number(own, "wf_start_time")) > 0}
    first = min(dated.values(), default=0.0)
    found.started = stated.utc_date(first, _EPOCH) if dated else None
    clocks = []
    for own, track in walk.tracks.items():
        label, increment = "/".join(_names(own)[-1:] if one_group else _names(own)), own.seconds("wf_increment")
        # LabVIEW writes an increment of 1 when it is given none.
        fs = hints.fs if increment == 1 and hints.fs else stated.rate(1, increment)
        start = dated.get(own, first) - first + own.seconds("wf_start_offset")
        calibration = _calibration(own, objects, found.runs.packings[track])
        if calibration is None:
            found.warnings.append(f"the scale of {label!r} is no straight line, so its values are read as stored")
        # Any array can be a channel, such as a column of results. Only a waveform has an increment.
        found.describe(track, label=label, fs=fs, start=start if 0 < start < 1e12 else 0.0, declared=bool(increment))
        found.describe(track, **(calibration or {}))
        # Pauses that were reckoned with LabVIEW's stand-in for an increment mean nothing.
        if fs and own in dated and increment != 1:
            first_sample = found.tracks[track].start
            clocks.append(Pauses(label, fs, [(first_sample + place, length) for place, length in own.pauses]))
    set_gaps(found, clocks, SHORTEST_PAUSE)
    others = [own for own in objects.values() if own.index and own.index.values and own not in walk.tracks]
    found.note_extras(len(others), "other channel")
    return found.split({path.name: file.source}, spool)
