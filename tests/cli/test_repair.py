"""Sound, repairable and lost archives, as the commands and calls meet them."""

import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
from signals import emg

import sigfold
from sigfold.pipeline.container.reader import ArchiveReader


def harm(path, start, length=1):
    data = bytearray(Path(path).read_bytes())
    data[start : start + length] = bytes(each ^ 0x55 for each in data[start : start + length])
    Path(path).write_bytes(data)


@pytest.fixture
def sound(cli, make_edf):
    cli("compress", make_edf(), "-o", "a.sigf")
    return Path("a.sigf").read_bytes()


@pytest.mark.parametrize("place", [0, 0.01, 0.5, 0.999])
def test_one_damaged_byte_is_repairable_and_repair_gives_the_first_bytes_back(cli, sound, place):
    harm("a.sigf", int(place * len(sound)))
    os.chmod("a.sigf", 0o400)
    before = os.stat("a.sigf").st_mode
    assert cli("verify", "a.sigf").failed_with(1, "repairable")
    assert cli("repair", "a.sigf").out == "a.sigf: repaired\n"
    assert (Path("a.sigf").read_bytes(), os.stat("a.sigf").st_mode) == (sound, before)
    assert "left as it is" in cli("repair", "a.sigf").out


@pytest.mark.parametrize("protect", [0, 1])
def test_repair_does_not_cut_off_an_archive_that_was_joined_to_another(cli, make_edf, protect):
    cli("compress", make_edf("a.edf"), make_edf("b.edf", seed=1), "--protect", protect)
    first, second = Path("a.edf.sigf").read_bytes(), Path("b.edf.sigf").read_bytes()
    Path("both.sigf").write_bytes(first + second)
    for command in ("verify", "repair"):
        assert cli(command, "both.sigf").failed_with(1, f"another archive after its first {len(first):,} bytes")
    assert Path("both.sigf").read_bytes() == first + second


def test_every_way_of_reading_repairs_in_memory_and_warns_once(cli, sound):
    harm("a.sigf", len(sound) // 2)
    assert cli("decompress", "a.sigf", "-o", "back").failed_with(0, "sigfold repair")
    assert Path("back/night.edf").read_bytes() == Path("night.edf").read_bytes()
    with pytest.warns(sigfold.SigfoldWarning, match="sigfold repair"):
        assert np.array_equal(sigfold.read("a.sigf")["EMG2"].samples, sigfold.read("night.edf")["EMG2"].samples)
    with sigfold.open("a.sigf") as archive, pytest.warns(sigfold.SigfoldWarning) as caught:
        archive.read(), archive.read()
    assert len(caught) == 1
    assert cli("compress", "night.edf", "-o", "a.sigf").failed_with(1, "is damaged")


def test_a_folder_has_three_verdicts_and_repair_leaves_what_is_lost_as_it_is(cli, sound):
    os.mkdir("all")
    for name, length in {"sound": 0, "repairable": 1, "lost": 3000}.items():
        Path(f"all/{name}").mkdir()
        Path(f"all/{name}/a.sigf").write_bytes(sound)
        harm(f"all/{name}/a.sigf", len(sound) // 3, length)
    assert "1 archive intact, 2 failed (1 repairable, 1 past repair)" in cli("verify", "all").out
    listed = json.loads(cli("verify", "all", "--json").out)
    verdicts = {Path(each["archive"]).parent.name: each["verdict"] for each in listed["archives"] + listed["damaged"]}
    assert verdicts == {name: name for name in ("sound", "repairable", "lost")}
    with pytest.raises(sigfold.CorruptArchiveError) as caught:
        sigfold.verify("all/repairable/a.sigf")
    assert caught.value.repairable
    lost = Path("all/lost/a.sigf").read_bytes()
    repaired = cli("repair", "all")
    assert repaired.failed_with(1, "past repair")
    assert "1 archive repaired, 1 sound, 1 failed" in repaired.out
    assert [Path(f"all/{name}/a.sigf").read_bytes() for name in ("repairable", "lost")] == [sound, lost]


def test_protection_is_on_for_files_and_off_for_arrays_and_size_targets(cli, make_edf):
    source = make_edf(seconds=60)

    def share(**keywords):
        report = sigfold.compress(source, "a.sigf", overwrite=True, effort="fast", **keywords)
        return report.parity_bytes / report.archive_bytes

    assert 0.009 < share() < 0.02
    assert 0.08 < share(protect=10) < 0.11
    assert share(protect=0) == share(cr=8) == 0
    assert share(cr=8, protect=5) > 0.04
    assert sigfold.verify("a.sigf").cr >= 8
    assert not sigfold.open(sigfold.encode(emg())).report.parity_bytes
    assert sigfold.open(sigfold.encode(emg(), protect=5)).report.parity_bytes
    assert cli("compress", source, "--protect", -1).failed_with(2, "from 0 to 100")


def lose_chunks(path, wanted):
    blob = Path(path).read_bytes()
    reader = ArchiveReader(io.BytesIO(blob))
    for chunk in filter(wanted, reader.chunks):
        harm(path, blob.index(reader.payload(chunk)) + 1, 5)


@pytest.mark.parametrize("to", [[], ["--to", "csv"]])
def test_a_salvage_that_recovers_nothing_fails_and_writes_nothing(cli, make_edf, to):
    cli("compress", make_edf(), "-o", "a.sigf", "--protect", 0)
    lose_chunks("a.sigf", lambda chunk: True)
    assert cli("decompress", "a.sigf", "-o", "back", "--salvage", *to).failed_with(1, "nothing could be recovered")
    assert not os.path.exists("back")


def test_lost_integers_are_no_numbers_in_a_csv_and_clipped_ones_still_are(cli):
    x = emg(3000, channels=2)
    x[:, 2500] = -32768
    channels = [sigfold.Channel(row, label=label, fs=1000) for row, label in zip(x, "ab", strict=True)]
    sigfold.compress(sigfold.Recording(channels), "a.sigf", method="dpcm", protect=0)
    lose_chunks("a.sigf", lambda chunk: chunk.group.tracks == (1,))
    assert not cli("decompress", "a.sigf", "--salvage", "--to", "csv", "--start", 1).status
    _, kept, lost = np.genfromtxt("a.csv", delimiter=",", skip_header=1).T
    assert np.array_equal(kept, x[0, 1000:])
    assert np.isnan(lost).all()
    with sigfold.Archive("a.sigf", salvage=True) as archive, pytest.warns(sigfold.SigfoldWarning, match="channel b"):
        archive.read()
