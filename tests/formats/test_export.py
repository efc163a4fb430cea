import re
from datetime import time

import edfio
import mne
import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb

import sigfold
from sigfold.errors import UsageError
from sigfold.formats import export
from sigfold.recording import Annotation, RecordingInfo
from sigfold.track import Track

RAMP = np.arange(-500, 500, dtype=np.int16) * 3
NOISE = np.random.default_rng(1).normal(size=1000)


@pytest.fixture
def write(tmp_path):
    def run(to, *tracks, stem="out", **info):
        warnings = export.write(to, RecordingInfo(**info), tracks, stem, lambda name: (tmp_path / name).open("xb"))
        return " ".join(warnings)

    return run


def test_long_labels_stay_distinct_in_edf(write, tmp_path):
    labels = ["R TRAPEZIUS MIDDLE FIBERS: EMG 1", "R TRAPEZIUS MIDDLE FIBERS: ACC X 1", "L TIBIALIS ANTERIOR: EMG 2"]
    labels += [f"Gastrocnemius of the {side} leg, raw" for side in ("left", "right")]
    assert "respelled" in write("edf", *(Track(RAMP, fs=100, label=label) for label in labels))
    short = ("R TRAPE~S: EMG 1", "R TRAPE~ ACC X 1", "L TIBIALIS ANTER", "Gastrocnemius -3", "Gastrocnemius -4")
    assert edfio.read_edf(tmp_path / "out.edf").labels == short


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


@pytest.mark.parametrize("samples", [[-32768, 0, 32767], [-(2**23) + 1, -32768, 5], [-32768 / 2**15, 0.1, 2**14]])
def test_no_valid_sample_is_written_as_the_value_that_wfdbs_c_library_always_takes_for_invalid(
    samples, write, tmp_path
):
    write("wfdb", Track(np.array(samples), fs=1))
    assert -32768 not in read_wfdb(tmp_path, physical=False).e_d_signal[0]
    np.testing.assert_allclose(read_wfdb(tmp_path).e_p_signal[0], samples, atol=1e-4, rtol=0)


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


@pytest.mark.parametrize(
    ("to", "losses"),
    [
        ("edf", []),
        ("bdf", []),
        ("wfdb", ["1 gap of 2.5 s", "prefilter"]),
        ("csv", ["1 annotation", "prefilter"]),
        ("npy", ["1 gap of 2.5 s", "1 annotation", "prefilter"]),
    ],
)
def test_each_export_names_what_it_drops_and_nothing_else(to, losses, write):
    info = {"gaps": ((4.0, 2.5),), "annotations": [Annotation(1)], "extras": ("1 annotation", "2 comment lines")}
    warnings = write(to, Track(RAMP, fs=100, prefilter="HP:10Hz"), **info)
    assert [loss for loss in ("1 gap of 2.5 s", "1 annotation", "prefilter") if loss in warnings] == losses
    assert "2 comment lines" in warnings


@pytest.mark.parametrize("to", ["edf", "bdf"])
def test_the_date_the_fraction_of_a_second_the_sensor_and_the_annotations_reach_every_reader(to, write, tmp_path):
    track = Track(RAMP, label="EMG", fs=250, unit="microvolts", transducer="AgAgCl", prefilter="HP:10Hz", start=10)
    events = [Annotation(9, 2, "before"), *(Annotation(11.5, 0.25, f"Übung {n:03}") for n in range(300))]
    assert write(to, track, started="2020-02-03T23:59:55.123456", annotations=events) == ""
    expected = [(0, 1, "before"), *((1.5, 0.25, each.text) for each in events[1:])]
    path = tmp_path / f"out.{to}"
    file = (edfio.read_edf if to == "edf" else edfio.read_bdf)(path)
    assert file.startdatetime.isoformat() == "2020-02-04T00:00:05.123456"
    assert (file.signals[0].transducer_type, file.signals[0].prefiltering) == ("AgAgCl", "HP:10Hz")
    assert [tuple(each) for each in file.annotations] == expected
    with pyedflib.EdfReader(str(path)) as strict:
        assert list(zip(*strict.readAnnotations(), strict=True)) == expected
    raw = mne.io.read_raw(path, verbose="error")
    assert (
        list(zip(raw.annotations.onset, raw.annotations.duration, raw.annotations.description, strict=True)) == expected
    )
    np.testing.assert_allclose(raw.get_data()[0], RAMP * 1e-6, atol=1e-12)


