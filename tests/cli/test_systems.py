"""Names, links and streams that another system cannot take as they are. Most of it can be tried on any."""

import dataclasses
import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
from recordings import ROOT

import sigfold
from sigfold.pipeline.container.frames import Head, write_body
from sigfold.pipeline.container.header import write_header
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.files import names

windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")


def archive_named(name, output, content=b"content"):
    """As another system would have archived a file of this name."""
    Path("plain").write_bytes(content)
    with pytest.warns(sigfold.SigfoldWarning):
        reader = ArchiveReader(io.BytesIO(sigfold.compress("plain", overwrite=True).archive.read_bytes()))
    source = reader.manifest.source
    source = dataclasses.replace(source, files=(dataclasses.replace(source.files[0], name=name),))
    Path(output).parent.mkdir(exist_ok=True)
    with open(output, "wb") as out:
        write_body(out, Head(write_header(dataclasses.replace(reader.manifest, source=source))), [])


@pytest.mark.parametrize(
    ("stored", "written"),
    [
        ("trial 12:30.edf", "trial 12%3A30.edf"),
        ("aux.edf", "%61ux.edf"),
        ("NUL", "%4EUL"),
        ("com1 .tar.gz", "%63om1 .tar.gz"),
        ("why?", "why%3F"),
        ("dot./a ", "dot%2E/a%20"),
        ("..\\up", "..%5Cup"),
        ("C:x", "C%3Ax"),
        ("auxiliary com10 100%.edf", "auxiliary com10 100%.edf"),
    ],
)
def test_a_name_that_windows_refuses_is_spelled_out(monkeypatch, stored, written):
    monkeypatch.setattr(names, "WINDOWS", True)
    assert names.local_name(stored) == written


@windows
def test_such_a_file_is_restored_on_windows_with_a_warning(cli):
    archive_named("aux.12:30", "a.sigf")
    assert cli("decompress", "a.sigf", "-o", "back").failed_with(0, "aux.12:30")
    assert Path("back/%61ux.12%3A30").read_bytes() == b"content"


def test_names_that_are_too_long_are_shortened_and_stay_apart(cli):
    stem = "n" * 300 if names.WINDOWS else "筋" * 100
    for end in "12":
        archive_named(f"{stem}{end}.bin", f"packed/{end}.sigf", f"file {end}".encode())
    assert "so it is restored as" in cli("decompress", "packed", "-o", "back").err
    assert sorted(names.reachable(path).read_bytes() for path in Path("back").glob("*.bin")) == [b"file 1", b"file 2"]


def test_a_tree_of_paths_past_260_characters_comes_back(cli, make_edf):
    deep = Path(*["a long name for one more folder"] * 10)
    names.reachable("lab" / deep).mkdir(parents=True)
    original = make_edf().read_bytes()
    names.reachable("lab" / deep / "a.edf").write_bytes(original)
    assert cli("compress", "lab", "-o", "packed").err == ""
    assert cli("verify", "packed", "--against", "lab").err == ""
    assert cli("decompress", "packed", "-o", "back").err == ""
    assert names.reachable("back" / deep / "a.edf").read_bytes() == original


def test_where_case_is_ignored_neither_of_two_files_replaces_the_other(cli, monkeypatch):
    monkeypatch.setattr(names, "IGNORES_CASE", True)
    for number, name in enumerate(["a.txt", "A.txt", "a~2.txt"]):
        archive_named(name, f"packed/{number}.sigf", name.encode())
    assert cli("decompress", "packed", "-o", "back", "-f").failed_with(0, "A~3.txt")
    restored = {path.name: path.read_text() for path in Path("back").iterdir()}
    assert restored == {"a.txt": "a.txt", "A~3.txt": "A.txt", "a~2.txt": "a~2.txt"}


def test_where_no_link_can_be_made_a_file_names_its_target(cli, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    golden = ROOT / "tests/release/goldens/v1/link.sigf"
    with golden.open("rb") as file:
        source = ArchiveReader(file).manifest.source
    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert cli("decompress", golden, "-o", "back").failed_with(0, "no link can be made")
    assert Path("back", source.files[0].name).read_bytes() == source.streams[0]


@windows
def test_an_output_that_another_program_holds_open_is_named_and_kept(cli, make_edf):
    cli("compress", make_edf(), "-o", "a.sigf")
    before = Path("a.sigf").read_bytes()
    with open("a.sigf", "rb"):
        assert cli("compress", "night.edf", "-o", "a.sigf", "--prdn", 1, "-f").failed_with(1, "has it open")
    assert (Path("a.sigf").read_bytes(), sorted(os.listdir())) == (before, ["a.sigf", "night.edf"])


@windows
def test_wildcards_are_expanded_on_windows(cli, make_edf):
    make_edf("a.edf"), make_edf("b.edf")
    assert "2 archives written" in cli("compress", "*.edf", "--exact", "*").out


def test_a_code_page_that_lacks_a_character_does_not_end_the_command(tmp_path):
    sigfold.compress(sigfold.Recording([sigfold.Channel([1, 2, 3], label="é − 筋")]), tmp_path / "a.sigf")
    command = [sys.executable, "-m", "sigfold", "info", tmp_path / "a.sigf"]
    printed = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert "é - \\u7b4b" in printed.decode("cp1252")


@pytest.mark.parametrize("command", ["compress night.edf -o vault/", "decompress night.edf.sigf -o vault"])
def test_a_write_error_names_the_output(cli, make_edf, monkeypatch, command):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    cli("compress", make_edf())
    monkeypatch.setattr(os, "fsync", no_room)
    outcome = cli(*command.split())
    assert outcome.failed_with(1, "it cannot be written: no space left")
    assert outcome.err.startswith(f"sigfold: error: {Path('vault/night.edf')}")
    Path("vault").touch()
    assert cli(*command.split()).failed_with(1, "vault")
