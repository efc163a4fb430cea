"""Sizes beside other compressors, on short excerpts of real recordings. tests/release/sizes.csv holds our own."""

import io

import imagecodecs
import numpy as np
import pytest
import soundfile
import wfdb
from recordings import DATA, needs_recordings

import sigfold

pytestmark = needs_recordings

SETS = ["emg-2k", "emg-raw", "emg-needle", "emg-hd", "ecg-12", "mitdb"]


def samples(path):
    return wfdb.rdrecord(str(path.with_suffix("")), physical=False).d_signal[:20000, :8].T.astype(np.int16)


def mean_bits(name, size):
    records = [samples(path) for path in sorted((DATA / name).glob("*.hea"))[:3]]
    return np.mean([8 * size(x) / x.size for x in records])


def checked_size(x, bound=None, **options):
    data = sigfold.encode(x, axis=1, max_error=bound, **options)
    assert np.abs(sigfold.decode(data).astype(int) - x).max() <= (bound or 0)
    return len(data)


def flac_size(row):
    file = io.BytesIO()
    soundfile.write(file, row, 8000, format="FLAC", compression_level=1.0)
    return len(file.getvalue())


@pytest.mark.parametrize("name", SETS)
def test_fast_effort_is_smaller_than_flac(name):
    assert mean_bits(name, lambda x: checked_size(x, effort="fast")) < mean_bits(name, lambda x: sum(map(flac_size, x)))


@pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")
@pytest.mark.parametrize("bound", [1, 4, 16])
@pytest.mark.parametrize("name", ["emg-raw", "mitdb"])
def test_bounded_archives_are_a_tenth_smaller_than_those_of_sz3(name, bound):
    def sz3_size(x):
        return sum(len(imagecodecs.sz3_encode(row.astype(np.float32), mode="abs", abs=bound + 0.499)) for row in x)

    assert mean_bits(name, lambda x: checked_size(x, bound)) < 0.9 * mean_bits(name, sz3_size)
