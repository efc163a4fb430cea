"""A new CSV file of physical values in UTF-8. Channels of one rate follow a column of their times in seconds."""

import math
import re
from collections.abc import Callable
from functools import partial
from itertools import zip_longest

import numpy as np

from sigfold.formats.export.conversion import Conversion
from sigfold.formats.export.triggers import without_amplifier_state
from sigfold.terminal import spreadsheet_text
from sigfold.track import Track

_CELLS_A_PIECE = 1 << 18


def _title(track: Track) -> str:
    has_unit = not track.unit or track.label.endswith((f"[{track.unit}]", f"({track.unit})"))
    title = spreadsheet_text(track.label if has_unit else f"{track.label} [{track.unit}]")
    # Where commas mark decimals, a spreadsheet starts a new cell at a semicolon.
    return '"{}"'.format(title.replace('"', '""')) if re.search(r'[",;]', title) else title


def _times(conversion: Conversion, track: Track, start: int, stop: int) -> list[str]:
    seconds = track.start + np.arange(start, min(stop, len(track.samples))) / (track.fs or 1)
    return list(map(repr, conversion.info.elapsed(seconds).round(9).tolist()))


def _values(track: Track, start: int, stop: int) -> list[str]:
    samples = track.samples[start:stop]
    if track.gain == 1 and track.baseline == 0:
        narrow = samples.dtype.kind == "f" and samples.dtype.itemsize < 8
        cells = samples.astype(str).tolist() if narrow else list(map(repr, samples.tolist()))
    else:
        values = track.calibrated(samples)
        if samples.dtype.kind != "f" and 1e-9 < abs(track.gain) < 1e12:
            # To a thousandth of the converter's step: further digits would say nothing.
            values = values.round(max(math.ceil(math.log10(abs(track.gain))) + 3, 0)) + 0.0
        cells = list(map(repr, values.tolist()))
    for index in np.flatnonzero(np.isnan(samples) if samples.dtype.kind == "f" else track.missing(samples)):
        cells[index] = "NaN"
    return cells


def write(conversion: Conversion) -> None:
    titles: list[str] = []
    columns: list[Callable[[int, int], list[str]]] = []
    for number, group in enumerate(conversion.groups(), 1):
        tracks = [without_amplifier_state(conversion, track) for track in group]
        if tracks[0].fs:
            titles.append("time [s]" if number == 1 else f"time {number} [s]")
            columns.append(partial(_times, conversion, tracks[0]))
        titles += map(_title, tracks)
        columns += [partial(_values, track) for track in tracks]
    if conversion.info.started:
        conversion.note(f"CSV holds no date: its times count from {conversion.info.started}")
    conversion.drop_annotations()
    conversion.drop_sensor_fields()
    step = max(_CELLS_A_PIECE // len(columns), 16)
    with conversion.create(f"{conversion.stem}.csv") as file:
        file.write(f"{','.join(titles)}\n".encode(errors="replace"))
        for start in range(0, max(len(track.samples) for track in conversion.tracks), step):
            rows = zip_longest(*(column(start, start + step) for column in columns), fillvalue="")
            file.write("\n".join(map(",".join, rows)).encode() + b"\n")
