"""Damage, hostile names, a killed process and a full disk: the right data or a clear error, and nothing lost."""

import dataclasses
import io
import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from signals import emg

import sigfold
from sigfold import formats
from sigfold.pipeline.api import writing as archiving
from sigfold.pipeline.container.frames import Head, write_body
from sigfold.pipeline.container.header import write_header
from sigfold.pipeline.container.reader import ArchiveReader

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and links")


def in_new_process(preamble, *arguments):
    script = f"import os, sys, sigfold.cli\n{preamble}\nsigfold.cli.main()"
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def chunked(tmp_path_factory):
    """Two channels in three chunks each: the samples, the archive's bytes, and where its frames lie."""
    x, folder = emg(600_000, channels=2), tmp_path_factory.mktemp("chunked")
    np.save(folder / "x.npy", x)
    blob = sigfold.compress(folder / "x.npy", method="jpeg2000", fs=1000, protect=0).archive.read_bytes()
    contents = ArchiveReader(io.BytesIO(blob))
    return x, blob, [(chunk, blob.index(contents.payload(chunk))) for chunk in contents.chunks]


def test_verify_names_a_damaged_chunk_by_channel_and_time_and_salvage_recovers_the_rest(cli, chunked):
    x, blob, frames = chunked
    chunk, position = frames[3]
    Path("x.sigf").write_bytes(blob[: position + 99] + bytes(50) + blob[position + 149 :])
    where = f"channel 1, {chunk.start / 1000:.3f} s to {chunk.stop / 1000:.3f} s"
    assert cli("verify", "x.sigf").failed_with(1, where)
    assert cli("decompress", "x.sigf").failed_with(1, "--salvage")
    assert where in cli("decompress", "x.sigf", "--salvage").err
    expected = x.copy()
    expected[1, chunk.start : chunk.stop] = -32768
    assert np.array_equal(np.load("x.npy"), expected)
    assert where in Path("x.gaps.txt").read_text()


@pytest.mark.parametrize("harm", ["index", "header", "tail", "hole"])
def test_salvage_finds_every_intact_chunk_without_the_index_or_the_first_header(cli, chunked, harm):
    x, blob, frames = chunked
    damaged, lost = {
        "index": (blob[: blob.rindex(b"SIGF") - 20], []),
        "header": (bytes(30) + blob[30:], []),
        "tail": (blob[: frames[4][1] + 9], [4, 5]),
        "hole": (blob[: frames[1][1] + 9] + blob[frames[2][1] + 9 :], [1, 2]),
    }[harm]
    Path("x.sigf").write_bytes(damaged)
    assert cli("verify", "x.sigf").status == 1
    assert cli("decompress", "x.sigf", "--salvage").status == 0
    expected = x.copy()
    for chunk, _ in (frames[at] for at in lost):
        expected[chunk.group.tracks, chunk.start : chunk.stop] = -32768
    assert np.array_equal(np.load("x.npy"), expected)


def test_no_cut_and_no_flipped_bit_of_a_file_archive_passes_verify(tmp_path):
    np.save(tmp_path / "x.npy", emg(40, channels=2))
    path = sigfold.compress(tmp_path / "x.npy").archive
    blob = path.read_bytes()
    flips = itertools.product(range(len(blob)), range(8))
    flipped = (blob[:at] + bytes([blob[at] ^ 1 << bit]) + blob[at + 1 :] for at, bit in flips)
    for damaged in itertools.chain((blob[:length] for length in range(len(blob))), flipped):
        path.write_bytes(damaged)
        with pytest.raises(sigfold.CorruptArchiveError):
            sigfold.verify(path, jobs=1)


