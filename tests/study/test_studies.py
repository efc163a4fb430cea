import csv
import multiprocessing
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from recordings import ROOT
from signals import emg

import sigfold
from sigfold.study.plan import plan_ablation, plan_comparison

HINTS = {"fs": 1000, "bits": 12, "jobs": 1}
PLUGINS = ROOT / "examples" / "plugins"


@pytest.fixture
def files(tmp_path):
    (tmp_path / "in").mkdir()
    for seed in range(3):
        np.save(tmp_path / "in" / f"{seed}.npy", emg(2500, 1, seed).ravel())
    return sorted((tmp_path / "in").iterdir())


def test_a_row_is_the_archive_that_compress_writes(make_edf, tmp_path):
    path = make_edf(seconds=3)
    rows = sigfold.compare(path, methods="h264", prdn=5, jobs=1).rows
    original = sigfold.read(path, channels=["EMG1", "EMG2"])
    sigfold.compress(sigfold.Recording(original.channels), tmp_path / "a.sigf", method="h264", prdn=5, protect=0)
    size, decoded = (tmp_path / "a.sigf").stat().st_size, sigfold.read(tmp_path / "a.sigf")
    assert [row.label for row in rows] == ["EMG1", "EMG2"]
    for row, before, after in zip(rows, original.channels, decoded.channels, strict=True):
        x = before.samples.astype(float)
        error = x - after.samples
        assert row.max_error == np.abs(error).max()
        # An archive for keeping has a spare header as well.
        assert 0 < size - row.archive_bytes < 200
        own = row.archive_bytes
        assert (row.bps, row.cr, row.cf) == pytest.approx((own / 750, 9000 / own, 100 - own / 90))
        assert row.prd == pytest.approx(100 * np.linalg.norm(error) / np.linalg.norm(x))
        assert row.snr == pytest.approx(10 * np.log10(x.var() / np.mean(error**2)))
        # The matrix has 25 cells of padding beside the 3,000 samples.
        assert row.psnr == pytest.approx(10 * np.log10(np.ptp(x) ** 2 / np.mean(error**2)), abs=0.05)


def test_means_and_differences_are_over_recordings_and_not_channels(files, make_edf):
    results = sigfold.compare([files[0], make_edf(seconds=2)], methods=["h264", "predict"], bps=3, **HINTS)
    (a, b, c), (d, e, f) = ([row.prdn for row in results.rows if row.method == each] for each in results.methods)
    assert results.mean("prdn", "h264", "bps 3").value == pytest.approx((a + (b + c) / 2) / 2)
    assert results.difference("prdn", "predict", "bps 3").value == pytest.approx((d - a + (e + f - b - c) / 2) / 2)
    assert results.difference("prdn", "h264", "bps 3", reference="predict", relative=True).value == pytest.approx(
        50 * (a / d + (b + c) / (e + f)) - 100
    )


def test_a_method_that_misses_a_recording_has_no_mean_and_one_that_all_miss_is_left_out(files):
    np.save(files[1], emg(420).ravel())
    np.save(files[2], emg(20).ravel())
    results = sigfold.compare(files, methods=["predict", "jpeg2000"], bps=3, **HINTS)
    assert [row.status for row in results.rows] == ["ok", "ok", "ok", "unreachable", "unreachable", "unreachable"]
    assert results.mean("prdn", "predict", "bps 3").count == 2
    for missing in (results.mean("prdn", "jpeg2000", "bps 3"), results.difference("prdn", "jpeg2000", "bps 3")):
        assert missing.value is None
        assert missing.reason.startswith("unreachable on 1.npy: bps 3 allows 157 bytes")
    assert "square+jpeg2000 cannot be ranked" in str(results)
    assert "1.npy: bps 3 allows 157 bytes" in str(results)
    assert not results.failures


def test_a_point_well_inside_its_target_is_marked(files):
    results = sigfold.compare(files[0], methods="predict", bps=15, lossless=True, **HINTS)
    assert [row.reason for row in results.rows] == ["lossless meets the target", ""]
    assert "0.00†" in str(results)


