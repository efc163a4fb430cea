"""Damaged files and damaged streams may fail, but only with a SigfoldError, and never with a Python warning."""

from contextlib import suppress

import numpy as np
import pytest
from formats.generated import MAKERS, pick

from sigfold.errors import SigfoldError

pytestmark = pytest.mark.filterwarnings("error")
ROUNDS = [range(2), pytest.param(range(2, 30), marks=pytest.mark.slow)]
WORDS = [b"\0", b"\xff", b"\x7f", b"\x80", b"\0" * 4, b"\xff" * 4, b"\xff" * 8, b"\0\0\x80\x7f", b"\0\0\xc0\x7f"]
WORDS += [b"-1", b"0 ", b"99999999", b"1e308", b"1e-320", b"nan", b" ", b"\n", b"/", b"x0", b":9", b"+9", b"~"]


def mutated(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        # Structure is mostly near an end.
        near = int(len(data) ** random.random())
        at = max(pick(random, near - 1, len(data) - near, int(random.integers(min(len(data), 1024) + 1))), 0)
        word, action = pick(random, random.bytes(1), pick(random, *WORDS)), random.integers(12)
        if action == 0:
            del data[at:]
        elif action == 1:
            data[at : at + random.integers(3)] = word
        else:
            data[at : at + len(word)] = word
    return bytes(data)


@pytest.mark.parametrize("seeds", ROUNDS, ids=["few", "many"])
@pytest.mark.parametrize("name", MAKERS)
def test_a_damaged_file_is_refused_or_comes_back_exactly(name, seeds, part, tmp_path):
    accepted = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        case = MAKERS[name](tmp_path, random)
        original = case.path.read_bytes()
        for _ in range(40):
            case.path.write_bytes(mutated(original, random))
            try:
                parted = part(case.path, format=name, **case.hints)
            except SigfoldError:
                continue
            accepted += 1
            assert parted.is_exact() or not parted.split.rebuilds
            with suppress(SigfoldError):
                parted.join(parted.coarsened())
            with suppress(SigfoldError):
                parted.annotations()
    assert accepted


@pytest.mark.parametrize("seeds", ROUNDS, ids=["few", "many"])
@pytest.mark.parametrize("name", MAKERS)
def test_damaged_streams_rebuild_some_file_or_are_refused(name, seeds, part, tmp_path):
    refused = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        case = MAKERS[name](tmp_path, random)
        parted = part(case.path, **case.hints)
        for _ in range(40):
            streams, at = list(parted.streams), random.integers(len(parted.streams))
            streams[at] = np.frombuffer(mutated(streams[at], random), np.uint8)
            with suppress(SigfoldError):
                parted.annotations(streams)
            try:
                parted.join(pick(random, None, parted.coarsened()), streams)
            except SigfoldError:
                refused += 1
    assert refused
