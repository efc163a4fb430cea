"""Real files of the makers' formats, against independent readers."""

import lzma

import numpy as np
import pytest
from formats import oracles
from recordings import real

import sigfold

pytestmark = pytest.mark.filterwarnings("ignore")
WITH_ORACLE = [f"vendors/*/*.{suffix}" for suffix in ("acq", "vhdr", "smr", "Poly5", "tdms", "xdf")]


def assert_as_oracle(recording, path):
    """Channels that the oracle does not give, such as XDF's time stamps, come last."""
    theirs = oracles.ORACLES[path.suffix.lower()](path)
    assert all(channel.exact for channel in recording.channels[len(theirs) :])
    for channel, other in zip(recording.channels[: len(theirs)], theirs, strict=True):
        assert other.label in ("", channel.label)
        assert channel.fs == pytest.approx(other.fs)
        np.testing.assert_allclose(channel.physical, other.values, rtol=1e-6, atol=1e-7 * np.abs(other.values).max())


@pytest.mark.parametrize("path", real(*WITH_ORACLE))
def test_a_real_file_gives_the_values_of_its_oracle_and_comes_back(path, part):
    assert part(path).is_exact()
    assert_as_oracle(sigfold.read(path), path)


@pytest.mark.slow
@pytest.mark.parametrize("path", real(*WITH_ORACLE, "vendors/delsys/*"))
def test_a_real_file_beats_xz_and_its_lossy_copy_opens_in_its_oracle(path, tmp_path):
    report = sigfold.compress(path, tmp_path / "exact.sigf", jobs=1)
    files = sigfold.decompress(tmp_path / "exact.sigf", tmp_path / "exact", jobs=1)
    originals = [(path.parent / file.name).read_bytes() for file in files]
    assert [file.read_bytes() for file in files] == originals
    if sum(map(len, originals)) > 10_000:
        # A file with few samples gains too little on them to pay for parity, which xz does not have.
        few = sum(channel.samples.nbytes for channel in sigfold.read(path).channels) < 100_000
        assert report.archive.stat().st_size - few * report.parity_bytes < sum(
            len(lzma.compress(data)) for data in originals
        )
    sigfold.compress(path, tmp_path / "lossy.sigf", local_prdn=5, jobs=1)
    copy = sigfold.decompress(tmp_path / "lossy.sigf", tmp_path / "lossy", jobs=1)[0]
    decoded = sigfold.read(tmp_path / "lossy.sigf")
    assert decoded.annotations == sigfold.read(path).annotations == sigfold.read(copy).annotations
    for ours, again in zip(decoded.channels, sigfold.read(copy).channels, strict=True):
        np.testing.assert_array_equal(ours.samples, again.samples)
    if path.suffix.lower() in oracles.ORACLES:
        assert_as_oracle(decoded, copy)


@pytest.mark.parametrize("path", real("vendors/delsys/*.emg"))
def test_one_recording_in_both_of_delsys_formats_has_the_same_values(path, part):
    old, new = part(path), part(path.with_name(path.name + ".hpf"))
    assert old.is_exact()
    assert new.is_exact()
    assert [track.fs for track in old.tracks] == [track.fs for track in new.tracks] == [2000] * 8
    np.testing.assert_allclose(old.physical(), new.physical(), rtol=1e-6)


def assert_events(ours, theirs):
    assert [text for _, _, text in ours] == [text for _, _, text in theirs]
    np.testing.assert_allclose([own[:2] for own in ours], [own[:2] for own in theirs], atol=1e-6)


@pytest.mark.parametrize("path", real("vendors/*/*.vhdr"))
def test_real_markers_are_those_that_mne_finds(path, part):
    assert_events(part(path).annotations(), oracles.mne_events(path))


@pytest.mark.parametrize("path", real("vendors/*/*.acq"))
def test_real_markers_are_those_that_bioread_finds(path, part):
    import bioread

    markers = bioread.read(str(path)).event_markers
    assert_events(part(path).annotations(), [(marker.time_index, 0, marker.text) for marker in markers])


@pytest.mark.parametrize("path", real("vendors/*/*.smr"))
def test_real_events_are_those_that_neo_finds(path, part):
    reader = oracles.neo_reader(path)
    ticks = [reader.get_event_timestamps(0, 0, at, 0, 1e4)[0] for at in range(reader.event_channels_count())]
    theirs = np.sort(reader.rescale_event_timestamp(np.concatenate(ticks)))
    np.testing.assert_allclose([onset for onset, _, _ in part(path).annotations()], theirs)


@pytest.mark.parametrize("path", real("vendors/xdf/clock_resets.xdf"))
def test_real_markers_are_where_pyxdf_puts_them_across_a_reset_of_the_clock(path, part):
    import pyxdf

    markers, signal = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    ours = part(path).annotations()
    assert [text for _, _, text in ours] == [text for (text,) in markers["time_series"]]
    onsets = markers["time_stamps"] - signal["time_stamps"][0]
    np.testing.assert_allclose([onset for onset, _, _ in ours], onsets, atol=0.001)