def test_arrays_and_recordings_give_the_rows_of_their_files(files):
    x, keywords = np.load(files[0]), {"methods": "predict", "prdn": 9, **HINTS}
    sources = [files[0], x, sigfold.Recording([sigfold.Channel(x)])]
    rows = sigfold.compare(sources, **keywords).rows
    assert [row.recording for row in rows] == ["0.npy", "recording 2", "recording 3"]
    assert len({row.prdn for row in rows}) == 1
    named = sigfold.ablate({"left": np.c_[x, x[::-1]]}, codecs="h264", segmenters="square", orderings="none", **HINTS)
    assert [(row.recording, row.channel, row.samples) for row in named.rows] == [("left", 0, 2500), ("left", 1, 2500)]
    with pytest.raises(sigfold.UsageError, match="not int"):
        sigfold.compare([1, 2, 3])


def test_with_no_resolution_the_default_targets_become_bits_a_sample(tmp_path):
    np.savetxt(tmp_path / "a.csv", emg(2500).ravel() / 1000, "%.3f")
    with pytest.warns(sigfold.SigfoldWarning, match="runs at 3, 2.4, 1.8, 1.2 bits a sample"):
        results = sigfold.compare(tmp_path / "a.csv", methods="auto", jobs=1)
    assert [row.bps for row in results.rows] == pytest.approx([3, 2.4, 1.8, 1.2], rel=0.03)
    assert "auto was spectral+trellis" in str(results)


def test_a_kind_of_signal_that_was_guessed_is_stated():
    recording = sigfold.Recording([sigfold.Channel(emg(2500).ravel(), label=label, fs=2000) for label in ("A1", "EMG")])
    guessed, told = (
        str(sigfold.compare(recording, methods="predict", prdn=9, signal=signal, jobs=1)) for signal in ("auto", "emg")
    )
    assert "takes 1 channel for EMG" in guessed
    assert "--signal" not in told


def test_a_channel_that_is_left_out_is_named_with_its_reason():
    columns = {"biceps": emg(2500).ravel(), "frame": np.arange(2500), "spare": np.zeros(2500, int)}
    recording = sigfold.Recording([sigfold.Channel(x, label=label) for label, x in columns.items()])
    results = sigfold.compare(recording, methods="predict", prdn=9, jobs=1)
    assert [row.label for row in results.rows] == ["biceps"]
    assert "Left out: channel spare (it is constant)." in str(results)
    assert "Left out: channel frame (it " in str(results)


def test_a_study_says_when_no_p_can_be_small(files):
    results = sigfold.compare(files, methods="predict,auto", prdn=9, **HINTS)
    assert results.difference("bps", "auto", "prdn 9").p == 0.25
    assert "no corrected p can be below 0.25" in str(results)
    assert "needs at least 6 recordings" in str(results)


def test_drift_that_flatters_prdn_is_pointed_out_and_local_prdn_is_a_target():
    x = emg(6000, peak=300).ravel() + np.rint(3000 * np.sin(np.arange(6000) / 1500)).astype(int)
    flattered, local = (
        sigfold.compare(x, methods="auto", fs=1000, jobs=1, **{name: 5}) for name in ("prdn", "local_prdn")
    )
    assert flattered.rows[0].band_prdn > 50
    assert "PRDN flatters" in str(flattered)
    assert local.rows[0].local_prdn <= 5
    assert local.rows[0].band_prdn < 10


def test_two_runs_give_the_same_csv_but_for_timings(files, tmp_path):
    def table(jobs):
        results = sigfold.compare(files, methods="variance+h264,predict", prdn=9, **{**HINTS, "jobs": jobs})
        results.to_csv(tmp_path / f"{jobs}.csv")
        rows = csv.DictReader((tmp_path / f"{jobs}.csv").read_text().splitlines())
        return [{name: value for name, value in row.items() if not name.endswith("_seconds")} for row in rows]

    assert table(1) == table(2)


def test_a_bad_file_is_reported_and_the_rest_go_on(files, cli, no_drawing):
    (files[0].parent / "cut.edf").write_bytes(b"0       cut")
    (files[0].parent / "README.txt").write_text("Three volunteers.")
    done = cli("compare", "in", "-o", "in/out", "--methods", "predict", "--lossless")
    assert done.failed_with(1, "cut.edf")
    assert "3 runs" in done.out


