"""MAT, NPZ and HDF5, and the odd NPY and WAV file."""

import struct
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import soundfile
from formats.generated import assert_same, written
from formats.writers import wave

from sigfold.errors import SigfoldError, UsageError

EMG = np.stack([wave(3000, seed) for seed in range(2)]).astype(np.float64)


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        file.update(variables)


def save_mat_73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            value = np.atleast_2d(value).T
            dataset = file.create_dataset(name, data=value, compression=3 if value.size > 1 else None)
            dataset.attrs["MATLAB_class"] = np.bytes_("char" if name == "note" else "double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "a.mat": scipy.io.savemat,
    "a73.mat": save_mat_73,
    "a.h5": save_hdf5,
}


@pytest.fixture(params=SAVERS)
def saved(request, tmp_path):
    def save(**variables):
        SAVERS[request.param](tmp_path / request.param, variables)
        return tmp_path / request.param

    return save


def test_signals_are_told_from_rates_tables_clocks_and_short_lists(saved, part):
    tables = {"unmixing": wave(10_000).reshape(100, 100) * 1.0, "positions": wave(12).reshape(4, 3) * 1.0}
    path = saved(emg=EMG, Fs=2000.0, t=np.arange(3000) / 2000, trigger=EMG[0], ratings=wave(100) * 1.0, **tables)
    parted = part(path, lossy=True)
    assert {track.label: (track.fs, track.exact) for track in parted.tracks} == {
        "emg[0]": (2000, False),
        "emg[1]": (2000, False),
        "t": (2000, True),
        "trigger": (2000, True),
        "ratings": (None, True),
    }
    assert parted.split.extras == ("3 other variables",)
    assert parted.is_exact() or not parted.split.rebuilds


def test_a_given_rate_overrides_a_variable_and_two_rates_that_differ_are_not_guessed_between(saved, part):
    path = saved(emg=EMG, fs=100.0, srate=200.0)
    assert (part(path).tracks[0].fs, part(path, fs=50).tracks[0].fs) == (None, 50)


def test_an_unclear_axis_of_time_is_asked_for_only_when_samples_would_change(saved, part):
    path = saved(trials=EMG.reshape(100, 60))
    assert len(part(path).tracks) == 60
    with pytest.raises(UsageError, match=r"trials.*--axis"):
        part(path, lossy=True)
    assert_same(part(path, lossy=True, axis=0).samples, EMG.reshape(100, 60).T)


def test_a_file_without_signals_says_so(saved, part):
    parted = part(saved(gain=2.0))
    assert "no array" in parted.warnings
    assert parted.is_exact()


def element(kind, data, order):
    return struct.pack(order + "II", kind, len(data)) + data + bytes(-len(data) % 8)


def matrix(name, kind, shape, content, order="<"):
    parts = [(6, struct.pack(order + "II", kind, 0)), (5, struct.pack(order + "2I", *shape)), (1, name)]
    return element(14, b"".join(element(*own, order) for own in parts) + content, order)


def mat(body, order="<", subsystem=0):
    return b"MATLAB 5.0 MAT-file".ljust(116) + struct.pack(order + "QHH", subsystem, 0x100, 0x4D49) + body


def compressed(stored, order="<"):
    return struct.pack(order + "II", 15, len(stored)) + stored


