"""The binary formats as users meet them: through `compress`, `decompress` and `read`."""

import dataclasses
import warnings

import edfio
import h5py
import numpy as np
import pytest
from formats.generated import MAKERS, assert_same, written
from formats.readers import independent_samples
from formats.writers import edf, wave, wfdb_record
from recordings import real

import sigfold
from sigfold.formats.edf.header import EdfSignal

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def restored(path, folder, **options):
    report = sigfold.compress(path, folder / "a.sigf", jobs=1, **options)
    return report, sigfold.decompress(folder / "a.sigf", folder / "back", jobs=1)


def samples_of(path, **hints):
    return [channel.samples for channel in sigfold.read(path, **hints).channels]


def assert_identical(path, folder, **hints):
    _, files = restored(path, folder, **hints)
    assert path.name in [file.name for file in files]
    assert [file.read_bytes() for file in files] == [(path.parent / file.name).read_bytes() for file in files]


@pytest.mark.parametrize("name", MAKERS)
def test_a_random_file_comes_back_identical_and_within_a_bound(name, tmp_path):
    case = MAKERS[name](tmp_path, np.random.default_rng(7))
    assert_identical(case.path, tmp_path / "exact", **case.hints)
    restored(case.path, tmp_path, max_error=3, **case.hints)
    path = tmp_path / "back" / case.path.name
    theirs = case.read(path) if case.read else samples_of(path)
    assert_same(theirs, samples_of(tmp_path / "a.sigf"))
    for before, after in zip(case.channels, theirs, strict=True):
        np.testing.assert_allclose(after, before, rtol=0, atol=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    real(
        "formats/wfdb/**/*.hea",
        "formats/[eb]df/*/*",
        "formats/wav/*",
        "formats/c3d/*",
        "formats/mat/*",
        "formats/*/*.h5",
    ),
)
def test_a_real_file_comes_back_identical_and_its_lossy_output_opens_elsewhere(path, tmp_path):
    assert_identical(path, tmp_path / "exact")
    restored(path, tmp_path, prdn=5, effort="fast")
    theirs = independent_samples(tmp_path / "back" / path.name)
    assert_same(theirs, samples_of(tmp_path / "a.sigf")[: len(theirs)])
    for before, after, channel in zip(independent_samples(path), theirs, sigfold.read(path).channels, strict=False):
        valid = ~channel.missing(channel.samples)
        np.testing.assert_array_equal(channel.missing(after.astype(channel.samples.dtype)), ~valid)
        x, y = before[valid].astype(float), after[valid].astype(float)
        assert not len(x) or np.linalg.norm(x - y) <= (0 if channel.exact else 0.05 * np.linalg.norm(x - x.mean()))


def test_lossy_samples_are_clamped_only_where_the_original_was_in_range(tmp_path):
    samples = wave(4000).clip(-100, 100)
    samples[::500] = 3000
    path = written(tmp_path / "a.edf", edf([{"samples": samples, "low": -100, "high": 100}], 4))
    (after,) = independent_samples(restored(path, tmp_path, max_error=20, lossy=0)[1][0])
    assert np.any(after != samples)
    assert np.abs(after[samples < 3000]).max() <= 100
    assert after[::500].min() >= 2980


def test_valid_samples_never_land_on_the_invalid_mark(tmp_path):
    frames = np.stack([(wave(4000) * 20).clip(-2047, 2047), np.full(4000, -2048)], axis=1)
    frames[100:130, 0] = -2048
    after = np.array(independent_samples(restored(wfdb_record(tmp_path, "a", frames, 212), tmp_path, prdn=10)[1][-1])).T
    assert np.any(after != frames)
    np.testing.assert_array_equal(after == -2048, frames == -2048)


def test_format_8_stays_lossless_with_a_warning_where_it_cannot_hold_the_result(tmp_path):
    frames = np.cumsum(np.random.default_rng(0).integers(-127, 128, (6000, 1)), axis=0)
    header = wfdb_record(tmp_path, "a", frames, 8)
    with warnings.catch_warnings(record=True, action="always") as caught:
        restored(header, tmp_path, max_error=30)
    assert any("stayed lossless" in str(warning.message) for warning in caught)
    assert (tmp_path / "back/a.dat").read_bytes() == (tmp_path / "a.dat").read_bytes()


@pytest.mark.parametrize("target", [{}, {"bps": 60}, {"bps": 10}, {"max_error": 0.4}, {"prdn": 5, "exact": 0}])
def test_a_file_that_cannot_be_rebuilt_is_restored_even_if_no_sample_had_to_change(target, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", data=wave(4000), compression="lzf")
    report, (path,) = restored(tmp_path / "a.h5", tmp_path, **target)
    assert not report.lossless or path.read_bytes() == (tmp_path / "a.h5").read_bytes()
    with h5py.File(path) as file:
        np.testing.assert_allclose(file["x"][()], wave(4000), atol=target.get("bps") == 10)


@pytest.mark.parametrize("target", [{}, {"prdn": 5}])
@pytest.mark.parametrize(("heading", "fs"), [("Time", 20_000), ("Time (s)", 20)])
def test_fs_replaces_a_guessed_rate_in_an_archive_but_not_a_stated_one(heading, fs, target, tmp_path):
    table = np.c_[np.arange(2000) * 0.05, wave(2000)]
    np.savetxt(tmp_path / "a.csv", table, "%.2f,%d", header=f"{heading},EMG", comments="")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sigfold.compress(tmp_path / "a.csv", tmp_path / "a.sigf", jobs=1, **target)
        plain, told = (sigfold.read(tmp_path / "a.sigf", fs=given)["EMG"] for given in (None, 20_000))
    assert (plain.fs, told.fs) == (20, fs)
    assert np.array_equal(plain.samples, told.samples)
    assert any("is not used" in str(each.message) for each in caught) == (fs == 20)


def test_an_archive_that_lacks_the_prefilter_takes_it_from_the_edf_header(tmp_path, monkeypatch):
    """As those of the first release do."""
    signals = [edfio.EdfSignal(wave(200) * 1.0, 100, label=label, prefiltering=f"HP:{label}Hz") for label in "89"]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    info = EdfSignal.info
    with monkeypatch.context() as patched:
        patched.setattr(EdfSignal, "info", lambda *given: dataclasses.replace(info(*given), prefilter=""))
        sigfold.compress(tmp_path / "a.edf", tmp_path / "a.sigf", jobs=1)
    with sigfold.open(tmp_path / "a.sigf") as archive:
        assert archive.channels[1].prefilter == ""
        assert archive.read(channels="9").channels[0].prefilter == "HP:9Hz"
