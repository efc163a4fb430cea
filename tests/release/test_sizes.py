"""The sizes of short real excerpts, as sizes.csv has them. A change in compression so shows as a change in that file.

`make sizes` writes the file again.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from recordings import DATA, needs_recordings

import sigfold

pytestmark = [needs_recordings, pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")]

COMMITTED = Path(__file__).with_name("sizes.csv")
MOST_CHANNELS, MOST_SAMPLES = 16, 60_000
RECORDINGS = (
    "emg-2k/curl1_bicep.hea",
    "emg-2k/s6_calf_sustained.hea",
    "emg-2k/s10_bicep_intermittent.hea",
    "emg-raw/bitalino_fatigue.hea",
    "emg-raw/delsys1_l_biceps.hea",
    "emg-raw/plux_bursts.hea",
    "emg-needle/emg_healthy.hea",
    "emg-needle/emg_neuropathy.hea",
    "emg-hd/vastus_grid.hea",
    "ecg-12/s0010_re.hea",
    "mitdb/100.hea",
    "mitdb/208.hea",
    "eeg/S001R02.edf",
)
SETTINGS = {
    "fast": {"effort": "fast"},
    "normal": {},
    "best": {"effort": "best"},
    "max-error-4": {"max_error": 4},
    "prdn-5": {"prdn": 5},
    "prdn-2-window-1": {"prdn": 2, "window": 1},
}


@cache
def excerpt(recording):
    channels = sigfold.read(DATA / recording).channels[:MOST_CHANNELS]
    length = min(MOST_SAMPLES, 4 * MOST_SAMPLES // len(channels))
    return np.array([channel.samples[:length] for channel in channels]), channels[0].fs


def size(recording, setting):
    x, fs = excerpt(recording)
    return len(sigfold.encode(x, fs=fs, axis=1, **SETTINGS[setting]))


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("recording", RECORDINGS)
def test_an_archive_is_within_one_percent_of_its_committed_size(recording, setting):
    committed = {row["recording"]: row for row in csv.DictReader(COMMITTED.read_text().splitlines())}
    assert size(recording, setting) == pytest.approx(int(committed[recording][setting]), rel=0.01)


if __name__ == "__main__":
    rows = [("recording", *SETTINGS), *((each, *(size(each, setting) for setting in SETTINGS)) for each in RECORDINGS)]
    COMMITTED.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
