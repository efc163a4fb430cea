"""CED's 32-bit Spike2 files (the SON library, versions 1 to 9). Each channel is a chain of blocks, with their times."""

from array import array
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import FileBytes, LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.pauses import Pauses, set_gaps
from sigfold.formats.shared.runs import FileMap, Slot, join, skeletons
from sigfold.formats.shared.spelling import displayed
from sigfold.recording import Annotation, ChannelInfo

__all__ = ["annotations", "join", "split"]

_FILE_HEAD, _CHANNEL_HEAD, _BLOCK_HEAD, _SECTOR = 512, 140, 20, 512
_UNUSED, _ADC, _MARKER, _TEXT_MARK, _REAL_WAVE = 0, 1, 5, 8, 9
_WAVEFORMS = {_ADC: "i2", _REAL_WAVE: "f4"}
_EVENTS = (2, 3, 4)
# A scale of 1 puts the converter's 65,536 codes on 10 volts.
_CODES_A_UNIT = 6553.6
_BLOCK = np.dtype([("offset", "i8"), ("time", "i8"), ("items", "i8")])


@dataclass(frozen=True, eq=False)
class _SonChannel:
    kind: int
    title: str
    first_block: int
    item_size: int
    interval: int
    """Between samples, in ticks."""
    calibration: dict[str, Any]


class _SonFile:
    def __init__(self, source: LazyArray) -> None:
        self.file = file = BinaryReader(source)
        if file.integer("H", 0) > 0xFF:
            file.order = ">"
        self.version, units_a_tick, self._ticks_a_conversion, count, unit = file.fields("H18xHH6xH12xd", 0)
        if not 1 <= self.version <= 9:
            raise SigfoldError(f"the Spike2 file is of version {self.version}, and only 1 to 9 are read")
        hundredths, second, minute, hour, day, month, year = file.fields("6BH")
        dated = self.version >= 6
        self.started = stated.date(year, month, day, hour, minute, second, 10_000 * hundredths) if dated else None
        self.tick = units_a_tick * (unit if dated else 1e-6)
        if not stated.rate(1, self.tick):
            raise SigfoldError("the Spike2 file states no unit of time")
        self.channels = [self._channel(_FILE_HEAD + index * _CHANNEL_HEAD) for index in range(count)]
        self.cut_short = False

    def _channel(self, offset: int) -> _SonChannel:
        first, extra, interval, title, kind = self.file.fields("6xi6xH84xi2x10p4xBx", offset)
        scale, zero, unit, divider = self.file.fields("ff6pH")
        if self.version < 6:
            interval = divider * self._ticks_a_conversion
        if kind == _ADC:
            calibration = stated.calibration(scale / _CODES_A_UNIT, zero, displayed(unit))
        else:
            calibration = {"unit": displayed(unit)}
        item_size = 2 if kind == _ADC else 4 if kind in (_REAL_WAVE, *_EVENTS) else 8 + extra
        return _SonChannel(kind, displayed(title), first, item_size, interval, calibration)

    def blocks(self, kinds: Collection[int]) -> dict[_SonChannel, NDArray[np.void]]:
        """For each channel of these kinds: where the items of each block start, the time of the first, and how many.

        All chains are followed side by side, so that the file is read once and forwards.
        """
        channels = [channel for channel in self.channels if channel.kind in kinds]
        chains, seen = [array("q") for _ in channels], set()
        pending = sorted((channel.first_block, at) for at, channel in enumerate(channels) if channel.first_block > 0)
        while pending:
            link, at = heappop(pending)
            if link in seen:
                raise SigfoldError(f"the blocks of the channel {channels[at].title!r} run in a circle, or into another")
            seen.add(link)
            limits.RUNS.check(len(seen))
            following = self._add_block(link * _SECTOR if self.version == 9 else link, channels[at], chains[at])
            if following > 0:
                heappush(pending, (following, at))
        return {channel: np.frombuffer(chain, _BLOCK) for channel, chain in zip(channels, chains, strict=True)}

    def _add_block(self, offset: int, channel: _SonChannel, chain: "array[int]") -> int:
        """Gives the link to the next."""
        room = self.file.size - offset - _BLOCK_HEAD
        if room < 0:
            self.cut_short = True
            return 0
        following, time, items = self.file.fields("4xii6xH", offset)
        if items * channel.item_size > room:
            self.cut_short = True
            following, items = 0, room // channel.item_size
        if items:
            chain.extend((offset + _BLOCK_HEAD, time, items))
        return int(following)

    def events(self, channel: _SonChannel, blocks: NDArray[np.void]) -> Iterator[tuple[float, float, str]]:
        for offset, _, items in blocks.tolist():
            self.file.position = offset
            for _ in range(items):
                onset, rest = self.file.integer("i") * self.tick, self.file.raw(channel.item_size - 4)
                yield onset, 0, _event_text(channel, rest)


