import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from formats.writers import wave

import sigfold
from sigfold.formats import npy
from sigfold.formats.catalogue import FORMATS
from sigfold.formats.shared import regions


def test_an_older_revision_still_joins_beside_a_newer_one(monkeypatch, tmp_path):
    np.save(path := tmp_path / "a.npy", wave(500))
    sigfold.compress(path, tmp_path / "old.sigf", jobs=1)
    first_split = npy.split

    def split(*arguments):
        found = first_split(*arguments)
        return replace(found, streams=found.streams[::-1])

    def join_2(streams, *others):
        regions.join(streams[::-1], *others)

    with monkeypatch.context() as newer:
        newer.setattr(npy, "split", split)
        newer.setattr(npy, "join_2", join_2, raising=False)
        newer.setitem(FORMATS, "npy", replace(FORMATS["npy"], joins=("join", "join_2")))
        assert sigfold.compress(path, tmp_path / "new.sigf", jobs=1).format == "npy"
        for name in ("old", "new"):
            (back,) = sigfold.decompress(tmp_path / f"{name}.sigf", tmp_path / name, jobs=1)
            assert back.read_bytes() == path.read_bytes()
    with pytest.raises(sigfold.SigfoldError, match="does not know revision 2 of the format 'npy'"):
        sigfold.decompress(tmp_path / "new.sigf", tmp_path / "refused", jobs=1)


def test_identifying_a_table_imports_no_binary_format(tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n3,4\n")
    program = (
        "import pathlib, sys; from sigfold.formats import catalogue, hints, identify;"
        "print(identify(pathlib.Path(sys.argv[1]), hints.Hints()),"
        "*(name for name in catalogue.FORMATS if f'sigfold.formats.{name}' in sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program, tmp_path / "a.csv"], text=True)
    assert printed.split() == ["text", "raw", "text"]
