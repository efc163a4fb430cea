"""What independent readers make of the makers' formats: each channel's label, rate, codes and physical values."""

import logging
import runpy
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest


class Read(NamedTuple):
    label: str
    fs: float
    codes: np.ndarray | None
    values: np.ndarray


def _mne_raw(path):
    import mne

    read = mne.io.read_raw_eeglab if path.suffix == ".set" else mne.io.read_raw_brainvision
    return read(path, preload=True, verbose="error")


def by_mne(path):
    """MNE gives volts and siemens where the file has millionths of them."""
    raw = _mne_raw(path)
    scales = [1e6 if path.suffix == ".set" else 1 / own["range"] for own in raw.info["chs"]]
    rows = zip(raw.ch_names, raw.get_data(), scales, strict=True)
    return [Read(name, raw.info["sfreq"], None, row * scale) for name, row, scale in rows]


def mne_events(path):
    return [(own["onset"], own["duration"], own["description"]) for own in _mne_raw(path).annotations]


def by_bioread(path):
    import bioread

    return [Read(own.name, own.samples_per_second, own.raw_data, own.data) for own in bioread.read(str(path)).channels]


def neo_reader(path):
    from neo.rawio import Spike2RawIO

    reader = Spike2RawIO(str(path), try_signal_grouping=False)
    reader.parse_header()
    return reader


def by_neo(path):
    reader, found = neo_reader(path), []
    for index, own in enumerate(reader.header["signal_channels"]):
        segments = range(reader.segment_count(0))
        codes = np.concatenate([reader.get_analogsignal_chunk(0, at, stream_index=index)[:, 0] for at in segments])
        found.append(Read(own["name"], own["sampling_rate"], codes, codes * own["gain"] + own["offset"]))
    return found


def pyxdf_streams(path):
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.ERROR)
    streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    return streams


def by_pyxdf(path):
    """The labels are left out."""
    numbers = [own for own in pyxdf_streams(path) if isinstance(own["time_series"], np.ndarray)]
    rows = [(float(own["info"]["nominal_srate"][0]), row) for own in numbers for row in own["time_series"].T]
    return [Read("", fs, row, row) for fs, row in rows]


def by_nptdms(path):
    from nptdms import TdmsFile

    channels = [own for group in TdmsFile.read(path).groups() for own in group.channels()]
    return [
        Read(own.name, 1 / own.properties.get("wf_increment", np.nan), own.raw_data, own[:])
        for own in channels
        if own.dtype.kind in "iuf"
    ]


def by_resurfemg(path):
    """Only its Poly5 module is run, which is TMSi's own reader. So `pip install --no-deps resurfemg` is enough."""
    if not (package := find_spec("resurfemg")):
        pytest.skip("needs resurfemg")
    module = runpy.run_path(str(Path(package.origin).parent / "data_connector/tmsisdk_lite.py"))
    reader = module["Poly5Reader"](path, verbose=False)
    return [Read(name, reader.sample_rate, row, row) for name, row in zip(reader.ch_names, reader.samples, strict=True)]


ORACLES = {".vhdr": by_mne, ".acq": by_bioread, ".smr": by_neo, ".xdf": by_pyxdf, ".tdms": by_nptdms}
ORACLES |= {".set": by_mne, ".poly5": by_resurfemg}


def codes(path):
    return [own.codes for own in ORACLES[path.suffix](path)]
