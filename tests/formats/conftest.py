import io
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pytest

from sigfold import formats
from sigfold.buffers.spool import Spool
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints


@dataclass
class SplitFile:
    """A file that has been split, with its tracks read out as an archive would give them back."""

    folder: object
    format: str
    split: Split

    def __post_init__(self):
        self.tracks = self.split.tracks
        self.samples = [np.array(track.samples[:]) for track in self.tracks]
        self.streams = [np.array(stream[:]) for stream in self.split.streams]
        self.warnings = " ".join(self.split.warnings)

    def join(self, samples=None, streams=None):
        files = {}

        @contextmanager
        def outputs(index):
            assert index not in files
            yield files.setdefault(index, io.BytesIO())

        formats.join(
            self.format,
            formats.revision(self.format),
            self.streams if streams is None else streams,
            self.samples if samples is None else samples,
            outputs,
            lossy=samples is not None,
        )
        return [files[index].getvalue() for index in sorted(files)]

    def annotations(self, streams=None):
        streams = self.streams if streams is None else streams
        found = formats.annotations(self.format, formats.revision(self.format), streams, self.tracks, self.split.files)
        return [(each.onset, each.duration, each.text) for each in found]

    def physical(self):
        return [track.calibrated(samples) for track, samples in zip(self.tracks, self.samples, strict=True)]

    def is_exact(self):
        return self.split.rebuilds and self.join() == [(self.folder / name).read_bytes() for name in self.split.files]

    def coarsened(self):
        """Other samples, such as lossy coding may give."""
        changed = []
        for track, samples in zip(self.tracks, self.samples, strict=True):
            with np.errstate(all="ignore"):
                coarse = samples * samples.dtype.type(0.5) if samples.dtype.kind == "f" else samples | 1
            keep = ~np.isfinite(samples) if samples.dtype.kind == "f" else samples == track.invalid
            changed.append(samples if track.exact else np.where(keep, samples, coarse))
        return changed

    def write(self, folder, samples):
        for name, data in zip(self.split.files, self.join(samples), strict=True):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        return folder / self.split.files[0]


@pytest.fixture
def part():
    """Splits a file, or a list of headers together. Keywords are hints."""

    def split(path, lossy=False, format=None, **hints):
        with Spool() as spool:
            path, *sharing = path if isinstance(path, list) else [path]
            name = format or formats.identify(path, Hints(**hints))
            found = formats.split(path, name, Hints(**hints), spool, lossy=lossy, sharing=sharing)
            return SplitFile(path.parent, name, found)

    return split
