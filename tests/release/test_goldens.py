"""Archives that were written once, and must decode to the same samples and files for ever, on every machine.

This file needs only sigfold and pytest, since it also runs against other builds and under emulation.
"""

import hashlib
import io
import json
from pathlib import Path

import numpy as np
import pytest

import sigfold
from sigfold.formats import catalogue
from sigfold.pipeline.api.images import pictures
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.methods import registry

FOLDER = Path(__file__).with_name("goldens")
EXPECTED = {
    path: digest for index in FOLDER.glob("*/hashes.json") for path, digest in json.loads(index.read_text()).items()
}


def fingerprint(path, scratch):
    """Of the samples, and of the files that come back."""
    digest = hashlib.sha256()
    with sigfold.open(path) as archive:
        report = archive.report
        for channel in archive.read().channels if report.channels else ():
            digest.update(f"{channel.label} {channel.fs} {channel.gain} {channel.samples.dtype}".encode())
            digest.update(channel.samples.tobytes())
        if report.format == "recording":
            digest.update("".join(f"{e.onset} {e.duration} {e.text}" for e in archive.annotations).encode())
    if report.format == "array":
        array = sigfold.decode(path.read_bytes())
        digest.update(f"{array.shape} {array.dtype.str}".encode() + array.tobytes())
    # Lossy FLAC is written by whichever libFLAC is there.
    for file in sigfold.decompress(path, scratch) if report.files and "flac-lossy" not in path.name else ():
        digest.update(file.name.encode() + (bytes(file.readlink()) if file.is_symlink() else file.read_bytes()))
    return digest.hexdigest()


@pytest.mark.parametrize("name", sorted(EXPECTED))
def test_a_golden_archive_decodes_as_it_did_when_it_was_written(name, tmp_path):
    path = FOLDER / name
    if path.with_suffix(".npy").exists():  # Decoded in floating point, and so to within one grey level
        (picture,) = pictures(ArchiveReader(io.BytesIO(path.read_bytes())))
        level = round(np.ptp(picture.matrix) / np.ptp(picture.stream.picture))
        assert np.abs(sigfold.decode(path.read_bytes()) - np.load(path.with_suffix(".npy"))).max() <= level
    else:
        assert fingerprint(path, tmp_path) == EXPECTED[name]


def test_every_step_codec_and_format_has_a_golden_archive():
    assert {path.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*/*.sigf")} == set(EXPECTED)
    parts, formats = set(), set()
    for name in EXPECTED:
        with (FOLDER / name).open("rb") as file:
            manifest = ArchiveReader(file).manifest
        parts |= {part.entry for group in manifest.groups for part in group.method.parts}
        formats |= {(manifest.source.format, manifest.source.revision)} if manifest.source else set()
    assert parts >= {entry for entry in registry.entries() if entry.id != registry.PLUGIN_ID}
    assert formats >= catalogue.revisions()
