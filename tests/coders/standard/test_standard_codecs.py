import contextlib
import subprocess
import sys

import cv2
import imagecodecs
import imageio_ffmpeg
import numpy as np
import pytest
from scipy.fft import dct

import sigfold
from sigfold.codecs.standard.h264 import H264
from sigfold.codecs.standard.hevc import Hevc
from sigfold.codecs.standard.jpeg2000 import Jpeg2000
from sigfold.codecs.standard.jpegxl import JpegXl
from sigfold.codecs.standard.vvc import Vvc
from sigfold.contracts import Context
from sigfold.errors import CorruptArchiveError, SigfoldError

NO_VVENC = b"libvvenc" not in subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-encoders"], capture_output=True).stdout
VIDEO = [H264(), Hevc(), pytest.param(Vvc(), marks=pytest.mark.skipif(NO_VVENC, reason="this ffmpeg has no libvvenc"))]
CODECS = [Jpeg2000(), JpegXl(), *VIDEO]
FULL = 2**23 - 1


def named(codec):
    return type(codec).__name__


def muscle(rows, columns, amplitude=300):
    """Low-pass noise in bursts, folded."""
    count = rows * columns
    noise = np.convolve(np.random.default_rng(count).normal(size=count + 4), [0.2, 0.5, 0.65, 0.5, 0.2], "valid")
    samples = amplitude * noise * (1.1 + np.sin(np.arange(count) / 400))
    return np.ascontiguousarray(samples.reshape(columns, rows).T.clip(-FULL, FULL).round(), np.int32)


def code(codec, matrix, step, effort="normal"):
    coded = codec.prepare(matrix, Context(effort=effort)).encode(step)
    decoded = codec.decode(coded.data, matrix.shape)
    assert (decoded.dtype, decoded.shape, decoded.flags.c_contiguous) == (np.int32, matrix.shape, True)
    assert coded.decoded is None or np.array_equal(coded.decoded, decoded)
    return coded.data, decoded


def stock_luma(path, shape):
    # On several threads, FFmpeg's VVC decoder gets a small picture wrong about one time in five.
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-threads", "1", "-i", path, "-f", "rawvideo", "-"]
    run = subprocess.run(command, capture_output=True, check=True)
    assert run.stderr == b""
    return np.frombuffer(run.stdout, "<u2")[: shape[0] * shape[1]].reshape(shape)


def rms(values):
    return np.sqrt(np.mean(np.square(values, dtype=float)))


@pytest.mark.parametrize("codec", CODECS, ids=named)
@pytest.mark.parametrize("amplitude", [30, 2_000_000])
def test_the_error_is_near_the_step_over_root_12_at_any_amplitude(codec, amplitude):
    matrix = muscle(50, 45, amplitude)
    error = rms(code(codec, matrix, amplitude / 4)[1] - matrix)
    assert 0.7 < error / (amplitude / 4 / 12**0.5) < 1.4


@pytest.mark.parametrize("codec", CODECS, ids=named)
@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (3, 1), (15, 17), (1, 3001), (3001, 1), (12, 500)])
def test_any_shape_comes_back(codec, shape):
    matrix = muscle(*shape)
    assert rms(code(codec, matrix, 40)[1] - matrix) < 25


@pytest.mark.parametrize("codec", [Jpeg2000(), H264()], ids=named)
def test_a_side_beyond_the_encoders_limits_comes_back(codec):
    matrix = muscle(1, 1 << 16)
    assert rms(code(codec, matrix, 40)[1] - matrix) < 25


@pytest.mark.parametrize("codec", CODECS, ids=named)
def test_both_ends_of_the_knob_saturate_on_full_scale_values(codec):
    matrix = np.random.default_rng(0).choice(np.array([-FULL, FULL], np.int32), (20, 20))
    assert rms(code(codec, matrix, 1e-30)[1] - matrix) < FULL / 200
    coarse, decoded = code(codec, matrix, 1e30)
    assert len(coarse) < 300
    assert np.abs(decoded).max() <= FULL


