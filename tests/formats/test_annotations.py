"""Annotations, from files and from archives, against the readers of each format."""

import datetime
import struct
import warnings

import edfio
import ezc3d
import numpy as np
import pytest
import wfdb
from formats.writers import wave
from recordings import real

import sigfold
from sigfold.recording import Annotation, Channel, Recording

MARKS = (
    Annotation(0.5, 0, "go"),
    Annotation(1.25, 2, "Übung 1"),
    Annotation(1.25, 2, "Übung 2"),
    Annotation(6, 0, "end"),
)


@pytest.fixture(params=["file", "lossless", "lossy"])
def read(request, tmp_path):
    def run(path, **keywords):
        if request.param != "file":
            target = {"prdn": 5} if request.param == "lossy" else {}
            sigfold.compress(path, path := tmp_path / "a.sigf", effort="fast", overwrite=True, jobs=1, **target)
        return sigfold.read(path, **keywords).annotations

    return run


def write_edf(path, **keywords):
    file, signal = (edfio.Edf, edfio.EdfSignal) if path.suffix == ".edf" else (edfio.Bdf, edfio.BdfSignal)
    marks = [edfio.EdfAnnotation(each.onset, each.duration or None, each.text) for each in MARKS]
    file([signal(wave(800) * 1.0, 100)], annotations=marks, **keywords).write(path)
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf_onsets_count_from_the_first_sample_though_the_header_starts_earlier(name, read, tmp_path):
    assert read(write_edf(tmp_path / name, starttime=datetime.time(10, 0, 0, 250_000))) == MARKS


@pytest.mark.parametrize(
    ("start", "stop", "kept"), [(0.5, 6, [0, 1, 2]), (3, None, [1, 2, 3]), (3.25, 6, []), (None, 0.5, [])]
)
def test_a_part_has_the_annotations_that_reach_into_it(start, stop, kept, tmp_path):
    assert list(sigfold.read(write_edf(tmp_path / "a.edf"), start=start, stop=stop).annotations) == [
        MARKS[at] for at in kept
    ]


def test_an_archive_of_a_recording_keeps_them_and_cuts_them_by_seconds_of_signal(tmp_path):
    events = [Annotation(1, 0, "early"), Annotation(102.5, 0, "late")]
    emg = Channel(wave(800), fs=100, transducer="AgAgCl", prefilter="HP:10Hz")
    sigfold.compress(Recording([emg], gaps=((2, 100),), annotations=events), tmp_path / "a.sigf", jobs=1)
    part = sigfold.read(tmp_path / "a.sigf", start=2, stop=3)
    assert (part.annotations, part[0].transducer, part[0].prefilter) == ((events[1],), "AgAgCl", "HP:10Hz")


def write_record(folder, name="a"):
    fields = {"fmt": ["16"], "adc_gain": [200], "baseline": [0], "write_dir": str(folder)}
    wfdb.wrsamp(name, 250, ["mV"], ["II"], d_signal=wave(5000)[:, None], **fields)
    return folder / f"{name}.hea"


def test_wfdb_codes_notes_long_intervals_and_own_definitions(read, tmp_path):
    fields = {"aux_note": ["(AFIB", "", "lead off duration: 2.5", ""], "chan": np.array([0, 1, 1, 0]), "fs": 500}
    fields |= {"custom_labels": [(42, "z", "a code of our own")], "write_dir": str(tmp_path)}
    wfdb.wrann("a", "atr", np.array([0, 250, 9000, 70_000]), ["+", "V", '"', "z"], **fields)
    expected = (
        Annotation(0, 0, "+ (AFIB"),
        Annotation(0.5, 0, "V"),
        Annotation(18, 2.5, "lead off"),
        Annotation(140, 0, "z"),
    )
    assert read(write_record(tmp_path)) == expected


def test_several_annotators_are_told_apart_and_a_file_of_another_kind_gives_none(tmp_path):
    for annotator, sample in (("atr", 250), ("qrs", 255)):
        wfdb.wrann("a", annotator, np.array([sample]), ["N"], write_dir=str(tmp_path))
    (tmp_path / "a.xws").write_text("-r a\n-a atr\n")
    assert sigfold.read(write_record(tmp_path)).annotations == (Annotation(1, 0, "N"), Annotation(1.02, 0, "qrs/N"))


