import numpy as np
import pytest
import wfdb
from formats.generated import assert_same
from formats.writers import wave, wfdb_record

from sigfold.errors import SigfoldError
from sigfold.formats.contract import CannotHoldError

FRAMES = np.stack([wave(120, seed) for seed in range(2)], axis=1)


def by_wfdb(header):
    return wfdb.rdrecord(header.with_suffix(""), physical=False, smooth_frames=False)


def edited(header, old, new):
    header.write_text(header.read_text().replace(old, new, 1))
    return header


@pytest.mark.parametrize(("form", "length", "sizes"), [(212, 5, (8, 9)), (310, 4, (6, 8)), (311, 5, (7, 8))])
def test_a_file_that_ends_inside_a_block_keeps_either_ending(form, length, sizes, part, tmp_path):
    header = wfdb_record(tmp_path, "a", FRAMES[:length, :1], form, filler=-1)
    data = (tmp_path / "a.dat").read_bytes()
    for size in sizes:
        (tmp_path / "a.dat").write_bytes(data[:size])
        parted = part(header)
        assert_same(parted.samples, [FRAMES[:length, 0]])
        assert parted.is_exact()
        assert not parted.warnings


@pytest.mark.parametrize(("form", "mark"), [(212, -2048), (16, -32768), (80, -128)])
def test_the_lowest_value_marks_an_invalid_sample(form, mark, part, tmp_path):
    (track,) = part(wfdb_record(tmp_path, "a", np.full((9, 1), mark), form)).tracks
    assert track.missing(np.array([mark, mark + 1])).tolist() == [True, False]


@pytest.mark.parametrize(("length", "warning"), [(500, "promises 500 frames and a.dat holds 120"), ("", "holds 120")])
def test_a_wrong_or_absent_length_is_a_warning(length, warning, part, tmp_path):
    parted = part(wfdb_record(tmp_path, "a", FRAMES, length=length))
    assert warning in parted.warnings
    assert_same(parted.samples, FRAMES.T)
    assert parted.is_exact()


def test_several_samples_a_frame_skew_offset_and_files_read_as_in_wfdb_python(part, tmp_path):
    (tmp_path / "a.dat").write_bytes(b"prefix" + wave(300).astype("<i2").tobytes())
    (tmp_path / "b.dat").write_bytes(wave(100, 1).astype("<i2").tobytes())
    header = tmp_path / "a.hea"
    header.write_text("a 3 100 100\na.dat 16x2+6\na.dat 16:3+6\nb.dat 16\n")
    parted = part(header)
    assert_same(parted.samples, by_wfdb(header).e_d_signal)
    assert [track.fs for track in parted.tracks] == [200, 100, 100]
    assert parted.is_exact()


def test_each_segment_has_its_own_calibration_and_gaps_are_invalid(part, tmp_path):
    wfdb_record(tmp_path, "s1", FRAMES, gain="100", labels=["I", "II"])
    wfdb_record(tmp_path, "s2", FRAMES[:, 1:], gain="0", labels=["II"])
    (tmp_path / "layout.hea").write_text("layout 2 250 0\n~ 0 100 16 0 0 0 0 I\n~ 0 100 16 0 0 0 0 II\n")
    (tmp_path / "m.hea").write_text("m/4 2 250 250\nlayout 0\ns1 120\n~ 10\ns2 120\n")
    parted = part(tmp_path / "m.hea")
    assert [(own.label, own.gain, own.start) for own in parted.tracks] == [
        ("I", 100, 0),
        ("II", 100, 0),
        ("II", 200, 0.52),
    ]
    assert_same(parted.samples, [[*FRAMES[:, 0], *[-32768] * 130], FRAMES[:, 1], FRAMES[:, 1]])
    assert parted.is_exact()


@pytest.mark.parametrize(("layout", "exact"), [("16", False), ("16:2", True)])
def test_headers_that_share_a_data_file_stay_lossless_only_if_they_disagree(layout, exact, part, tmp_path):
    first, second = wfdb_record(tmp_path, "a", FRAMES), tmp_path / "b.hea"
    second.write_text(first.read_text().replace("a 2", "b 2").replace("a.dat 16", f"a.dat {layout}", 1))
    assert part(second).split.files == ["b.hea", "a.dat"]
    both = part([first, second])
    assert both.is_exact()
    assert [track.exact for track in both.tracks] == [exact] * 2
    assert ("lossless" in both.warnings) == exact


