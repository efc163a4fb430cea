"""Files of several tables, and lines of numbers that are no samples."""

import gzip

import numpy as np
import pytest

from sigfold import formats
from sigfold.formats.contract import Salvaged
from sigfold.formats.hints import Hints

EMG = np.round(np.random.default_rng(4).normal(size=(2, 200)) * 30, 2)
ROWS = [f"{a},{b}\n" for a, b in EMG.T]


def generate(random):
    """A file of several tables, and the label, the rate and the samples of each of their columns."""

    def pick(*options):
        return options[random.integers(len(options))]

    delimiter, mark = pick(",.", ";,", "\t.", "\t,", " .")
    lines, expected = [], []
    for number in range(random.integers(2, 5)):
        width, rows, fs = random.integers(2, 7), pick(50, 51, 400), pick(None, 100, 2048)
        labels = [f"{pick('emg', 'acc', 'force')}{number}{at}" for at in range(width)]
        values = np.round(random.normal(size=(rows, width)) * 10.0 ** random.integers(-2, 4), 5)
        lines += pick([], [""], ["", ""]) if number else []
        lines += pick([], ["Trial A"], [f"Trial{delimiter}{number}"], ["[Data]", "# left side"])
        lines += [f"Sampling rate: {fs} Hz"] if fs else []
        lines += [delimiter.join(labels), *pick([], [delimiter.join(["mV"] * width)])]
        lines += pick([], [], [delimiter.join([str(rows)] * width)])
        lines += [delimiter.join(f"{x:.5f}".replace(".", mark) for x in row) for row in values]
        sums = delimiter.join(f"{x:.5f}".replace(".", mark) for x in np.abs(values).sum(0))
        lines += pick([], [], ["End of data"], [f"Total{delimiter}{sums}"], ["", sums], ["Mean", sums])
        expected += [(label, fs, column.tolist()) for label, column in zip(labels, values.T, strict=True)]
    data = (pick("\n", "\r\n").join(lines) + pick("", "\n")).encode(pick("utf-8", "utf-8-sig", "utf-16"))
    return gzip.compress(data) if random.random() < 0.1 else data, expected


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 1500), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_each_generated_table_has_channels_of_its_own_and_nothing_else_is_a_sample(seeds, table):
    for seed in seeds:
        data, expected = generate(np.random.default_rng(seed))
        found = table(data)
        assert list(zip(found.labels, [track.fs for track in found.tracks], found.values, strict=True)) == expected, (
            seed
        )
        changed = [samples[::-1].copy() for samples in found.samples]
        assert table(found.join(changed)[0]).values == [samples.tolist() for samples in changed], seed


@pytest.mark.parametrize(
    ("between", "tables"),
    [
        ("a,b\nmV,mV\n", 1),
        ("\nPage 2\na,b\n", 1),
        ("stimulus on\n", 1),
        ("# rest, eyes closed\n", 1),
        ("a,b\nV,V\n", 2),
        ("a,c\n", 2),
        ("3 Fx,4 EMG\n", 2),
        ("fs = 200\na,b\n", 2),
        ("fs = 200\n\nsecond run\n", 2),
    ],
)
def test_rows_continue_their_channels_unless_a_heading_says_otherwise(between, tables, table):
    found = table("".join(["fs = 100\na,b\nmV,mV\n", *ROWS[:120], between, *ROWS[120:]]))
    assert len(found.tracks) == 2 * tables
    np.testing.assert_array_equal(np.concatenate(found.samples[::2]), EMG[0])


@pytest.mark.parametrize(("between", "tables"), [("Channel 2\n", 2), ("\nForce\n", 2), ("ERR\n", 1), ("# go\n", 1)])
def test_a_word_in_a_lone_column_is_a_heading_only_if_it_looks_like_one(between, tables, table):
    rows = [f"{x}\n" for x in EMG[0]]
    assert len(table("".join(["Channel 1\n", *rows[:120], between, *rows[120:]])).tracks) == tables


def test_a_second_table_may_have_another_delimiter_or_only_another_width(table):
    assert table("".join(["a,b\n", *ROWS, "c\td\n", *ROWS]).replace(",", "\t").replace("\t", ",", 201)).labels == [
        *"abcd"
    ]
    assert len(table("".join([*ROWS, "\n", *(row.replace("\n", ",1.5\n") for row in ROWS)])).tracks) == 5
    wider = [row.replace("\n", ",1.5\n") for row in ROWS]
    assert len(table("".join([*ROWS, "second run\n", *wider])).tracks) == 5


