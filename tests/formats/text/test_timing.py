"""Rates, starts and gaps from the clocks of a table."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from sigfold.formats.text.clock import pace

EMG = np.round(np.random.default_rng(5).normal(size=600), 3)


def with_times(times, heading="time [s],emg\n"):
    return heading + "".join(f"{time},{x}\n" for time, x in zip(times, EMG, strict=True))


def generate(random):
    """A clock's times, its rate, its gaps, and how far each gap may be off."""
    fs, count = random.choice([100, 250, 360, 700, 900, 1000, 2048]), random.choice([20_000, 90_000])
    kind = random.choice(["exact", "rounded", "late", "packets", "stall"])
    times, error = np.arange(count) / fs, 1e-6
    if kind == "rounded":
        error = 2e-3
    elif kind in ("late", "stall"):
        times, error = times + random.exponential(0.5 / fs, count), 2 / fs
    elif kind == "packets":
        size = random.choice([4, 30, 120])
        times, error = (np.arange(count) // size * size + np.arange(count) % size * 0.01) / fs, size / fs
    if kind == "stall":
        times[500:] = np.maximum(times[500:], times[600])
    rows = np.sort(random.choice(np.arange(1500, count, 1500), random.integers(4), replace=False))
    lengths = random.integers(1, 4, len(rows)) / fs if kind == "exact" else random.uniform(8, 20, len(rows))
    for row, length in zip(rows, lengths, strict=True):
        times[row:] += length
    times = np.round(times + random.choice([0, -3, 1.6e9]), 3 if kind == "rounded" else 7)
    times[random.choice(1000, random.integers(3))] = np.nan
    return times, fs, rows.tolist(), lengths, error


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 900), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_generated_clock_gives_its_rate_and_each_gap(seeds):
    for seed in seeds:
        times, fs, rows, lengths, error = generate(np.random.default_rng(seed))
        found = pace(times)
        assert found.rate(1) == pytest.approx(fs, rel=max(8 * error / (len(times) / fs), 1e-9)), seed
        assert [row for row, _ in found.gaps] == rows, seed
        assert [length for _, length in found.gaps] == pytest.approx(lengths, abs=2 * error), seed


def test_many_lost_rows_are_gaps_and_no_lower_rate():
    kept = np.flatnonzero(np.random.default_rng(1).random(5000) > 0.05)
    found = pace(kept / 500)
    assert found.rate(1) == 500
    assert [row for row, _ in found.gaps] == (np.flatnonzero(np.diff(kept) > 1) + 1).tolist()


def test_one_wrong_stamp_is_no_gap():
    times = np.arange(1000) / 100
    times[300] = 77
    assert (pace(times).rate(1), pace(times).gaps, pace(times).restarts) == (100, [], [])


@pytest.mark.parametrize("count", [30, 300, 30_000])
def test_the_times_of_events_have_no_pace(count):
    assert pace(np.cumsum(np.random.default_rng(count).lognormal(0, 1.5, count))) is None


@pytest.mark.parametrize(
    ("pattern", "started"),
    [
        ("%Y-%m-%d %H:%M:%S.%f", "2024-02-29T23:59:59.500000"),
        ("%Y-%m-%dT%H:%M:%S.%fZ", "2024-02-29T23:59:59.500000+00:00"),
        ("%Y-%m-%dT%H:%M:%S.%f+01:00", "2024-02-29T23:59:59.500000+01:00"),
        ('"%d.%m.%Y %H:%M:%S,%f"', "2024-02-29T23:59:59.500000"),
        ("%m/%d/%Y %I:%M:%S.%f %p", "2024-02-29T23:59:59.500000"),
        ("%Y/%m/%d,%H:%M:%S:%f", "2024-02-29T23:59:59.500000"),
        ("%d-%b-%Y %H:%M:%S.%f", "2024-02-29T23:59:59.500000"),
        ('"%B %d, %Y %H:%M:%S.%f"', "2024-02-29T23:59:59.500000"),
        ("01/02/2024 %H:%M:%S.%f", "23:59:59.500000"),
        ("%H:%M:%S.%f", "23:59:59.500000"),
    ],
)
def test_stamps_give_rate_start_and_gaps_through_midnight(pattern, started, table):
    first = datetime(2024, 2, 29, 23, 59, 59, 500_000)
    moments = [first + timedelta(seconds=row / 250 + (3 if row >= 400 else 0)) for row in range(600)]
    found = table(with_times([moment.strftime(pattern) for moment in moments], ""))
    assert (found.tracks[0].fs, found.split.started, found.warnings) == (250, started, "")
    assert found.split.gaps == ((1.6, pytest.approx(3, abs=1e-5)),)


@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("heading", ["timestamp,emg\n", "LocalClock,emg\n", ""])
def test_time_since_1970_gives_rate_and_start_in_any_unit(unit, heading, table):
    times = [1.7e9 + row / 200 if unit == 1 else 1_700_000_000 * unit + row * unit // 200 for row in range(600)]
    found = table(with_times(times, heading))
    assert (found.tracks[1].fs, found.split.started) == (200, "2023-11-14T22:13:20+00:00")


@pytest.mark.parametrize(
    ("heading", "step", "fs", "expected", "said"),
    [
        ("", 0.001, None, 1000, ""),
        ("", 0.001, 500, 500, ""),
        ("", 4, None, None, ""),
        ("Time,emg\n", 0.05, None, 20, "--fs"),
        ("Time,emg\n", 0.05, 20000, 20000, ""),
        ("time [s],emg\n", 0.002, 100, 500, "not used"),
        ("# Accelerometer sampling rate: 50 Hz\ntime [s],emg\n", 0.002, None, 500, "50 Hz"),
        ("# Accelerometer sampling rate: 50 Hz\nn,emg\n", 1, 500, 500, ""),
        ("# Accelerometer sampling rate: 50 Hz\nTime,emg\n", 0.002, None, 500, ""),
        ("# Sampling rate: 50 Hz\nn,emg\n", 1, 500, 50, "not used"),
        ("# Sampling rate: 50 Hz\ntime [s],emg\n", 0.002, None, 500, "50 Hz"),
        ("# Sampling rate: 50 Hz\ntime [s],emg\n", 0.002, 50, 50, "500 Hz"),
        ("Sampling interval: 0.333333 ms\nn,emg\n", 1, None, 3000, ""),
    ],
)
def test_the_user_s_rate_beats_a_guess_and_not_a_statement(heading, step, fs, expected, said, table):
    found = table(with_times(np.round(np.arange(600) * step, 6), heading), fs=fs)
    assert found.tracks[1].fs == expected
    assert said in found.warnings
    assert bool(said) == bool(found.warnings)


def test_a_clock_with_no_unit_shows_gaps_once_the_rate_is_known(table):
    found = table(with_times(np.r_[0:200, 700:1100] * 4, "time,emg\n"), fs=250)
    assert found.split.gaps == ((0.8, 2.0),)


def test_a_time_that_starts_again_is_named_and_keeps_its_rate(table):
    found = table(with_times(np.r_[0:300, 0:300] / 100))
    assert (found.tracks[1].fs, found.split.gaps) == (100, ())
    assert "goes back 1 time, first after 300 rows" in found.warnings


def test_a_start_before_zero_is_among_what_only_the_file_holds(table):
    assert table(with_times(np.arange(-50, 550) / 500)).split.extras == ("times that start at -0.1 s",)