@pytest.mark.parametrize("name", ["{folder}/a.dat", "../a.dat", "x/../../a.dat", "C:\\a.dat"])
def test_a_data_file_outside_the_folder_is_refused(name, part, tmp_path):
    wfdb_record(tmp_path, "a", FRAMES)
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/a.hea").write_text(f"a 1\n{name.format(folder=tmp_path)} 16\n")
    with pytest.raises(SigfoldError, match="outside the record's folder"):
        part(tmp_path / "inner/a.hea")


def test_annotation_files_travel_with_the_record(part, tmp_path):
    header = wfdb_record(tmp_path, "a", FRAMES)
    for name in ("a.atr", "a.qrs", "a.png", "b.atr"):
        (tmp_path / name).write_bytes(name.encode())
    parted = part(header)
    assert parted.split.files == ["a.hea", "a.dat", "a.atr", "a.qrs"]
    assert parted.join(parted.coarsened())[2:] == [b"a.atr", b"a.qrs"]


def test_other_samples_get_their_own_first_value_and_checksum(part, tmp_path):
    parted = part(wfdb_record(tmp_path, "a", FRAMES * 100))
    (tmp_path / "expected").mkdir()
    expected = wfdb_record(tmp_path / "expected", "a", FRAMES * 100 | 1)
    assert parted.join(parted.coarsened())[0] == expected.read_bytes()


def test_format_8_says_which_channel_it_cannot_hold(part, tmp_path):
    parted = part(wfdb_record(tmp_path, "a", FRAMES // 8, 8))
    with pytest.raises(CannotHoldError) as raised:
        parted.join([parted.samples[0], parted.samples[1] * 100])
    assert list(raised.value.tracks) == [1]


@pytest.mark.parametrize("form", ["508", "516", "524"])
def test_flac_is_read_and_written_but_not_promised_bit_for_bit(form, part, tmp_path):
    options = {"fmt": [form] * 2, "adc_gain": [1, 1], "baseline": [0, 0], "write_dir": str(tmp_path)}
    wfdb.wrsamp("a", 250, ["mV"] * 2, ["I", "II"], d_signal=FRAMES // 4, **options)
    parted = part(tmp_path / "a.hea")
    assert_same(parted.samples, FRAMES.T // 4)
    assert not parted.split.rebuilds
    assert_same(by_wfdb(parted.write(tmp_path / "lossy", parted.coarsened())).e_d_signal, FRAMES.T // 4 | 1)


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: b"\xef\xbb\xbf" + text,
        lambda text: text.replace(b"\n", b"\r\n"),
        lambda text: text.replace(b"\n", b"\r"),
        lambda text: b"# 80 \xb5V\n\n" + text.replace(b"\n", b" \n\n").rstrip(),
        lambda text: text.replace(b" ", b"\t", 9) + b"\x1a",
    ],
)
def test_a_header_as_editors_save_it_gives_the_same_record(respell, part, tmp_path):
    header = wfdb_record(tmp_path, "a", FRAMES)
    header.write_bytes(respell(header.read_bytes()))
    parted = part(header)
    assert_same(parted.samples, FRAMES.T)
    assert [(track.label, track.fs) for track in parted.tracks] == [("lead 0", 250), ("lead 1", 250)]
    assert parted.is_exact()


def test_a_number_that_wfdb_does_not_allow_is_named_with_its_line(part, tmp_path):
    with pytest.raises(SigfoldError, match=r"line 2 .* '200,5'"):
        part(edited(wfdb_record(tmp_path, "a", FRAMES), " 200 ", " 200,5 "))


def test_a_record_that_is_nearly_all_gap_has_a_channel_for_each_stretch(part, tmp_path):
    wave(4000).astype("<i2").tofile(tmp_path / "w.dat")
    for name in "ab":
        (tmp_path / f"{name}.hea").write_text("a 1 250 4000\nw.dat 16 200 12 0 0 0 0 I\n")
    (tmp_path / "gap.hea").write_text("gap/4 1 250\n~ 16000000000\na 4000\nb 9000000000\na 4000\n")
    found = part(tmp_path / "gap.hea")
    assert [(track.start, len(track.samples)) for track in found.tracks] == [(64e6, 8000), (100_000_016, 4000)]
    assert found.is_exact()
