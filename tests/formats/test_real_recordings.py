import warnings

import edfio
import ezc3d
import h5py
import numpy as np
import pytest
import scipy.io
import soundfile
import wfdb
from formats.generated import assert_same
from recordings import real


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


def check_wfdb(path, part, tmp_path):
    parted = part(path)
    assert_same(parted.samples, wfdb_samples(path))
    assert parted.is_exact() or not parted.split.rebuilds
    changed = parted.coarsened()
    if path.stem == "binformats":
        # Its first signal is in format 8 and takes the largest steps that this can hold, so it is only shifted.
        changed[0] = parted.samples[0] + 1
    assert_same(changed, wfdb_samples(parted.write(tmp_path, changed)))


@pytest.mark.parametrize("path", real("formats/wfdb/**/*.hea", "mitdb/100.hea", "ecg-12/HR06000.hea"))
def test_wfdb_records_read_as_wfdb_python_reads_them_and_come_back(path, part, tmp_path):
    check_wfdb(path, part, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("path", real("e*/*.hea", "mitdb/*.hea"))
def test_every_benchmark_record_reads_as_in_wfdb_python_and_has_no_exact_channel(path, part):
    parted = part(path)
    assert_same(parted.samples, wfdb_samples(path))
    assert parted.is_exact()
    assert not any(track.exact for track in parted.tracks)


@pytest.mark.parametrize("path", real("formats/[eb]df/**/*.[eb]df", "eeg/*df"))
def test_edf_files_read_as_edfio_reads_them_and_come_back(path, part, tmp_path):
    parted, signals = part(path), edf_signals(path)
    assert_same(parted.samples, [signal.digital for signal in signals])
    assert [track.fs for track in parted.tracks] == pytest.approx([signal.sampling_frequency for signal in signals])
    for track, samples, signal in zip(parted.tracks, parted.samples, signals, strict=True):
        np.testing.assert_allclose((samples - track.baseline) / track.gain, signal.data, atol=1e-6 / abs(track.gain))
    assert parted.is_exact()
    changed = parted.coarsened()
    assert_same(changed, [signal.digital for signal in edf_signals(parted.write(tmp_path, changed))])


def hdf5_arrays(path):
    with h5py.File(path) as file:
        if path.suffix == ".mat":
            return [file["testdouble"][:, 0]]
        (device,) = file.values()
        return [device[name][:, 0] for name in ("digital/digital_1", "raw/channel_3", "raw/nSeq")]


def c3d_channels(path):
    data = ezc3d.c3d(str(path))["data"]
    return list(data["analogs"][0])


READERS = {
    "S5_EMG_abs_plank.wav": lambda path: [soundfile.read(path, dtype="int16")[0]],
    "markers_analogs.c3d": c3d_channels,
    "test_uneven_samp.mat": lambda path: scipy.io.loadmat(path)["data"],
    "testhdf5_7.4_GLNX86.mat": hdf5_arrays,
    "emg_bursts.h5": hdf5_arrays,
}


@pytest.mark.parametrize("path", real("formats/wav/*", "formats/c3d/*", "formats/mat/*", "formats/*/*.h5"))
def test_other_binary_files_read_as_their_usual_libraries_read_them_and_come_back(path, part, tmp_path):
    parted, theirs = part(path, lossy=True), READERS[path.name](path)
    assert_same(parted.samples[: len(theirs)], theirs)
    assert all(track.exact for track in parted.tracks[len(theirs) :])
    assert parted.is_exact()
    changed = parted.coarsened()
    assert_same(changed[: len(theirs)], READERS[path.name](parted.write(tmp_path, changed)))
