"""What people expect of a tool: pipes, many paths, open files, frames, and results that they can read."""

import io
import json
import os
import sys
import warnings
from pathlib import Path

import edfio
import numpy as np
import pytest
from signals import emg

import sigfold


@pytest.fixture
def piped(cli, monkeypatch):
    """Runs a command with these bytes as its input, and gives its outcome and the bytes of its output."""

    def call(data, *arguments):
        out = io.TextIOWrapper(io.BytesIO())
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
            patch.setattr(sys, "stdout", out)
            outcome = cli(*arguments)
        out.flush()
        return outcome, out.buffer.getvalue()

    return call


def test_a_recording_goes_through_pipes_and_leaves_no_file(piped, make_edf):
    original = make_edf().read_bytes()
    outcome, archive = piped(original, "compress", "-", "-o", "-")
    assert "lossless" in outcome.err
    assert piped(archive, "decompress", "-", "-o", "-")[1] == original
    assert piped(archive, "verify", "-")[1].startswith(b"-: sound")
    assert piped(archive, "info", "-")[1].startswith(b"-: archive of edf")
    assert piped(archive, "decompress", "-", "-o", "-", "--to", "csv")[1].startswith(b"time [s],EMG1")
    assert piped(b"no archive", "verify", "-")[0].failed_with(1, "error: -: it is not a sigfold archive")
    assert os.listdir() == ["night.edf"]


def test_a_piped_file_is_named_after_its_archive(piped, make_edf):
    piped(make_edf().read_bytes(), "compress", "-", "-o", "day.edf.sigf")
    assert sigfold.verify("day.edf.sigf").files == ("day.edf",)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("compress -", "give -o"),
        ("compress - night.edf -o out", "the only input"),
        ("compress . -o -", "takes one file"),
        ("compress night.edf -o - --json", "--json"),
        ("decompress a.sigf -o - --to wfdb", "takes one file"),
        ("repair -", "./-"),
        ("verify a.sigf --against -", "./-"),
        ("compare night.edf -o -", "./-"),
    ],
)
def test_where_a_pipe_cannot_work_the_error_says_so(piped, make_edf, command, words):
    sigfold.compress(make_edf(), "a.sigf", effort="fast")
    outcome, printed = piped(b"data", *command.split())
    assert outcome.failed_with(2, words), outcome
    assert (printed, sorted(os.listdir())) == (b"", ["a.sigf", "night.edf"])


def test_a_file_can_still_be_called_dash(cli, make_edf):
    cli("compress", make_edf(), "-o", "./-")
    assert "archive of edf" in cli("info", "./-").out
    with pytest.raises(sigfold.UsageError, match="command line"):
        sigfold.compress("night.edf", "-")


def test_info_takes_several_files_or_a_folder_and_goes_on_past_a_bad_one(cli, make_edf):
    sigfold.compress(make_edf("lab/day/a.edf"), "lab/a.sigf", prdn=5)
    Path("lab/notes.md").write_text("Electrodes")
    several = cli("info", "lab/day/a.edf", "gone.edf", "lab/a.sigf")
    assert several.failed_with(1, "gone.edf")
    assert several.out.count("3 channels") == 2
    title, _, archive, recording = cli("info", "lab").out.splitlines()
    assert title.startswith("lab: 1 recording, 1 archive, 1 other file")
    assert archive.endswith("prdn 5")
    assert recording.split()[1:] == ["edf", "3", "1000", "6", f"{os.path.getsize('lab/day/a.edf'):,}"]
    assert [each["format"] for each in json.loads(cli("info", "lab", "--json").out)] == ["edf", "edf", "bytes"]


def test_the_summary_gives_the_files_own_ratio_and_says_what_cr_counts(cli, make_edf):
    source = make_edf()
    first, second = cli("compress", source, "-o", "a.sigf").out.splitlines()
    size = os.path.getsize("a.sigf")
    assert first.endswith(f"ratio {source.stat().st_size / size:.2f}, lossless")
    assert f"CR {3 * 6000 * 12 / 8 / size:.2f}" in second
    assert "samples alone, at 12 bits" in second


def test_patterns_choose_channels_and_info_gives_each_reason(cli, make_edf):
    cli("compress", make_edf(), "--local-prdn", 5, "--exact", "*", "--lossy", "E*2")
    channels = json.loads(cli("info", "night.edf.sigf", "--json").out)["channels"]
    assert [each["exact"] for each in channels] == [True, False, True]
    assert 0 < channels[1]["local_prdn"] <= 5
    shown = cli("info", "night.edf.sigf").out
    assert all(each["reason"] and each["reason"] in shown for each in channels)
    trigger = cli("info", "night.edf").out.splitlines()[-1]
    assert "Trigger" in trigger
    assert "exact" in trigger
    assert cli("compress", "night.edf", "-f", "--prdn", 5, "--lossy", "EEG*").failed_with(2, "EMG1, EMG2")


def test_a_waveform_that_stays_exact_says_why(make_edf):
    report = sigfold.compress(make_edf(), prdn=0.001, exact="EMG2")
    assert report.lossless
    assert [each.reason == "loss would not make it smaller" for each in report.channels] == [True, False, False]


