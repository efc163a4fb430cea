"""The shared way to describe runs of samples, against a plain twin that moves one sample at a time."""

import numpy as np
import pytest
from formats.generated import assert_same, pick

from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Reader, Writer
from sigfold.formats.shared.runs import batches, table
from sigfold.formats.shared.runs.skeleton import Skeleton
from sigfold.formats.shared.runs.table import RunTable, Slot


@pytest.mark.parametrize("seed", range(40))
def test_any_runs_are_cut_and_rebuilt_as_they_would_be_one_sample_at_a_time(seed, monkeypatch):
    monkeypatch.setattr(table, "WIDEST", 24)
    monkeypatch.setattr(batches, "PIECE_BYTES", 100)
    random, runs = np.random.default_rng(seed), RunTable()
    types = [np.dtype(pick(random, "|u1", "<i2", ">i2", ">u4", "<i8")) for _ in range(4)]
    for dtype in types:
        runs.add_track(dtype.str)
    frames = [[Slot(*random.integers(4, size=2).tolist()) for _ in range(random.integers(1, 4))] for _ in range(4)]
    data = np.frombuffer(random.bytes(1 << 16), np.uint8)
    expected, skeleton, position = [[] for _ in types], data.copy(), 0
    for _ in range(30):
        slots, count, gap = pick(random, *frames), pick(random, 1, 1, 2, 9), pick(random, 0, 3, 30)
        position += pick(random, 0, 3, 3, 150)
        runs.add(position, runs.frame(slots), count, gap)
        for frame in range(count):
            position += gap if frame else 0
            for track in (track for track, samples in slots for _ in range(samples)):
                expected[track] += data[position : position + types[track].itemsize].view(types[track]).tolist()
                skeleton[position : position + types[track].itemsize] = 0
                position += types[track].itemsize
    with Spool() as spool:
        samples, untouched = batches.cut(data, runs, spool)
        assert_same([own[:] for own in samples], expected)
        runs.write(layout := Writer())
        again = RunTable.read(Reader(bytes(layout)))
        assert b"".join(batches.rebuild(again, samples, untouched)) == data.tobytes()
        hollow = Skeleton(again, untouched)
        assert_same(
            [hollow[at : at + 37] for at in range(0, position + 99, 37)],
            [skeleton[at : at + 37] for at in range(0, position + 99, 37)],
        )


def test_frames_at_a_steady_stride_are_one_run():
    runs = RunTable()
    frame = runs.frame([Slot(runs.add_track("<i2"), 5)])
    for segment in range(1000):
        runs.add(100 + 38 * segment, frame)
    assert [tuple(run) for run in runs] == [(100, frame, 1000, 28)]