@pytest.mark.parametrize(
    "codec", [Jpeg2000(), JpegXl(), H264(), pytest.param(Hevc(), marks=pytest.mark.slow)], ids=named
)
def test_the_knob_has_no_stairs(codec):
    matrix = muscle(128, 128)
    trials = [code(codec, matrix, 80 * 1.02**count) for count in range(36)]
    assert np.abs(np.diff(np.log([rms(decoded - matrix) for _, decoded in trials])) - 0.02).max() < 0.02
    assert np.abs(np.diff(np.log([len(data) for data, _ in trials]))).max() < 0.03


@pytest.mark.parametrize("codec", CODECS, ids=named)
@pytest.mark.parametrize("effort", ["fast", "normal", "best"])
def test_bytes_repeat_and_hold_no_text_from_the_encoder(codec, effort):
    data = code(codec, muscle(16, 16), 2000, effort)[0]
    assert data == code(codec, muscle(16, 16), 2000, effort)[0]
    assert len(data) < 300
    assert not any(name in data for name in (b"x264", b"x265", b"OpenJPEG", b"Lavc"))


@pytest.mark.parametrize(("low", "high"), [(0, 1), (-128, 127), (-300, 65235), (-32768, 32768), (-FULL, FULL)])
def test_jpeg2000_and_jpegxl_are_exact_at_step_0(low, high):
    matrix = np.random.default_rng(0).choice(np.array([low, high, low + 1], np.int32), (70, 33))
    for codec in (Jpeg2000(), Jpeg2000(levels=5), JpegXl()):
        assert np.array_equal(code(codec, matrix, 0)[1], matrix)


def wavelet_levels(codec, matrix):
    stream = codec.export(code(codec, matrix, 30)[0], matrix.shape).data
    return stream[stream.index(b"\xff\x52") + 9]  # T.800, table A.15


def test_jpeg2000_fits_its_levels_to_the_matrix_unless_told():
    spectrum = np.ascontiguousarray(dct(muscle(128, 128), axis=0, norm="ortho"), np.int32)
    smooth = (3000 * np.outer(np.sin(np.arange(128) / 20), np.cos(np.arange(128) / 30))).astype(np.int32)
    assert wavelet_levels(Jpeg2000(), spectrum) == 0
    assert wavelet_levels(Jpeg2000(), smooth) >= 3
    assert wavelet_levels(Jpeg2000(levels=2), spectrum) == 2


@pytest.mark.parametrize(
    ("amplitude", "step"), [(10, 0), (300, 0), (4000, 0), (300, 1), (300, 50), (2_000_000, 50_000)]
)
def test_opencv_reads_the_jpeg2000_stream(amplitude, step):
    matrix = muscle(60, 50, amplitude)
    stream = Jpeg2000().export(code(Jpeg2000(), matrix, step)[0], matrix.shape)
    picture = cv2.imdecode(np.frombuffer(stream.data, np.uint8), cv2.IMREAD_UNCHANGED)
    assert np.abs(picture.astype(int) - stream.picture).max() <= (step > 0)
    assert np.corrcoef(picture.ravel(), matrix.ravel())[0, 1] > 0.99


@pytest.mark.parametrize("codec", VIDEO, ids=named)
@pytest.mark.parametrize("shape", [(70, 50), (32, 1000)])
def test_a_stock_ffmpeg_decodes_the_video_stream_exactly(codec, shape, tmp_path):
    matrix = muscle(*shape)
    data, decoded = code(codec, matrix, 60)
    stream = codec.export(data, shape)
    path = tmp_path / f"matrix{stream.suffix}"
    path.write_bytes(stream.data)
    luma = stock_luma(path, stream.picture.shape)
    assert np.array_equal(luma, stream.picture)
    pixels = luma[: shape[0], : shape[1]].ravel()
    assert np.abs(np.polyval(np.polyfit(pixels, decoded.ravel(), 1), pixels) - decoded.ravel()).max() < 0.6


@pytest.mark.parametrize("codec", CODECS, ids=named)
def test_a_stream_of_another_size_is_refused_by_its_header(codec):
    with pytest.raises(CorruptArchiveError, match="declare"):
        codec.decode(code(codec, muscle(100, 64), 500)[0], (64, 100))


