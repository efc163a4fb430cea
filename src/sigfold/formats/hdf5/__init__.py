"""HDF5 files, MAT v7.3 among them. The library only finds the samples; we take them out and put them back ourselves.

Streams: the layout, every byte of the file that is in no signal's storage, the padding of chunks, and the two of
`masks`, which revision 1 does not have.
"""

import math
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import Chain, FileBytes, LazyArray, LazySlice, byte_pieces, bytes_at, of_bytes
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.contract import CannotHoldError, OpenOutput, Split
from sigfold.formats.hdf5 import library
from sigfold.formats.hdf5.chunks import ChunkGrid, Corner
from sigfold.formats.hdf5.fills import with_fills
from sigfold.formats.hdf5.filters import Filters
from sigfold.formats.hdf5.inventory import SignalDataset, take_inventory
from sigfold.formats.hints import Hints
from sigfold.formats.shared.masks import Masks, unmasked
from sigfold.formats.shared.regions import NUMPY_TYPES, Region
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.shared.streams import without_empty_end, write_file
from sigfold.formats.shared.untrusted import Cursor, Layout, expect, padded
from sigfold.formats.shared.variables import NO_SIGNALS, others
from sigfold.track import Track

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@dataclass(frozen=True)
class _Dataset:
    region: Region
    places: NDArray[np.int64]
    """The offset, size and mask of each chunk, or of the whole."""
    grid: ChunkGrid | None
    filters: Filters
    name: bytes
    """Only where chunks may have to move."""

    def write(self, layout: Writer) -> None:
        self.region.write(layout)
        layout.uint(bool(self.grid))
        if self.grid:
            for step in self.grid.chunk:
                layout.uint(step)
            self.filters.write(layout)
            layout.blob(self.name)
        end = 0
        for offset, size, mask in self.places.tolist():
            layout.sint(offset - end)
            end = offset + size
            if self.filters.codes:
                layout.uint(mask).uint(size)

    @classmethod
    def read(cls, layout: Layout) -> "_Dataset":
        region, grid, filters, name = Region.read(layout), None, Filters(), b""
        expect(region.packing in NUMPY_TYPES and len(region.shape) <= 32, "a dataset is of no type that HDF5 has")
        size, count = region.size, 1
        if layout.uint():
            grid = ChunkGrid(region, tuple(layout.uint() for _ in region.shape))
            expect(all(grid.chunk), "a chunk is empty")
            size, count = grid.chunk_bytes, math.prod(grid.counts)
            filters, name = Filters.read(layout), layout.blob()
        expect(count <= layout.remaining and size < 1 << 50, "a dataset's chunks are not all listed")
        places, end, most = np.empty((count, 3), np.int64), 0, 2 * size + 1024
        for place in places:
            offset = end + layout.sint(1 << 50)
            mask, size = (layout.uint(1 << 32), layout.uint(most, "a chunk's size")) if filters.codes else (0, size)
            place[:], end = (offset, size, mask), offset + size
            expect(0 <= offset < 1 << 50, "a chunk is outside the file")
        return cls(region, places, grid, filters, name)


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    """The signature follows a user block, if there is one, of 512 bytes or any power of two above."""
    source = FileBytes(path)
    offsets = (0, *(1 << power for power in range(9, len(source).bit_length())))
    return any(bytes_at(source, offset, len(_SIGNATURE)) == _SIGNATURE for offset in offsets)


def _gaps(datasets: Sequence[_Dataset]) -> list[tuple[int, int | None]]:
    """The stretches of the file around the samples. The last runs to its end."""
    places = np.concatenate([np.zeros((1, 3), np.int64), *(dataset.places for dataset in datasets)])
    starts, sizes, _ = places[places[:, 0].argsort(kind="stable")].T
    ends = starts + sizes
    if np.any(starts[1:] < ends[:-1]):
        raise SigfoldError("the datasets in the HDF5 file overlap")
    apart = starts[1:] > ends[:-1]
    return [*zip(ends[:-1][apart].tolist(), starts[1:][apart].tolist(), strict=True), (int(ends[-1]), None)]


