"""Files that are no recording that sigfold reads."""

import numpy as np
import pytest
from formats.generated import written
from formats.writers import edf, wave

import sigfold
from sigfold import formats
from sigfold.formats.hints import Hints

ZIP = b"PK\3\4" + bytes(range(256))
WAYS_OUT = {
    "a.xlsx": (ZIP, "Excel workbook.*CSV"),
    "a.zip": (ZIP, "unpack it"),
    "no suffix": (ZIP, "unpack it"),
    "a.otb+": (ZIP, "zipped OTBioLab file"),
    "a.smrx": (b"S64" + bytes(99), r"Spike2.*\.smr or MAT"),
    "a.adicht": (bytes(99), "LabChart.*text or MAT"),
    "a.vhdr": (b"[Common Infos]\nDataFormat=ASCII\n", "binary format"),
}


@pytest.mark.parametrize("name", WAYS_OUT)
def test_a_known_file_is_named_with_the_way_out(name, tmp_path):
    data, way_out = WAYS_OUT[name]
    path = written(tmp_path / name, data)
    with pytest.warns(sigfold.SigfoldWarning, match=way_out):
        assert sigfold.compress(path, jobs=1).format == "bytes"
    with pytest.raises(sigfold.SigfoldError, match=way_out):
        sigfold.read(path)


NOTES = "Versuchsperson 3, Größe 1,80 m\r\nElektroden gewechselt\r\n" * 9
FOUND = {
    "notes": (NOTES.encode(), False),
    "latin.txt": (NOTES.encode("latin-1"), False),
    "wide.log": (NOTES.encode("utf-16"), False),
    "wide without a mark": (NOTES.encode("utf-16-be"), False),
    "russian.md": ("Запись ЭМГ\n".encode() * 9, False),
    "run.meta": (b"nSavedChans=385\n", False),
    "report.pdf": (b"%PDF-1.4" + bytes(range(256)), False),
    "sheet.xlsx": (ZIP, False),
    "run.bin": (wave(3000).astype("<i2").tobytes(), True),
    "small codes.dat": ((wave(3000, scale=20) + 70).astype("<i2").tobytes(), True),
    "half scale.dat": ((wave(3000, scale=40) + 128).astype("u1").tobytes(), True),
    "floats": (wave(3000).astype("f4").tobytes(), True),
    "silence": (bytes(6000), True),
}


@pytest.mark.parametrize("name", FOUND)
def test_dtype_passes_over_text_and_known_files_in_a_folder_but_not_when_they_are_named(name, tmp_path):
    data, is_raw = FOUND[name]
    path, hints = written(tmp_path / name, data), Hints(dtype="int16", columns=2)
    assert (formats.identify(path, hints, named=False) == "raw") == is_raw
    assert formats.identify(path, hints) == "raw"


def test_a_rate_that_the_file_states_stays_and_the_one_given_is_reported(part, tmp_path):
    path = written(tmp_path / "a.edf", edf([{"samples": np.tile(wave(100), 2)}], 2))
    assert (part(path, fs=500).tracks[0].fs, part(path, fs=100).warnings) == (100, "")
    assert "fs=500 (--fs) is not used" in part(path, fs=500).warnings
