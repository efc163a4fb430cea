import re
import sys
from pathlib import Path

import numpy as np
import pytest
from signals import emg

import sigfold
from sigfold.previews import sampling
from sigfold.previews.figures import _kept_band
from sigfold.previews.traces import Spectra, trace
from sigfold.recording import ChannelInfo

ROWS = 6000


def write_table(path, drift=0, label="EMG", seed=0):
    """A frame number and a channel of EMG at 1 kHz."""
    signal = emg(ROWS, seed=seed, peak=200) + np.rint(drift * np.sin(np.arange(ROWS) / 700))
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.c_[np.arange(ROWS), signal], "%d", ",", header=f"fs = 1000\nFrame,{label}", comments="")
    return path


def text_of(page):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL).split())


@pytest.fixture
def undrawn(monkeypatch):
    """Leaves out the figures, which take most of the time."""
    monkeypatch.setattr("sigfold.previews.page.channel_figures", lambda *_: [])


def test_a_preview_reports_what_compress_then_writes_and_leaves_only_its_page(tmp_path):
    source = write_table(tmp_path / "a.csv", label="<b>EMG$1$")
    found = sigfold.preview(source, tmp_path / "page.html", local_prdn=5, jobs=1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "page.html"]
    report = sigfold.compress(source, local_prdn=5, jobs=1)
    assert found.archive_bytes == report.archive.stat().st_size
    assert found.reports[source].channels == report.channels
    page = (tmp_path / "page.html").read_text("utf-8")
    assert (found.verdict, page) == ("kept", found.html)
    assert "1 channel would stay exact" in text_of(page)
    assert report.channels[0].reason[1:] in text_of(page)
    assert page.count("<img") == 3
    assert "<b>" not in page
    assert not re.search(r'(src|href)="(?!data:|#)|<script|url\(', page)
    assert str(tmp_path) not in page


@pytest.mark.parametrize(
    ("drift", "target", "verdict"),
    [
        (0, {}, "unchanged"),
        (0, {"prdn": 5, "exact": "EMG"}, "unchanged"),
        (0, {"local_prdn": 30}, "doubtful"),
        (20_000, {"prdn": 5}, "lost"),
        (20_000, {"local_prdn": 5}, "kept"),
    ],
)
def test_the_verdict_shows_emg_that_drift_has_drowned(drift, target, verdict, tmp_path, undrawn):
    found = sigfold.preview(write_table(tmp_path / "a.csv", drift), jobs=1, **target)
    assert found.verdict == verdict
    assert found.summary.splitlines()[0][:-1] in text_of(found.html)


@pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")
def test_archives_show_against_their_originals_what_the_preview_foresaw(tmp_path, cli, undrawn):
    write_table(tmp_path / "lab/calm.csv")
    write_table(tmp_path / "lab/s1/drifting.csv", 20_000)
    (tmp_path / "lab/notes.md").write_text("left arm")
    before = sigfold.preview("lab", prdn=5, jobs=1)
    sigfold.compress("lab", "packed", prdn=5, jobs=1)
    after = sigfold.preview("packed", against="lab", jobs=1)
    assert (after.verdict, after.archive_bytes) == ("lost", before.archive_bytes)
    assert re.findall(r"\S+\.(?:csv|md)", text_of(before.html))[:3] == ["s1/drifting.csv", "calm.csv", "notes.md"]
    assert "s1/drifting.csv.sigf: EMG" in text_of(after.html)
    one = cli("preview", "packed/calm.csv.sigf", "--against", "lab/calm.csv", "--jobs", 1)
    assert (one.status, "became" in one.out, Path("preview.html").exists()) == (0, True, True)
    wrong = cli("preview", "packed/calm.csv.sigf", "--against", "lab/s1/drifting.csv", "-f")
    assert wrong.failed_with(1, "is not the file")
    assert cli("preview", "packed", "-f").failed_with(2, "--against")
    assert cli("preview", "packed", "--against", "lab", "--prdn", 5, "-f").failed_with(2, "prdn cannot go with")


def test_wrong_calls_get_one_line_and_replace_nothing(tmp_path, cli, undrawn):
    source = write_table(tmp_path / "a.csv")
    Path("preview.html").write_text("mine")
    Path("empty").mkdir()
    assert cli("preview", source).failed_with(1, "-f")
    assert cli("preview", source, "-o", source, "-f").failed_with(2, ".html")
    assert cli("preview", "none.csv", "-f").failed_with(1, "none.csv")
    assert cli("preview", "empty", "-f").failed_with(1, "no file")
    assert cli("preview", source, "--prdn", 5, "--exact", "nope", "-f").failed_with(2, "nope")
    assert Path("preview.html").read_text() == "mine"


