"""The sizes that docs/lossless.md promises on real recordings."""

import io

import imagecodecs
import numpy as np
import pytest
import soundfile
import wfdb
from recordings import DATA, needs_recordings

import sigfold

pytestmark = [pytest.mark.slow, needs_recordings]

BARS = {"emg-2k": 4.65, "emg-raw": 6.60, "emg-needle": 5.80, "emg-hd": 4.45, "ecg-12": 3.30, "mitdb": 3.62}


def samples(path, stop=None):
    return wfdb.rdrecord(str(path.with_suffix("")), physical=False, sampto=stop).d_signal.T.astype(np.int16)


def mean_bits(name, size):
    records = [samples(path, 120 * 360 if name == "mitdb" else None) for path in sorted((DATA / name).glob("*.hea"))]
    return np.mean([8 * size(x) / x.size for x in records])


def checked_size(x, bound=None, **options):
    data = sigfold.encode(x, axis=1, max_error=bound, **options)
    assert np.abs(sigfold.decode(data).astype(int) - x).max() <= (bound or 0)
    return len(data)


def flac_size(row):
    file = io.BytesIO()
    soundfile.write(file, row, 8000, format="FLAC", compression_level=1.0)
    return len(file.getvalue())


@pytest.mark.parametrize("name", BARS)
def test_normal_effort_meets_its_bar(name):
    assert mean_bits(name, checked_size) <= BARS[name]


@pytest.mark.parametrize("name", BARS)
def test_fast_effort_is_smaller_than_flac(name):
    assert mean_bits(name, lambda x: checked_size(x, effort="fast")) < mean_bits(name, lambda x: sum(map(flac_size, x)))


def test_best_effort_takes_the_whole_of_record_100_below_sac():
    x = samples(DATA / "mitdb" / "100.hea")
    assert 8 * checked_size(x, effort="best") / x.size <= 3.29


@pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")
@pytest.mark.parametrize("bound", [1, 4, 16])
@pytest.mark.parametrize("name", ["emg-raw", "mitdb"])
def test_bounded_archives_are_a_tenth_smaller_than_those_of_sz3(name, bound):
    def sz3_size(x):
        return sum(len(imagecodecs.sz3_encode(row.astype(np.float32), mode="abs", abs=bound + 0.499)) for row in x)

    assert mean_bits(name, lambda x: checked_size(x, bound)) < 0.9 * mean_bits(name, sz3_size)
