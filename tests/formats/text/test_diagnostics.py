"""What is ambiguous or damaged gets a message, and the flag that it names settles it."""

import numpy as np
import pytest

from sigfold import formats
from sigfold.errors import SigfoldError, UsageError
from sigfold.formats.hints import Hints
from sigfold.formats.shared.limits import LimitError

ROWS = [f"{row % 7 - 3}.5,{row % 5}.25,{row % 3}.75\n" for row in range(40)]


@pytest.mark.parametrize(
    ("text", "flag", "hints", "expected"),
    [
        ("5,25\n7,5\n", "--decimal", {"decimal": ","}, [[5.25, 7.5]]),
        ("005,25\n007,05\n", "--decimal", {"decimal": ","}, [[5.25, 7.05]]),
        ("5,25\n7,5\n", "--delimiter", {"delimiter": ","}, [[5, 7], [25, 5]]),
        ("1,234;2,500\n7,001;3,125\n", "--decimal", {"decimal": "."}, [[1234, 7001], [2500, 3125]]),
        ("1,234;2,500\n7,001;3,125\n", "--decimal", {"decimal": ","}, [[1.234, 7.001], [2.5, 3.125]]),
        ("2.034;7\n1.998;8\n", "--decimal", {"decimal": ","}, [[2034, 1998], [7, 8]]),
        ("987\n1.234\n12\n", "--decimal", {"decimal": ","}, [[987, 1234, 12]]),
        ("a,b\n1,5,2,25\n3,5,4,75\n", "--delimiter", {"delimiter": ","}, [[1, 3], [5, 5], [2, 4], [25, 75]]),
        ("2 034\n1 998\n", "--delimiter", {"delimiter": "space"}, [[2, 1], [34, 998]]),
        ("1:2.5:x\n3:4.5:y\n", "--delimiter", {"delimiter": ":"}, [[1, 3], [2.5, 4.5]]),
    ],
)
def test_an_ambiguous_file_is_refused_until_a_flag_settles_it(text, flag, hints, expected, table):
    with pytest.raises(SigfoldError, match=flag):
        table(text)
    assert table(text, **hints).values == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b\n5,25\n7,5\n", [[5, 7], [25, 5]]),
        ("5,25\n7,-5\n" + "1,1\n" * 9, [[5, 7] + [1] * 9, [25, -5] + [1] * 9]),
        ("5,25\n7,05\n", [[5.25, 7.05]]),
        ("1,234;0,5\n7,001;3,125\n", [[1.234, 7.001], [0.5, 3.125]]),
        ("1,234;0.5\n987;3.25\n", [[1234, 987], [0.5, 3.25]]),
        ("".join(f"{row},7\n" for row in range(5, 15)), [list(range(5, 15)), [7] * 10]),
    ],
)
def test_other_cells_settle_what_one_alone_leaves_open(text, expected, table):
    assert table(text).values == expected


def test_two_columns_of_codes_need_no_heading(table):
    codes = np.random.default_rng(1).integers(400, 600, (2, 300)).tolist()
    assert table("".join(f"{a},{b}\n" for a, b in zip(*codes, strict=True))).values == codes


def test_thousands_that_first_show_late_are_read(table):
    assert table("1,5;7\n" * 2000 + "1.234,5;1.000\n").values == [[1.5] * 2000 + [1234.5], [7] * 2000 + [1000]]


@pytest.mark.parametrize(
    ("line", "said", "length"),
    [
        ("1.5,ERR,2.5\n", "line 22 has 'ERR' in column 'b'", 41),
        ("a,b,c\n", "line 22 repeats the heading", 40),
        ("1.5,2.5\n", "line 22 has fewer cells", 41),
        ("1.5,2.5,3.5,4.5\n", "line 22 has more cells", 41),
        (",,\n", "line 22 is empty", 40),
    ],
)
def test_an_odd_line_among_the_rows_is_named(line, said, length, table):
    found = table("".join(["a,b,c\n", *ROWS[:20], line, *ROWS[20:]]))
    assert said in found.warnings
    assert [len(samples) for samples in found.samples] == [length] * 3


@pytest.mark.parametrize("line", ["about 1.5,2.5,3.5\n", "１．５,2.5,3.5\n", "25\n"])
def test_a_spoilt_first_row_is_named(line, table):
    assert "line 1 is" in table(line + "".join(ROWS)).warnings


def test_a_spoilt_first_row_is_not_taken_for_the_names(table):
    assert table("a,b,c\nabout 1.5,2.5,3.5\n" + "".join(ROWS)).labels == ["a", "b", "c"]


def test_the_column_numbers_of_pandas_are_a_heading_unless_skip_says_otherwise(table):
    found = table("0,1,2\n" + "".join(ROWS))
    assert (found.labels, len(found.samples[0])) == (["0", "1", "2"], 40)
    assert "--skip 0" in found.warnings
    assert table("0,1,2\n" + "".join(ROWS), skip=0).samples[2][0] == 2


def test_skip_passes_over_rows_of_numbers(table):
    found = table("1000,12,3\n" + "".join(ROWS), skip=1)
    assert (found.samples[0][0], found.warnings) == (-3.5, "")


@pytest.mark.parametrize("spelling", ["(2.5)", "2.5-", "2'500.5", "2.5D+00"])
def test_numbers_in_an_unknown_spelling_are_refused_rather_than_masked(spelling, table):
    with pytest.raises(SigfoldError, match=r"line 3 \(and 19 more\) has .*no number"):
        table(f"0.5\t1.5\n0.5\t1.5\n0.5\t{spelling}\n" * 20)


def test_a_guessed_code_page_is_named_and_encoding_settles_it(table):
    text = ("Бицепс,b,c\n" + "".join(ROWS)).encode("cp1251")
    assert "--encoding" in table(text).warnings
    found = table(text, encoding="cp1251")
    assert (found.labels[0], found.warnings) == ("Бицепс", "")


def test_lossy_coding_asks_which_way_time_runs_in_a_square_table(table):
    with pytest.raises(UsageError, match="--axis"):
        table(("1.5," * 99 + "2\n") * 50, lossy=True)


@pytest.mark.parametrize(
    "hints",
    [{"delimiter": "ab"}, {"delimiter": "1"}, {"decimal": ";"}, {"skip": -1}, {"axis": 2}]
    + [{"encoding": name} for name in ("nope", "cp037", "hex", "idna", "")],
)
def test_a_wrong_flag_is_a_usage_error(hints, table):
    with pytest.raises(UsageError):
        table("".join(ROWS), **hints)


def test_a_line_past_the_limit_is_refused_by_name(table):
    with pytest.raises(LimitError, match="line length"):
        table("".join(ROWS) * 9 + "x" * (5 << 20) + "\n" + ROWS[0])


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"Copyright 2024\nSection 1 of 2\nThe 3 of them\n" * 9,
        b'{\n "a": 1,\n "b": [2, 3],\n "c": "d"\n}\n',
        b"x = 1\nif x > 2:\n    print(x)\nelse:\n    pass\n" * 9,
        bytes(range(256)),
    ],
)
def test_what_is_no_table_is_not_claimed(data, tmp_path):
    (tmp_path / "notes.txt").write_bytes(data)
    assert formats.identify(tmp_path / "notes.txt", Hints()) is None


def test_short_rows_under_a_vast_heading_are_refused_before_they_fill_memory(table):
    with pytest.raises(SigfoldError, match="2,000 columns"):
        table("a," * 1999 + "a\n" + "0.5,0.5\n" * 100_000)
