"""One table, saved as many programs and people save it."""

import gzip
import re

import numpy as np
import pytest

RANDOM = np.random.default_rng(8)
COLUMNS = [
    [row / 500 for row in range(80)],
    np.round(RANDOM.normal(size=80) * 900, 2).tolist(),
    RANDOM.integers(-3000, 3000, 80).tolist(),
]
HEADING = "time_s,Biceps_µV,Triceps\n"
ROWS = "".join(f"{a:.3f},{b:.2f},{c}\n" for a, b, c in zip(*COLUMNS, strict=True))
CLEAN = HEADING + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def spelled(pattern, delimiter=","):
    return HEADING.replace(",", delimiter) + "".join(
        delimiter.join(pattern.format(value) for value in row) + "\n" for row in zip(*COLUMNS, strict=True)
    )


FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "padded commas": CLEAN.replace(",", " , "),
    "aligned": spelled("{:12.3f}", ""),
    "aligned left": spelled("{:<12.3f}", " "),
    "decimal comma": GERMAN,
    "decimal comma and tabs": GERMAN.replace(";", "\t"),
    "decimal comma and spaces": GERMAN.replace(";", " "),
    "decimal comma in quotes": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "thousands": spelled('"{:,.3f}"'),
    "german thousands": spelled("{:,.3f}", ";").translate(str.maketrans(".,", ",.")),
    "exponents": spelled("{:.6E}"),
    "long exponents": re.sub(r"e([-+])", r"e\g<1>0", spelled("{:.6e}")),
    "seventeen digits": spelled("{:.17g}"),
    "numpy": spelled("{:.18e}", " "),
    "plus": spelled("{:+09.3f}"),
    "typographic minus": CLEAN.replace("-", "−"),
    "bom": "\ufeff" + CLEAN,
    **{name: CLEAN.encode(name) for name in ("cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")},
    "utf-16 with half a character": CLEAN.encode("utf-16") + b"\n",
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crcrlf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "title": "Subject 12, trial 3\n\n" + CLEAN,
    "padded title": "Trial 3,,\n,,\n" + CLEAN,
    "settings": "".join(f"Setting {key},{key * 1.5}\n" for key in range(600)) + CLEAN,
    "excel's separator line": "sep=;\n" + GERMAN,
    "commented heading": "# " + CLEAN,
    "units row": HEADING + "s,µV,-\n" + ROWS,
    "blank rows": CLEAN.replace("\n0.01", "\n\n0.01") + "\n\n",
    "comments": CLEAN.replace("\n0.01", "\n# 1,2,3\n0.01"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "total": CLEAN + "Total,12.5,7\n",
    "column of text": CLEAN.replace("\n", ',"left, 2"\n'),
}
FORMS["aligned"] = FORMS["aligned"].replace("time_sBiceps_µV", "time_s Biceps_µV ")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_samples_of_the_clean_file_and_comes_back(form, table):
    found = table(FORMS[form], "table.txt")
    assert found.values == COLUMNS
    assert found.labels == ["time_s", "Biceps_µV", "Triceps"]
    assert [(track.fs, track.exact) for track in found.tracks] == [(500, True), (500, False), (500, False)]
    assert found.tracks[1].unit == "µV"
    assert found.warnings == ""


@pytest.mark.parametrize("form", FORMS)
def test_every_form_holds_other_samples(form, table):
    found = table(FORMS[form])
    changed = [found.samples[0], found.samples[1][::-1].copy(), -found.samples[2]]
    again = table(found.join(changed)[0], exact=True)
    assert again.values == [COLUMNS[0], COLUMNS[1][::-1], [-value for value in COLUMNS[2]]]


@pytest.mark.parametrize("form", [form for form in FORMS if form not in ("aligned left", "crcrlf")])
def test_spelling_costs_nothing_a_row(form, table):
    assert len(table(FORMS[form]).streams[1]) < 500


