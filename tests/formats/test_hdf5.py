"""What only HDF5 has: layouts of chunks, filters, and the conventions of NWB, CF and MAT v7.3."""

import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from formats.generated import assert_same, written
from formats.writers import wave

import sigfold
from sigfold.errors import SigfoldError

EMG = np.stack([wave(3000, seed) for seed in range(4)])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize(
    ("shape", "chunks", "maxshape"),
    [
        ((4, 3000), (2, 500), (4, None)),
        ((4, 3000), (3, 700), (9, None)),
        ((4, 3000), (1, 700), (None, None)),
        ((2, 2, 3000), (1, 1, 1000), (2, None, 4000)),
        ((2, 2, 3000), (1, 1, 1000), (3, 2, None)),
    ],
)
def test_each_channel_has_its_own_samples_whichever_axis_is_unlimited(shape, chunks, maxshape, libver, part, path):
    with h5py.File(path, "w", libver=libver, userblock_size=4096) as file:
        file.create_dataset("x", data=EMG.reshape(shape), chunks=chunks, maxshape=maxshape, compression=1)
    found = part(path)
    assert_same(found.samples, EMG)
    assert found.is_exact()
    with h5py.File(found.write(path.parent / "lossy", found.coarsened())) as file:
        assert_same(file["x"][()].reshape(4, -1), EMG | 1)


def test_a_filter_of_hdf5plugin_is_read_and_an_unknown_one_is_named(part, path):
    hdf5plugin = pytest.importorskip("hdf5plugin")
    with h5py.File(path, "w") as file:
        file.create_dataset("x", data=EMG, **hdf5plugin.Zstd())
    assert_same(part(path).samples, EMG)
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("x", (100,), "i2", chunks=(100,), compression=511, allow_unknown_filter=True)
        dataset.id.write_direct_chunk((0,), b"packed")
    with pytest.raises(SigfoldError, match="filter 511, which is not installed"):
        part(path)


def test_a_file_of_a_later_version_is_not_called_damaged(part, path):
    with h5py.File(path, "w") as file:
        file["x"] = EMG
    data = path.read_bytes()
    with pytest.raises(SigfoldError, match="upgrade h5py") as error:
        part(written(path, data[:8] + b"\x09" + data[9:]))
    assert "damaged" not in str(error.value)


@pytest.mark.parametrize(
    ("dtype", "attributes", "fillvalue"),
    [
        ("i2", {"_FillValue": -32768}, None),
        ("i2", {}, -32768),
        (">i4", {"_FillValue": -99999, "missing_value": 99999}, None),
        ("f4", {"_FillValue": 9.96921e36}, None),
        ("f8", {"missing_value": -99999.0}, 1e20),
    ],
)
def test_declared_fill_values_are_missing_and_never_change(dtype, attributes, fillvalue, part, path):
    fills = [*attributes.values(), *filter(None, [fillvalue])]
    samples = EMG[0].astype(dtype)
    samples[100:200], samples[500] = fills[0], fills[-1]
    holes = np.isin(np.arange(3000), [*range(100, 200), 500])
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("x", data=samples, fillvalue=fillvalue)
        dataset.attrs.update(attributes, scale_factor=0.5, add_offset=3, units="mV")
    found = part(path)
    (track,) = found.tracks
    np.testing.assert_array_equal(track.calibrated(found.samples[0]), np.where(holes, np.nan, EMG[0] / 2 + 3))
    assert (track.exact, track.unit, found.is_exact()) == (False, "mV", True)
    with h5py.File(found.write(path.parent / "lossy", found.coarsened())) as file:
        np.testing.assert_array_equal(file["x"][()][holes], samples[holes])
        assert np.any(file["x"][()] != samples)


@pytest.mark.parametrize("unwritten", [0, 50])
def test_a_fill_value_that_true_samples_have_is_not_missing_and_protects_only_unwritten_stretches(
    unwritten, part, path
):
    samples = EMG[0].copy()
    samples[7], samples[3000 - unwritten :] = -1, -1
    with h5py.File(path, "w") as file:
        file.create_dataset("x", data=samples, fillvalue=-1)
    (track,) = part(path).tracks
    assert (track.invalid, track.exact) == (None, bool(unwritten))


