"""The commands, as a user meets them."""

import json
import subprocess
import sys
from pathlib import Path

import edfio
import numpy as np
import pytest
from signals import emg, prdn

import sigfold


def digital(path):
    return [signal.digital for signal in edfio.read_edf(path, lazy_load_data=False).signals]


def test_the_default_archive_lies_beside_its_input_and_restores_the_same_bytes(cli, make_edf):
    source = make_edf()
    assert "lossless" in cli("compress", "night.edf").out
    restored = cli("decompress", "night.edf.sigf", "-o", "back")
    assert (restored.status, restored.err) == (0, "")
    assert Path("back/night.edf").read_bytes() == source.read_bytes()
    assert "identical to the original" in cli("verify", "night.edf.sigf", "--against", "night.edf").out


def test_a_lossy_file_differs_only_in_its_signals_and_the_report_tells_the_truth(cli, make_edf):
    source = make_edf()
    report = json.loads(cli("compress", source, "--prdn", 5, "--exact", "EMG2", "--json").out)
    assert "is lossy (prdn 5)" in cli("decompress", "night.edf.sigf", "-o", "back").err
    before, after = digital(source), digital("back/night.edf")
    assert Path("back/night.edf").read_bytes()[:1024] == source.read_bytes()[:1024]
    assert np.array_equal(before[1:], after[1:])
    assert report["channels"][0]["prdn"] == pytest.approx(prdn(before[0], after[0]), rel=1e-6)
    assert [channel["exact"] for channel in report["channels"]] == [False, True, True]
    assert report["archive_bytes"] == Path("night.edf.sigf").stat().st_size
    assert report["cr"] == pytest.approx(3 * 6000 * 12 / 8 / report["archive_bytes"])
    measured = json.loads(cli("verify", "night.edf.sigf", "--against", source, "--json").out)
    assert measured["channels"][0]["prdn"] == pytest.approx(prdn(before[0], after[0]), rel=1e-9)


def test_a_lossy_restore_onto_the_original_does_not_advise_overwriting_it(cli, make_edf):
    cli("compress", make_edf(), "--prdn", 5)
    assert cli("decompress", "night.edf.sigf").failed_with(1, "is the original")


def test_an_archive_is_measured_though_the_release_that_made_it_read_the_file_otherwise(cli, monkeypatch):
    x = emg(3000, channels=2, peak=100).T / 8
    rows = "".join(f"{a},{b}\n" for a, b in x)
    Path("counts.csv").write_text(f"a,b\n3000,3000\n{rows}")
    Path("two.csv").write_text(f"a,b\n{rows}\n" + "".join(f"{at * at},{at % 5}\n" for at in range(12)))
    with monkeypatch.context() as earlier:
        earlier.setattr("sigfold.formats.text.margins.count_rows", lambda *_: 0)
        earlier.setattr("sigfold.formats.text.seams.divides", lambda *_: False)
        assert not cli("compress", "counts.csv", "two.csv", "--prdn", 5).status
    cli("decompress", "counts.csv.sigf", "-o", "back")
    measured = json.loads(cli("verify", "counts.csv.sigf", "--against", "counts.csv", "--json").out)
    y = np.loadtxt("back/counts.csv", delimiter=",", skiprows=2)
    assert measured["channels"][1]["prdn"] == pytest.approx(prdn(x[:, 1], y[:, 1]))
    assert cli("verify", "two.csv.sigf", "--against", "two.csv").failed_with(1, "found other channels there")


def test_info_shows_the_target_the_method_and_a_floating_point_decoder(cli, make_edf):
    cli("compress", make_edf(), "--cf", 85, "--method", "similarity+jpeg2000")
    shown = cli("info", "night.edf.sigf").out
    for words in ("cf 85", "similarity+jpeg2000", "not bit-exact", "EMG1", sigfold.__version__):
        assert words in shown
    assert [each["label"] for each in json.loads(cli("info", "night.edf", "--json").out)["channels"]][2] == "Trigger"


def test_part_of_an_archive_goes_out_in_another_format(cli, make_edf):
    source = make_edf()
    cli("compress", source)
    assert not cli(
        "decompress", "night.edf.sigf", "--to", "npy", "--channels", "EMG2,0", "--start", 1, "--stop", 2
    ).status
    assert np.array_equal(np.load("night.npy"), np.array(digital(source))[[1, 0], 1000:2000])