def test_a_big_endian_mat_file_of_doubles_stored_as_integers_keeps_its_object_store_in_place(part, tmp_path):
    signal = matrix(b"x", 6, (1, 3000), element(3, EMG[0].astype(">i2").tobytes(), ">"), ">")
    store = matrix(b"", 9, (1, 3000), element(2, EMG[1].astype(int).astype("u1").tobytes(), ">"), ">")
    first = compressed(zlib.compress(signal), ">")
    parted = part(written(tmp_path / "a.mat", mat(first + store, ">", 128 + len(first))))
    assert_same(parted.samples, EMG[:1])
    path = parted.write(tmp_path / "lossy", [parted.samples[0] // 64])
    assert path.read_bytes()[int.from_bytes(path.read_bytes()[116:124]) :] == store
    assert_same(scipy.io.loadmat(path)["x"], EMG[:1] // 64)


def test_a_foreign_deflate_is_read_and_takes_other_samples_but_is_not_promised_bit_for_bit(part, tmp_path):
    deflater = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    stored = deflater.compress(matrix(b"x", 6, (1, 3000), element(9, EMG[0].tobytes(), "<"))) + deflater.flush()
    parted = part(written(tmp_path / "a.mat", mat(compressed(stored))))
    assert not parted.split.rebuilds
    assert_same(scipy.io.loadmat(parted.write(tmp_path / "lossy", parted.coarsened()))["x"], EMG[:1] / 2)


def test_a_cut_mat_file_keeps_its_whole_variables_with_a_warning(part, tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"a": EMG[0], "b": EMG[1]})
    parted = part(written(path, path.read_bytes()[:-100]))
    assert_same(parted.samples, EMG[:1])
    assert "after the last whole variable" in parted.warnings
    assert parted.is_exact()


def test_variables_nested_past_the_limit_are_refused(part, tmp_path):
    nested = b""
    for _ in range(70):
        nested = matrix(b"c", 1, (1, 1), nested)
    with pytest.raises(SigfoldError, match="depth of nested variables is 65"):
        part(written(tmp_path / "a.mat", mat(nested)))


def test_text_in_a_mat_73_file_is_no_signal(part, tmp_path):
    save_mat_73(tmp_path / "a.mat", {"note": np.abs(EMG[0]).astype(np.uint16), "x": EMG})
    assert [track.label for track in part(tmp_path / "a.mat").tracks] == ["x[0]", "x[1]"]


def test_the_offsets_of_a_zip64_directory_follow_other_samples(part, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(zipfile, "ZIP64_LIMIT", 100)
        np.savez_compressed(tmp_path / "a.npz", a=EMG[0], b=EMG[1])
    parted = part(tmp_path / "a.npz")
    with np.load(parted.write(tmp_path / "lossy", [samples // 64 for samples in parted.samples])) as loaded:
        assert_same([loaded["a"], loaded["b"]], EMG // 64)


def test_a_damaged_npz_member_is_not_read_as_samples(part, tmp_path):
    np.savez(path := tmp_path / "a.npz", x=EMG)
    data = path.read_bytes()
    with pytest.raises(SigfoldError, match="checksum"):
        part(written(path, data[:1000] + b"?" + data[1001:]))


def test_the_missing_extra_is_named(part, tmp_path, monkeypatch):
    save_mat_73(tmp_path / "a.mat", {"x": EMG})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(SigfoldError, match=r"sigfold\[hdf5\]"):
        part(tmp_path / "a.mat")


def test_an_hdf5_file_comes_back_without_the_library(part, tmp_path, monkeypatch):
    save_hdf5(tmp_path / "a.h5", {"x": EMG})
    parted = part(tmp_path / "a.h5")
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert parted.is_exact()


@pytest.mark.parametrize("filters", [{"compression": "lzf", "shuffle": True}, {"scaleoffset": 0}])
def test_filters_that_only_the_library_has_are_read_and_take_other_samples(filters, part, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", data=EMG.astype(np.int32), chunks=(1, 700), **filters)
    parted = part(tmp_path / "a.h5")
    assert_same(parted.samples, EMG)
    assert not parted.split.rebuilds
    with h5py.File(parted.write(tmp_path / "lossy", parted.coarsened())) as file:
        assert_same(file["x"][()], EMG.astype(int) | 1)


def test_a_dataset_that_was_never_filled_is_read_as_far_as_it_was_written(part, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", (10**11, 2), "f8", chunks=(500, 1))[:3000] = EMG.T
    parted = part(tmp_path / "a.h5")
    assert_same(parted.samples, EMG)
    assert "3,000 are written" in parted.warnings
    assert parted.is_exact()


def test_links_and_storage_in_other_files_are_not_followed(part, tmp_path):
    save_hdf5(tmp_path / "other.h5", {"x": EMG})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "x")
        file.create_dataset("outside", data=EMG, external=str(tmp_path / "samples.bin"))
    assert part(tmp_path / "a.h5").tracks == []


def test_a_damaged_heap_costs_only_the_text_in_it(part, tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", data=EMG[0]).attrs["unit"] = "mV"
    data = bytearray(path.read_bytes())
    free_space = data.index(b"GCOL") + 48
    data[free_space : free_space + 8] = bytes(8)
    parted = part(written(path, data))
    assert (parted.tracks[0].unit, parted.is_exact()) == ("", True)


def test_an_nwb_series_has_its_rate_and_calibration(part, tmp_path):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        series = file.create_group("acquisition/emg")
        series.create_dataset("data", data=EMG[0]).attrs.update(conversion=0.25, offset=2.0, unit="volts")
        series.create_dataset("starting_time", data=0.0).attrs["rate"] = 500.0
    (track,) = part(tmp_path / "a.nwb").tracks
    assert (track.label, track.fs, track.gain, track.baseline, track.unit) == ("acquisition/emg/data", 500, 4, -8, "V")


@pytest.mark.parametrize("trials", [80, 1500])
def test_a_list_with_a_value_for_each_trial_stays_exact_however_long_it_is(trials, saved, part):
    path = saved(epochs=wave(trials * 100).reshape(trials, 100) * 1.0, latency=wave(trials) * 1.0)
    exact = [track.label for track in part(path, lossy=True, axis=1).tracks if track.exact]
    assert exact == ["latency"]


def test_short_arrays_beside_longer_ones_stay_exact_unless_they_are_trials_of_one_kind(saved, part):
    tracks = part(saved(trial1=EMG[0, :900], trial2=EMG[1, :700], onsets=EMG[1, :800])).tracks
    assert {track.label: track.exact for track in tracks} == {"trial1": False, "trial2": False, "onsets": True}


def test_a_small_matrix_stays_exact_until_its_axis_of_time_is_named(saved, part):
    path = saved(weights=EMG[0, : 32 * 60].reshape(32, 60))
    assert [{track.exact for track in part(path, **hints).tracks} for hints in ({}, {"axis": 1})] == [{True}, {False}]


def test_the_fields_of_an_object_of_an_old_class_are_locked(part, tmp_path):
    fields = np.array([(EMG[0],)], [("x", object)])
    scipy.io.savemat(tmp_path / "a.mat", {"thing": scipy.io.matlab.MatlabObject(fields, "Thing"), "y": EMG[1]})
    assert [(track.label, track.locked) for track in part(tmp_path / "a.mat").tracks] == [
        ("thing.x", True),
        ("y", False),
    ]


def test_a_matrix_of_text_gives_the_units_of_arrays_with_as_many_channels(part, tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"block": {"data": EMG.T}, "other": EMG[0], "units": ["µV", "N"]})
    assert [track.unit for track in part(tmp_path / "a.mat").tracks] == ["µV", "N", ""]


def test_bytes_with_a_stated_byte_order_are_read(part, tmp_path):
    np.save(path := tmp_path / "a.npy", samples := EMG[0].astype(int).astype("u1"))
    assert_same(part(written(path, path.read_bytes().replace(b"|u1", b"<u1"))).samples, [samples])


@pytest.mark.parametrize("subtype", ["FLOAT", "DOUBLE"])
def test_a_lossy_wav_file_states_its_own_peaks(subtype, part, tmp_path):
    soundfile.write(tmp_path / "a.wav", EMG.T / 5000, 1000, subtype)
    found = part(tmp_path / "a.wav")
    other = [samples[::-1] / 2 for samples in found.samples]
    (data,) = found.join(other)
    peaks = [value for samples in other for value in (np.abs(samples).max(), np.abs(samples).argmax())]
    assert struct.unpack_from("<fIfI", data, data.index(b"PEAK") + 16) == pytest.approx(peaks)
    assert found.is_exact()
