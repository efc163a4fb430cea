import sys

import mne
import numpy as np
import pytest

from sigfold.errors import SigfoldError, SigfoldWarning, UsageError
from sigfold.recording import Channel, Recording

CODES = np.array([10, 210, -99, 410], np.int16)
EMG = Channel(CODES, label="EMG1", fs=4, gain=200, baseline=10, unit="mV", invalid=-99)


def test_physical_values_are_calibrated_and_nan_where_missing():
    np.testing.assert_array_equal(EMG.physical, [0, 1, np.nan, 2])


def test_a_data_frame_is_indexed_by_true_time_and_joins_rates():
    slow = Channel(np.array([5, 6]), label="EMG1", fs=2)
    frame = Recording([EMG, slow], gaps=((0.5, 3.0),)).to_pandas()
    assert list(frame.index) == [0, 0.25, 3.5, 3.75]
    assert list(frame.columns) == ["EMG1-0", "EMG1-1"]
    np.testing.assert_array_equal(frame.T, [[0, 1, np.nan, 2], [5, np.nan, 6, np.nan]])


def test_a_data_frame_without_a_rate_counts_samples_and_can_stay_digital():
    frame = Recording([Channel(CODES, gain=2)]).to_pandas(physical=False)
    assert frame.index.name == "sample"
    np.testing.assert_array_equal(frame["ch0"].to_numpy(), CODES, strict=True)


def test_mne_gets_volts_types_and_the_date_and_gives_them_back():
    status = Channel(np.array([0, 5, 0, 0]), label="Status", fs=4, gain=32, exact=True)
    force = Channel(CODES, label="Force", fs=4, unit="N")
    raw = Recording([EMG, status, force], started="2020-02-03T04:05:06").to_mne()
    assert raw.get_channel_types() == ["emg", "stim", "misc"]
    np.testing.assert_array_equal(raw.get_data(), [[0, 1e-3, np.nan, 2e-3], [0, 5, 0, 0], CODES])
    back = Recording.from_mne(raw)
    assert back.started == "2020-02-03T04:05:06"
    described = [(own.label, own.fs, own.unit, own.exact) for own in back.channels]
    assert described == [("EMG1", 4, "V", False), ("Status", 4, "", True), ("Force", 4, "", False)]
    np.testing.assert_array_equal([own.physical for own in back.channels], raw.get_data())


def test_gaps_and_annotations_do_not_vanish_silently_on_the_way_to_and_from_mne():
    with pytest.warns(SigfoldWarning, match="gaps"):
        raw = Recording([EMG], gaps=((0.5, 3.0),)).to_mne()
    assert list(raw.annotations.onset) == [0.5, 0.5]
    with pytest.warns(SigfoldWarning, match="annotations"):
        Recording.from_mne(raw)


@pytest.mark.parametrize(
    ("channels", "way_out"), [([EMG, Channel(CODES, fs=1)], "channels="), ([Channel(CODES)], "fs=")]
)
def test_what_mne_cannot_hold_is_refused_with_the_way_out(channels, way_out):
    with pytest.raises(UsageError, match=way_out):
        Recording(channels).to_mne()


def test_only_a_raw_is_taken_from_mne():
    with pytest.raises(UsageError, match="Raw"):
        Recording.from_mne(mne.create_info(1, 100))


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(SigfoldError, match="pip install pandas"):
        Recording([EMG]).to_pandas()
