import dataclasses
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import wfdb
from recordings import DATA, needs_recordings
from signals import emg

import sigfold
from sigfold import formats
from sigfold.pipeline.api import writing as archiving

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and signals"),
    pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning"),
]


def snapshot(root, times=False):
    def content(path):
        return os.readlink(path) if path.is_symlink() else path.is_file() and path.read_bytes()

    paths = [Path(folder, name) for folder, folders, files in os.walk(root) for name in folders + files]
    return {path.relative_to(root).as_posix(): (content(path), times and path.lstat().st_mtime_ns) for path in paths}


@pytest.fixture
def lab(make_edf, tmp_path):
    root = tmp_path / "lab"
    make_edf("lab/day 1/a.edf")
    make_edf("lab/day 1/A.edf", seed=1)
    make_edf("lab/day 1/a.edf.sigf/b.edf", seed=2)
    (root / "empty/deeper").mkdir(parents=True)
    calibration = {"fmt": ["16"], "adc_gain": [200], "baseline": [0]}
    wfdb.wrsamp("rec", 1000, ["mV"], ["EMG"], d_signal=emg()[:, None], write_dir=str(root), **calibration)
    (root / "notes.md").write_text("Électrodes\n")
    (root / "nothing").touch()
    (root / "broken.edf").write_bytes(b"0       " + bytes(100))
    (tmp_path / "secret").write_text("outside")
    (root / "link").symlink_to(tmp_path / "secret")
    (root / "up").symlink_to("..")
    for at, path in enumerate([root / "notes.md", root / "rec.dat", root / "empty"]):
        os.utime(path, ns=(0, 10**18 + at))
    return root


@pytest.fixture
def many(make_edf, tmp_path):
    for number in range(24):
        make_edf(f"many/{number:02}.edf", seconds=60, seed=number)
    sigfold.compress(tmp_path / "many", tmp_path / "local", prdn=5)
    return tmp_path / "many"


def await_archives(folder, count):
    deadline = time.monotonic() + 120
    while len(list(Path(folder).glob("*.sigf"))) < count and time.monotonic() < deadline:
        time.sleep(0.002)


def test_a_tree_comes_back_with_its_times_links_and_empty_folders(cli, lab):
    run = cli("compress", "lab", "-o", "out")
    assert run.status == 0
    assert "9 archives written" in run.out
    archives = [name for name, (content, _) in snapshot("out").items() if content]
    assert "rec.hea.sigf" in archives
    assert len({name.casefold() for name in snapshot("out")}) == len(snapshot("out"))
    assert not any(b"outside" in Path("out", name).read_bytes() for name in archives)
    assert not cli("verify", "out", "--against", "lab").status
    assert not cli("decompress", "out", "-o", "back").status
    assert snapshot("back", times=True) == snapshot("lab", times=True)


def test_a_target_applies_to_the_recordings_and_the_other_files_come_along(cli, lab):
    assert not cli("compress", "lab", "-o", "out", "--prdn", 5).status
    cli("decompress", "out", "-o", "back")
    before, after = snapshot("lab"), snapshot("back")
    changed = {Path(name).name for name in before if before[name] != after[name]}
    assert changed == {"a.edf", "A.edf", "b.edf", "rec.hea", "rec.dat"}


def test_a_second_run_does_only_what_is_missing_and_reports_a_changed_source(cli, lab):
    cli("compress", "lab", "-o", "out")
    first = snapshot("out")
    os.remove("out/rec.hea.sigf")
    (lab / "notes.md").write_text("changed")
    again = cli("compress", "lab", "-o", "out")
    assert again.status == 1
    assert "1 archive written, 7 already there, 1 failed" in again.out
    assert "notes.md.sigf exists and was made from another source" in again.err
    assert snapshot("out") == first
    assert not cli("compress", "lab", "-o", "out", "-f").status
    assert {name for name, content in snapshot("out").items() if content != first[name]} == {"notes.md.sigf"}


