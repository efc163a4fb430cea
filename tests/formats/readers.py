"""The samples of the real recordings, as the field's own libraries read them."""

import warnings

import edfio
import ezc3d
import h5py
import numpy as np
import scipy.io
import soundfile
import wfdb


def wfdb_samples(header):
    name = str(header.with_suffix(""))
    if header.stem != "binformats":
        return wfdb.rdrecord(name, physical=False, smooth_frames=False).e_d_signal
    # wfdb-python fails on format 61 with these options, and that is plain big-endian int16.
    others = wfdb.rdrecord(name, physical=False, smooth_frames=False, channels=[0, 1, *range(3, 10)]).e_d_signal
    return [*others[:2], np.fromfile(f"{name}.d2", ">i2"), *others[2:]]


def edf_signals(path):
    with warnings.catch_warnings(action="ignore"):
        return (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path).signals


def hdf5_arrays(path):
    with h5py.File(path) as file:
        if path.suffix == ".mat":
            return [file["testdouble"][:, 0]]
        (device,) = file.values()
        return [device[name][:, 0] for name in ("digital/digital_1", "raw/channel_3", "raw/nSeq")]


def independent_samples(path):
    if path.suffix == ".hea":
        return wfdb_samples(path)
    if path.suffix in (".edf", ".bdf"):
        return [signal.digital for signal in edf_signals(path)]
    if path.suffix == ".wav":
        return [soundfile.read(path, dtype="int16")[0]]
    if path.suffix == ".c3d":
        return list(ezc3d.c3d(str(path))["data"]["analogs"][0])
    return hdf5_arrays(path) if h5py.is_hdf5(path) else list(scipy.io.loadmat(path)["data"])