def test_a_recording_in_memory_is_archived_and_restored_with_a_named_format(cli):
    sigfold.compress(sigfold.Recording([sigfold.Channel(emg(), label="biceps", fs=1000, bits=12)]), "made.sigf")
    assert cli("decompress", "made.sigf").failed_with(2, "--to")
    assert not cli("decompress", "made.sigf", "--to", "edf").status
    assert np.array_equal(digital("made.edf")[0], emg())


def test_a_second_run_skips_what_matches_and_reports_what_differs(cli, make_edf):
    cli("compress", make_edf())
    first = Path("night.edf.sigf").read_bytes()
    assert "already there" in cli("compress", "night.edf").out
    assert cli("compress", "night.edf", "--prdn", 5).failed_with(1, "other options")
    assert cli("compress", make_edf(seed=1)).failed_with(1, "another source")
    assert cli("decompress", "night.edf.sigf").failed_with(1, "-f")
    assert Path("night.edf.sigf").read_bytes() == first
    assert not cli("compress", "night.edf", "-f").status
    assert Path("night.edf.sigf").read_bytes() != first


def test_one_bad_input_lets_the_rest_finish(cli, make_edf):
    assert cli("compress", make_edf("a.edf"), "gone.edf", make_edf("b.edf"), "-o", "out").failed_with(1, "gone.edf")
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.edf.sigf", "b.edf.sigf"]


def test_an_unknown_file_is_stored_as_bytes_with_a_warning(cli):
    Path("blob.xyz").write_bytes(bytes(range(256)) * 40)
    assert "stored as bytes" in cli("compress", "blob.xyz").err
    cli("decompress", "blob.xyz.sigf", "-o", "back")
    assert Path("back/blob.xyz").read_bytes() == bytes(range(256)) * 40


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("compress gone.edf", 1, "gone.edf: no such file"),
        ("compress night.edf -o new/a.sigf --bps 0.001", 1, "allows 2 bytes"),
        ("compress night.edf --method jpg", 2, "jpeg2000"),
        ("compress night.edf --method hevc:crf=3", 2, "no option 'crf'"),
        ("compress night.edf --prdn 5 --cf 80", 2, "do not combine"),
        ("compress night.edf --prdn five", 2, "--prdn"),
        ("compress night.edf --level 3", 2, "--level"),
        ("compress night.edf --prdn 5 --exact EEG", 2, "EMG1, EMG2"),
        ("compress night.edf other/night.edf -o out", 2, "would both become"),
        ("compress night.edf -o night.edf -f", 2, "its own source"),
        ("compress foreign.sigf --prdn 5", 1, "no format that sigfold reads"),
        ("decompress cut.sigf -o new", 1, "cut short"),
        ("decompress foreign.sigf -o new", 1, "not a sigfold archive"),
        ("decompress whole.sigf --start 1", 2, "--to"),
        ("decompress whole.sigf --to csv --channels 7", 2, "no channel '7'"),
        ("decompress whole.sigf --to csv --start 3 --stop 1", 2, "before start"),
        ("verify cut.sigf", 1, "--salvage"),
        ("verify whole.sigf --against other/night.edf", 1, "not the file"),
        ("info foreign.sigf", 1, "not a sigfold archive"),
        ("info gone.edf", 1, "no such file"),
        ("images whole.sigf -o new", 1, "no matrices"),
        ("squash night.edf", 2, "squash"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing_behind(cli, make_edf, tmp_path, command, status, words):
    sigfold.compress(make_edf(), "whole.sigf")
    make_edf("other/night.edf", seed=1)
    Path("cut.sigf").write_bytes(Path("whole.sigf").read_bytes()[:3000])
    Path("foreign.sigf").write_bytes(b"\x00\xff\x01 not ours")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    outcome = cli(*command.split())
    assert outcome.failed_with(status, words), outcome
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_methods_lists_every_name_with_its_options_and_targets(cli):
    listed = {each["name"]: each for each in json.loads(cli("methods", "--json").out)}
    assert "length" in listed["fixed"]["options"]
    assert listed["hevc"]["targets"] == "all"
    assert "fixed rates" in listed["acelp"]["targets"]
    assert all(f"  {name} " in cli("methods").out for name in listed)


def test_a_label_cannot_steer_the_terminal(cli):
    sigfold.compress(sigfold.Recording([sigfold.Channel(emg(), label="a\x1b[2Jb")]), "made.sigf")
    assert "a\\x1b[2Jb" in cli("info", "made.sigf").out


def test_help_imports_no_numpy():
    script = "import sys, sigfold.cli; sigfold.cli.run(['--help']); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("False\n")
