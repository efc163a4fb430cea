import edfio
import mne
import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb

from sigfold.errors import UsageError
from sigfold.formats import export
from sigfold.recording import RecordingInfo
from sigfold.track import Track

RAMP = np.arange(-500, 500, dtype=np.int16) * 3
NOISE = np.random.default_rng(1).normal(size=1000)


@pytest.fixture
def write(tmp_path):
    def run(to, *tracks, stem="out", **info):
        warnings = export.write(to, RecordingInfo(**info), tracks, stem, lambda name: (tmp_path / name).open("xb"))
        return " ".join(warnings)

    return run


def read_edf(folder):
    with pyedflib.EdfReader(str(folder / "out.edf")) as file:
        signals = range(file.signals_in_file)
        return [file.readSignal(at) for at in signals], file.getSignalHeaders(), file.getStartdatetime()


def read_wfdb(folder, name="out", **options):
    return wfdb.rdrecord(str(folder / name), smooth_frames=False, **options)


def test_edf_keeps_samples_calibration_rates_and_start_with_no_warning(write, tmp_path):
    fast = Track(RAMP, label="EMG", fs=500, gain=200, baseline=24, unit="µV", bits=12, start=2)
    slow = Track(RAMP[:100], label="Force", fs=50, gain=-8, unit="N", start=2)
    assert write("edf", fast, slow, started="2021-03-04T05:06:07") == ""
    (first, second), headers, started = read_edf(tmp_path)
    np.testing.assert_allclose(first, (RAMP - 24) / 200, atol=1e-9)
    np.testing.assert_allclose(second, RAMP[:100] / -8, atol=0.01)
    assert [(own["label"], own["sample_frequency"], own["dimension"]) for own in headers] == [
        ("EMG", 500, "uV"),
        ("Force", 50, "N"),
    ]
    assert started.isoformat() == "2021-03-04T05:06:09"
    np.testing.assert_array_equal(edfio.read_edf(tmp_path / "out.edf").signals[0].digital, RAMP)


@pytest.mark.parametrize(("fs", "length"), [(1000, 997), (360, 900), (1259.259259, 17 * 50), (0.5, 7), (2048, 992)])
def test_edf_finds_a_record_that_needs_no_padding(fs, length, write, tmp_path):
    assert write("edf", Track(RAMP[:length], fs=fs)) == ""
    (values,), (header,), _ = read_edf(tmp_path)
    np.testing.assert_allclose(values, RAMP[:length])
    assert header["sample_frequency"] == pytest.approx(fs, rel=1e-9)


def test_edf_says_when_it_pads_or_cannot_spell_a_rate(write, tmp_path):
    warnings = write("edf", Track(RAMP, fs=100 * np.pi), Track(RAMP, fs=100 * np.e))
    assert "padded" in warnings
    assert "rates" in warnings
    assert [own["sample_frequency"] for own in read_edf(tmp_path)[1]] == pytest.approx([314.15927, 271.82818], rel=1e-6)


@pytest.mark.parametrize(
    "samples", [NOISE, NOISE * 1e-7, NOISE * 1e12, (NOISE * 1e6).astype(np.int32), NOISE * 0 + 0.3]
)
def test_edf_rounds_what_needs_more_than_16_bits_and_says_so(samples, write, tmp_path):
    assert "16 bits" in write("edf", Track(samples, fs=100))
    np.testing.assert_allclose(read_edf(tmp_path)[0][0], samples, atol=np.abs(samples).max() / 50_000, rtol=0)


@pytest.mark.parametrize(
    "track",
    [
        Track((RAMP.astype(int) + 60_000).astype(np.uint16), fs=100),
        Track(RAMP.astype(np.int64) + 5_000_000, fs=100),
        Track(RAMP / 1000, fs=100, decimals=3),
        Track(RAMP.astype(np.float32), fs=100),
    ],
)
def test_unsigned_offset_and_decimal_samples_lose_nothing_in_edf_or_wfdb(track, write, tmp_path):
    assert write("edf", track) == write("wfdb", track) == ""
    np.testing.assert_allclose(read_edf(tmp_path)[0][0], track.samples, atol=1e-6, rtol=0)
    np.testing.assert_allclose(read_wfdb(tmp_path).e_p_signal[0], track.samples, atol=1e-9, rtol=0)


def test_edf_keeps_the_triggers_of_a_24_bit_status_word(write, tmp_path):
    status = np.tile(np.array([0x1C0000, 0x1C0005, -0x7F0000 + 65535, 0x1D0000], np.int32), 25)
    assert "triggers" in write("edf", Track(status, label="Status", fs=100, exact=True))
    np.testing.assert_allclose(read_edf(tmp_path)[0][0][:4], [0, 5, 65535, 0])


def test_edf_keeps_the_triggers_of_a_status_word_whose_high_bits_never_change(write, tmp_path):
    write("edf", Track(np.tile(np.array([0, 1, 2, 4], np.int32), 25) + 0x1C0000, label="Status", fs=100, exact=True))
    np.testing.assert_allclose(read_edf(tmp_path)[0][0][:4], [0, 1, 2, 4])


def test_edf_narrows_a_range_whose_ends_it_cannot_spell_and_keeps_the_end_of_a_path(write, tmp_path):
    silent = Track(np.zeros(1000), label="00:07:80:3B:46:61/raw/channel_3", unit="V", fs=100)
    write("edf", silent, Track(RAMP, fs=100, gain=1e-6))
    values, headers, _ = read_edf(tmp_path)
    np.testing.assert_allclose(values, [np.zeros(1000), RAMP * 1e6], atol=1e-6)
    assert headers[0]["label"] == "61/raw/channel_3"


