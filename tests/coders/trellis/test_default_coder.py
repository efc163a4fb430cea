import numpy as np
import pytest
from hearts import heart
from signals import emg, prdn

import sigfold

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def size(x, target=5, least=0.985, **options):
    """The bytes of an archive whose worst channel ends just below the target."""
    blob = sigfold.encode(x, prdn=target, axis=-1, **options)
    assert least * target < np.max(prdn(x, sigfold.decode(blob))) <= target
    return len(blob)


def methods(x, **options):
    with sigfold.open(sigfold.encode(x, prdn=5, axis=-1, **options)) as archive:
        return [channel.method for channel in archive.report.channels]


def grid(channels=24, length=6000, sources=3, noise=6, seed=0):
    """A few sources that reach every channel with their own gain and delay."""
    rng = np.random.default_rng(seed)
    waves = [emg(length + 9, seed=seed + 1 + at) for at in range(sources)]
    rows = [sum(rng.normal() * wave[rng.integers(9) :][:length] for wave in waves) for _ in range(channels)]
    return np.rint(rows + rng.normal(0, noise, (channels, length))).astype(np.int32)


@pytest.mark.parametrize(("effort", "gap"), [("fast", 0.85), ("normal", 0.6), ("best", 0.45)])
def test_white_noise_is_coded_close_to_the_rate_distortion_bound(effort, gap):
    x = np.rint(np.random.default_rng(3).normal(0, 300, 100_000)).astype(np.int16)
    blob = sigfold.encode(x, prdn=19, effort=effort)
    bound = 2 ** (-8 * len(blob) / x.size)
    assert 0 < 20 * np.log10(prdn(x, sigfold.decode(blob)) / 100 / bound) < gap


@pytest.mark.parametrize("fs", [125, 360, 2000])
@pytest.mark.parametrize("rhythm", [{}, {"ectopic": 0.25}, {"paced": True}])
def test_templates_save_a_quarter_at_any_rate_and_need_not_be_told_it(fs, rhythm):
    x = heart(50, fs, **rhythm)[0]
    assert size(x, 6) < 0.75 * size(x, 6, method="spectral+trellis")


def test_templates_that_would_be_finer_than_the_target_are_made_coarser():
    size(heart(120, noise=0)[0], 30, least=0.97, fs=360)


@pytest.mark.parametrize("x", [emg(20_000), heart(40, noise=150)[0], heart(3)[0]])
def test_asking_for_beats_that_do_not_help_costs_next_to_nothing(x):
    plain = size(x, method="spectral+trellis", least=0.9)
    assert size(x, method="spectral:beats=on+trellis", fs=360, least=0.9) <= 1.01 * plain + 2


@pytest.mark.parametrize("seed", range(3))
def test_a_looser_local_target_gives_a_smaller_ecg_though_many_windows_have_nothing_to_code(seed):
    x = heart(120, period=1.2, noise=4, seed=seed)[0]
    tight, loose = (len(sigfold.encode(x, fs=360, local_prdn=percent)) for percent in (5, 10))
    assert loose < 0.9 * tight


def test_hum_is_taken_out_whether_or_not_the_beats_pay():
    x = heart(120, noise=150, hum=300)[0]
    assert size(x, method="spectral:beats=on+trellis", fs=360) <= 1.01 * size(x, method="spectral+trellis")


def test_mains_hum_and_drift_cost_little():
    quiet = emg(60_000).astype(int)
    time = np.arange(len(quiet))
    loud = quiet + np.rint(700 * np.sin(0.157 * time + np.sin(time / 9000)) + 2000 * np.sin(time / 2000)).astype(int)
    options = {"method": "spectral:length=64+trellis"}
    assert size(loud, 5 * quiet.std() / loud.std(), **options) < 1.08 * size(quiet, **options)


def test_channels_with_common_sources_take_half_the_bytes_together():
    x = grid()
    assert size(x) < 0.5 * size(x, method="spectral+trellis")


def test_a_derived_lead_costs_almost_nothing():
    first, second = emg(20_000, seed=1), emg(20_000, seed=2)
    assert size(np.stack([first, second, first - second, first + second])) < 1.15 * size(np.stack([first, second]))


def test_dead_saturated_and_loud_channels_do_not_spoil_the_others():
    good, noise = grid(12), np.random.default_rng(5).normal(0, 1, (2, 6000))
    bad = np.stack([np.clip(noise[0] * 1e5, -32768, 32767), np.rint(noise[1] * 1e6), 0 * noise[0]]).astype(np.int32)
    mixed = np.vstack([bad[:1], good[:5], bad[1:], good[5:]])
    blob = sigfold.encode(mixed, prdn=5, method="spectral:joint=on+trellis")
    decoded, live = sigfold.decode(blob), mixed.any(axis=1)
    assert (prdn(mixed[live], decoded[live]) <= 5).all()
    assert not decoded[~live].any()
    assert len(blob) < 1.1 * (size(good) + size(bad[:2]))


def test_every_window_of_every_joint_channel_keeps_the_promise():
    x = grid(10, 9000)
    x[3, 4000:4020] = 60_000
    y = sigfold.decode(sigfold.encode(x, prdn=10, window=1.5, fs=1000))
    reached = prdn(x.reshape(10, -1, 1500), y.reshape(10, -1, 1500))
    assert reached.max() <= 10
    assert np.median(reached) > 9.3


@pytest.mark.parametrize("x", [heart(40, leads=3)[0], grid(12, 4000)])
def test_a_size_target_is_met_from_just_below_with_beats_and_joint_channels(x):
    assert 0.99 * 0.6 * x.size <= 8 * len(sigfold.encode(x, bps=0.6)) <= 0.6 * x.size


@pytest.mark.parametrize("x", [emg(8000), heart(30, leads=2)[0], grid(10, 3000)])
def test_more_effort_gives_fewer_bytes(x):
    assert size(x, effort="best") <= size(x, effort="normal") < size(x, effort="fast")


@pytest.mark.parametrize("fs", [360, None])
def test_auto_tells_hearts_from_muscles_and_related_channels_from_strangers(fs):
    x = np.vstack([heart(30, leads=2)[0], emg(10_800, seed=9), emg(10_800, 2)])
    leads, alone, pair = "spectral:beats=on:joint=on+trellis", "spectral+trellis", "spectral:joint=on+trellis"
    assert methods(x, fs=fs) == [leads, leads, alone, pair, pair]


def test_auto_finds_the_beats_of_a_long_recording_whose_lead_is_off_in_the_middle():
    x = np.tile(heart(200)[0], 6)
    x[150_000:280_000] = emg(130_000, peak=40)
    assert methods(x, fs=360, effort="fast") == ["spectral:beats=on+trellis"]


def test_auto_keeps_groups_narrow_so_that_one_channel_of_many_can_be_read_cheaply():
    from sigfold.codecs.trellis.encoder.grouping import choose
    from sigfold.contracts import Context

    groups = choose(grid(130, 1500), Context(steps=np.full((130, 1), 50.0)))
    assert sorted(row for rows, _ in groups for row in rows) == list(range(130))
    assert max(len(rows) for rows, _ in groups) <= 32
