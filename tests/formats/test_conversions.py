import doctest
import sys

import mne
import numpy as np
import pandas as pd
import pytest

from sigfold.errors import SigfoldError, SigfoldWarning, UsageError
from sigfold.recording import Annotation, Channel, Recording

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


def marks(raw):
    return [(each["onset"], each["duration"], each["description"]) for each in raw.annotations]


def test_mne_gets_annotations_where_their_samples_are_and_a_boundary_at_each_gap():
    events = [Annotation(0.25, 3.5, "across"), Annotation(2.0, 0, "in the gap"), Annotation(3.75, 0, "after")]
    with pytest.warns(SigfoldWarning, match="gaps"):
        raw = Recording([EMG], gaps=((0.5, 3.0),), annotations=events).to_mne()
    assert sorted(marks(raw)) == [
        (0.25, 0.5, "across"),
        (0.5, 0, "BAD boundary"),
        (0.5, 0, "EDGE boundary"),
        (0.5, 0, "in the gap"),
        (0.75, 0, "after"),
    ]


@pytest.mark.parametrize("started", [None, "2020-02-03T04:05:06"])
def test_annotations_count_from_the_first_sample_in_mne_and_come_back_from_a_cropped_raw(started):
    late = Channel(np.zeros(100), label="Cz", fs=10, unit="microvolts", start=20)
    events = [Annotation(19, 2, "before"), Annotation(25, 1, "Übung"), Annotation(99, 0, "never")]
    with pytest.warns(SigfoldWarning, match="1 annotation fewer"):
        raw = Recording([late], started=started, annotations=events).to_mne()
    assert (marks(raw), raw.get_channel_types()) == ([(0, 1, "before"), (5, 1, "Übung")], ["eeg"])
    assert Recording.from_mne(raw.crop(3)).annotations == (Annotation(2, 1, "Übung"),)


def test_codes_that_a_gain_would_wipe_out_reach_mne_as_they_are_stored():
    marker = Channel(np.array([0, 1, 0, 2], np.int16), label="Marker", fs=4, gain=200, exact=True)
    assert Recording([marker]).to_mne().get_data().tolist() == [[0, 1, 0, 2]]


def test_a_channel_is_found_by_label_or_index_and_a_wrong_one_says_what_there_is():
    rec = Recording([EMG, Channel(CODES, label="x"), Channel(CODES, label="x")])
    assert rec["EMG1"] is rec[0] is EMG
    assert rec[-1] is rec["x-2"] is rec.channels[2]
    assert ("EMG1" in rec, "Biceps" in rec, list(rec)) == (True, False, rec.channels)
    with pytest.raises(KeyError, match=r"^there is no channel 'Biceps'; use EMG1, x, x or"):
        rec["Biceps"]
    with pytest.raises(UsageError, match="use an index: 1, 2"):
        rec["x"]


def test_a_recording_prints_as_a_short_table_whose_labels_stay_text():
    rec = Recording([Channel(CODES, label=f"<b>\x1b{index}", fs=2) for index in range(256)], started="2020-02-03")
    lines = repr(rec).splitlines()
    assert (lines[0], len(lines)) == ("Recording of 256 channels, started 2020-02-03", 26)
    assert lines[-1].split() == ["255", "<b>\\x1b255", "2", "4", "2", "int16"]
    assert "&lt;b&gt;\\x1b255" in rec._repr_html_()


@pytest.mark.parametrize("fs", [2048, 1259.259259, 0.5])
def test_a_data_frame_gives_back_the_rate_the_start_and_the_gaps_of_its_index(fs):
    rec = Recording([Channel(np.arange(4000.0), label="a", fs=fs, start=-1)], gaps=((1000 / fs - 1, 30.0),))
    back = Recording.from_pandas(rec.to_pandas())
    assert (back["a"].fs, back["a"].start) == (pytest.approx(fs, rel=1e-9), -1)
    np.testing.assert_allclose(back.gaps, rec.gaps)


def test_columns_keep_their_types_and_dates_give_the_start():
    columns = {"a": CODES, "b": pd.array([1, None, 3, 4], "Int16"), "on": CODES > 0, 7: pd.array(CODES, "Float32")}
    rec = Recording.from_pandas(pd.DataFrame(columns, pd.date_range("2024-03-05 14:07", periods=4, freq="2ms")))
    assert rec.started == "2024-03-05T14:07:00"
    described = [(each.label, each.fs, each.samples.dtype, each.exact) for each in rec.channels]
    assert described == [
        ("a", 500, "i2", False),
        ("b", 500, "f8", False),
        ("on", 500, "u1", True),
        ("7", 500, "f4", False),
    ]
    np.testing.assert_array_equal(rec["b"].samples, [1, np.nan, 3, 4])


def test_a_given_rate_beats_the_index_and_is_asked_for_where_the_index_is_uneven():
    uneven = pd.Series(CODES, [0, 0.1, 0.7, 5.0], name="a")
    assert Recording.from_pandas(uneven, fs=100)["a"].fs == 100
    assert Recording.from_pandas(pd.Series(CODES))[0].fs is None
    with pytest.raises(UsageError, match="fs="):
        Recording.from_pandas(uneven)
    with pytest.raises(UsageError, match=r"'phase'.*select_dtypes"):
        Recording.from_pandas(pd.DataFrame({"emg": CODES, "phase": list("abcd")}), fs=100)


@pytest.mark.parametrize("fields", [(np.nan,), (1, -1), (1, None), (1, 0, b"x")])
def test_an_annotation_that_no_format_could_hold_is_refused(fields):
    with pytest.raises(UsageError, match="an onset, a duration"):
        Annotation(*fields)


@pytest.mark.parametrize("kind", [Annotation, Channel, Recording])
def test_the_examples_in_the_docstrings_run(kind):
    runner = doctest.DocTestRunner()
    results = [runner.run(example) for example in doctest.DocTestFinder().find(kind)]
    assert sum(result.attempted for result in results)
    assert not any(result.failed for result in results)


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
