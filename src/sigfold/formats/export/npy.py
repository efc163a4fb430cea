"""New NPY files of digital values, channels by time: one for each set of channels that were sampled together."""

import io
from collections.abc import Sequence

import numpy as np
from numpy.lib.format import write_array_header_1_0

from sigfold.buffers.lazy import pieces
from sigfold.formats.export.conversion import Conversion
from sigfold.track import Track


def _write_array(conversion: Conversion, name: str, tracks: Sequence[Track]) -> None:
    dtype = np.result_type(*{track.samples.dtype for track in tracks})
    length = len(tracks[0].samples)
    shape = (len(tracks), length) if len(tracks) > 1 else (length,)
    header = io.BytesIO()
    write_array_header_1_0(header, {"descr": dtype.str, "fortran_order": False, "shape": shape})
    with conversion.create(name) as file:
        file.write(header.getvalue())
        for track in tracks:
            marked = rounded = False
            for piece in pieces(track.samples):
                file.write(piece.astype(dtype, copy=False).tobytes())
                if piece.dtype.kind != "f":
                    marked = marked or bool(track.missing(piece).any())
                    rounded = rounded or (dtype.kind == "f" and max(-int(piece.min()), int(piece.max())) > 2**53)
            if marked:
                conversion.note(
                    f"NPY has no mark for missing integers, so they are written as {track.invalid}", track.label
                )
            if rounded:
                conversion.note("an array has one type, so integers beyond 2**53 are rounded to floats", track.label)


def write(conversion: Conversion) -> None:
    stated = {
        "labels": conversion.labelled,
        "rates": any(track.fs for track in conversion.tracks),
        "calibration": any(track.gain != 1 or track.baseline or track.unit for track in conversion.tracks),
        "start": bool(conversion.info.started) or any(track.start for track in conversion.tracks),
    }
    if lost := [name for name, present in stated.items() if present]:
        conversion.note(f"NPY holds only digital values, not their {', '.join(lost)}; `sigfold info` shows these")
    conversion.close_gaps()
    conversion.drop_annotations()
    conversion.drop_sensor_fields()
    groups = conversion.groups()
    for number, tracks in enumerate(groups, 1):
        name = f"{conversion.stem}_{number}.npy" if len(groups) > 1 else f"{conversion.stem}.npy"
        for track in tracks if len(groups) > 1 else ():
            conversion.note(f"an array has one rate and length, so some channels go to {name}", track.label)
        _write_array(conversion, name, tracks)
