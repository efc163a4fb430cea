import ezc3d
import numpy as np
import pytest
from formats.generated import assert_same, written
from formats.writers import c3d, wave

ANALOG = np.stack([wave(200, seed) for seed in range(3)], axis=1)
POINTS = np.stack([wave(100, 5), wave(100, 6), wave(100, 7), np.zeros(100, int)], axis=1)


@pytest.fixture
def read(part, tmp_path):
    def exactly(data):
        parted = part(written(tmp_path / "a.c3d", data))
        assert parted.is_exact()
        return parted

    return exactly


@pytest.mark.parametrize("floats", [False, True])
@pytest.mark.parametrize("processor", [84, 85])
def test_intel_and_dec_files_have_the_physical_values_that_ezc3d_finds(processor, floats, read, tmp_path):
    parted = read(c3d(ANALOG, POINTS, processor=processor, floats=floats))
    physical = [track.calibrated(samples) for track, samples in zip(parted.tracks, parted.samples, strict=True)]
    theirs = ezc3d.c3d(str(tmp_path / "a.c3d"))["data"]
    assert_same(physical[:6], [*theirs["analogs"][0], *theirs["points"][:3, 0]])
    described = [(own.label, own.fs, own.unit, own.exact) for own in parted.tracks]
    assert described[2:4] == [("EMG2", 200, "mV", False), ("P0.x", 100, "mm", True)]


def test_a_file_that_ezc3d_writes_is_read(part, tmp_path):
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"], file["parameters"]["POINT"]["LABELS"]["value"] = [100], ["knee"]
    file["parameters"]["ANALOG"]["RATE"]["value"], file["parameters"]["ANALOG"]["LABELS"]["value"] = [200], list("abc")
    file["data"]["points"], file["data"]["analogs"] = np.ones((4, 1, 100)), ANALOG.T[None] * 1.0
    file.write(str(tmp_path / "a.c3d"))
    parted = part(tmp_path / "a.c3d")
    assert_same(parted.samples[:3], ANALOG.T)
    assert not parted.warnings


@pytest.mark.parametrize(
    "count",
    [
        {"more": {"TRIAL:ACTUAL_START_FIELD": [1, 0], "TRIAL:ACTUAL_END_FIELD": [1, 1]}},
        {"more": {"POINT:LONG_FRAMES": 65_537.0}},
        {"more": {"POINT:FRAMES": 65_537.0}},
        {"last": 1},
        {},
    ],
)
def test_no_frame_past_65535_is_dropped_however_the_count_is_stated(count, read):
    analog = wave(65_537)[:, None] | 1
    assert_same(read(c3d(analog, np.empty((65_537, 0)), per_frame=1, **count)).samples, analog.T)


def test_more_than_255_analog_channels_and_no_points_keep_their_labels_and_scales(read):
    analog = wave(8 * 300).reshape(8, 300)
    parted = read(c3d(analog, np.empty((4, 0))))
    assert_same(parted.samples, analog.T)
    assert [(own.label, own.gain) for own in parted.tracks] == [(f"EMG{index}", 8) for index in range(300)]


def test_unsigned_samples_have_an_unsigned_offset(read):
    parted = read(c3d(ANALOG + 32768, POINTS, unsigned=True))
    np.testing.assert_array_equal(parted.tracks[0].calibrated(parted.samples[0]), ANALOG[:, 0] / 8)


def test_dec_floats_too_small_for_ieee_keep_every_bit_and_their_physical_values(read):
    data = bytearray(c3d(ANALOG, np.empty((100, 0)), processor=85, floats=True))
    data[24 * 512 : 24 * 512 + 4] = b"\x80\0\1\0"
    parted = read(bytes(data))
    np.testing.assert_array_equal(parted.tracks[1].calibrated(parted.samples[1]), ANALOG[:, 1] / 8)


def test_a_cut_file_gives_its_whole_frames_with_a_warning(read):
    parted = read(c3d(ANALOG, POINTS)[: 24 * 512 + 1005])
    assert "promises 100 frames and the file holds 50" in parted.warnings
    assert_same(parted.samples[:3], ANALOG[:100].T)


@pytest.mark.parametrize("zeroed", [False, True])
@pytest.mark.parametrize(("processor", "floats"), [(84, False), (84, True), (85, True)])
def test_a_point_that_was_not_seen_is_missing_whatever_stands_for_it(processor, floats, zeroed, read, tmp_path):
    points = POINTS.copy()
    points[10:20, 3] = -1
    if zeroed:
        points[10:20, :3] = 0
    data = c3d(ANALOG, points, processor=processor, floats=floats)
    found = read(data)
    physical = [track.calibrated(samples) for track, samples in zip(found.tracks, found.samples, strict=True)]
    np.testing.assert_array_equal(physical[3:6], ezc3d.c3d(str(tmp_path / "a.c3d"))["data"]["points"][:3, 0])
    assert np.isnan(physical[3]).sum() == 10
    assert found.join(found.samples) == [data]