def test_a_missing_extra_is_one_line_however_many_runs_it_stops(files, cli, no_drawing, monkeypatch):
    monkeypatch.setitem(sys.modules, "ffmpeg", None)
    done = cli("compare", "in", "-o", "out", "--methods", "predict,vvc", "--prdn", "5,10", "--jobs", 1)
    assert done.failed_with(1, "as did 5 more runs: vvc needs an extra")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("compare --methods hevx", "'hevx' is no segmenter"),
        ("compare --cf 80,x", "no list of numbers"),
        ("compare --cf 80 --prdn 5", "do not combine"),
        ("compare --methods predict --cf 80", "give bits"),
        ("ablate --orderings hevc", "hevc is not among the orderings"),
        ("ablate --sweep fixed=16,32", "a sweep names one option"),
        ("ablate --sweep fixed:length=16,0", "cannot be '0'"),
    ],
)
def test_wrong_usage_is_one_line_and_leaves_no_folder(files, cli, tmp_path, arguments, words):
    assert cli(*arguments.split(), files[0], "-o", "out").failed_with(2, words)
    assert not (tmp_path / "out").exists()


def test_files_that_no_study_wrote_are_not_replaced(files, cli, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    assert cli("compare", files[0], "-o", ".", "--methods", "predict", "--lossless").failed_with(1, "results.csv")
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_only_what_is_unchanged_is_used_again(files, tmp_path, no_drawing):
    def reused(**changes):
        return sigfold.compare(files, tmp_path / "out", **{"methods": "predict", "prdn": 9, **HINTS, **changes}).reused

    assert [reused(), reused(), reused(prdn=[8, 9])] == [0, 3, 3]
    changes = {"effort": "fast", "fs": 999, "bits": 11, "stop": 2, "signal": "other", "methods": "h264", "window": 2}
    assert [reused(**{name: value}) for name, value in changes.items()] == [0] * len(changes)
    samples = np.load(files[1])
    samples[1234] += 1
    np.save(files[1], samples)
    assert reused() == 2
    for kept in (tmp_path / "out" / ".sigfold-study").iterdir():
        kept.write_bytes(kept.read_bytes().replace(b'"prd": ', b'"prd":').replace(b'"prd":', b'"prd":1'))
    assert reused() == 0


KILLED = """
import os, signal, sys, numpy as np, sigfold
from sigfold.study.results import Results
Results.save = lambda *_: None

@sigfold.register
class Logged:
    name = "logged"
    def order(self, matrix):
        with open("log", "a") as log:
            log.write("x")
        if os.path.getsize("log") == 3:
            os.kill(os.getpid(), signal.SIGTERM)
        return np.arange(matrix.shape[1])

print(sigfold.compare("in", "out", methods="fixed:length=1000+logged+jpeg2000", lossless=True, jobs=1).reused)
"""


@pytest.mark.slow
def test_a_killed_study_resumes_and_an_edited_plugin_starts_afresh(files, tmp_path):
    def run(script):
        (tmp_path / "study.py").write_text(script)
        done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True)
        return abs(done.returncode), done.stdout.strip(), len((tmp_path / "log").read_text())

    assert run(KILLED) == (signal.SIGTERM, "", 3)
    assert run(KILLED) == (0, "2", 4)
    assert run(KILLED.replace("shape[1])", "shape[1])[::-1]")) == (0, "0", 7)


@pytest.mark.slow
def test_the_example_plugins_reach_worker_processes(files, monkeypatch):
    monkeypatch.syspath_prepend(PLUGINS)
    monkeypatch.delitem(sys.modules, "my_parts", raising=False)
    __import__("my_parts")
    keywords = {"methods": "peak+deflate:level=9", "prdn": 5, "lossless": True, **HINTS}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        lossy, exact = sigfold.compare(files[0], executor=processes, **keywords).rows
    assert 4.9 < lossy.prdn <= 5
    assert (exact.status, exact.max_error) == ("ok", 0)
    assert lossy.archive_bytes == sigfold.compare(files[0], **keywords).rows[0].archive_bytes


@pytest.mark.slow
def test_the_example_runs_as_a_script_and_as_an_entry_point(files, tmp_path):
    subprocess.run([sys.executable, PLUGINS / "my_parts.py", files[0], tmp_path / "a"], check=True)
    assert "square+peak+deflate,prdn 5,ok" in (tmp_path / "a" / "results.csv").read_text()
    (tmp_path / "my_parts.py").write_bytes((PLUGINS / "my_parts.py").read_bytes())
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info" / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info" / "entry_points.txt").write_text("[sigfold.plugins]\nmy-parts = my_parts\n")
    arguments = "ablate in -o b --codecs deflate --segmenters square --orderings peak --sweep deflate:level=1,9 --bps 4"
    subprocess.run([sys.executable, "-m", "sigfold", *arguments.split()], cwd=tmp_path, check=True)
    assert "square+deflate:level=9,bps 4,ok" in (tmp_path / "b" / "results.csv").read_text()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_sizes_of_a_local_run(files):
    from distributed import LocalCluster

    keywords = {"methods": "h264,predict", "prdn": 5, **HINTS}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        remote = sigfold.compare(files, scheduler=cluster.scheduler_address, **keywords)
    local = sigfold.compare(files, **keywords)
    assert [(row.archive_bytes, row.prdn) for row in remote.rows] == [(r.archive_bytes, r.prdn) for r in local.rows]


