"""Parity and spares: what they cost, what they repair, and that nothing past repair passes for samples."""

import io
import lzma
import struct
import zlib
from functools import cache, reduce
from operator import xor

import numpy as np
import pytest
from signals import emg

import sigfold
from sigfold.pipeline.container import frames
from sigfold.pipeline.container.container import Container
from sigfold.pipeline.container.protection import Protection, protect
from sigfold.pipeline.container.reader import ArchiveReader

pytestmark = pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")


@cache
def protected(size, count=1, percent=1.0):
    """A container of about `size` random bytes in `count` frames, with no spare."""
    rng, out = np.random.default_rng(size), io.BytesIO()
    content = [frames.Frame(rng.bytes(size // count), 0) for _ in range(count)]
    frames.write_body(out, frames.Head(rng.bytes(200), protected=True), content)
    protect(out, Protection.of(out.tell(), percent))
    return out.getvalue()


def examined(data, count=1):
    """The faults that are found, and the archive as it is written back."""
    container, out = Container(io.BytesIO(data)), io.BytesIO()
    container.locate(count, {}, scan=True)
    container.write_sound(out)
    container.check_redundancy()
    return container.faults, out.getvalue()


def changed(data, at, bits=0x55):
    return data[:at] + bytes([data[at] ^ bits]) + data[at + 1 :]


def zeroed(data, at, size=4096):
    return (data[:at] + bytes(size) + data[at + size :])[: len(data)]


def test_a_sound_archive_has_no_faults_and_is_written_back_as_it_is():
    data = protected(900_000, 3)
    assert examined(data, 3) == ([], data)


def test_any_one_damaged_byte_is_noticed_and_repaired():
    data = protected(300, 3, percent=5.0)
    for at in range(len(data)):
        faults, sound = examined(changed(data, at, at % 255 + 1), 3)
        assert faults, at
        assert sound == data, at


@pytest.mark.parametrize(("size", "count"), [(590_000, 1), (823_456, 40), (3_000_001, 7)])
def test_a_zeroed_sector_is_repaired_wherever_it_begins(size, count):
    data = protected(size, count)
    body = Container(io.BytesIO(data)).protection.body_bytes
    ends = [*range(0, 9000, 1499), *range(body - 4500, len(data) - 8, 997), len(data) - 4096]
    for at in (*ends, *np.random.default_rng(0).integers(body, size=10)):
        faults, sound = examined(zeroed(data, at), count)
        assert faults, at
        assert sound == data, at


def test_a_burst_of_nearly_the_whole_parity_is_repaired_in_a_large_archive():
    data = protected(60_000_000, 20)
    assert examined(zeroed(data, 31_234_567, 590_000), 20)[1] == data


def test_scattered_bits_are_repaired():
    data = protected(3_000_001, 7)
    damaged = reduce(changed, np.random.default_rng(1).integers(len(data), size=25).tolist(), data)
    assert examined(damaged, 7)[1] == data


@pytest.mark.parametrize("change", [lambda data: data[:-3], lambda data: data[:-500], lambda data: data + bytes(512)])
def test_an_end_that_is_cut_or_padded_loses_nothing(change):
    data = protected(100_000)
    assert examined(change(data)) == (["the archive's parity is cut or damaged"], data)


@pytest.mark.parametrize("size", [50_000, 200_000, 546_000, 547_000, 600_000, 820_000, 10**7, 10**9, 10**12])
def test_the_default_costs_from_one_to_under_two_percent(size):
    assert 1.01 <= Protection.of(size, 1.0).size / size < 1.02


def test_the_parity_is_as_the_format_page_defines_it():
    data = protected(3000, 2, percent=300.0)
    magic, body, row = struct.unpack("<4sQQ", data[-24:-4])
    assert (magic, data[body : body + 24]) == (b"SIGP", data[-24:])
    assert data[-4:] == struct.pack("<I", zlib.crc32(data[-24:-4]))
    end = body + 24 + 2 * row
    covered = bytes(-end % row) + data[:end]
    rows = np.frombuffer(covered, "<u2").reshape(-1, row // 2)
    for column in rows.T.tolist():
        assert reduce(xor, column) == 0
        assert reduce(lambda total, symbol: (total << 1 ^ 0x1100B * (total >> 15)) ^ symbol, column) == 0
    sums = np.frombuffer(covered, "<u4").reshape(len(rows), -1).sum(axis=1) % 2**32
    assert 4096 <= row < 8192
    assert np.frombuffer(data[end:-24], "<u4").tolist() == sums.tolist()


@pytest.fixture
def archive(make_edf):
    """Makes an archive of an EDF whose header is too long to lie in the archive's own."""

    def make(**options):
        path = make_edf()
        path.write_bytes(path.read_bytes() + np.random.default_rng(0).bytes(5000))
        return path, sigfold.compress(path, overwrite=True, **options).archive

    return make


def test_with_no_parity_the_spares_still_rebuild_the_file(archive, tmp_path):
    source, path = archive(protect=0)
    data = path.read_bytes()
    reader = ArchiveReader(io.BytesIO(data))
    assert reader.manifest.spared == (0,)
    path.write_bytes(zeroed(data, 0, reader.container.head.size + 100))
    (restored,) = sigfold.decompress(path, tmp_path / "back", salvage=True)
    assert restored.read_bytes() == source.read_bytes()


@pytest.mark.parametrize("trials", [300, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("options", [{}, {"prdn": 5}])
def test_damage_past_repair_never_gives_wrong_samples(archive, options, trials):
    path = archive(**options)[1]
    data, expected = path.read_bytes(), [channel.samples.tobytes() for channel in sigfold.read(path).channels]
    rng, refused = np.random.default_rng(5), 0
    for _ in range(trials):
        damaged = bytearray(data)
        for at in rng.integers(len(data), size=rng.integers(1, 12)):
            size = int(rng.choice([1, 1, 1, 3, 40, 700]))
            damaged[at : at + size] = rng.bytes(size) if rng.random() < 0.7 else bytes(size)
        try:
            with sigfold.open(bytes(damaged), jobs=1) as opened:
                assert [channel.samples.tobytes() for channel in opened.read().channels] == expected
        except sigfold.CorruptArchiveError:
            refused += 1
    assert 0.1 * trials < refused < 0.95 * trials


def test_a_size_target_counts_the_parity_that_is_asked_for(archive):
    report = sigfold.verify(archive(bps=6, protect=10)[1])
    assert 0.97 * 6 < report.bps <= 6


def unlike_signals():
    rng = np.random.default_rng(0)
    yield "noise", rng.bytes(100_000)
    yield "noise that recurs far apart", rng.bytes(70_000) * 3
    yield "noise that hardly shrinks", rng.integers(200, size=200_000, dtype=np.uint8).tobytes()
    yield "samples", emg(150_000).tobytes()
    yield "words", " ".join(rng.choice(["flexor", "extensor", "trial", "12", "rest"], 50_000)).encode()


@pytest.mark.parametrize(
    ("name", "data"), list(unlike_signals()), ids=lambda each: each if isinstance(each, str) else ""
)
def test_stored_bytes_take_no_more_than_xz_but_for_the_name_and_the_hash(name, data, tmp_path):
    (tmp_path / "a.bin").write_bytes(data)
    report = sigfold.compress(tmp_path / "a.bin", protect=0)
    assert report.archive_bytes <= len(lzma.compress(data, preset=6)) + 40
    assert sigfold.decompress(report.archive, tmp_path / "back")[0].read_bytes() == data