def test_a_segments_annotations_count_from_the_start_of_the_whole_record(tmp_path):
    write_record(tmp_path, "part")
    wfdb.wrann("part", "atr", np.array([250]), ["N"], write_dir=str(tmp_path))
    (tmp_path / "whole.hea").write_text("whole/2 1 250 7500\n~ 2500\npart 5000\n")
    assert sigfold.read(tmp_path / "whole.hea").annotations == (Annotation(11, 0, "N"),)


def test_c3d_events_count_from_the_first_frame_that_the_file_has(read, tmp_path):
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"], file["parameters"]["POINT"]["LABELS"]["value"] = [100], ["knee"]
    file["header"]["points"]["first_frame"] = 6000
    file["data"]["points"] = np.ones((4, 1, 200))
    file.add_event([1, 0.3], "Left", "Foot Strike")
    file.add_event([1, 1.5], "General", "Go")
    file.write(str(path := tmp_path / "a.c3d"))
    data = bytearray(path.read_bytes())
    # The older place for events: words 150, 151, 153 and 199 of the header, counted from 1.
    data[298:302], data[304:308], data[396:400] = struct.pack("<HH", 12345, 1), struct.pack("<f", 60.75), b"RHS "
    path.write_bytes(data)
    assert read(path) == (Annotation(0.3, 0, "Left Foot Strike"), Annotation(0.75, 0, "RHS"), Annotation(1.5, 0, "Go"))


@pytest.mark.parametrize("to", ["edf", "bdf", "wfdb"])
def test_they_come_back_from_an_export(to, tmp_path):
    sigfold.compress(write_edf(tmp_path / "a.edf"), tmp_path / "a.sigf", effort="fast", jobs=1)
    files = sigfold.decompress(tmp_path / "a.sigf", tmp_path / "out", to=to, start=1)
    expected = Annotation(0.25, 2, "Übung 1"), Annotation(0.25, 2, "Übung 2"), Annotation(5, 0, "end")
    assert sigfold.read(files[0]).annotations == expected


@pytest.mark.parametrize("path", real("formats/edf/*/*.edf", "formats/bdf/edfio/*.bdf"))
def test_real_edf_files_have_the_annotations_that_edfio_finds(path):
    with warnings.catch_warnings(action="ignore"):
        theirs = (edfio.read_edf if path.suffix == ".edf" else edfio.read_bdf)(path).annotations
        ours = sigfold.read(path).annotations
    assert sorted(ours) == sorted(Annotation(round(each.onset, 9), each.duration or 0, each.text) for each in theirs)


@pytest.mark.parametrize("path", real("mitdb/20[37].hea"))
def test_real_beats_have_the_times_and_codes_that_wfdb_python_finds(path):
    theirs = wfdb.rdann(str(path.with_suffix("")), "atr")
    ours = [(round(each.onset * 360), each.text.split()[0]) for each in sigfold.read(path).annotations]
    assert ours == list(zip(theirs.sample, theirs.symbol, strict=True))


@pytest.mark.filterwarnings("ignore:.*repeats the heading")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_labchart_comments_count_the_pause_between_blocks(ending, read, tmp_path):
    comments, lines = {0: "\t#* start ", 150: "\t#1 trial 3 #* go "}, []
    for day in 45352.5, 45352.5 + 10 / 86400:
        lines += ["Interval=\t0.01 s", f"ExcelDateTime=\t{day:.16e}", "ChannelTitle=\tEMG", "Range=\t10.000 mV"]
        lines += [f"{row / 100:g}\t{x}{comments.get(row, '')}" for row, x in enumerate(wave(400))]
    (tmp_path / "a.txt").write_bytes("".join(line + ending for line in lines).encode())
    marks = [(0, "start"), (1.5, "trial 3"), (1.5, "go")]
    found = [(round(each.onset, 6), each.text) for each in read(tmp_path / "a.txt")]
    assert found == [(onset + later, text) for later in (0, 10) for onset, text in marks]