@posix
@pytest.mark.parametrize("name", ["../evil.edf", "a/../../evil.edf", "{}/evil.edf", "link/evil.edf", "", "a\0b"])
def test_a_stored_name_cannot_leave_the_output_folder(cli, make_edf, tmp_path, name):
    contents = ArchiveReader(io.BytesIO(sigfold.compress(make_edf()).archive.read_bytes()))
    source = contents.manifest.source
    files = (dataclasses.replace(source.files[0], name=name.format(tmp_path)),)
    header = write_header(dataclasses.replace(contents.manifest, source=dataclasses.replace(source, files=files)))
    with open("evil.sigf", "wb") as out:
        write_body(out, Head(header), map(contents.container.frame, range(contents.manifest.chunk_count)))
    os.mkdir("out")
    os.symlink(tmp_path, "out/link")
    assert cli("decompress", "evil.sigf", "-o", "out", "-f").failed_with(1, "out")
    assert not list(tmp_path.rglob("evil.edf"))


@posix
@pytest.mark.parametrize("command", ["compress night.edf -o old -f", "decompress night.edf.sigf -o back -f"])
@pytest.mark.parametrize("fate", ["killed", "disk full"])
def test_an_older_output_survives_a_write_that_does_not_finish(cli, make_edf, tmp_path, command, fate):
    sigfold.compress(make_edf())
    os.mkdir("back")
    for path in ("old", "back/night.edf"):
        Path(path).write_bytes(b"older")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    # Past this limit the system refuses a write as it does on a full disk; by default it kills the writer instead.
    limit = "import resource, signal; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))"
    limit += "; resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); sys.dont_write_bytecode = True"
    done = in_new_process(
        limit + "; signal.signal(signal.SIGXFSZ, signal.SIG_DFL)" * (fate == "killed"), *command.split()
    )
    if fate == "killed":
        assert done.returncode < 0
    else:
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert {path: path.read_bytes() for path in before} == before
    assert len(list(tmp_path.rglob("*.part"))) == (fate == "killed")
    assert not cli(*command.split()).status
    assert not list(tmp_path.rglob("*.part"))


def test_a_source_that_changes_while_it_is_read_is_an_error(cli, make_edf, monkeypatch):
    source, load = make_edf(), archiving.load

    def load_then_grow(*arguments):
        loaded = load(*arguments)
        with source.open("ab") as file:
            file.write(b"more")
        return loaded

    monkeypatch.setattr(archiving, "load", load_then_grow)
    assert cli("compress", source).failed_with(1, "changed while it was being read")
    assert os.listdir() == ["night.edf"]


def test_an_archive_that_does_not_decode_to_its_source_is_not_kept(cli, make_edf, monkeypatch):
    from sigfold.codecs.predict.coder import Predict2

    decode = Predict2.decode
    monkeypatch.setattr(Predict2, "decode", lambda *arguments: decode(*arguments) + 1)
    assert cli("compress", make_edf()).failed_with(1, "failed its check")
    assert os.listdir() == ["night.edf"]
    with pytest.raises(sigfold.SigfoldError, match="failed its check"):
        sigfold.encode(np.arange(5000) % 77 * np.arange(5000))


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_split_that_does_not_give_its_file_back_is_stored_whole_or_refused(cli, monkeypatch, jobs):
    np.save("wave.npy", np.rint(500 * np.sin(np.arange(4000) / 9)).astype("int16"))
    split = formats.split

    def wrong_split(*arguments, **options):
        found = split(*arguments, **options)
        tracks = [dataclasses.replace(track, samples=track.samples[:] + 1) for track in found.tracks]
        return dataclasses.replace(found, tracks=tracks)

    monkeypatch.setattr(formats, "split", wrong_split)
    assert cli("compress", "wave.npy", "--prdn", 5, "--jobs", jobs).failed_with(1, "cannot be rebuilt")
    assert cli("compress", "wave.npy", "--jobs", jobs).err.count("stored as bytes") == 1
    cli("decompress", "wave.npy.sigf", "-o", "back")
    assert Path("back/wave.npy").read_bytes() == Path("wave.npy").read_bytes()