def test_a_file_without_a_heading_has_no_labels_and_the_rate_of_its_first_column(table):
    found = table(ROWS)
    assert found.values == COLUMNS
    assert [(track.label, track.fs, track.exact) for track in found.tracks[:2]] == [
        ("", 500, True),
        ("", 500, False),
    ]
    assert table(ROWS, fs=250).tracks[1].fs == 250


@pytest.mark.parametrize("heading", ["", "EMG\n", "EMG\n(mV)\n"])
@pytest.mark.parametrize("mark", ".,")
def test_one_column_is_one_channel(heading, mark, table):
    found = table(heading + "".join(f"{value:.2f}\n".replace(".", mark) for value in COLUMNS[1]))
    assert found.values == [COLUMNS[1]]
    assert found.labels == [heading[:3]]


def test_integers_stay_integers_and_decimals_are_counted(table):
    tracks = table(CLEAN).tracks
    assert [(track.samples.dtype.name, track.decimals) for track in tracks] == [
        ("float64", 3),
        ("float64", 2),
        ("int32", None),
    ]
    assert table("0.1\n0.30000000000000004\n").tracks[0].decimals is None


@pytest.mark.parametrize("missing", ["", "NaN", "nan", "NA", "#N/A", "null", '""', "-1.#IND00"])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_missing_cell_is_nan_and_never_zero(missing, row, table):
    cells = ["5", "0", "7"]
    cells[row] = missing
    found = table("a,b\n" + "".join(f"0.5,{cell}\n" for cell in cells))
    np.testing.assert_array_equal(found.samples[1], [np.nan if at == row else x for at, x in enumerate([5, 0, 7])])
    assert found.warnings == ""


def test_nanosecond_stamps_keep_every_digit(table):
    stamps = [1557936053329000001 + 4000001 * row for row in range(5)]
    found = table("".join(f"{stamp},0.5\n" for stamp in stamps))
    assert found.values[0] == stamps
    assert found.tracks[0].exact


def test_lossy_text_keeps_all_but_the_signal_cells(table):
    found = table('# note\r\nt;x;side\r\n-0,00; 1,50;"a;b"\r\n0,10;;c\r\n\r\n0,20; -2,25;d')
    changed = [found.samples[0], np.array([-10, np.nan, 0.1])]
    assert found.join(changed) == [b'# note\r\nt;x;side\r\n-0,00; -10,00;"a;b"\r\n0,10;;c\r\n\r\n0,20; 0,10;d']


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ", "])
@pytest.mark.parametrize("labels", [["", "", ""], ["Fz", "Cz", "Pz"]])
def test_a_few_long_lines_are_channels(delimiter, labels, table):
    lines = np.round(RANDOM.normal(size=(3, 900)), 3).tolist()
    cells = [[label] * bool(label) + list(map(str, line)) for label, line in zip(labels, lines, strict=True)]
    found = table("".join(delimiter.join(line) + "\r\n" for line in cells))
    assert (found.values, found.labels) == (lines, labels)
    assert table(found.join(found.samples[::-1])[0]).values == lines[::-1]


def test_axis_says_which_way_time_runs(table):
    assert table("1,2,4\n5,,7\n", axis=1).samples[0].tolist() == [1, 2, 4]
    assert len(table(("1.5," * 99 + "2\n") * 3, axis=0).tracks) == 100


@pytest.mark.slow
@pytest.mark.parametrize("across", [False, True])
def test_a_file_of_several_pieces_loses_no_sample(across, table):
    values = RANDOM.integers(-(10**8), 10**8, (2, 250_000))
    lines = values.tolist() if across else values.T.tolist()
    found = table("".join("\t".join(map(str, line)) + "\r\n" for line in lines))
    np.testing.assert_array_equal(found.samples, values)


def test_two_columns_of_codes_with_no_heading_are_told_from_decimals_though_they_start_quietly(table):
    codes = np.rint(1000 + np.random.default_rng(0).normal(size=(2, 2000)) * np.repeat([1, 40], 1000)).astype(int)
    assert table("".join(f"{a},{b}\n" for a, b in codes.T)).values == codes.tolist()