def test_nwb_series_have_their_factors_times_and_date_and_nothing_else_may_change(path):
    with h5py.File(path, "w") as file:
        file.attrs["nwb_version"], file["session_start_time"] = "2.7.0", "2021-03-04T05:06:07+01:00"
        file.create_dataset("e/data", data=EMG.T).attrs.update(conversion=1e-6, offset=0.5, unit="volts")
        file["e/channel_conversion"] = factors = np.array([0.195, 2.34, 1, -1])
        file.create_dataset("e/starting_time", data=12.5).attrs["rate"] = 1000.0
        file["f/data"], file["f/timestamps"] = EMG[0], 2 + np.arange(3000) / 500
        file["g/data"], file["g/timestamps"] = EMG[1], h5py.SoftLink("/f/timestamps")
        file["units/waveform_mean"] = EMG[2]
    rec = sigfold.read(path)
    np.testing.assert_allclose([each.physical for each in rec.channels[:4]], EMG * 1e-6 * factors[:, None] + 0.5)
    assert [(rec[name].fs, rec[name].start) for name in (0, "f/data", "g/data")] == [(1000, 12.5), (500, 2), (500, 2)]
    assert [each.label for each in rec.channels if each.exact] == ["f/timestamps", "units/waveform_mean"]
    assert rec.started == "2021-03-04T05:06:07+01:00"


def test_mat_73_has_the_labels_rates_and_units_of_version_7(part, tmp_path):
    matio = pytest.importorskip("matio")
    trial = np.zeros((1, 2), [("signal", object), ("fs", object)])
    cell, units = np.empty((2, 2), object), np.empty((1, 2), object)
    for at, unit in enumerate(["uV", "N"]):
        trial[0, at] = (EMG[2 * at : 2 * at + 2].T * 1.0, np.array([[500.0 + at]]))
        units[0, at] = np.array([unit])
    for at in range(4):
        cell[at % 2, at // 2] = EMG[at : at + 1] * 1.0
    scipy.io.savemat(tmp_path / "7.mat", variables := {"cell": cell, "trial": trial, "units": units})
    matio.save_to_mat(str(tmp_path / "73.mat"), variables, version="v7.3")
    old, new = (part(tmp_path / name) for name in ("7.mat", "73.mat"))
    described = [[(own.label, own.fs, own.unit) for own in each.tracks] for each in (old, new)]
    assert described[0] == described[1]
    assert described[0][3:6] == [
        ("cell{3}", None, ""),
        ("trial(0).signal[0]", 500, "uV"),
        ("trial(0).signal[1]", 500, "N"),
    ]
    assert_same(new.samples, old.samples)


def test_the_insides_of_matlab_objects_never_change_even_on_request(tmp_path):
    matio = pytest.importorskip("matio")
    phases = np.random.default_rng(0).choice(["rest", "grip", "release"], 3000)
    table = pd.DataFrame({"emg": EMG[0] * 1.0, "phase": pd.array(phases, dtype="string")})
    matio.save_to_mat(str(tmp_path / "a.mat"), {"T": table, "signal": EMG[1:2] * 1.0}, version="v7.3")
    sigfold.compress(tmp_path / "a.mat", tmp_path / "a.sigf", prdn=5, lossy="*", effort="fast", jobs=1)
    back = matio.load_from_mat(str(sigfold.decompress(tmp_path / "a.sigf", tmp_path / "back")[0]))
    assert (list(back["T"]["phase"]), list(back["T"]["emg"])) == (list(phases), list(EMG[0]))
    assert np.any(back["signal"] != EMG[1])


def test_a_file_that_crashes_the_library_costs_a_folder_nothing(tmp_path):
    (lab := tmp_path / "lab").mkdir()
    for name in "ab":
        with h5py.File(lab / f"{name}.h5", "w") as file:
            file.create_dataset("emg", data=EMG[0]).attrs["unit"] = "uV"
    # The attribute's type becomes a kind of variable length that does not exist. HDF5 2.0 crashes on it.
    data = bytearray((lab / "a.h5").read_bytes())
    data[data.index(b"unit\0\0\0\0\x19") + 9] = 0xFF
    (lab / "a.h5").write_bytes(data)
    with warnings.catch_warnings(action="ignore"):
        sigfold.compress(lab, tmp_path / "packed", effort="fast", jobs=1)
    sigfold.decompress(tmp_path / "packed", tmp_path / "back")
    assert (tmp_path / "back/a.h5").read_bytes() == data
    assert sigfold.read(tmp_path / "packed/b.h5.sigf")["emg"].unit == "uV"