def test_a_plugin_that_raises_costs_only_its_own_runs(files):
    @sigfold.register
    class Broken:
        name = "broken"

        def order(self, matrix):
            return 1 / 0

    with pytest.warns(sigfold.SigfoldWarning, match="square.broken.h264 failed on 0.npy: ZeroDivisionError"):
        results = sigfold.compare(files[0], methods="broken+h264,predict", prdn=5, **HINTS)
    assert [row.status for row in results.rows] == ["failed", "ok"]


def test_the_default_comparison_is_the_thesis_table_and_auto():
    plan = plan_comparison(None, None)
    assert plan.methods[:3] == ("square+jpeg2000", "square+percent-difference+jpeg2000", "similarity+jpeg2000")
    assert plan.methods[8:] == ("similarity+hevc", "fixed:length=32+mmp-bio", "fixed:length=32+mmp", "auto")
    assert list(map(str, plan.targets)) == ["cf 75", "cf 80", "cf 85", "cf 90"]


def test_an_ablation_adds_the_plain_fold_and_the_control_and_a_sweep_stands_alone():
    crossed = plan_ablation("hevc", "similarity", "variance", None).methods
    assert [method.removesuffix("+hevc") for method in crossed] == [
        *("square", "square+variance", "square+random", "similarity", "similarity+variance", "similarity+random")
    ]
    swept = plan_ablation("jpeg2000", None, None, ["fixed:length=16,64", "jpeg2000:levels=2"]).methods
    assert swept == (
        "square+jpeg2000",
        "fixed:length=16+jpeg2000",
        "fixed:length=64+jpeg2000",
        "square+jpeg2000:levels=2",
    )
    assert len(plan_ablation(None, None, None, None).methods) == 3 * (3 * 5 + 4)


def test_an_ablation_measures_side_information_and_the_matrix_that_was_coded(files):
    x = np.load(files[0]).astype(float)
    results = sigfold.ablate(files[0], codecs="h264", segmenters="square", orderings="variance", **HINTS)
    plain, ordered, control = results.rows
    matrix = x.reshape(50, 50).T
    sorted_matrix = matrix[:, np.argsort(matrix.var(axis=0))]
    assert plain.correlation_along == pytest.approx(np.corrcoef(matrix[1:].ravel(), matrix[:-1].ravel())[0, 1])
    assert ordered.correlation_across == pytest.approx(
        np.corrcoef(sorted_matrix[:, 1:].ravel(), sorted_matrix[:, :-1].ravel())[0, 1]
    )
    # Any order of 50 columns fits in log2(50!) = 214 bits.
    assert (plain.side_bytes, control.side_bytes) == (0, 0)
    assert 15 < ordered.side_bytes <= 30


def test_a_transforms_matrix_has_the_error_of_the_samples_and_a_fused_coder_has_no_matrix(files):
    x = np.load(files[0])
    picture, fused = sigfold.compare(files[0], methods="spectral+h264,spectral+trellis", prdn=10, **HINTS).rows
    # The MDCT keeps energy, so PSNR exceeds SNR by the coefficients' crest factor, which is from 2 to √n.
    assert 6 < picture.psnr - picture.snr < 10 * np.log10(4 * len(x))
    assert (fused.status, fused.psnr, fused.correlation_along) == ("ok", None, None)


def test_time_on_a_codecs_own_thread_counts(files):
    def spin():
        while time.thread_time() < 0.1:
            pass

    @sigfold.register
    class Threaded:
        name = "threaded"

        def order(self, matrix):
            with ThreadPoolExecutor(1) as helper:
                helper.submit(spin)
            return np.arange(matrix.shape[1])

    assert sigfold.compare(files[0], methods="threaded+jpeg2000", lossless=True, **HINTS).rows[0].encode_seconds >= 0.1