TIMES = np.cumsum(np.random.default_rng(2).integers(1, 90, 40))
TIMED = [f"{row / 1000},{x}\n" for row, x in enumerate(EMG[0])]
UNLIKE = {
    "events": (ROWS, [f"{time},{time % 7}\n" for time in TIMES]),
    "events in seconds": (ROWS, [f"{time / 997},{x}\n" for time, x in zip(TIMES, EMG[0], strict=False)]),
    "codes, then signals": ([f"{time % 5},{time % 7}\n" for time in TIMES], ROWS),
    "another rate": (TIMED, [f"{row / 100},{x}\n" for row, x in enumerate(EMG[1])]),
    "events in the second column": (ROWS, [f"{x},{time / 997}\n" for time, x in zip(TIMES, EMG[0], strict=False)]),
    "events under a clock": (TIMED, [f"{time / 997},{x}\n" for time, x in zip(TIMES, EMG[0], strict=False)]),
    "no clock": (TIMED, ROWS),
}


@pytest.mark.parametrize("between", ["\n", "\r\n\r\n", "# events\n", "\nEvents\n\n", ",\n"])
@pytest.mark.parametrize("kind", UNLIKE)
def test_other_kinds_of_numbers_after_a_break_are_another_table_with_no_heading(kind, between, table):
    first, second = UNLIKE[kind]
    found = table("".join(["a,b\n", *first, between, *second]))
    expected = [np.loadtxt(rows, delimiter=",")[:, at].tolist() for rows in (first, second) for at in (0, 1)]
    assert found.values == expected


def test_narrower_rows_of_another_kind_need_no_blank_line_before_them(table):
    wider = [row.replace("\n", ",1.5\n") for row in ROWS]
    assert table("".join([*wider, *UNLIKE["events"][1]])).values[3] == TIMES.tolist()
    assert [len(each) for each in table("".join([*wider, *ROWS])).values] == [400, 400, 200]


@pytest.mark.parametrize("between", ["\n", "go\n"])
@pytest.mark.parametrize(
    ("first", "second"),
    [(ROWS, [f"{a * 90.01},{b}\n" for a, b in EMG.T]), (ROWS, ["0,0\n"] * 30), (TIMED, TIMED)],
    ids=["louder", "dropout", "next trial"],
)
def test_the_same_kinds_of_numbers_after_a_break_continue_their_channels(first, second, between, table):
    assert len(table("".join(["a,b\n", *first, between, *second])).tracks) == 2


@pytest.mark.parametrize("rows", [4, 10, 40])
@pytest.mark.parametrize("smoothing", [1, 9, 60])
def test_blank_lines_between_packets_divide_nothing(rows, smoothing, table):
    x = np.rint(np.convolve(np.random.default_rng(0).normal(size=90 * rows), np.hanning(smoothing + 2), "same") * 9) / 2
    packets = ("".join(f"{value:g},1\n" for value in packet) for packet in x.reshape(-1, rows))
    assert table("a,b\n" + "\n".join(packets)).values[0] == x.tolist()


def test_where_tables_have_only_titles_each_title_starts_one(table):
    assert len(table("".join(["Devices\n", *ROWS, "\nTrajectories\n", *ROWS])).tracks) == 4
    assert len(table("".join(["Trial 1\n", *ROWS, "\nTrial 2\n", *ROWS])).tracks) == 2


@pytest.mark.parametrize(("second", "tables"), [("Sensor 2", 1), ("Knee", 2)])
def test_the_same_names_under_another_title_are_another_table(second, tables, table):
    assert len(table("".join(["Sensor 1\nx,y\n", *ROWS, f"\n{second}\nx,y\n", *ROWS])).tracks) == 2 * tables


@pytest.mark.slow
def test_a_file_may_hold_a_thousand_tables(table):
    assert len(table("".join(f"a{number},b\n" + "".join(ROWS[:50]) for number in range(1000))).tracks) == 2000


def test_a_line_of_sizes_above_and_a_row_with_no_time_below_are_no_samples(table):
    rows = [f"{row / 100 + 0.005},{ROWS[row]}" for row in range(200)]
    assert table("".join(["200,3\n", *rows])).values[1:] == EMG.tolist()
    assert table("".join([*rows, ",12.5,7.25\n"])).values[1:] == EMG.tolist()


def test_a_short_table_of_results_at_the_end_is_kept_as_text(table):
    found = table("".join(["a,b\n", *ROWS, "\nburst,peak\n1,5000.5\n2,7000.5\n3,6000.5\n4,900.5\n"]))
    assert found.values == EMG.tolist()
    assert "line 203 starts a table of a few rows" in found.warnings


def test_a_fault_in_a_later_table_is_named_by_its_line_in_the_file(table):
    found = table("".join(["a,b\n", *ROWS, "c,d\n", *ROWS[:99], "1.5,ERR\n", *ROWS[99:]]))
    assert "line 302 has 'ERR' in column 'd'" in found.warnings


