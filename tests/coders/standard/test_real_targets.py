"""The standard codecs on real EMG, through the whole pipeline."""

import itertools

import numpy as np
import pytest
import wfdb
from recordings import DATA, needs_recordings
from signals import prd, prdn

import sigfold

pytestmark = [pytest.mark.slow, needs_recordings]

TARGETS = [*(("prdn", each) for each in (0.5, 2, 5, 10)), *(("cf", each) for each in (75, 80, 85, 90))]


@pytest.mark.parametrize(
    ("turn", "case"), list(enumerate(itertools.product(TARGETS, ("jpeg2000", "h264", "hevc")))), ids=str
)
def test_a_target_is_met_within_1_percent_and_wfdb_opens_the_result(turn, case, cli, tmp_path):
    (name, limit), codec = case
    records = sorted([*DATA.glob("emg-2k/*.hea"), *DATA.glob("emg-raw/*.hea")])
    path = records[7 * turn % len(records)]
    assert cli("compress", path, "-o", "a.sigf", "--method", codec, f"--{name}", limit, "--jobs", 1).status == 0
    assert cli("decompress", "a.sigf").status == 0
    before, after = (wfdb.rdrecord(each.with_suffix(""), physical=False) for each in (path, tmp_path / path.name))
    if name == "prdn":
        reached = prdn(before.d_signal.T, after.d_signal.T) / limit
    else:
        reached = (
            8 * (tmp_path / "a.sigf").stat().st_size / (before.d_signal.size * before.adc_res[0] * (1 - limit / 100))
        )
    assert np.all((reached >= 0.99) & (reached <= 1))


# Mean PRD of each record's first channel, from the codecs' libraries called directly and interpolated to the rate.
@pytest.mark.parametrize(
    ("method", "name", "bps", "reference"),
    [
        ("square+percent-difference+jpeg2000", "emg-2k", 3.0, 4.41),
        ("similarity+jpeg2000", "emg-raw", 1.2, 10.35),
        ("square+h264", "emg-2k", 1.8, 11.85),
        ("square+percent-difference+h264", "emg-raw", 2.4, 4.56),
        ("fixed:length=32+hevc", "emg-2k", 3.0, 2.94),
        ("similarity+hevc", "emg-raw", 1.2, 9.03),
    ],
)
def test_the_pipeline_is_within_5_percent_of_the_bare_codec(method, name, bps, reference):
    channels = [sigfold.read(path).channels[0] for path in sorted(DATA.glob(f"{name}/*.hea"))]
    decoded = [sigfold.decode(sigfold.encode(each.samples, method=method, bps=bps, jobs=1)) for each in channels]
    assert np.mean([prd(x.samples, y, x.baseline) for x, y in zip(channels, decoded, strict=True)]) <= 1.05 * reference
