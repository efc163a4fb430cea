"""Simulated exports, laid out as each vendor's software does."""

import json

import numpy as np
import pytest

EMG = np.round(np.random.default_rng(2).normal(size=60), 4).tolist()


def described(found):
    return [(track.label, len(track.samples), track.fs, track.unit, track.exact) for track in found.tracks]


@pytest.mark.parametrize("padding", [",", "0,0", "0.000000e+000,0.000000e+000"])
@pytest.mark.parametrize("preamble", [True, False])
def test_each_delsys_column_has_its_own_length_and_rate(padding, preamble, table):
    text = preamble * (
        "Label: Sensor 1: EMG Sampling frequency: 2.000000e+003 Number of points: 60 start: 0 Unit: V Domain Unit: s\n"
        "Label: Sensor 1: ACC Sampling frequency: 2.500000e+002 Number of points: 8 start: 0 Unit: g Domain Unit: s\n\n"
    )
    text += 'X[s],"Sensor 1: EMG",X[s],"Sensor 1: ACC"\n'
    slow = [*EMG[:7], 0]
    for row, value in enumerate(EMG):
        text += f"{row / 2000},{value},{f'{row / 250},{slow[row]}' if row < 8 else padding}\n"
    found = table(text)
    assert described(found) == [
        ("X[s]", 60, 2000, "s", True),
        ("Sensor 1: EMG", 60, 2000, "V" * preamble, False),
        ("X[s]", 8, 250, "s", True),
        ("Sensor 1: ACC", 8, 250, "g" * preamble, False),
    ]
    assert (found.values[3], found.warnings) == (slow, "")


def test_trigno_discover_states_rates_in_a_row(table):
    text = "Application:, Trigno Discover (1.7)\nCollection Length (seconds):, 0.05\nAvanti Sensor 1 (7), \n"
    text += "sensor mode: 65, \nEMG 1 (mV), ACC X (G)\n1259.2593 Hz, 148.1481 Hz\n0.000794 s, 0.00675 s\n"
    found = table(text + "".join(f"{value}, {value if row < 7 else ''}\n" for row, value in enumerate(EMG)))
    assert described(found) == [("EMG 1 (mV)", 60, 1259.2593, "mV", False), ("ACC X (G)", 7, 148.1481, "G", False)]
    assert (found.values, found.warnings) == ([EMG, EMG[:7]], "")


def test_opensignals_gives_rate_and_resolution_and_keeps_digital_columns_exact(table):
    both = {"sampling rate": 100, "date": "2020-3-7", "time": "9:05:01.25"}
    devices = {
        "b": {**both, "position": 1, "column": ["nSeq", "DI", "CH1"], "resolution": [16]},
        "a": {**both, "position": 0, "column": ["nSeq", "I1", "O1", "A1"], "resolution": [4, 1, 1, 10]},
    }
    rows = "".join(f"{row % 16}\t0\t1\t{500 + x * 50:.0f}\t{row}\t0\t{x * 999:.0f}\t\n" for row, x in enumerate(EMG))
    found = table(f"# OpenSignals Text File Format\n# {json.dumps(devices)}\n# EndOfHeader\n{rows}", "a.txt")
    assert [(t.label, t.bits, t.fs) for t in found.tracks if not t.exact] == [("A1", 10, 100), ("CH1", 16, 100)]
    assert (len(found.tracks), found.split.started) == (7, "2020-03-07T09:05:01.250000")


@pytest.mark.parametrize(
    "heading", ["", "Sample Index, EXG Channel 0, Other, Other, Timestamp, Timestamp (Formatted)\n"]
)
def test_openbci_never_quantises_index_time_or_dates(heading, table):
    values = [value * 1234.5678 / 7 for value in EMG]
    rows = [
        f"{row % 25}, {value!r}, 192.0, 0.0, {1.6e9 + row // 9 / 8!r}, 2020-09-13 12:26:4{row // 9 / 8:.3f}\n"
        for row, value in enumerate(values)
    ]
    found = table("%OpenBCI Raw EXG Data\n%Number of channels = 1\n%Sample Rate = 250 Hz\n" + heading + "".join(rows))
    assert (found.values[1], found.tracks[1].fs, found.tracks[1].unit) == (values, 250, "uV")
    assert [found.tracks[at].exact for at in (0, 1, 4)] == [True, False, True]
    lines = found.join(found.coarsened())[0].decode().splitlines(keepends=True)[-60:]
    assert [line.split(",")[4:] for line in lines] == [row.split(",")[4:] for row in rows]


