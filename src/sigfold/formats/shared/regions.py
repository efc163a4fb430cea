"""The commonest shape of file: arrays of samples at known places, and bytes to keep around them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sigfold.buffers.lazy import Chain, LazyArray, LazySlice, byte_pieces
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.contract import OpenOutput
from sigfold.formats.shared import limits
from sigfold.formats.shared.interleaving import Fitting, deinterleave, interleave
from sigfold.formats.shared.packing import INT24, INT24_BIG, Packing, Unpacked, offset_binary, packed, plain, vax_float
from sigfold.formats.shared.streams import without_empty_end, write_file
from sigfold.formats.shared.untrusted import Cursor, Layout, expect, layout_stream, padded

_WIDE = ("i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8")
NUMPY_TYPES = ("|i1", "|u1", *(order + kind for order in "<>" for kind in _WIDE))
# Archives store a packing as its place here, so new ones go at the end.
PACKINGS: dict[str, Packing] = {
    **{name: plain(name) for name in NUMPY_TYPES},
    "<i3": INT24,
    "offset8": offset_binary(1),
    ">i3": INT24_BIG,
    "vax": vax_float(1),
    "vax4": vax_float(4),
}


@dataclass(frozen=True)
class Region:
    """An array whose every index but that of time is a channel. Its tracks are in C order of those indices."""

    offset: int
    packing: str
    shape: tuple[int, ...]
    axis: int
    fortran: bool = False

    @property
    def channels(self) -> int:
        return math.prod(self.shape[: self.axis] + self.shape[self.axis + 1 :])

    @property
    def length(self) -> int:
        return self.shape[self.axis]

    @property
    def size(self) -> int:
        return math.prod(self.shape) * PACKINGS[self.packing].size

    def within(self, end: int) -> "Region":
        """What is left in a file that ends at `end`: whole steps along the axis that changes most slowly."""
        shape = list(self.shape)
        longer = [axis for axis, extent in enumerate(shape) if extent > 1] or [0]
        slowest = longer[-1] if self.fortran else longer[0]
        shape[slowest] = min(shape[slowest], max(end - self.offset, 0) * shape[slowest] // self.size)
        return replace(self, shape=tuple(shape))

    def tables(self) -> list[list[int]]:
        """The array as stored is a series of tables, with a row for each instant. These are their tracks."""
        before, after = self.shape[: self.axis], self.shape[self.axis + 1 :]
        tracks = np.arange(self.channels).reshape(before + after)
        tables = tracks.T.reshape(math.prod(after), -1) if self.fortran else tracks.reshape(math.prod(before), -1)
        return list(tables.tolist())

    def split(self, source: LazyArray, spool: Spool) -> list[LazyArray]:
        if self.offset + self.size > len(source):
            raise SigfoldError(f"the samples at byte {self.offset:,} pass the end of the file")
        samples = Unpacked(LazySlice(source, self.offset, self.offset + self.size), PACKINGS[self.packing])
        tracks = [spool.array(samples.dtype) for _ in range(self.channels)]
        for index, table in enumerate(self.tables()):
            rows = LazySlice(samples, index * len(table) * self.length)
            deinterleave(rows, self.length, [1] * len(table), [tracks[track] for track in table])
        return list(tracks)

    def own(self, samples: Sequence[LazyArray], first: int) -> Sequence[LazyArray]:
        """Its tracks among all those of an archive."""
        own, dtype = samples[first : first + self.channels], PACKINGS[self.packing].dtype
        fitting = all(track.dtype == dtype and len(track) == self.length for track in own)
        expect(fitting and len(own) == self.channels, "the channels do not fit their array")
        return own

    def join(self, samples: Sequence[LazyArray], first: int) -> Iterator[bytes]:
        own, packing = self.own(samples, first), PACKINGS[self.packing]
        for table in self.tables():
            sources = [Fitting(own[track], packing, first + track) for track in table]
            yield from packed(interleave(sources, self.length, [1] * len(table), packing.dtype), packing)

    def write(self, layout: Writer) -> None:
        """All but the offset."""
        layout.uint(list(PACKINGS).index(self.packing)).uint(len(self.shape))
        for extent in self.shape:
            layout.uint(extent)
        layout.uint(2 * self.axis + self.fortran)

    @classmethod
    def read(cls, layout: Layout) -> "Region":
        packing = list(PACKINGS)[layout.uint(len(PACKINGS) - 1, "the sample type")]
        shape = tuple(layout.uint() for _ in range(layout.uint(64, "an array's rank")))
        axis, fortran = divmod(layout.uint(), 2)
        expect(axis < len(shape) and all(shape), "an array has no samples")
        return cls(0, packing, shape, axis, bool(fortran))


def cut(source: LazyArray, regions: Sequence[Region], spool: Spool) -> tuple[list[list[LazyArray]], list[LazyArray]]:
    """The channels of each region, and the streams for `rebuild`. Regions are in file order, and none is empty."""
    limits.CHANNELS.check(sum(region.channels for region in regions))
    layout = Writer().uint(len(regions))
    kept: list[LazyArray] = []
    channels: list[list[LazyArray]] = []
    position = 0
    for region in regions:
        if region.offset < position:
            raise SigfoldError(f"the samples at byte {region.offset:,} overlap others")
        region.write(layout.uint(region.offset - position))
        kept.append(LazySlice(source, position, region.offset))
        position = region.offset + region.size
        channels.append(region.split(source, spool))
    return channels, without_empty_end([layout_stream(bytes(layout)), Chain([*kept, LazySlice(source, position)])])


def rebuild(streams: Sequence[LazyArray], samples: Sequence[LazyArray]) -> Iterator[bytes]:
    fields, rest = padded(streams, 2)
    layout, kept = Layout(fields), Cursor(rest)
    first = 0
    for _ in range(layout.uint(len(samples), "the number of arrays")):
        yield from byte_pieces(kept.take(layout.uint()))
        region = Region.read(layout)
        yield from region.join(samples, first)
        first += region.channels
    expect(first == len(samples), "it has more channels than its arrays")
    yield from byte_pieces(kept.rest())


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    write_file(outputs, 0, rebuild(streams, samples))