def test_a_fault_on_one_file_does_not_stop_the_others(cli, make_edf, monkeypatch):
    for name in "abc":
        make_edf(f"lab/{name}.edf")
    load = archiving.load
    monkeypatch.setattr(archiving, "load", lambda given, *rest: 1 / 0 if given.path.stem == "b" else load(given, *rest))
    assert cli("compress", "lab", "-o", "out").failed_with(1, "b.edf: a fault in sigfold")
    assert sorted(os.listdir("out")) == ["a.edf.sigf", "c.edf.sigf"]


def test_a_header_that_names_a_file_outside_its_folder_comes_along_as_bytes_with_the_cause(cli):
    os.mkdir("lab")
    Path("x.dat").write_bytes(bytes(20))
    Path("lab/a.hea").write_text("a 1 100 10\n../x.dat 16\n")
    assert "../x.dat" in cli("compress", "lab", "-o", "out").err
    assert sigfold.verify("out/a.hea.sigf").files == ("a.hea",)


def test_a_target_spares_a_short_table_with_no_rate_and_a_mistyped_channel_is_named(cli, make_edf):
    table = make_edf("lab/a.edf").with_name("subjects.csv")
    table.write_text("age,weight\n" + "".join(f"{20 + at * 7 % 50},{55 + at * 13 % 40}\n" for at in range(900)))
    warned = cli("compress", "lab", "-o", "out", "--prdn", 30, "--exact", "EGM1").err
    assert "subjects.csv: no channel is taken for a waveform" in warned
    assert "no recording has a channel 'EGM1'" in warned
    assert sigfold.verify("out/subjects.csv.sigf").lossless


def test_a_spared_table_that_cannot_be_rebuilt_is_stored_whole(cli, monkeypatch):
    os.mkdir("lab")
    np.save("lab/facts.npy", np.arange(500))
    split = formats.split
    monkeypatch.setattr(formats, "split", lambda *a, **k: dataclasses.replace(split(*a, **k), rebuilds=False))
    assert "stored as bytes" in cli("compress", "lab", "-o", "out", "--prdn", 30).err
    assert sigfold.verify("out/facts.npy.sigf", against="lab").lossless


def test_verify_against_a_folder_names_a_file_that_no_archive_holds(cli, lab):
    cli("compress", "lab", "-o", "out")
    os.remove("out/notes.md.sigf")
    assert cli("verify", "out", "--against", "lab").failed_with(1, "notes.md: it is in no archive")


def test_archives_inside_their_own_tree_are_not_archived_again(cli, lab):
    cli("compress", "lab", "-o", "lab/out")
    assert "0 archives written, 9 already there" in cli("compress", "lab", "-o", "lab/out").out


def test_a_run_that_is_killed_and_run_again_ends_with_the_same_archives(cli, many):
    command = ["compress", "many", "-o", "out", "--prdn", "5", "-q"]
    with subprocess.Popen([sys.executable, "-m", "sigfold", *command]) as process:
        await_archives("out", 3)
        process.kill()
    assert 3 <= len(list(Path("out").glob("*.sigf"))) < 24
    assert not cli(*command).status
    assert snapshot("out") == snapshot("local")


def test_a_pool_of_processes_writes_the_same_archives(lab, tmp_path):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        batch = sigfold.compress(lab, tmp_path / "pooled", executor=pool)
    assert len(batch) == len(sigfold.compress(lab, tmp_path / "local"))
    assert snapshot(tmp_path / "pooled") == snapshot(tmp_path / "local")


def test_a_dask_run_writes_the_same_archives_though_a_worker_is_killed(cli, many):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=3, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        ThreadPoolExecutor() as pool,
    ):
        run = pool.submit(cli, "compress", "many", "-o", "out", "--prdn", 5, "--scheduler", cluster.scheduler_address)
        await_archives("out", 3)
        os.kill(cluster.workers[0].pid, 9)
        assert not run.done()
        assert run.result().status == 0
    assert snapshot("out") == snapshot("local")


@pytest.mark.slow
@needs_recordings
def test_all_the_real_recordings_come_back_as_one_folder(cli):
    assert not cli("compress", DATA, "-o", "out").status
    assert not cli("decompress", "out", "-o", "back").status
    assert snapshot("back", times=True) == snapshot(DATA, times=True)
    assert np.array_equal(sigfold.read("out/mitdb/100.hea.sigf").channels[0].samples[:2], [995, 995])
