from pathlib import Path

import numpy as np
import pytest
from recordings import real
from signals import ecg, emg

import sigfold
from sigfold.analysis.decisions import decide, matching
from sigfold.track import Track

SEEDS = range(6)


def length_of(rng):
    return int(rng.choice([1200, 5000, 20_000, 70_000]))


def noise(rng, n, smoothing=1):
    return np.convolve(rng.normal(size=n + smoothing - 1), np.ones(smoothing), "valid") / np.sqrt(smoothing)


def held(rng, values, n, shortest, longest):
    return np.repeat(values, rng.integers(shortest, longest + 1, len(values)))[:n]


def pulses(rng, n, width):
    x = np.zeros(n)
    for start in rng.choice(n // (4 * width + 8) - 1, min(rng.integers(2, 30), n // (8 * width + 16)), replace=False):
        x[(start + 1) * (4 * width + 8) :][:width] = 1
    return x


NO_WAVEFORMS = {
    "held counter": lambda r, n: np.arange(n) // r.integers(1, 200) + r.integers(1000),
    "wrapping counter": lambda r, n: np.arange(n) // r.integers(1, 5) % r.choice([3, 4, 8, 10, 16, 100, 256, 4096]),
    "counter with losses": lambda r, n: np.cumsum(r.choice([1] * 8 + [0, 2, 7], n)) % r.choice([16, 256, 65_536]),
    "countdown": lambda r, n: 500 - np.arange(n) % r.integers(5, 500),
    "counter up and down": lambda r, n: np.abs(np.arange(n) % (2 * (top := r.integers(30, 500))) - top),
    "target to follow": lambda r, n: np.clip(np.abs(np.arange(n) % 1000 - 500) / r.integers(2, 7) - 9, 0, 60),
    "fast timer that wraps": lambda r, n: np.cumsum(r.integers(-9, 10, n) + r.integers(900, 30_000)) % 65_536,
    "milliseconds that wrap": lambda r, n: np.arange(n) * 1000 // r.choice([30, 60, 128, 2048]) % 1000,
    "clock with jitter": lambda r, n: 1.7e9 + (np.arange(n) + r.uniform(0.1, 12) * noise(r, n)) / 500,
    "clock that steps back": lambda r, n: np.arange(n) / 500 - 0.4 * np.cumsum(r.random(n) < 0.002),
    "clock of packets": lambda r, n: np.arange(n) // 12 * 0.048 + 1e-4 * r.random(n),
    "time in trial with jitter": lambda r, n: np.arange(n) % r.integers(150, 900) + r.uniform(0.1, 2) * noise(r, n),
    "time of day": lambda r, n: (t := np.arange(n) // r.integers(1, 9)) // 60 * 100 + t % 60,
    "spike times of several units": lambda r, n: np.sort(r.uniform(0, 60, (n // 50, 50))).ravel(),
    "identifiers": lambda r, n: r.permutation(n) + 10_000,
    "checksums": lambda r, n: r.integers(0, 1 << r.choice([4, 8, 16, 32]), n),
    "sums of bytes": lambda r, n: emg(n, seed=r.integers(99)).view(np.uint16) * 3 % 256,
    "text": lambda r, n: np.frombuffer(Path(sigfold.__file__).read_bytes(), np.uint8)[r.integers(99) :][:n],
    "packed floats": lambda r, n: (30 * noise(r, n // 8 + 500, 3)).astype(r.choice(["f4", "f8"])).view(np.uint8),
    "codes in each row": lambda r, n: r.choice([11, 12, 21, 22, 101, 102], n),
    "flags in each row": lambda r, n: (r.random(n) < r.uniform(0.05, 0.5)).astype(int),
    "classes in each row": lambda r, n: r.integers(1, r.integers(4, 12), n),
    "held labels": lambda r, n: held(r, r.integers(0, r.integers(3, 60), n), n, 20, 200),
    "rest and gestures": lambda r, n: held(r, np.arange(n) % 2 * (np.arange(n) // 12 + 1), n, 50, 150),
    "a result for each trial": lambda r, n: held(r, r.gamma(4, 0.1, n), n, 8, 100),
    "battery": lambda r, n: np.rint(90 - np.arange(n) / n * 30 + held(r, r.normal(size=n), n, 30, 30)).astype(int),
    "events with values": lambda r, n: (r.random(n) < r.uniform(0.005, 0.1)) * r.normal(size=n),
    "footswitch": lambda r, n: held(r, np.arange(n) % 2, n, 100, 400) * 1023 + r.integers(0, r.integers(2, 30), n),
    "trigger with noise": lambda r, n: 5 * pulses(r, n, r.choice([1, 3, 20])) + r.uniform(1e-3, 0.08) * noise(r, n),
    "trigger with hum": lambda r, n: 5 * (np.arange(n) % 500 < 40) + 0.05 * np.sin(np.arange(n) / 3) + noise(r, n) / 99,
    "switch with slow edges": lambda r, n: np.convolve(np.arange(n) % 400 < 150, np.ones(6), "same") + noise(r, n) / 40,
    "levels with noise": lambda r, n: held(r, r.integers(0, r.integers(3, 9), n), n, 40, 120) + noise(r, n, 3) / 80,
}

WAVEFORMS = {
    "bursts": lambda r, n: emg(n, seed=r.integers(99), peak=r.choice([40, 2000, 10**6])),
    "short bursts": lambda r, n: noise(r, n, 4) * np.where(np.arange(n) % 600 < 40, 200, 1),
    "white bursts": lambda r, n: np.rint(noise(r, n) * np.where(np.arange(n) % 500 < 200, 25, 3)).astype(np.int8),
    "rectified": lambda r, n: np.abs(emg(n, seed=r.integers(99))),
    "saturated": lambda r, n: np.clip(emg(n, seed=r.integers(99)), -400, 400),
    "eight bits, clipped": lambda r, n: np.clip(128 + r.uniform(9, 90) * noise(r, n, 2), 0, 255).astype(np.uint8),
    "coarse": lambda r, n: np.rint(noise(r, n, 5) * 1.5).astype(int) + 512,
    "repeated samples": lambda r, n: np.repeat(emg(n // 2, seed=r.integers(99)), 2),
    "heartbeats": lambda r, n: ecg(3000 + n // 20, fs=r.choice([128, 250, 360, 1000]), seed=r.integers(99)),
    "hum": lambda r, n: 30 * np.sin(2 * np.pi * np.arange(n) * 50 / r.choice([250, 512, 2000])) + 3 * noise(r, n, 2),
    "drift": lambda r, n: 9000 + np.arange(n) * r.uniform(0.01, 0.3) + 10 * noise(r, n, 3),
    "random walk": lambda r, n: np.cumsum(noise(r, n)),
    "pulse wave": lambda r, n: (t := np.arange(n) % r.integers(90, 130) / 15) * np.exp(-t) + noise(r, n, 4) / 2000,
    "overload marks": lambda r, n: np.where(pulses(r, n, r.choice([1, 30])), 32_767, emg(n, peak=300)),
    "dropouts": lambda r, n: np.where(np.arange(n) % 700 < 300, 0, emg(n) + 512),
    "missing samples": lambda r, n: np.where(np.arange(n) % 700 < 300, np.nan, emg(n) * 1e-200),
}


def verdict(samples, **stated):
    return decide([Track(np.asarray(samples), **stated)])[0]


@pytest.mark.parametrize("stated", [{}, {"fs": 1000.0, "declared": True}], ids=str)
@pytest.mark.parametrize("kind", NO_WAVEFORMS)
def test_what_is_no_waveform_stays_exact_whatever_its_file_says(kind, stated):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        assert verdict(NO_WAVEFORMS[kind](rng, length_of(rng)), **stated).exact, seed


@pytest.mark.parametrize("kind", WAVEFORMS)
def test_a_waveform_needs_no_name_and_no_rate(kind):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        track = verdict(WAVEFORMS[kind](rng, length_of(rng)))
        assert (track.exact, track.reason) == (False, "it is a waveform"), seed


def test_white_noise_is_a_signal_only_with_a_rate_a_declaration_or_waveforms_beside_it():
    x = noise(np.random.default_rng(0), 5000)
    assert verdict(x).exact
    assert not verdict(x, fs=200.0).exact
    assert not verdict(x, declared=True).exact
    assert not decide([Track(x), Track(emg(5000))])[0].exact
    assert not decide([Track(x)], given=True)[0].exact


@pytest.mark.parametrize("with_keys", [True, False])
@pytest.mark.parametrize("seed", range(20))
def test_a_table_of_results_stays_exact(seed, with_keys):
    rng = np.random.default_rng(seed)
    people, rows = rng.integers(12, 120), rng.choice([4, 6, 12, 40] if with_keys else [12, 40, 100])
    person, condition = np.repeat(np.arange(people), rows), np.tile(np.arange(rows), people)
    effects = np.sort(rng.normal(size=rows)) * rng.uniform(0, 4) * with_keys
    results = [
        rng.uniform(0, 3) * rng.normal(size=people)[person] + effects[condition] + rng.normal(size=len(person))
        for _ in range(3)
    ]
    keys = [person + 101, condition, rng.integers(18, 70, people)[person]] if with_keys else []
    assert all(each.exact for each in decide([Track(each) for each in [*keys, *results, np.exp(results[0] / 4)]]))


@pytest.mark.parametrize(("rows", "fs"), [(70, None), (999, None), (400, 4.0), (40_000, 10.0)])
def test_a_smooth_series_of_results_stays_exact_if_it_is_slow_or_short(rows, fs):
    rms = 80 + 9 * noise(np.random.default_rng(0), rows, 8)
    assert decide([Track(np.arange(rows), fs=fs), Track(rms, fs=fs)])[1].exact
    assert not decide([Track(np.arange(rows), fs=100.0), Track(rms, fs=100.0)])[1].exact
    assert not verdict(rms, fs=fs, declared=True).exact


def test_noise_about_an_offset_is_a_signal_only_beside_waveforms_that_have_one():
    intervals = np.rint(1000 + 8 * noise(np.random.default_rng(0), 5000))
    assert decide([Track(intervals, fs=1000.0), Track(emg(5000), fs=1000.0)])[0].exact
    assert not decide([Track(intervals, fs=1000.0), Track(emg(5000) + 9000, fs=1000.0)])[0].exact


def test_a_rate_given_for_a_folder_does_not_make_results_signals():
    rng = np.random.default_rng(0)
    columns = [rng.integers(101, 140, 1500), rng.gamma(4, 20, 1500), rng.normal(85, 12, 1500)]
    assert all(each.exact for each in decide([Track(each, fs=1000.0) for each in columns]))


@pytest.mark.parametrize("side", [32, 64, 306])
def test_a_square_matrix_of_weights_stays_exact(side):
    weights = np.random.default_rng(0).normal(size=(side, side))
    assert all(each.exact for each in decide([Track(row, fs=250.0) for row in weights]))


def test_an_amplifiers_square_wave_is_a_signal_and_switches_that_differ_are_not():
    rng = np.random.default_rng(0)

    def exact(shift):
        rows = [100 * ((np.arange(5000) + shift * at) % 200 < 100) + noise(rng, 5000) for at in range(8)]
        return {each.exact for each in decide([Track(row, fs=1000.0, declared=True) for row in rows])}

    assert exact(shift=0) == {False}
    assert exact(shift=23) == {True}


def test_signals_beside_frames_and_labels_are_no_table_of_results():
    count = np.arange(5000)
    tracks = decide([Track(each) for each in (count // 20, count % 20, count // 1000, emg(5000), ecg(5000))])
    assert [each.exact for each in tracks] == [True, True, True, False, False]


@pytest.mark.parametrize("dtype", ["i1", "u8", "f2", "f8"])
@pytest.mark.parametrize("length", [0, 1, 2, 17, 70, 40_000])
def test_constant_missing_and_extreme_samples_get_a_reason(dtype, length):
    info = np.finfo(dtype) if dtype[0] == "f" else np.iinfo(dtype)
    rails = np.array([info.min, info.max], dtype)[np.random.default_rng(0).integers(0, 2, length)]
    for samples in (rails, np.ones(length, dtype), np.full(length, np.nan if dtype[0] == "f" else 7, dtype)):
        track = verdict(samples, invalid=7)
        assert track.exact
        assert track.reason


def test_the_callers_names_override_the_evidence_but_not_a_lock():
    count = np.arange(6000)
    tracks = [Track(emg(), label="EMG 1"), Track(emg(), label="EMG 2"), Track(count, label="ramp")]
    tracks.append(Track(count, label="packed", exact=True, locked=True))

    def exact(**names):
        return [each.exact for each in decide(tracks, **names)]

    assert exact() == [False, False, True, True]
    assert exact(lossy=["*"], exact=["*2"]) == [False, True, False, True]
    assert exact(exact=["*"], lossy=[0]) == [False, True, True, True]


def test_a_name_is_a_label_before_it_is_an_index_or_a_pattern():
    channels = [Track(emg(), label=label) for label in ("x[0]", "x[1]", "x0", "0", "*")]
    names = ["x[0]", "x[*]", "x[0-9]", "0", 0, "1", "*", "y*", 9]
    assert [matching(channels, name) for name in names] == [[0], [0, 1], [2], [3], [0], [1], [4], [], []]


@pytest.mark.parametrize("path", real("emg-raw/*.hea", "emg-hd/forearm_array.hea", "ecg-12/*.hea", "mitdb/2[02]?.hea"))
def test_real_signals_are_waveforms_with_no_name_and_no_rate(path):
    assert not [each.label for each in sigfold.read(path).channels if verdict(each.samples).exact]
