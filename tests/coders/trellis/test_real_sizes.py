"""The default coder against the figures that it must reach on real recordings."""

import importlib

import pytest
from recordings import needs_recordings

pytestmark = [pytest.mark.slow, needs_recordings]


@pytest.fixture
def benchmark_trellis():
    return importlib.import_module("scripts.benchmarks.trellis")


@pytest.mark.parametrize(("name", "bars"), [("emg-2k", (0.72, 1.62, 3.75, 9.05)), ("emg-raw", (1.54, 2.37, 3.7, 6.15))])
def test_mean_prd_of_surface_emg_at_four_rates(benchmark_trellis, name, bars):
    assert (benchmark_trellis.emg_prds(name)["all"] <= bars).all()


def test_two_minutes_of_each_mit_bih_signal_shrink_21_times(benchmark_trellis):
    assert benchmark_trellis.short_ecg_ratios()["all"] >= 21


def test_whole_mit_bih_records_shrink_55_times(benchmark_trellis):
    assert benchmark_trellis.whole_ecg_ratios()["all"] >= 55


def test_a_grid_takes_half_a_bit_a_sample(benchmark_trellis):
    assert benchmark_trellis.grid_rate() <= 0.5


def test_the_detector_finds_99_percent_of_the_annotated_beats_and_little_else(benchmark_trellis):
    assert min(benchmark_trellis.detection()) >= 99
