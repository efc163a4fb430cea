from dataclasses import dataclass

import edfio
import numpy as np
import pytest
from signals import emg

from sigfold.cli import run


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def failed_with(self, status, words):
        """The command ended with this status and one line, which holds these words."""
        return (self.status, self.err.count("\n")) == (status, 1) and words in self.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        status = run([str(each) for each in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def make_edf(tmp_path):
    """Writes, with edfio, two channels of EMG at 1 kHz and a trigger. Returns the path."""

    def make(name="night.edf", seconds=6, seed=0):
        trigger = (np.arange(1000 * seconds) % 1500 == 0).astype(np.int16)
        rows = dict(zip(("EMG1", "EMG2", "Trigger"), (*emg(1000 * seconds, 2, seed), trigger), strict=True))
        ranges = {"physical_range": (-2048, 2047), "digital_range": (-2048, 2047)}
        signals = [edfio.EdfSignal(row.astype(float), 1000, label=label, **ranges) for label, row in rows.items()]
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        edfio.Edf(signals).write(path)
        return path

    return make
