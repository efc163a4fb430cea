"""EEGLAB's data sets: a MAT file, .set, that holds the samples or names the .fdt file of floats that does."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.eeglab.values import MatValue, MatVariable, variables
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.companions import companion, header_beside
from sigfold.formats.shared.envelope import Field, FlatFile, Member, flattened
from sigfold.formats.shared.runs import FileMap, join, skeletons
from sigfold.recording import Annotation, ChannelInfo
from sigfold.terminal import counted

__all__ = ["annotations", "claims", "join", "members", "resolve", "split", "split_together"]

_FIELDS = ("data", "nbchan", "pnts", "trials", "srate", "chanlocs", "event")
_SUBSYSTEM_AT = 116


class _DataSet:
    """Its fields are the file's variables, or before 2021 those of one structure."""

    def __init__(self, source: LazyArray, spool: Spool) -> None:
        self.source = source
        self._fields: dict[str, MatValue] = {}
        holder = None
        for variable in variables(source, spool):
            value = variable.value
            own = next(value.records(*_FIELDS), {}) if value.name == "EEG" else {value.name: value}
            self._fields |= own
            holder = variable if "data" in own else holder
        if holder is None:
            raise SigfoldError("the EEGLAB file has no field 'data'")
        self.holder: MatVariable = holder
        self.data = self._fields["data"]
        self.fs = stated.rate(self._fields["srate"].number()) if "srate" in self._fields else None

    def count(self, name: str) -> int:
        return stated.integer(self._fields[name].text()) if name in self._fields else 0

    def records(self, name: str, *wanted: str) -> Iterator[dict[str, MatValue]]:
        return self._fields[name].records(*wanted) if name in self._fields else iter(())

    def events(self) -> list[Annotation]:
        """Latencies count samples from 1."""
        found = []
        for event in self.records("event", "latency", "duration", "type"):
            if self.fs and "latency" in event:
                duration = event["duration"].number() if "duration" in event else 0
                text = event["type"].text() if "type" in event else ""
                found.append(((event["latency"].number() - 1) / self.fs, duration / self.fs, text))
        return list(stated.events(found))

    def data_file(self, path: Path) -> Path | None:
        """None if the samples are in the set itself."""
        if self.data.numbers():
            return None
        name = self.data.text()
        if not name.lower().endswith(".fdt"):
            raise SigfoldError(f"the EEGLAB file has its samples in {name!r}, and only .fdt files are read")
        if not (found := companion(path, name)):
            raise SigfoldError(f"the data file {name!r} is missing")
        return found


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    """A set whose samples cannot be found is read as any other MAT file, and one saved as MAT 7.3 as HDF5."""
    try:
        return head[124:128] in (b"\0\1IM", b"\1\0MI") and bool(members(path))
    except SigfoldError:
        return False


def members(path: Path) -> list[str]:
    with Spool() as spool:
        data = _DataSet(FileBytes(path), spool).data_file(path)
    return [path.name, data.name] if data else [path.name]


def resolve(path: Path) -> Path | None:
    header = header_beside(path, ".set")
    with suppress(SigfoldError, OSError):
        if header.is_file() and path.name in members(header):
            return header
    return None


def _flat(dataset: _DataSet) -> FlatFile | None:
    """The set with the variable that holds its samples inflated, if it is deflated."""
    holder = dataset.holder
    if holder.deflated_size is None:
        return None
    file = BinaryReader(dataset.source, holder.value.file.order)
    big = file.order == ">"
    fields = [Field(holder.start - 4, 4, big, holder.start, holder.start + holder.deflated_size)]
    if holder.start < (subsystem := file.integer("Q", _SUBSYSTEM_AT)) <= file.size:
        fields.append(Field(_SUBSYSTEM_AT, 8, big, 0, subsystem))
    return flattened(
        file.source, [Member(holder.start, holder.deflated_size, holder.value.file.source, "zlib")], fields
    )


def _add_channels(dataset: _DataSet, packing: str, found: FileMap) -> None:
    count = limits.CHANNELS.check(dataset.count("nbchan"))
    if count < 1:
        raise SigfoldError("the EEGLAB file states no number of channels")
    labels = [own["labels"].text() if own else "" for own in dataset.records("chanlocs", "labels")]
    for label in [*labels, *[""] * count][:count]:
        found.add_track(packing, label=label, fs=dataset.fs, unit="µV")


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    dataset, found = _DataSet(FileBytes(path), spool), FileMap()
    files: dict[str, LazyArray] = {path.name: dataset.source}
    flat = None
    if data := dataset.data_file(path):
        files[data.name] = FileBytes(data)
        packing, start, values = "<f4", len(dataset.source), len(files[data.name]) // 4
    else:
        packing, start, values = dataset.data.numbers() or ("", 0, 0)
        if flat := _flat(dataset):
            files[path.name], start = flat.content, flat.starts[0] + start
    _add_channels(dataset, packing, found)
    trials = max(dataset.count("trials"), 1)
    length, frame = dataset.count("pnts") * trials, found.interleaved()
    if values > length * len(found.tracks):
        raise SigfoldError(f"the EEGLAB file describes {length * len(found.tracks):,} values, and has {values:,}")
    found.runs.add(start, frame, found.fitting(length, frame, values * found.runs.sample_size(0)))
    if trials > 1:
        found.warnings.append(f"its {counted(trials, 'epoch')} are read one after another, as if they were continuous")
    found.note_extras(len(dataset.events()), "annotation")
    return found.split(files, spool, flat)


def split_together(paths: Sequence[Path], hints: Hints, spool: Spool) -> Split:
    raise SigfoldError(f"it shares its data file with {paths[1].name!r}")


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> list[Annotation]:
    with Spool() as spool:
        return _DataSet(skeletons(streams)[0], spool).events()
