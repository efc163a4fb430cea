import gzip
import shutil
import subprocess
import zlib

import numpy as np
import pytest

import sigfold
from sigfold.errors import SigfoldError

VALUES = np.random.default_rng(3).normal(size=9000).cumsum().round(2).tolist()
TEXT = "".join(f"{row / 1000:.3f},{value},{0:.9f}\n" for row, value in enumerate(VALUES)).encode()


def deflated(*settings, flush=zlib.Z_NO_FLUSH):
    deflater = zlib.compressobj(settings[0], zlib.DEFLATED, 31, *settings[1:])
    parts = [deflater.compress(TEXT[at : at + 9999]) + deflater.flush(flush) for at in range(0, len(TEXT), 9999)]
    return b"".join(parts) + deflater.flush()


classic_zlib = pytest.mark.skipif("ng" in zlib.ZLIB_RUNTIME_VERSION, reason="zlib-ng finds other matches")


@classic_zlib
@pytest.mark.parametrize("level", range(10))
def test_every_level_of_zlib_comes_back_from_a_short_recipe(level, table):
    found = table(gzip.compress(TEXT, level))
    assert found.values[1] == VALUES
    assert len(found.streams[2]) < 400


@pytest.mark.skipif(not shutil.which("gzip"), reason="no gzip program")
@pytest.mark.parametrize("level", ["-1", "-6", "-9"])
def test_the_gzip_program_s_files_come_back(level, table):
    assert (
        len(table(subprocess.run(["gzip", level], input=TEXT, capture_output=True, check=True).stdout).streams[2]) < 400
    )


@classic_zlib
@pytest.mark.parametrize(
    "data",
    [
        deflated(6, 9),
        deflated(6, 8, zlib.Z_FIXED),
        deflated(6, flush=zlib.Z_SYNC_FLUSH),
        gzip.compress(TEXT[:70001]) + gzip.compress(b"") + gzip.compress(TEXT[70001:]),
        gzip.compress(TEXT) + bytes(99),
    ],
    ids=["more memory", "fixed codes", "flushed", "members", "padded"],
)
def test_other_habits_of_gzip_writers_come_back(data, table):
    assert table(data).values[1] == VALUES


def test_a_foreign_deflate_is_read_and_written_anew(table):
    found = table(deflated(6, 8, zlib.Z_HUFFMAN_ONLY), exact=False)
    assert gzip.decompress(found.join(found.samples)[0]) == TEXT


def test_a_cut_file_is_read_up_to_its_last_whole_line(table):
    found = table(gzip.compress(TEXT)[:30000], exact=False)
    assert "cut short" in found.warnings
    assert 3000 < len(found.values[1]) < 9000
    assert found.values[1] == VALUES[: len(found.values[1])]


def test_a_wrong_checksum_is_refused(table):
    with pytest.raises(SigfoldError, match="gzip data is damaged"):
        table(gzip.compress(TEXT * 9, 1)[:-8] + bytes(8))


@pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")
@pytest.mark.parametrize("strategy", [zlib.Z_DEFAULT_STRATEGY, zlib.Z_HUFFMAN_ONLY])
@pytest.mark.parametrize("target", [{}, {"bps": 30}, {"max_error": 1e-9}, {"prdn": 5, "exact": [1]}])
def test_a_target_that_changes_no_sample_still_gives_an_archive_that_restores(strategy, target, tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(deflated(6, 8, strategy))
    sigfold.compress(tmp_path / "a.csv.gz", tmp_path / "a.sigf", jobs=1, **target)
    sigfold.decompress(tmp_path / "a.sigf", tmp_path / "back", jobs=1)
    assert gzip.decompress((tmp_path / "back" / "a.csv.gz").read_bytes()) == TEXT