@pytest.mark.parametrize(
    "track",
    [
        Track(np.linspace(-(2**23), 2**23 - 1, 1000).astype(np.int32), fs=100, gain=(2**24 - 1) / 2000, baseline=-0.5),
        Track((NOISE * 1e6).astype(np.int32), fs=100, gain=44.739, baseline=17),
        Track((NOISE * 1e5).round() / 1e4, fs=100, decimals=4),
        Track(RAMP, fs=100, gain=3.3),
    ],
)
def test_bdf_keeps_24_bits(track, write, tmp_path):
    assert write("bdf", track) == ""
    with pyedflib.EdfReader(str(tmp_path / "out.bdf")) as file:
        step = 1 / (track.gain * 10 ** (track.decimals or 0))
        np.testing.assert_allclose(file.readSignal(0), track.calibrated(track.samples), atol=step / 2, rtol=0)
        np.testing.assert_array_equal(
            file.readSignal(0, digital=True), np.rint(track.samples * 10 ** (track.decimals or 0))
        )


def record_times(path):
    """By the letter of EDF+: the first thing in each record's annotation signal."""
    return [float(stamp) for stamp in re.findall(rb"\+([\d.]+)\x14\x14\0", path.read_bytes())]


def test_gaps_fall_between_records_of_edf_plus_d(write, tmp_path):
    fast, slow = Track(RAMP, fs=100), Track(RAMP[:100], fs=10)
    assert write("edf", fast, slow, gaps=((1.5, 0.03), (6.0, 100.0)), annotations=[Annotation(107, 0, "late")]) == ""
    file = edfio.read_edf(tmp_path / "out.edf")
    assert (file.reserved, file.data_record_duration, file.annotations[0].onset) == ("EDF+D", 0.5, 107)
    due = np.arange(20) / 2
    np.testing.assert_allclose(record_times(tmp_path / "out.edf"), due + 0.03 * (due >= 1.5) + 100 * (due >= 6))
    np.testing.assert_array_equal(file.signals[0].digital, RAMP)


