import io
import struct
import tracemalloc

import h5py
import numpy as np
import pytest
from formats import amplifiers
from formats.generated import written
from formats.writers import c3d, edf, wave

from sigfold.formats.shared.limits import LimitError


def npy_header(shape):
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), {"descr": "<i2", "fortran_order": False, "shape": shape})
    return file.getvalue()


def hdf5_with_a_huge_chunk():
    with h5py.File(file := io.BytesIO(), "w") as own:
        own.create_dataset("x", (10**9,), "i2", chunks=(10**9,), compression=1).id.write_direct_chunk((0,), b"short")
    return file.getvalue()


SMALL_C3D = c3d(wave(8)[:, None], np.empty((4, 0)))
ROW = wave(77).astype("i2")[None]
# Rates with no common divisor, and lengths to match: the order of the samples does not repeat for billions of them.
LONG_ROUNDS = amplifiers.acq([ROW[0]] * 3, [1, 32749, 32719]).replace(b"\0\0\0M", b"\x7f\0\0M", 3)
PAST_A_LIMIT = {
    "channels.hea": (b"a 70000\n", "number of channels"),
    "samples.hea": (b"a 1 250 %d\na.dat 16\n" % 2**41, "number of samples in a channel"),
    "segments.hea": (b"a/2000000 1\n", "number of segments"),
    "line.hea": (b"a 1 " + b"x" * (5 << 20), "line length"),
    "header.hea": (b"#" * (17 << 20), "header size"),
    "header.npy": (b"\x93NUMPY\2\0" + struct.pack("<I", 1 << 31), "header size"),
    "channels.npy": (npy_header((10**5, 10**6)), "number of channels"),
    "samples.npy": (npy_header((2**50,)), "number of samples in a channel"),
    "notes.edf": (edf([{"texts": [b"+0"], "count": 99_999_999}], 1), "annotations"),
    "points.c3d": (SMALL_C3D[:2] + b"\xff\xff" + SMALL_C3D[4:], "number of channels"),
    "chunk.h5": (hdf5_with_a_huge_chunk(), "HDF5 chunk"),
    "channels.emg": (amplifiers.placed(400, "<", (0, "4sH", b"DEMG", 3), (295, "I", 1 << 30)), "number of channels"),
    "channels.xdf": (
        b"XDF:" + amplifiers.xdf_chunk(2, bytes(4) + b"<i><channel_count>9e9</channel_count></i>"),
        "number of channels",
    ),
    "objects.tdms": (amplifiers.tdms([ROW[0]])[:28] + b"\xff" * 400, "number of channels"),
    "channels.otb+": (
        amplifiers.otb_plus(np.vstack([ROW] * 100)).replace(b'ls="100"', b'ls="9e9"'),
        "number of channels",
    ),
    "rounds.acq": (LONG_ROUNDS, "places for samples"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused_by_name_before_much_is_allocated(name, part, tmp_path):
    data, limit = PAST_A_LIMIT[name]
    path = written(tmp_path / name, data)
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=f"{limit}.* the limit is"):
            part(path)
        assert tracemalloc.get_traced_memory()[1] < 24 << 20
    finally:
        tracemalloc.stop()
