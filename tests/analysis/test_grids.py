import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import emg, same_bits

import sigfold
from sigfold.analysis.float_grids.grid import Grid
from sigfold.analysis.float_grids.search import find_grid
from sigfold.buffers.wire import Reader, Writer

K = emg(20000).astype(np.int64)
GAIN = 6400 / 65535
f4 = np.float32

FORMULAS = {
    "whole numbers": lambda k: k.astype(float),
    "gain": lambda k: k * 0.195,
    "negative gain": lambda k: k * -0.195,
    "gain in float32": lambda k: k.astype(f4) * f4(0.195),
    "gain, then float32": lambda k: (k * GAIN).astype(f4),
    "WFDB": lambda k: k / 204.7,
    "offset": lambda k: k * 0.195 + 3.7,
    "offset of unsigned codes": lambda k: (k + 2048) * GAIN - 200.01,
    "offset in float32": lambda k: k.astype(f4) * f4(0.195) + f4(3.7),
    "offset, then float32": lambda k: (k * GAIN + 3.7).astype(f4),
    "EDF": lambda k: (k + (3200 / GAIN - 32767)) * GAIN,
    "volts": lambda k: (k * GAIN + 0.0488) * 1e-6,
    "three decimals": lambda k: np.array([float(f"{v:.3f}") for v in k * 0.195]),
    "six digits": lambda k: np.array([float(f"{v:.6g}") for v in k * GAIN * 1e-6]),
}


def size(x):
    data = sigfold.encode(x, effort="fast")
    assert same_bits(sigfold.decode(data), x)
    return len(data)


def stored(grid):
    writer = Writer()
    grid.write(writer)
    return Grid.read(Reader(bytes(writer)))


@pytest.mark.parametrize("name", FORMULAS)
def test_floats_on_a_grid_cost_what_their_codes_do(name):
    assert size(FORMULAS[name](K)) <= size(K) + 50


def test_a_formula_that_the_format_lacks_costs_a_little_for_each_code():
    assert size(((K + 32768) / 65536 - 0.5) * 3 / 1009 * 1000) <= size(K) + len(np.unique(K)) * 2 / 8


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("stray", [1.2345, 1e9, -1e30, np.inf])
def test_nan_minus_zero_and_a_stray_cost_a_few_bytes(dtype, stray):
    x = (K * 0.195).astype(dtype)
    x[[5, 77, 900]] = np.nan, -0.0, stray
    x.view(f"u{x.itemsize}")[5] += 12345
    assert size(x) <= size(K) + 120


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_grid_is_found_where_few_codes_have_a_neighbour(dtype):
    k = emg(3000, peak=4_000_000)
    assert size(k.astype(dtype) * np.dtype(dtype).type(0.195)) <= size(k) + 50


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_filtered_floats_have_no_grid(dtype):
    assert find_grid(np.convolve(K, np.hanning(9) / 3.9).astype(dtype)) is None


@pytest.mark.filterwarnings("error")
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    gain=st.floats(1e-12, 1e6) | st.floats(-10, -1e-3) | st.floats(5e-324, 1e300),
    offset=st.floats(-1e4, 1e4),
    length=st.integers(1, 400),
    dtype=st.sampled_from(["f2", "f4", "f8"]),
)
def test_any_gain_and_offset_come_back_bit_for_bit(gain, offset, length, dtype):
    with np.errstate(all="ignore"):
        x = (K[:length] * gain + offset).astype(dtype)
    assert same_bits(sigfold.decode(sigfold.encode(x, effort="fast")), x)


def test_a_decimal_grid_gives_what_parsing_the_text_gives():
    codes = np.array([1, -7, 29, 123456789, 10**15 + 1])
    for decimals in (-3, 0, 2, 9, 22):
        expected = [float(f"{code}e{-decimals}") for code in codes]
        assert stored(Grid.decimal(decimals)).values(codes, "f8").tolist() == expected


def test_each_field_takes_its_place_in_the_formula():
    grid = stored(Grid(shift=0.5, gain=3.0, offset=-1.0, divisor=7.0, unit=1e-3, digits=3))
    assert grid.values(np.array([1, 100]), "f8").tolist() == [0.0005, 0.0429]


@pytest.mark.parametrize(
    "fields",
    [
        Writer().uint(512),
        Writer().uint(2).number(0),
        Writer().uint(8).number(np.nan),
        Writer().uint(192).uint(1).uint(1),
    ],
)
def test_fields_that_make_no_grid_are_refused(fields):
    with pytest.raises(sigfold.CorruptArchiveError, match="grid"):
        Grid.read(Reader(bytes(fields)))