def _event_text(channel: _SonChannel, item: bytes) -> str:
    """A marker has four codes, of which the first is the key that was pressed or the value on a port."""
    if channel.kind == _TEXT_MARK and (text := displayed(item[4:].partition(b"\0")[0])):
        return text
    if channel.kind in _EVENTS:
        return channel.title
    is_key = channel.title == "Keyboard" and 32 < item[0] < 127
    return f"{channel.title}/{chr(item[0]) if is_key else item[0]}"


def _annotated(son: _SonFile) -> dict[_SonChannel, NDArray[np.void]]:
    """The channels that are read as annotations, with their blocks. Spike trains can be too long."""
    chosen, total = {}, 0
    for channel, blocks in son.blocks((*_EVENTS, _MARKER, _TEXT_MARK)).items():
        count = int(blocks["items"].sum())
        if total + count <= limits.PARTS.most:
            chosen[channel], total = blocks, total + count
    return chosen


def _gaps(blocks: NDArray[np.void], interval: int, tick: float) -> list[tuple[float, float]]:
    times, spans = blocks["time"], blocks["items"] * interval
    places, pauses = times[0] + np.cumsum(spans[:-1]), np.diff(times) - spans[:-1]
    return list(zip((places[pauses > 0] * tick).tolist(), (pauses[pauses > 0] * tick).tolist(), strict=True))


def _add_runs(found: FileMap, chains: Sequence[NDArray[np.void]]) -> None:
    """A channel may take over the blocks of one that was deleted, so its chain need not run forwards."""
    for track, blocks in enumerate(chains):
        if np.any(np.diff(blocks["offset"]) < 0):
            lengths = blocks["items"]
            stretches = np.stack([np.cumsum(lengths) - lengths, lengths], axis=1)[np.argsort(blocks["offset"])]
            found.runs.moves[track] = [(start, length) for start, length in stretches.tolist()]
    blocks = np.concatenate([np.empty(0, _BLOCK), *chains])
    tracks = np.repeat(np.arange(len(chains)), [len(chain) for chain in chains])
    order = np.argsort(blocks["offset"])
    for offset, items, track in zip(blocks["offset"][order], blocks["items"][order], tracks[order], strict=True):
        found.runs.add(int(offset), found.runs.frame([Slot(int(track), int(items))]))


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    son = _SonFile(FileBytes(path))
    found, chains, clocks = FileMap(started=son.started), [], []
    for channel, blocks in son.blocks(_WAVEFORMS).items():
        if len(blocks):
            fs, start = stated.rate(1, channel.interval * son.tick), max(int(blocks["time"][0]), 0) * son.tick
            packing = son.file.order + _WAVEFORMS[channel.kind]
            found.add_track(packing, label=channel.title, fs=fs, start=start, **channel.calibration)
            chains.append(blocks)
            if fs:
                clocks.append(Pauses(channel.title, fs, _gaps(blocks, channel.interval, son.tick)))
    _add_runs(found, chains)
    set_gaps(found, clocks)
    annotated = _annotated(son)
    others = [own for own in son.channels if own.kind not in (_UNUSED, *_WAVEFORMS) and own not in annotated]
    found.note_extras(sum(int(blocks["items"].sum()) for blocks in annotated.values()), "annotation")
    found.note_extras(len(others), "spike channel")
    if son.cut_short:
        found.warnings.append("the file ends before its last blocks do, so it is read as far as it goes")
    return found.split({path.name: son.file.source}, spool)


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> Iterator[Annotation]:
    son = _SonFile(skeletons(streams)[0])
    for channel, blocks in _annotated(son).items():
        yield from stated.events(son.events(channel, blocks))