@pytest.mark.parametrize("seed", range(5))
def test_every_sample_keeps_its_time_wherever_the_gaps_fall(seed, write, tmp_path):
    random, count = np.random.default_rng(seed), np.arange(9001, dtype=np.int16)
    places = np.sort(random.choice(9000, 4, replace=False) + 1)
    lost = random.choice([1, 30, 3000, 50_000], 4)
    assert "padded" in write("edf", Track(count, fs=2048), gaps=tuple(zip(places / 2048, lost / 2048, strict=True)))
    samples = edfio.read_edf(tmp_path / "out.edf").signals[0].digital
    stamps = np.array(record_times(tmp_path / "out.edf"))
    times = (stamps[:, None] + np.arange(len(samples) // len(stamps)) / 2048).ravel()
    values, firsts = np.unique(samples, return_index=True)
    np.testing.assert_array_equal(values, count)
    np.testing.assert_allclose(times[firsts], (count + (count[:, None] >= places) @ lost) / 2048, atol=1e-6, rtol=0)
    assert np.all(np.diff(times) > 0)


def test_padding_makes_no_step_and_no_event(write, tmp_path):
    codes = np.where(np.arange(997) % 300 == 100, 3.0, 0.0)
    codes[500] = np.nan
    late = Track(RAMP[:500] + 9000, label="late", fs=2048, start=100 / 2048)
    assert "padded" in write("edf", Track(codes, label="Trigger", fs=2048), late)
    raw = mne.io.read_raw_edf(tmp_path / "out.edf", verbose="error")
    assert mne.find_events(raw, verbose="error")[:, [0, 2]].tolist() == [[100, 3], [400, 3], [700, 3]]
    assert np.abs(np.diff(raw.get_data("late")[0])).max() == pytest.approx(3)


def test_a_long_prime_length_does_not_fill_the_file_with_time_stamps(write, tmp_path):
    track = Track(np.zeros(100_003, np.int16), fs=1000)
    assert write("edf", track) == write("edf", track, stem="marked", annotations=[Annotation(1, 0, "go")]) == ""
    assert all((tmp_path / name).stat().st_size < 205_000 for name in ("out.edf", "marked.edf"))


@pytest.mark.parametrize("to", ["edf", "bdf", "wfdb", "csv", "mne"])
@pytest.mark.parametrize("source", ["bdf", "edf"])
def test_triggers_come_out_as_the_codes_that_mne_finds_in_the_original(source, to, write, tmp_path):
    codes = np.zeros(512, np.int32)
    codes[100:110], codes[300:310] = 5, 128
    path = tmp_path / f"in.{source}"
    with pyedflib.EdfWriter(str(path), 1, pyedflib.FILETYPE_BDF if source == "bdf" else pyedflib.FILETYPE_EDF) as file:
        # BioSemi's upper bits and the calibration of a voltage; and in EDF, codes that lie at the digital minimum.
        ranges = (-262144, 262143, -(2**23), 2**23 - 1) if source == "bdf" else (0, 65535, -32768, 32767)
        names = ("physical_min", "physical_max", "digital_min", "digital_max")
        file.setSignalHeaders(
            [{"label": "Status", "dimension": "", "sample_frequency": 256} | dict(zip(names, ranges, strict=True))]
        )
        file.writeSamples([codes + (-0x680000 if source == "bdf" else -32768)], digital=True)
    np.testing.assert_array_equal(mne.io.read_raw(path, verbose="error").get_data()[0], codes)
    recording = sigfold.read(path)
    if to == "mne":
        found = recording.to_mne().get_data()[0]
    else:
        write(to, Track(recording[0].samples, **recording[0].described()))
        if to == "csv":
            found = pd.read_csv(tmp_path / "out.csv")["Status"]
        elif to == "wfdb":
            found = read_wfdb(tmp_path).e_p_signal[0]
        else:
            found = mne.io.read_raw(tmp_path / f"out.{to}", verbose="error").get_data()[0]
    np.testing.assert_array_equal(found, codes)


@pytest.mark.parametrize("label", ["Status", "Trigger"])
def test_codes_from_a_table_are_not_taken_for_biosemis_word(label, write, tmp_path):
    track = Track(np.array([0, -1, 200_000, 3]), label=label, fs=4)
    assert write("csv", track) == write("wfdb", track) == write("bdf", track) == ""
    assert (
        list(pd.read_csv(tmp_path / "out.csv")[label]) == list(read_wfdb(tmp_path).e_p_signal[0]) == [0, -1, 200_000, 3]
    )


def test_a_time_of_day_with_no_date_moves_with_a_cut(write, tmp_path):
    track = Track(RAMP, fs=100, start=10)
    assert write("wfdb", track, started="23:59:55.757000") == write("edf", track, started="23:59:55.757000") == ""
    assert read_wfdb(tmp_path).base_time == edfio.read_edf(tmp_path / "out.edf").starttime == time(0, 0, 5, 757000)
    assert "which was at 10 s" in write("edf", track, stem="undated")


def test_wfdb_annotations_have_their_codes_and_notes_and_skip_closed_gaps(write, tmp_path):
    events = [Annotation(0.5, 0, "+ (AFIB"), Annotation(1.001, 0, "N"), Annotation(108, 1.5, "grip " * 60)]
    warnings = write(
        "wfdb", Track(RAMP[:10], fs=1), Track(np.zeros(10_000), fs=1000), gaps=((2, 100),), annotations=events
    )
    assert "cuts 1 text" in warnings
    found = wfdb.rdann(str(tmp_path / "out"), "atr")
    assert (found.fs, list(found.sample), found.symbol) == (1000, [500, 1001, 8000], ["+", "N", '"'])
    assert found.aux_note[:2] == ["(AFIB", ""]
    assert re.fullmatch(r"(grip )+g? duration: 1.5", found.aux_note[2])


def test_a_text_that_only_begins_like_a_beat_stays_a_comment(write, tmp_path):
    write("wfdb", Track(RAMP, fs=100), annotations=[Annotation(1, 0, "A button")])
    found = wfdb.rdann(str(tmp_path / "out"), "atr")
    assert (found.symbol, found.aux_note) == (['"'], ["A button"])


@pytest.mark.parametrize("to", ["edf", "wfdb"])
def test_channels_that_lie_years_apart_are_not_padded_together(to, write):
    with pytest.raises(UsageError, match="nearly all padding"):
        write(to, Track(RAMP, fs=1000), Track(RAMP, fs=1000, start=1e8))


def test_labels_stay_text_in_csv(write, tmp_path):
    labels = ["=1+1", " @SUM(1)", "a;=b", "\x1b[31m\n-x"]
    write("csv", *(Track(RAMP[:1], label=label) for label in labels), Track(RAMP[:1], label="EMG [mV]", unit="mV"))
    assert (tmp_path / "out.csv").read_text().splitlines()[0] == "'=1+1,' @SUM(1),\"a;=b\",\\x1b[31m\\n-x,EMG [mV]"


@pytest.mark.parametrize("to", ["edf", "wfdb"])
def test_formats_that_need_a_rate_ask_for_it(to, write):
    with pytest.raises(UsageError, match="--fs"):
        write(to, Track(RAMP))


@pytest.mark.parametrize("to", ["edf", "wfdb"])
def test_a_list_with_no_rate_does_not_keep_the_signals_beside_it_from_being_written(to, write, tmp_path):
    assert write(to, Track(RAMP[:80], label="ratings"), Track(RAMP, label="EMG", fs=100)).endswith("left out (ratings)")
    assert [each.label for each in sigfold.read(tmp_path / ("out.edf" if to == "edf" else "out.hea")).channels] == [
        "EMG"
    ]


def test_an_empty_selection_is_refused(write):
    with pytest.raises(UsageError, match="no samples"):
        write("csv", Track(RAMP[:0]))
