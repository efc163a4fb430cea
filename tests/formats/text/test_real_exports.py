import gzip
import lzma
import statistics

import numpy as np
import pandas as pd
import pytest
from recordings import DATA, needs_recordings

import sigfold

pytestmark = needs_recordings
# How pandas is told to read each, and the rate that its preamble or its times state.
EXPORTS = {
    "biometrics/5Npie.txt": ({"sep": "\t", "skiprows": 7}, 1000),
    "delsys/subject_1_MVC_L_BICEPS.csv.gz": ({"skiprows": 1}, 1259.259),
    "delsys/truncated_trigno_sample.csv": ({"skiprows": 18}, 1259.259),
    "openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt": ({"skiprows": 5}, 250),
    "opensignals/1_1.txt": ({"sep": "\t", "skiprows": 3}, 1000),
    "opensignals/ecg_sample.txt": ({"sep": "\t", "skiprows": 3}, 200),
    "text/emg_1.txt": ({"skiprows": 4}, 1000),
}


def by_pandas(path, name):
    frame = pd.read_csv(path, header=None, **EXPORTS[name][0])
    return frame.dropna(axis=1, how="all")


def assert_same(channels, frame):
    columns = frame.select_dtypes("number")
    for channel, name in zip(channels, columns, strict=True):
        np.testing.assert_allclose(channel.samples, columns[name].dropna(), rtol=1e-15)


@pytest.mark.filterwarnings("error::sigfold.SigfoldWarning")
@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_as_pandas_reads_it(name):
    channels = sigfold.read(DATA / "formats" / name).channels
    assert_same(channels, by_pandas(DATA / "formats" / name, name))
    assert channels[0].fs == EXPORTS[name][1]


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPORTS)
def test_lossy_output_opens_in_pandas_and_differs_in_signal_cells_only(name, tmp_path):
    path = DATA / "formats" / name
    sigfold.compress(path, tmp_path / "a.sigf", prdn=5, jobs=1)
    sigfold.decompress(tmp_path / "a.sigf", tmp_path, jobs=1)
    before, after = by_pandas(path, name), by_pandas(tmp_path / path.name, name)
    assert_same(sigfold.read(tmp_path / "a.sigf", jobs=1).channels, after)
    channels = zip(before.select_dtypes("number"), sigfold.read(path).channels, strict=True)
    signals = [column for column, channel in channels if not channel.exact]
    pd.testing.assert_frame_equal(before.drop(columns=signals), after.drop(columns=signals))
    errors = ((before[signals] - after[signals]) ** 2).sum()
    assert errors.any()
    assert (errors <= 0.05**2 * ((before[signals] - before[signals].mean()) ** 2).sum() * (1 + 1e-9)).all()


@pytest.mark.slow
def test_archives_are_all_smaller_than_xz_makes_the_text_and_by_30_percent_at_the_median(tmp_path):
    ratios = []
    for name in EXPORTS:
        path = DATA / "formats" / name
        sigfold.compress(path, tmp_path / "a.sigf", overwrite=True, jobs=1)
        sigfold.decompress(tmp_path / "a.sigf", tmp_path, jobs=1)
        data = path.read_bytes()
        assert (tmp_path / path.name).read_bytes() == data
        text = gzip.decompress(data) if path.suffix == ".gz" else data
        ratios.append((tmp_path / "a.sigf").stat().st_size / len(lzma.compress(text, preset=9)))
    assert max(ratios) < 1
    assert statistics.median(ratios) <= 0.7