def test_small_voltages_reach_mne_through_edf(write, tmp_path):
    write("edf", Track(NOISE * 1e-5, label="Cz", unit="V", fs=250))
    raw = mne.io.read_raw_edf(tmp_path / "out.edf", verbose="error")
    np.testing.assert_allclose(raw.get_data()[0], NOISE * 1e-5, atol=1e-9)


def test_wfdb_keeps_rates_missing_samples_and_late_starts(write, tmp_path):
    holed = np.where(np.arange(1000) == 3, -2048, RAMP).astype(np.int16)
    late = Track(RAMP[:125], label="ABP", fs=125, start=1, unit="mmHg")
    first = Track(holed, label="lead II", fs=500, gain=200, baseline=7, unit="mV", invalid=-2048, bits=12)
    assert "padded" in write("wfdb", first, late, started="2020-01-02T03:04:05.250000")
    record = read_wfdb(tmp_path)
    np.testing.assert_allclose(record.e_p_signal[0], np.where(holed == -2048, np.nan, (RAMP - 7) / 200))
    np.testing.assert_array_equal(record.e_p_signal[1], [np.nan] * 125 + list(RAMP[:125]))
    assert (record.fs, record.samps_per_frame, record.adc_res[0]) == (125, [4, 1], 12)
    assert (record.sig_name, record.units) == (["lead II", "ABP"], ["mV", "mmHg"])
    assert record.base_datetime.isoformat() == "2020-01-02T03:04:05.250000"
    digital = read_wfdb(tmp_path, physical=False)
    assert [value % 65536 for value in digital.checksum] == digital.calc_checksum(expanded=True)


def test_wfdb_widens_its_format_so_that_a_valid_sample_is_never_the_invalid_mark(write, tmp_path):
    assert write("wfdb", Track(np.array([-32768, 0, 32767], np.int16), fs=1)) == ""
    assert list(read_wfdb(tmp_path).e_p_signal[0]) == [-32768, 0, 32767]


def test_wfdb_rounds_floats_to_31_bits_and_respells_the_record_name(write, tmp_path):
    warnings = write("wfdb", Track(NOISE * 1e-5, fs=100), stem="trial 1.b")
    assert "31 bits" in warnings
    assert "trial_1_b" in warnings
    np.testing.assert_allclose(read_wfdb(tmp_path, "trial_1_b").e_p_signal[0], NOISE * 1e-5, atol=1e-13)


def test_rates_that_share_no_frame_become_separate_wfdb_records(write, tmp_path):
    assert "of its own" in write("wfdb", Track(RAMP, fs=100 * np.pi), Track(RAMP, fs=100))
    assert [read_wfdb(tmp_path, f"out_{n}").fs for n in (1, 2)] == pytest.approx([100 * np.pi, 100])


def test_csv_has_physical_values_and_true_times_for_each_rate(write, tmp_path):
    fast = Track(np.array([1, -9, 5, 7], np.int16), label="a,b", fs=2, gain=4, baseline=1, unit="mV", invalid=-9)
    slow = Track(np.array([0.1, np.inf], np.float32), label="x", fs=1)
    assert write("csv", fast, slow, gaps=((1.0, 10.0),)) == ""
    assert (tmp_path / "out.csv").read_text() == (
        'time [s],"a,b [mV]",time 2 [s],x\n0.0,0.0,0.0,0.1\n0.5,NaN,11.0,inf\n11.0,1.0,,\n11.5,1.5,,\n'
    )


def test_csv_shows_the_bits_of_a_status_word(write, tmp_path):
    write("csv", Track(np.array([5, 0]), label="Status", gain=32, unit="uV"))
    assert (tmp_path / "out.csv").read_text() == "Status\n5\n0\n"


def test_csv_spells_floats_exactly_and_needs_no_rate(write, tmp_path):
    write("csv", Track(NOISE), Track(RAMP))
    table = pd.read_csv(tmp_path / "out.csv", float_precision="round_trip")
    np.testing.assert_array_equal(table[["ch0", "ch1"]].T, [NOISE, RAMP])


def test_npy_has_digital_values_with_an_array_for_each_rate(write, tmp_path):
    warnings = write("npy", Track(RAMP, fs=10, gain=3), Track(RAMP[:100], fs=1), Track(-RAMP, fs=10))
    assert "calibration" in warnings
    assert "out_2.npy (ch1)" in warnings
    np.testing.assert_array_equal(np.load(tmp_path / "out_1.npy"), np.array([RAMP, -RAMP]), strict=True)
    np.testing.assert_array_equal(np.load(tmp_path / "out_2.npy"), RAMP[:100], strict=True)


@pytest.mark.parametrize("to", ["edf", "wfdb", "npy"])
def test_no_export_closes_a_gap_or_drops_annotations_without_a_warning(to, write):
    warnings = write(to, Track(RAMP, fs=100), gaps=((4.0, 2.5),), extras=("3 annotations",))
    assert "1 gap of 2.5 s" in warnings
    assert "3 annotations" in warnings


@pytest.mark.parametrize("to", ["edf", "wfdb"])
def test_formats_that_need_a_rate_ask_for_it(to, write):
    with pytest.raises(UsageError, match="--fs"):
        write(to, Track(RAMP))


def test_an_empty_selection_is_refused(write):
    with pytest.raises(UsageError, match="no samples"):
        write("csv", Track(RAMP[:0]))
