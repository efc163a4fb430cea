"""The files of Delsys's EMGworks: .hpf from version 4 on, and .emg before it."""

from pathlib import Path

from sigfold.buffers.lazy import FileBytes
from sigfold.buffers.spool import Spool
from sigfold.formats.contract import Split
from sigfold.formats.delsys import emg, hpf
from sigfold.formats.hints import Hints
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.runs import join

__all__ = ["join", "split"]


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    file = BinaryReader(FileBytes(path))
    found = emg.parse(file) if file.raw(4) == emg.MAGIC else hpf.parse(file)
    return found.split({path.name: file.source}, spool)