@pytest.mark.parametrize("codec", CODECS, ids=named)
def test_a_cut_or_flipped_stream_gives_a_matrix_or_a_clean_error(codec, capfd):
    data = code(codec, muscle(16, 16), 400)[0]
    flipped = [data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :] for at in range(len(data))]
    for damaged in [*(data[:length] for length in range(len(data))), *flipped]:
        with contextlib.suppress(CorruptArchiveError):
            assert codec.decode(damaged, (16, 16)).shape == (16, 16)
    assert capfd.readouterr().err == ""


def test_vvc_names_its_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ffmpeg", None)
    with pytest.raises(SigfoldError, match=r"^vvc needs an extra: pip install 'sigfold\[vvc\]'$"):
        code(Vvc(), muscle(16, 16), 100)


def test_the_lossless_jpegxl_stream_holds_the_matrix_plus_a_constant():
    matrix = muscle(40, 30)
    stream = JpegXl().export(code(JpegXl(), matrix, 0)[0], matrix.shape)
    assert np.ptp(stream.picture - matrix) == 0
    assert np.array_equal(imagecodecs.jpegxl_decode(stream.data), stream.picture)


@pytest.mark.parametrize("codec", ["jpeg2000", "h264", "hevc"])
@pytest.mark.parametrize("target", [["--prdn", 5], []], ids=["lossy", "lossless"])
def test_other_programs_decode_what_the_images_command_exports(codec, target, cli, tmp_path):
    np.save(tmp_path / "x.npy", muscle(40, 60).T.ravel().astype(np.int16))
    assert cli("compress", "x.npy", "--method", f"fixed:length=40+{codec}", *target).status == 0
    assert cli("images", "x.npy.sigf", "-o", "out").status == 0
    (stream,) = (path for path in (tmp_path / "out").glob("*chunk*") if path.suffix not in (".npy", ".png"))
    ours = np.load(stream.with_suffix(".npy")).astype(int)
    theirs = cv2.imread(str(stream), cv2.IMREAD_UNCHANGED) if codec == "jpeg2000" else stock_luma(stream, ours.shape)
    assert np.abs(theirs - ours).max() <= (codec == "jpeg2000" and bool(target))
    decoded = sigfold.read(tmp_path / "x.npy.sigf").channels[0].samples
    assert np.corrcoef(theirs[:40, :60].T.ravel(), decoded)[0, 1] > 0.9999


@pytest.mark.parametrize("error", [0.95, 1.1, 1.3, 1.5, 1.7, 1.9])
def test_an_error_of_a_code_or_two_past_the_lowest_qp_is_met_within_1_percent(error):
    x = muscle(100, 100, 600).T.ravel()
    y = sigfold.decode(sigfold.encode(x, method="h264", prdn=100 * error / x.std()))
    assert 0.99 <= rms(y - x) / error <= 1


def test_equal_values_do_not_all_cross_to_the_next_pixel_at_one_step():
    matrix = np.random.default_rng(0).choice(np.array([-2, 2], np.int32), (64, 64))
    matrix[0, :2] = -2020, 2020
    sizes = np.array([len(code(H264(), matrix, 10 * 1.001**count)[0]) for count in range(0, 60, 2)])
    assert np.abs(np.diff(sizes)).max() < 0.1 * sizes.max()


def test_jpeg2000_after_the_spectral_fold_does_as_well_as_its_best_number_of_levels():
    x = muscle(100, 100).T.ravel()
    sizes = [len(sigfold.encode(x, method=f"spectral+jpeg2000:levels={levels}", prdn=5)) for levels in (-1, 0, 1, 3)]
    assert sizes[0] <= min(sizes[1:])


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_a_quiet_signal_uses_all_its_bytes_at_an_error_of_under_one_code(codec):
    x = muscle(100, 100, 4).T.ravel()
    data = sigfold.encode(x, method=codec, bps=3)
    assert 0.99 * 3750 <= len(data) <= 3750
    assert 0 < rms(sigfold.decode(data) - x) < 0.7
