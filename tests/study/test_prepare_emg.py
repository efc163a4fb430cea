import numpy as np

import sigfold
from scripts import prepare_emg


def test_a_recording_comes_out_at_2_khz_and_12_bits_with_only_its_band(tmp_path):
    time = np.arange(4 * 5000) / 5000
    np.save(tmp_path / "raw.npy", 9 + sum(np.sin(2 * np.pi * hertz * time) for hertz in (2, 100, 800)))
    prepare_emg.main([str(tmp_path / "raw.npy"), str(tmp_path / "out" / "a.hea"), "--fs", "5000"])
    (channel,) = sigfold.read(tmp_path / "out" / "a.hea").channels
    assert (channel.fs, channel.bits, np.abs(channel.samples).max()) == (2000, 12, 2047)
    tone = np.sin(2 * np.pi * 100 * np.arange(8000) / 2000)
    assert np.corrcoef(channel.samples, tone)[0, 1] > 0.999