@pytest.mark.parametrize("counts", ["200,200\n", "2054992,2054992\n", "1000,500\n", "1000,1000\n200,200\n"])
def test_a_row_of_counts_or_rates_is_no_sample_unless_skip_says_so(counts, table):
    text = "".join(["a,b\n", counts, *ROWS])
    found = table(text)
    assert (found.values, found.labels) == (EMG.tolist(), ["a", "b"])
    assert "--skip 1" in found.warnings
    assert len(table(text, skip=1).values[0]) == 200 + counts.count("\n")


@pytest.mark.parametrize("first", ["0,0\n", "40,41\n", "4000,3.5\n", "-4000,-4000\n"])
def test_an_unusual_first_or_last_row_is_still_a_sample(first, table):
    assert len(table("".join(["a,b\n", first, *ROWS, first])).values[0]) == 202


@pytest.mark.parametrize(
    "footer", ["200\n", "200,200\n", "Sum,4000.5\n", "\n4000.5,9000.5\n", "Mean\n0.1,0.2\nSD\n29.5,30.5\n"]
)
def test_a_footer_is_no_sample(footer, table):
    assert table("".join(["a,b\n", *ROWS, footer])).values == EMG.tolist()


@pytest.mark.parametrize("between", ["\n", "stimulus off\n", "# end\n"])
def test_the_last_rows_are_samples_though_a_remark_stands_before_them(between, table):
    assert table("".join(["a,b\n", *ROWS[:-2], between, *ROWS[-2:]])).values == EMG.tolist()


@pytest.mark.parametrize("mark", ["9.9E37", "-9.900000e+37", "3.4028235e38", "OVL", "+OVER", "Out of range"])
@pytest.mark.parametrize("row", ["{0},{0}\n", "{0},1.5\n"])
def test_an_overload_mark_is_a_missing_sample_and_keeps_its_spelling(mark, row, table):
    found = table("".join(["a,b\n", *ROWS[:50], row.format(mark), *ROWS[50:]]))
    np.testing.assert_array_equal(found.samples[0], np.insert(EMG[0], 50, np.nan))
    assert found.tracks[0].decimals == 2
    assert "line 52" in found.warnings
    assert found.join(found.coarsened())[0].splitlines()[51].startswith(mark.encode())


def test_a_row_whose_samples_all_failed_keeps_its_place(table):
    rows = [f"{row / 100},{'ERR,ERR' if row == 50 else ROWS[row][:-1]}\n" for row in range(200)]
    found = table("".join(["time,a,b\n", *rows]))
    assert (len(found.values[1]), np.isnan(found.samples[1]).sum(), found.split.gaps) == (200, 1, ())


@pytest.mark.parametrize("name", ["a.xml", "a.csv", "a.txt"])
@pytest.mark.parametrize(
    "wrapping", ['<?xml version="1.0"?>\n<data>\n{}</data>\n', "<a><b>1</b>\n{}</a>", '{{\n "x": [\n{}0]\n}}\n']
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_xml_and_json_are_no_tables(name, wrapping, encoding, tmp_path):
    (tmp_path / name).write_text(wrapping.format("".join(ROWS).replace("\n", ",\n")), encoding)
    assert formats.identify(tmp_path / name, Hints(delimiter=",")) is None


@pytest.mark.parametrize("heading", ["<a>,<b>\n", '{"fs": 100}\n', "[mV],[mV]\n"])
def test_a_table_under_a_line_with_brackets_is_still_one(heading, table):
    assert table(heading + "".join(ROWS)).values == EMG.tolist()


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("scale", [1, 0.25, 10**17])
def test_lost_cells_are_nan_and_the_others_stay_in_place(delimiter, width, scale, table):
    values = (np.arange(40 * width).reshape(width, 40) * 7 % 31 + 3) * scale
    found = table("".join(delimiter.join(map(str, row)) + "\n" for row in values.T))
    samples = [Salvaged(found.samples[0], [(5, 9), (30, 40)]), *found.samples[1:]]
    cells = [line.split(delimiter) for line in found.join(samples)[0].decode().splitlines()]
    expected = values.T.astype(str)
    expected[5:9, 0] = expected[30:, 0] = "NaN"
    assert cells == expected.tolist()


def test_a_date_that_was_stored_as_a_step_from_a_lost_time_is_lost_too(table):
    times = np.cumsum(np.random.default_rng(1).integers(2, 900, 60)) / 1000
    lines = [f"{time:.3f},12:00:{time:06.3f},{x}" for time, x in zip(times, EMG[0], strict=False)]
    found = table("\n".join(["time,date,emg", *lines]))
    lost = np.where((np.arange(60) >= 20) & (np.arange(60) < 30), np.nan, times)
    back = found.join([Salvaged(lost, [(20, 30)]), found.samples[1]])[0].decode().splitlines()[1:]
    assert back == [*lines[:20], *(f"NaN,NaN,{x}" for x in EMG[0, 20:30]), *lines[30:]]