def test_ragged_rows_leave_their_last_columns_missing(table):
    found = table("".join(f"{row}, {x}, {x}{', 0.5' * (row % 10 == 3)}\n" for row, x in enumerate(EMG)))
    assert found.values[2] == EMG
    np.testing.assert_array_equal(found.samples[3], [0.5 if row % 10 == 3 else np.nan for row in range(60)])


def test_biometrics_names_its_channels_above_the_table(table):
    text = (
        "File Name: a.log\nChannel 3: 'RF', 60 values, engineering units: mV, no filters.\n"
        "Channel 5: 'FX', 3 values, engineering units: deg, extrapolated from 50 to 1000 samples per second.\n"
        "Digitals combined (event=16, d=8, c=4, b=2, a=1): 60 values, .\n\n"
    )
    found = table(text + "".join(f"{x}\t{-x}\t0\n" for x in EMG) + "\t\t\n", "a.txt")
    assert described(found) == [
        ("RF", 60, 1000, "mV", False),
        ("FX", 60, 1000, "deg", False),
        ("Digitals", 60, 1000, "", True),
    ]


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("segments", [1, 2])
def test_labview_segments_are_read_end_to_end(mark, timed, segments, table):
    text = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
    text += "Date\t2021/02/03\nTime\t10:20:30.5\n***End_of_Header***\t\n"
    for segment in range(segments):
        text += "\t\nChannels\t2\t\t\nSamples\t60\t60\t\nY_Unit_Label\tVolts\tVolts\t\nX0\t0.0E+0\t0.0E+0\t\n"
        text += "Delta_X\t0.000500\t0.000500\t\n***End_of_Header***\t\t\t\nX_Value\tBiceps\tTriceps\tComment\n"
        for row, x in enumerate(EMG):
            text += f"{(60 * segment + row) / 2000:.6f}" * timed + f"\t{x:.6f}\t{-x:.6f}" + "\tgo" * (row == 0) + "\n"
    found = table(text.replace(".", mark), "a.lvm")
    assert [each for each in described(found) if not each[-1]] == [
        (label, 60 * segments, 2000, "Volts", False) for label in ("Biceps", "Triceps")
    ]
    assert found.values[-2] == EMG * segments
    assert len(found.tracks) == 2 + timed
    assert bool(found.warnings) == (segments > 1)
    assert found.split.started == "2021-02-03T10:20:30.500000"


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("# Sampling Rate (Hz):= 1000.00", 1000),
        ("Sample rate: 2 kHz", 2000),
        ("fs=512,5", 512.5),
        ("Frequency\t1500", 1500),
        ("Heart rate: 60", None),
        ("Sampling rate: 1,000 Hz", None),
        ("Sampling rate: 1 000 Hz", None),
        ("Sample rate: 100\nSample rate: 200", None),
    ],
)
def test_a_rate_in_the_preamble_counts_only_if_it_is_beyond_doubt(line, fs, table):
    assert table(line + "\na\tb\tc\n" + "".join(f"{x}\t{x}\t{x}\n" for x in EMG)).tracks[0].fs == fs


@pytest.mark.parametrize(
    ("label", "times", "fs"),
    [
        ("Time (s)", np.round(np.arange(60) / 2048, 7), 2048),
        ("time_ms", np.arange(60) * 4, 250),
        ("time", 5 + np.arange(60) / 100, 100),
        ("time", np.arange(60) / 2, None),
        ("Time (s)", np.r_[0:30, 90:120] / 100, 100),
    ],
)
def test_a_column_of_time_gives_the_rate_if_it_is_even_and_its_unit_is_known(label, times, fs, table):
    found = table(f"{label},emg\n" + "".join(f"{t},{x}\n" for t, x in zip(times, EMG, strict=True)))
    assert [(track.fs, track.start, track.exact) for track in found.tracks] == [(fs, 0, True), (fs, 0, False)]


def test_a_second_clock_takes_nothing_from_the_rate(table):
    found = table("Time (s),Timestamp,emg\n" + "".join(f"{r / 100},{1.6e9 + r // 7},{x}\n" for r, x in enumerate(EMG)))
    assert [(track.fs, track.start) for track in found.tracks] == [(100, 0)] * 3


def test_times_that_lead_up_to_zero_keep_their_last_row(table):
    assert len(table("t (s),emg\n" + "".join(f"{row / 100},0\n" for row in range(-59, 1))).samples[1]) == 60