def _chunked(stored: library.StoredChunks, region: Region, name: bytes) -> tuple[_Dataset | None, NDArray[np.int64]]:
    """As far in time as every chunk has been written; and the corners of those chunks, in the grid's order."""
    grid = ChunkGrid(region, stored.shape)
    axis, inside = region.axis, np.all(stored.corners < region.shape, axis=1)
    times, counts = np.unique(stored.corners[inside, axis] // grid.chunk[axis], return_counts=True)
    whole = (times == np.arange(len(times))) & (counts == math.prod(grid.counts) // grid.counts[axis])
    length = min(int(np.cumprod(whole).sum()) * grid.chunk[axis], region.length)
    if not length:
        return None, stored.corners[:0]
    grid = replace(grid, region=replace(region, shape=(*region.shape[:axis], length, *region.shape[axis + 1 :])))
    inside &= stored.corners[:, axis] < length
    numbers = grid.numbers(stored.corners[inside])
    if len(np.unique(numbers)) != math.prod(grid.counts) or len(numbers) != math.prod(grid.counts):
        raise SigfoldError(f"{displayed(name)} lists a chunk twice")
    order = np.flatnonzero(inside)[numbers.argsort()]
    dataset = _Dataset(grid.region, stored.places[order], grid, stored.filters, name if stored.filters.codes else b"")
    return dataset, stored.corners[order]


class _SampleReader:
    def __init__(self, path: Path, source: LazyArray, spool: Spool) -> None:
        self._path, self._source, self._spool = path, source, spool
        self.padding = spool.array(np.uint8)
        self.rebuilds = True

    def read(self, found: SignalDataset) -> tuple[_Dataset | None, list[LazyArray]]:
        region = found.signal.region
        if not found.chunks:
            columns = region.split(self._source, self._spool)
            return _Dataset(
                region, np.array([[region.offset, region.size, 0]], np.int64), None, Filters(), b""
            ), columns
        own, corners = _chunked(found.chunks, region, found.name)
        if not own or not own.grid:
            return None, []
        with closing(self._chunks(own, own.grid, corners)) as chunks:
            columns = own.grid.split(chunks, self.padding, self._spool)
            # Asking for one more lets the helper finish, and so be used again.
            next(chunks, None)
        return own, columns

    def _chunks(self, own: _Dataset, grid: ChunkGrid, corners: NDArray[np.int64]) -> Generator[bytes, None, None]:
        width, whole = grid.dtype.itemsize, grid.chunk_bytes
        if np.any(own.filters.foreign & ~own.places[:, 2]):
            self.rebuilds = False
            with closing(library.in_helper(library.read_chunks, self._path, own.name, corners)) as batches:
                for batch in batches:
                    yield from batch
            return
        for place in own.places:
            offset, size, mask = place.tolist()
            stored = bytes_at(self._source, offset, size)
            data = own.filters.decode(stored, mask, width, whole)
            self.rebuilds = self.rebuilds and own.filters.encode(data, mask, width) == stored
            yield data


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    source = FileBytes(path)
    (inventory,) = library.in_helper(take_inventory, path, hints)
    reader, masks = _SampleReader(path, source, spool), Masks(spool)
    datasets, tracks, notes = list[_Dataset](), list[Track](), []
    for found in inventory.signals:
        signal, (own, columns) = found.signal, reader.read(found)
        if (length := own.region.length if own else 0) < (room := signal.region.length):
            notes.append(f"{signal.variable.name} has room for {room:,} samples, and {length:,} are written")
        if own:
            datasets.append(own)
            for track in signal.tracks(columns):
                tracks.append(with_fills(len(tracks), track, found.missing, found.unwritten, masks))
    layout = Writer().uint(len(datasets))
    for own in datasets:
        own.write(layout)
    kept = Chain(LazySlice(source, start, stop) for start, stop in _gaps(datasets))
    return Split(
        [path.name],
        tracks,
        without_empty_end([of_bytes(bytes(layout)), kept, reader.padding, *masks.streams]),
        rebuilds=reader.rebuilds,
        warnings=notes if tracks else [*notes, NO_SIGNALS],
        started=inventory.started,
        gaps=next((found.signal.gaps for found in inventory.signals if found.signal.gaps), ()),
        extras=others(inventory.datasets - len(datasets)),
    )


def _put_chunks(
    file: IO[bytes], own: _Dataset, chunks: Iterator[tuple[Corner, bytes]], width: int, moved: IO[bytes]
) -> Iterator[library.Move]:
    """Writes those that fit their places. The others go to `moved`, and are yielded."""
    for (corner, chunk), place in zip(chunks, own.places, strict=True):
        offset, size, mask = place.tolist()
        skipped = mask | own.filters.foreign
        data = own.filters.encode(chunk, skipped, width)
        if len(data) == size:
            # The library records a new mask only together with a new size.
            if skipped != mask:
                raise CannotHoldError("an HDF5 chunk cannot be rewritten without a filter that it had")
            file.seek(offset)
            file.write(data)
        else:
            moved.write(data)
            yield own.name, corner, skipped, len(data)


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    fields, rest, spare = padded(streams, 3)
    layout, kept, padding = Layout(fields), Cursor(rest), Cursor(spare)
    datasets = [_Dataset.read(layout) for _ in range(layout.uint(len(samples), "the number of datasets"))]
    firsts = [0, *accumulate(own.region.channels for own in datasets)]
    expect(firsts[-1] == len(samples), "the channels do not fit their datasets")
    columns = [own.region.own(samples, first) for own, first in zip(datasets, firsts, strict=False)]
    # Chunks lie in any order, so the file is first built where it can be written in any order.
    with tempfile.TemporaryDirectory() as folder:
        path, contents, moves = Path(folder, "file").absolute(), Path(folder, "moved").absolute(), []
        with path.open("wb") as file, contents.open("wb") as moved:
            for start, stop in _gaps(datasets):
                file.seek(start)
                file.writelines(byte_pieces(kept.rest() if stop is None else kept.take(stop - start)))
            file.truncate()
            for own, tracks in zip(datasets, columns, strict=True):
                if own.grid:
                    chunks = own.grid.join(tracks, padding)
                    moves += list(_put_chunks(file, own, chunks, own.grid.dtype.itemsize, moved))
                else:
                    file.seek(own.places[0, 0])
                    file.writelines(own.region.join(tracks, 0))
        if moves:
            expect(lossy, "a chunk does not fit its place")
            list(library.in_helper(library.move_chunks, path, contents, moves))
        write_file(outputs, 0, byte_pieces(FileBytes(path)))


def join_2(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    *first, fields, originals = padded(streams, 5)
    join(first, unmasked(samples, fields, originals), outputs, lossy)