def test_a_name_that_no_recording_of_a_folder_has_is_reported_before_the_work_starts(make_edf, tmp_path):
    make_edf("lab/a.edf")
    with warnings.catch_warnings(action="error"), pytest.raises(sigfold.SigfoldWarning, match="EGM"):
        sigfold.compress(tmp_path / "lab", tmp_path / "out", prdn=5, exact=["EMG?", "EGM*"])
    assert not (tmp_path / "out").exists()


def test_a_folders_summary_names_first_the_file_whose_detail_is_lost(cli):
    os.mkdir("lab")
    np.save("lab/clean.npy", emg(8000))
    np.save("lab/drifting.npy", emg(8000) + 30_000 * np.sin(np.arange(8000) / 900))
    lines = cli("compress", "lab", "-o", "out", "--prdn", 5, "--fs", 1000).out.splitlines()
    assert "drifting" in lines[lines.index("the worst of 2 lossy archives:") + 2]


def test_reports_print_as_tables_in_a_terminal_and_in_a_notebook(make_edf, tmp_path):
    channels = [
        sigfold.Channel(row, label=label, fs=1000) for row, label in zip(emg(channels=2), ["<b>", "b"], strict=True)
    ]
    report = sigfold.compress(sigfold.Recording(channels), tmp_path / "a.sigf", local_prdn=5)
    assert [line.split()[0] for line in str(report).splitlines()[2:]] == ["channel", "<b>", "b"]
    assert ">&lt;b&gt;</td>" in report._repr_html_()
    batch = sigfold.compress([make_edf()], tmp_path / "out")
    assert f"{batch.source_bytes:,}" in repr(batch)
    assert "<table>" in batch._repr_html_()


def test_a_frame_is_archived_as_a_table_is(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"sample": np.arange(6000) * 3, "biceps": emg(6000)})
    report = sigfold.compress(frame, tmp_path / "a.sigf", fs=1000, local_prdn=5)
    assert [(each.label, each.fs, each.exact) for each in report.channels] == [
        ("sample", 1000, True),
        ("biceps", 1000, False),
    ]
    with pytest.raises(sigfold.UsageError, match="give output"):
        sigfold.compress(frame)


class Counting(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        data = super().read(size)
        self.taken += len(data)
        return data


def test_an_open_archive_is_read_by_ranges_and_stays_open(tmp_path):
    x = np.tile(emg(100_000), 40)
    np.save(tmp_path / "x.npy", x)
    file = Counting(sigfold.compress(tmp_path / "x.npy", fs=1000, effort="fast").archive.read_bytes())
    assert np.array_equal(sigfold.read(file, start=2000, stop=2001).channels[0].samples, x[2_000_000:2_001_000])
    assert file.taken < len(file.getvalue()) / 3
    with sigfold.open(file) as archive:
        assert archive.channels[0].fs == 1000
    assert not file.closed


def test_fsspec_serves_archives_and_recordings(make_edf, tmp_path):
    fsspec = pytest.importorskip("fsspec")
    source = make_edf()
    for path in (source, sigfold.compress(source).archive):
        url = f"memory://{tmp_path.name}/{path.name}"
        with fsspec.open(url, "wb") as file:
            file.write(path.read_bytes())
        with fsspec.open(url) as file:
            assert np.array_equal(sigfold.read(file)["EMG1"].samples, emg(6000, 2)[0])
    for wrong, words in [(url, "fsspec.open"), (fsspec.open(url), "not open yet"), (io.StringIO(), "'rb'")]:
        with pytest.raises(sigfold.UsageError, match=words):
            sigfold.open(wrong)


def test_annotations_are_reached_in_a_file_and_in_its_archive(cli):
    marks = [edfio.EdfAnnotation(0.5, None, "go"), edfio.EdfAnnotation(3.0, 1.0, "rest")]
    edfio.Edf([edfio.EdfSignal(emg(6000).astype(float), 1000)], annotations=marks).write("a.edf")
    cli("compress", "a.edf", "-o", "a.sigf")
    for path in ("a.edf", "a.sigf"):
        assert [each.text for each in sigfold.read(path, start=2).annotations] == ["rest"]
        assert json.loads(cli("info", path, "--json").out)["annotations"][1] == {
            "onset": 3,
            "duration": 1,
            "text": "rest",
        }
    with sigfold.open("a.sigf") as archive:
        assert [each.onset for each in archive.annotations] == [0.5, 3]


def test_a_list_of_participants_fails_neither_info_nor_a_study_of_its_folder(cli):
    Path("lab").mkdir()
    np.save("lab/emg.npy", emg(3000))
    Path("lab/participants.tsv").write_text("participant_id\tsex\nsub-01\tF\n")
    study = ("-o", "study", "--methods", "predict", "--lossless", "-q")
    for command in (("info", "lab"), ("compare", "lab", *study)):
        outcome = cli(*command)
        assert outcome.status == 0
        assert "warning" in outcome.err
        assert "participants.tsv" in outcome.err
    assert cli("compare", "lab/emg.npy", "lab/participants.tsv", *study).status == 1
