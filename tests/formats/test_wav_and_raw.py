import numpy as np
import pytest
from formats.generated import assert_same, written
from formats.writers import integers, riff_chunk, wav, wave

from sigfold.errors import SigfoldError, UsageError

FRAMES = np.stack([wave(100, seed) for seed in range(2)], axis=1)


@pytest.mark.parametrize("pad", [True, False])
def test_private_chunks_of_odd_length_are_walked_and_kept(pad, part, tmp_path):
    around = {"before": riff_chunk(b"priv", b"data!", pad), "after": riff_chunk(b"LIST", b"odd")}
    parted = part(written(tmp_path / "a.wav", wav(FRAMES, **around)))
    assert [(track.fs, track.bits) for track in parted.tracks] == [(1000, 16)] * 2
    assert parted.is_exact()
    assert parted.join(parted.coarsened()) == [wav(FRAMES | 1, **around)]


@pytest.mark.parametrize(("size", "warning"), [(0, "no length"), (0xFFFFFFFF, "no length"), (800, "promises 200")])
def test_a_wav_file_that_was_not_finished_is_read_to_its_end(size, warning, part, tmp_path):
    parted = part(written(tmp_path / "a.wav", wav(FRAMES, size=size, after=b"\1")))
    assert_same(parted.samples, FRAMES.T)
    assert warning in parted.warnings
    assert parted.is_exact()


def test_companded_audio_is_not_taken_for_pcm(part, tmp_path):
    with pytest.raises(SigfoldError, match="encoding 0x0007"):
        part(written(tmp_path / "a.wav", wav(FRAMES, kind=7)))


@pytest.mark.parametrize(
    ("dtype", "size", "order"), [("int16", 2, "little"), ("int24", 3, "little"), (">i3", 3, "big")]
)
def test_raw_binary_is_read_as_described_and_keeps_what_is_left_over(dtype, size, order, part, tmp_path):
    parted = part(
        written(tmp_path / "a", b"hdr" + integers(FRAMES, size, order) + b"!"), dtype=dtype, columns=2, offset=3
    )
    assert_same(parted.samples, FRAMES.T)
    assert "1 byte after" in parted.warnings
    assert parted.is_exact()


@pytest.mark.parametrize(
    ("hints", "cause"),
    [
        ({"dtype": "complex64"}, "dtype cannot be"),
        ({"dtype": "int"}, "dtype cannot be"),
        ({"dtype": "i2", "columns": 0}, "1 or more"),
        ({"dtype": "i2", "offset": 101}, "has 100 bytes"),
        ({"dtype": "i2", "axis": 2}, "axis is 2"),
        ({"dtype": "i2", "columns": 3, "axis": 1}, "3 equal channels"),
        ({"columns": 2}, "needs dtype"),
    ],
)
def test_a_description_that_cannot_be_right_is_refused(hints, cause, part, tmp_path):
    with pytest.raises(UsageError, match=cause):
        part(written(tmp_path / "a", bytes(100)), format="raw", **hints)