def test_a_file_that_fails_is_named_on_the_page_and_the_rest_are_shown(tmp_path, cli, undrawn):
    outcome = cli("preview", write_table(tmp_path / "a.csv"), "none.csv", "--local-prdn", 5, "--jobs", 1)
    assert outcome.failed_with(1, "none.csv")
    assert re.search(
        "does not cover them: none.csv.* 1 channel would change", text_of(Path("preview.html").read_text("utf-8"))
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
def test_the_page_of_a_private_recording_is_private(tmp_path):
    write_table(tmp_path / "a.csv").chmod(0o600)
    sigfold.preview(tmp_path / "a.csv", tmp_path / "page.html", jobs=1)
    assert (tmp_path / "page.html").stat().st_mode & 0o077 == 0


def test_a_large_folder_is_sampled_and_says_so(tmp_path, monkeypatch, undrawn):
    monkeypatch.setattr(sampling, "MOST_FILES", 3)
    for seed in range(9):
        write_table(tmp_path / f"{seed}.csv", seed=seed)
    some, every = (sigfold.preview(tmp_path, effort="fast", complete=each, jobs=1) for each in (False, True))
    assert (len(some.reports), len(every.reports), some.source_bytes) == (3, 9, every.source_bytes)
    assert some.archive_bytes == pytest.approx(every.archive_bytes, rel=0.05)
    assert "3 of 9" in text_of(some.html)
    assert "sample" not in every.summary


def test_a_sample_has_every_kind_of_recording_from_all_over_the_folder_within_its_budget():
    sizes = {Path(f"s{at:04}/a.edf"): 5_000_000 for at in range(1000)}
    sizes |= {Path("z/a.c3d"): 1_000_000, Path("z/film.mp4"): 10**10}
    chosen = sampling.sample(sizes)
    assert sum(sizes[path] for path in chosen) <= sampling.MOST_BYTES
    assert Path("z/a.c3d") in chosen
    assert {path.parent.name[2] for path in chosen if path.suffix == ".edf"} == set("0123456789")
    assert sampling.sample({Path("a.edf"): 10**10, Path("b.edf"): 10**9}) == {Path("b.edf")}


def test_a_trace_finds_the_spoilt_window_of_a_long_channel_in_physical_units():
    original = np.rint(np.random.default_rng(0).normal(0, 1000, 700_000)).astype(np.int16)
    decoded = original.copy()
    decoded[400_000:400_500] = 0
    found = trace(ChannelInfo(fs=1000, gain=100, start=2), original, decoded)
    assert (found.worst.times[0], len(found.worst.times)) == (402, 500)
    assert found.worst.error == pytest.approx(np.sqrt(np.mean((original[400_000:400_500] / 100) ** 2)))
    assert (found.signal.highs.max(), len(found.times)) == (original.max() / 100, 800)
    assert found.windows.lost @ np.diff(found.windows.edges) == pytest.approx(0.5)
    # White noise with an RMS of 10 has 100 / 500 in each hertz.
    assert found.spectra.original.mean() == pytest.approx(10 * np.log10(0.2), abs=0.2)


def test_the_band_that_stands_clear_of_the_error_is_named():
    frequencies = np.arange(1.0, 500)
    signal = np.where((frequencies >= 20) & (frequencies <= 300), 30.0, 0)
    assert "From 20 to 300 Hz" in _kept_band(Spectra(frequencies, signal, signal, signal * 0), "Hz")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["holes", *(pytest.param(name, marks=pytest.mark.slow) for name in ("short", "huge", "flat"))]
)
def test_awkward_channels_are_drawn(name, tmp_path):
    values = emg(3000).astype(np.float64)
    values = {
        "short": values[:300],
        "holes": np.where(np.arange(3000) % 50 == 0, np.nan, values),
        "huge": values * 1e150,
        "flat": np.where(np.arange(3000) < 2000, 0, values),
    }[name]
    np.save(tmp_path / "a.npy", values)
    found = sigfold.preview(tmp_path / "a.npy", prdn=40, lossy=0, jobs=1)
    assert found.html.count("<img") == (2 if name in ("holes", "huge") else 3)
