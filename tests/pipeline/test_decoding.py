import io
from collections import Counter

import numpy as np
import pytest

import sigfold
from sigfold.buffers.spool import Spool
from sigfold.pipeline.container import groups
from sigfold.pipeline.container.container import Container
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.execution.progress import SILENT
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.decoding import Decoding

SAMPLES = np.random.default_rng(0).integers(-99, 99, (3, 9500)).astype(np.int16)
CHUNKS = 10


@pytest.fixture
def blob(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(groups, "MAX_CHUNK", 3000)
        return sigfold.encode(SAMPLES, axis=1, effort="fast")


@pytest.fixture
def decoded(blob, monkeypatch):
    """The number of each chunk, whenever it is read."""
    numbers, frame = [], Container.frame
    monkeypatch.setattr(Container, "frame", lambda self, at: numbers.append(at) or frame(self, at))
    return numbers


@pytest.mark.parametrize("memory", [0, 9000, 1 << 20])
def test_tracks_can_be_read_in_any_order_and_no_chunk_is_decoded_thrice(blob, decoded, memory):
    rng = np.random.default_rng(1)
    reader = ArchiveReader(io.BytesIO(blob))
    with Workers(2) as workers, Spool() as spool, Decoding(reader, workers, spool, SILENT, memory) as tracks:
        for _ in range(300):
            at, start = rng.integers(3), int(rng.integers(9600))
            span = slice(start, start + int(rng.integers(2500)))
            assert np.array_equal(tracks[at][span], SAMPLES[at, span])
    assert len(set(decoded)) == CHUNKS
    assert max(Counter(decoded).values()) <= 2


def test_reading_in_the_order_of_time_decodes_once_and_needs_no_spool(blob, decoded):
    with Workers(2) as workers, Decoding(ArchiveReader(io.BytesIO(blob)), workers, None, SILENT, 20_000) as tracks:
        read = [[track[start : start + 700] for track in tracks] for start in range(0, 9500, 700)]
    assert np.array_equal(np.hstack(read), SAMPLES)
    assert sorted(decoded) == list(range(CHUNKS))


@pytest.mark.parametrize("is_read", [False, True])
def test_a_damaged_chunk_is_raised_though_it_is_never_read_or_its_error_is_swallowed(blob, is_read):
    damaged = bytearray(blob)
    damaged[len(blob) // 2] ^= 1

    def read():
        with Workers(1) as workers, Spool() as spool, Decoding(reader, workers, spool, SILENT) as tracks:
            if is_read:
                with pytest.raises(sigfold.CorruptArchiveError):
                    tracks[0][:]

    reader = ArchiveReader(io.BytesIO(damaged))
    with pytest.raises(sigfold.CorruptArchiveError, match="is damaged"):
        read()
