"""The files of Delsys's EMGworks: .hpf from version 4 on, and .emg before it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray
from sigfold.buffers.spool import Spool
from sigfold.formats.contract import Split
from sigfold.formats.delsys import emg, hpf, hpf_events
from sigfold.formats.hints import Hints
from sigfold.formats.shared import stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.runs import join, skeletons
from sigfold.recording import Annotation, ChannelInfo

__all__ = ["annotations", "join", "split"]


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    file = BinaryReader(FileBytes(path))
    found = emg.parse(file) if file.raw(4) == emg.MAGIC else hpf.parse(file)
    return found.split({path.name: file.source}, spool)


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> Iterator[Annotation]:
    file = BinaryReader(skeletons(streams)[0])
    return stated.events(() if file.raw(4) == emg.MAGIC else hpf_events.events(file, channels))
