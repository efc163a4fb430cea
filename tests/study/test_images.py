"""`sigfold images`, and the example of docs/images.md that restores the samples without sigfold."""

import json
import re
import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
from recordings import ROOT
from signals import emg

import sigfold
from sigfold.study.images import stages

EXAMPLE = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "images.md").read_text("utf-8"), re.S)[1]
BEATS = (1000 * np.exp(-(((np.arange(7200) * (1 + np.arange(7200) / 7e4) % 300 - 150) / 5) ** 2))).astype(np.int16)


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(stages, "draw_stages", lambda *_: {})


@pytest.fixture
def restore(tmp_path, monkeypatch):
    """Runs the manual's example on the folder `pictures`, with the stock FFmpeg that the tests have."""
    run = subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda words, **k: run([imageio_ffmpeg.get_ffmpeg_exe(), *words[1:]], **k))
    monkeypatch.chdir(tmp_path)

    def restored():
        names = {}
        exec(EXAMPLE, names)
        return names["signals"]

    return restored


@pytest.mark.parametrize(
    ("method", "target", "x", "has_rest"),
    [
        ("similarity+percent-difference+hevc", {"prdn": 5}, emg(5000, 2) + 700, False),
        ("fixed:length=4+random+h264", {"prdn": 10}, emg(5000), False),
        ("fixed:length=3000+hevc", {"prdn": 10}, emg(7000), False),
        ("channels+hevc", {"prdn": 10}, emg(900, 3), False),
        ("beats+h264", {"prdn": 10}, BEATS, False),
        ("variance+jpeg2000", {}, emg(3000), False),
        ("jpeg2000", {"max_error": 3}, emg(3000), False),
        ("mmp", {"prdn": 10}, emg(2000), False),
        ("hevc", {"prdn": 5}, emg(3000) * 1e-3 + 0.25, False),
        ("hevc", {}, emg(3000), True),
        ("h264", {"prdn": 5}, np.where(np.arange(3000) == 77, np.nan, emg(3000)), True),
    ],
)
def test_the_manuals_example_restores_what_sigfold_decodes(
    method, target, x, has_rest, cli, tmp_path, restore, undrawn
):
    rows = np.atleast_2d(x)
    recording = sigfold.Recording([sigfold.Channel(row, fs=360) for row in rows])
    sigfold.compress(recording, tmp_path / "a.sigf", method=method, effort="fast", **target)
    cli("images", "a.sigf", "-o", "pictures")
    for picture in json.loads((tmp_path / "pictures" / "index.json").read_text())["pictures"]:
        assert bool(picture["rest"]) == has_rest
        assert bool(picture["unfold"]["lengths"]) == method.startswith("beats")
        if picture["stream"]:
            (tmp_path / "pictures" / picture["pixels"]).unlink()
    decoded = [channel.samples for channel in sigfold.read(tmp_path / "a.sigf").channels]
    np.testing.assert_allclose(list(restore().values()), decoded, rtol=0, atol=1e-12)


def test_a_recording_is_coded_to_the_target_and_its_stages_are_drawn(make_edf, cli, tmp_path, restore, monkeypatch):
    drawn, draw = [], stages._draw_matrices
    monkeypatch.setattr(stages, "_draw_matrices", lambda *given: drawn.extend(given[2]) or draw(*given))
    path = make_edf(seconds=3)
    done = cli("images", path, "-o", "pictures", "--channels", "EMG2", "--prdn", 8)
    x, y = sigfold.read(path).channels[1].samples, restore()[1]
    assert 7.8 < 100 * np.linalg.norm(x - y) / np.linalg.norm(x - x.mean()) <= 8
    assert drawn == ["Folded", "Reordered", "Decoded", "Error"]
    assert "channel001-stages.png" in done.out
    assert (tmp_path / "pictures" / "channel001-stages.pdf").read_bytes().startswith(b"%PDF")


def test_a_transform_has_pictures_but_no_unfolding(make_edf, cli, tmp_path, undrawn):
    cli("images", make_edf(seconds=3), "-o", "out", "--channels", 0, "--method", "spectral+h264", "--prdn", 8)
    (picture,) = json.loads((tmp_path / "out" / "index.json").read_text())["pictures"]
    assert (picture["stream"], picture["unfold"]) == ("channel000-chunk0000.h264", None)


@pytest.mark.parametrize(("method", "status", "words"), [("auto", 2, "makes no image"), ("predict", 1, "no matrices")])
def test_a_method_without_a_fold_is_one_line_and_leaves_no_files(method, status, words, make_edf, cli, tmp_path):
    done = cli("images", make_edf(seconds=2), "-o", "out", "--channels", 0, "--method", method)
    assert done.failed_with(status, words)
    assert not list(tmp_path.glob("out/*"))
