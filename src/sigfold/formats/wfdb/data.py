"""One data file of a WFDB record, to the samples of its signals and back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import Chain, FileBytes, LazyArray, LazySlice, byte_pieces, bytes_at, of_bytes
from sigfold.buffers.spool import Spool, SpooledArray
from sigfold.errors import SigfoldError
from sigfold.formats.contract import CannotHoldError
from sigfold.formats.shared.interleaving import deinterleave, interleave
from sigfold.formats.shared.packing import Array, Unpacked, packed
from sigfold.formats.shared.untrusted import expect
from sigfold.formats.wfdb import flac
from sigfold.formats.wfdb.header import WfdbSignal
from sigfold.formats.wfdb.storage import samples_in, storage_of, used_bits


@dataclass(frozen=True)
class StoredSignals:
    frames: int
    available: int
    """The frames that the file has room for."""
    columns: Sequence[LazyArray]
    """Each signal as it is stored, before any skew."""
    head: LazyArray
    tail: LazyArray
    """From the block in which the samples end, with their bits cleared."""


class _Sums:
    """Appends the running sums of differences."""

    def __init__(self, column: SpooledArray, first: int) -> None:
        self._column, self._last = column, first

    def append(self, values: Array, /) -> None:
        if len(values):
            sums = np.cumsum(values, dtype=np.int64) + self._last
            self._column.append(sums)
            self._last = int(sums[-1])


class OutgoingSignal:
    """A signal on its way into a file, read forwards. It notes the first value and the checksum."""

    def __init__(self, samples: LazyArray, signal: WfdbSignal, track: int, lossy: bool) -> None:
        self._samples, self._track = samples, track
        self._storage = storage_of(signal.format)
        # Differences start from the header's first value, which is about to be rewritten if there is one.
        self._last = None if lossy and signal.first_at else signal.first
        self.first: int | None = None
        self.checksum = 0

    def __getitem__(self, span: slice, /) -> Array:
        values = self._samples[span]
        if self.first is None:
            self.first = int(values[0])
        self.checksum += int(values.sum(dtype=np.int64))
        low = self._storage.invalid
        if self._storage.is_differences:
            before = self.first if self._last is None else self._last
            self._last = int(values[-1])
            values, low = np.diff(values, prepend=np.array([before]).astype(np.int32)), -128
        if values.min() < low or values.max() >= -low:
            what = "steps" if self._storage.is_differences else "values"
            raise CannotHoldError(f"this WFDB format holds only {what} from {low} to {-low - 1}", [self._track])
        return values.astype(self._storage.packing.dtype, copy=False)


class DataFile:
    def __init__(self, signals: Sequence[WfdbSignal]) -> None:
        first = signals[0]
        if any(signal.format != first.format for signal in signals):
            raise SigfoldError(f"the signals in {first.file} have different formats, which WFDB does not allow")
        self.signals = signals
        self.storage = storage_of(first.format)
        self._width = sum(signal.count for signal in signals)
        self._offset, self._counts, self._rows = first.offset, [signal.count for signal in signals], 1
        if self.storage.is_flac:
            if len(set(self._counts)) > 1:
                raise SigfoldError(f"the signals in {first.file} have different rates, which FLAC does not allow")
            # FLAC interleaves single samples, and counts its offset in them.
            self._offset, self._counts, self._rows = 4 * len(signals) * first.offset, [1] * len(signals), first.count

    def read(self, path: Path, stated: int | None, spool: Spool) -> StoredSignals:
        storage, packing = self.storage, self.storage.packing
        source = flac.decode(path, len(self.signals), storage.bits, spool) if storage.is_flac else FileBytes(path)
        body = LazySlice(source, self._offset)
        available = samples_in(len(body), packing) // self._width
        frames = min(stated or available, available)
        columns = [spool.array(storage.dtype) for _ in self.signals]
        sums = [_Sums(column, signal.first) for column, signal in zip(columns, self.signals, strict=True)]
        targets = sums if storage.is_differences else columns
        deinterleave(Unpacked(body, packing), frames * self._rows, self._counts, targets)
        blocks, spare = divmod(frames * self._width, packing.group)
        end, used = blocks * packing.size, used_bits(packing, spare)
        padding = bytes(byte & ~mask for byte, mask in zip(bytes_at(body, end, len(used)), used, strict=True))
        tail = Chain([of_bytes(padding), LazySlice(body, end + len(used))])
        return StoredSignals(frames, available, columns, LazySlice(source, 0, self._offset), tail)

    def head_size(self, kept: int) -> int:
        """How many of the `kept` bytes around the samples come before them."""
        return min(self._offset, kept)

    def write(
        self, sources: Sequence[OutgoingSignal], frames: int, head: LazyArray, tail: LazyArray
    ) -> Iterator[bytes]:
        data = chain(byte_pieces(head), self._body(sources, frames, tail))
        return flac.encode(data, len(self.signals), self.storage.bits) if self.storage.is_flac else data

    def _body(self, sources: Sequence[OutgoingSignal], frames: int, tail: LazyArray) -> Iterator[bytes]:
        packing = self.storage.packing
        used = len(used_bits(packing, frames * self._width % packing.group))
        expect(len(tail) >= used, "a data file's last block is missing")
        last = b""
        for data in packed(interleave(sources, frames * self._rows, self._counts, packing.dtype), packing):
            yield last
            last = data
        yield bytes(a | b for a, b in zip(last, bytes_at(tail, 0, used), strict=False)) if used else last
        yield from byte_pieces(LazySlice(tail, used))
