import numpy as np
import pytest
from formats.generated import assert_same
from formats.readers import edf_signals, independent_samples, wfdb_samples
from recordings import real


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


@pytest.mark.parametrize("path", real("formats/wav/*", "formats/c3d/*", "formats/mat/*", "formats/*/*.h5"))
def test_other_binary_files_read_as_their_usual_libraries_read_them_and_come_back(path, part, tmp_path):
    parted, theirs = part(path, lossy=True), independent_samples(path)
    assert_same(parted.samples[: len(theirs)], theirs)
    assert all(track.exact for track in parted.tracks[len(theirs) :])
    assert parted.is_exact()
    changed = parted.coarsened()
    assert_same(changed[: len(theirs)], independent_samples(parted.write(tmp_path, changed)))
