import numpy as np
import pytest
from formats.generated import assert_same, written
from formats.writers import edf, wave

from sigfold.errors import SigfoldError

A, B = wave(400), wave(40, 1)
PLAIN = [{"samples": A}, {"samples": B}]


@pytest.fixture
def read(part, tmp_path):
    def exactly(data):
        parted = part(written(tmp_path / "a.edf", data))
        assert parted.is_exact()
        return parted

    return exactly


def test_a_record_count_of_minus_one_is_taken_from_the_size_and_restored(read):
    assert_same(read(edf(PLAIN, 4, stated=-1)).samples, [A, B])


@pytest.mark.parametrize(("change", "records"), [(-1, 3), (-100, 3), (-220, 3), (5, 4)])
def test_whole_records_are_coded_and_the_rest_is_carried_with_a_warning(change, records, read):
    data = edf(PLAIN, 4)
    parted = read((data + b"spare")[: len(data) + change])
    assert_same(parted.samples, [A[: 100 * records], B[: 10 * records]])
    assert parted.warnings


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_header_text_is_kept_as_bytes_and_decoded_for_display(encoding, read):
    (track,) = read(edf([{"samples": A, "unit": "µV".encode(encoding)}], 4, patient="Zoë".encode(encoding))).tracks
    assert track.unit == "µV"


@pytest.mark.parametrize("fields", [{"low": 5, "high": 5}, {"bottom": 1, "top": 1}])
def test_a_range_of_no_width_means_uncalibrated(fields, read):
    tracks = read(edf([{"samples": A, **fields}] * 2, 4)).tracks
    assert [(own.label, own.gain, own.baseline, own.unit) for own in tracks] == [("EMG", 1, 0, "")] * 2


def test_a_physical_minimum_above_the_maximum_is_a_negative_gain(read):
    (track,) = read(edf([{"samples": A, "bottom": 100, "top": -100, "low": 0, "high": 1000}], 4)).tracks
    assert (track.gain, track.baseline, track.bits) == (-5, 500, 10)


@pytest.mark.parametrize(("duration", "rates"), [(0.5, [200, 20]), (30, [100 / 30, 10 / 30])])
def test_each_channel_keeps_its_own_rate(duration, rates, read):
    assert [track.fs for track in read(edf(PLAIN, 4, duration=duration)).tracks] == rates


def test_the_gaps_of_a_discontinuous_file_are_found(read):
    stamps = [b"+%s\x14\x14" % time for time in (b"0", b"1", b"7.5", b"8.5")]
    assert read(edf([*PLAIN, {"texts": stamps}], 4, reserved="EDF+D")).split.gaps == ((2, 5.5),)


def test_annotations_alone_and_a_signal_without_samples_divide_nothing_by_zero(read):
    notes = {"texts": [b"+0\x14\x14\0+30\x14Sleep stage W\x14"]}
    assert read(edf([notes], 1, duration=0)).tracks == []
    assert_same(read(edf([{"samples": []}, {"samples": A}], 4)).samples, [[], A])


def test_hundreds_of_annotations_are_untouched_by_other_samples(read):
    texts = [b"+%d\x14\x14\0" % n + ("+1\x14" + "é中" * 60 + "\x14\0").encode() * 100 for n in range(4)]
    parted = read(edf([{"samples": A}, {"texts": texts}], 4))
    assert "400 annotations" in parted.split.extras
    assert parted.join(parted.coarsened()) == [edf([{"samples": A | 1}, {"texts": texts}], 4)]


def test_status_triggers_and_hypnograms_are_found_by_label_and_by_content(read):
    pulses = np.where(np.arange(400) % 57 == 3, 255, 0)
    stages = np.repeat([0, 1, 2, 3, 2, 5, 0, 2, 5, 2], 40)
    named = [{"samples": A * 9000, "label": "Status [uV]"}, {"samples": A, "label": "Trigger finger"}]
    parted = read(edf([*named, {"samples": pulses}, {"samples": stages}], 4, bdf=True))
    assert [track.exact for track in parted.tracks] == [True, False, True, True]


def test_samples_outside_the_digital_range_are_read_as_they_are(read):
    parted = read(edf([{"samples": A, "low": -100, "high": 100}], 4))
    assert_same(parted.samples, [A])
    assert parted.tracks[0].limits == (-100, 100)


def test_a_file_that_ends_inside_its_header_is_refused(read):
    with pytest.raises(SigfoldError, match="ends inside its EDF header"):
        read(edf(PLAIN, 4)[:600])