@pytest.mark.parametrize("delimiter", "\t,")
@pytest.mark.parametrize("counts", ["", "60|60|\n", "2054992|1027496|\n", "60 samples|60 samples|\n"])
@pytest.mark.parametrize("clock", ["", "min", "milliSec"])
def test_biopac_gives_names_units_and_rate_and_its_counts_are_no_samples(delimiter, counts, clock, table):
    text = (
        "run 2.acq\nRecording on: 2025-02-21 11:05:38.634\n0.5 msec/sample\n2 channels\nEMG (5-250 Hz)\nmV\nGrip\nkg\n"
    )
    text += f"{clock}|CH1|CH40|\n|{counts}" if clock and counts else f"{clock}|CH1|CH40|\n".lstrip("|") + counts
    for row, x in enumerate(EMG):
        time = {"": "", "min": f"{row / 120_000:g}|", "milliSec": f"{row / 2:g}|"}[clock]
        text += f"{time}{x:g}|{-x:g}|\n"
    found = table(text.replace("|", delimiter), "a.txt")
    assert described(found)[-2:] == [("EMG (5-250 Hz)", 60, 2000, "mV", False), ("Grip", 60, 2000, "kg", False)]
    assert (found.values[-2], found.warnings, len(found.tracks)) == (EMG, "", 3 if clock else 2)
    assert (found.split.started, found.split.gaps) == ("2025-02-21T11:05:38.634000", ())


def labchart_block(day=45352.5, span="10.000 mV", clock=True):
    text = f"Interval=\t0.0005 s\nExcelDateTime=\t{day:.16e}\t01/03/2024 12:00:00\nTimeFormat=\tStartOfBlock\n"
    text += f"DateFormat=\t\nChannelTitle=\tForce\tEMG\nRange=\t2.000 V\t{span}\nUnitName=\tN\t*\n"
    text += "TopValue=\t56.44\t*\nBottomValue=\t-0.09\t*\n"
    for row, x in enumerate(EMG):
        text += (f"{row / 2000:g}\t" if clock else "") + f"{-x}\t{x}" + ("\t#* go\n" if row == 9 else "\n")
    return text


@pytest.mark.parametrize("clock", [True, False])
@pytest.mark.parametrize("mark", ".,")
def test_labchart_blocks_follow_one_another_with_the_pause_between_them(clock, mark, table):
    text = labchart_block(clock=clock) + labchart_block(45352.5 + 10 / 86400, clock=clock)
    found = table(text.replace(".", mark), "a.txt")
    assert described(found)[-2:] == [("Force", 120, 2000, "N", False), ("EMG", 120, 2000, "mV", False)]
    assert (found.values[-1], len(found.tracks)) == (EMG * 2, 3 if clock else 2)
    assert (found.split.started, found.split.gaps) == ("2024-03-01T12:00:00", ((0.03, 9.97),))


def test_a_labchart_block_in_another_unit_has_channels_of_its_own(table):
    found = table(labchart_block() + labchart_block(span="2.000 V"), "a.txt")
    assert [(track.label, track.unit) for track in found.tracks[2::3]] == [("EMG", "mV"), ("EMG", "V")]


@pytest.mark.parametrize("padded", [False, True])
def test_each_vicon_table_has_its_own_names_units_and_rate(padded, table):
    lines = ["Events", "100", "Subject,Context,Name,Time (s),Description", "S,Left,Foot Strike,0.02,", ""]
    lines += ["Devices", "1000", ",,EMG - Voltage,Plate 1 - Force", "Frame,Sub Frame,TA,Fz", ",,V,N"]
    lines += [f"{row // 10 + 1},{row % 10},{x},{-x}" for row, x in enumerate(EMG)]
    lines += [
        "",
        "Trajectories",
        "100",
        ",,S:HEEL,,,S:TOE,,",
        "Frame,Sub Frame,X,Y,Z,X,Y,Z",
        ",," + ",".join(["mm"] * 6),
    ]
    lines += [f"{row + 1},0,{x},{x},{x}," + (f"{x},{x},{x}" if row > 9 else ",,") for row, x in enumerate(EMG[:30])]
    found = table("".join(line + ("," * (7 - line.count(",")) if padded else "") + "\r\n" for line in lines))
    markers = [(f"S:{marker} {axis}", 30, 100, "mm", False) for marker in ("HEEL", "TOE") for axis in "XYZ"]
    assert [each for each in described(found) if not each[-1]] == [
        ("TA", 60, 1000, "V", False),
        ("Plate 1 - Force Fz", 60, 1000, "N", False),
        *markers,
    ]
    assert (found.values[2], found.values[6], len(found.tracks)) == (EMG, EMG[:30], 12)


def test_names_and_units_lose_their_single_quotes(table):
    rows = "".join(f"'0:{row / 250:06.3f}',{x}\n" for row, x in enumerate(EMG))
    found = table("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n" + rows)
    assert (described(found), found.split.started) == ([("MLII", 60, 250, "mV", False)], None)
