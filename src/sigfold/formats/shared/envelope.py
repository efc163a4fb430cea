"""Files whose arrays sit in members that may be deflated, such as MAT and NPZ.

With every member inflated in its place, such a file is arrays and bytes around them. Streams: the envelope's layout,
then those of `regions`.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Literal

import numpy as np

from sigfold.buffers.lazy import Chain, LazyArray, LazySlice, byte_pieces, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.contract import CannotHoldError, OpenOutput, Split
from sigfold.formats.shared import limits, regions
from sigfold.formats.shared.deflate import Recipe, find_recipe
from sigfold.formats.shared.streams import without_empty_end, write_file
from sigfold.formats.shared.untrusted import Forward, Layout, expect, layout_stream, padded
from sigfold.formats.shared.variables import NO_SIGNALS, SignalArray, Variable, others


@dataclass(frozen=True)
class Member:
    offset: int
    size: int
    content: LazyArray
    deflated: Literal["raw", "zlib"] | None
    variables: Sequence[Variable] = ()
    """With offsets in the content."""


@dataclass(frozen=True)
class Field:
    """A number in the file that must follow when members change."""

    offset: int
    width: int
    big: bool
    start: int
    stop: int | None
    """It measures the file from `start` to `stop`; or, with no `stop`, it is the CRC-32 of the member at `start`."""


@dataclass(frozen=True)
class FlatFile:
    """A file with its members inflated in their places."""

    content: LazyArray
    starts: Sequence[int]
    """Of each member in the content."""
    layout: LazyArray
    """The stream that `enclosed` needs."""
    rebuilds: bool


def flattened(source: LazyArray, members: Sequence[Member], fields: Sequence[Field]) -> FlatFile:
    """`members` are in file order."""
    layout, rebuilds, likely = Writer().uint(len(members)), True, None
    flat: list[LazyArray] = []
    starts = []
    position = length = 0
    for member in members:
        if member.offset < position:
            raise SigfoldError(f"the data at byte {member.offset:,} overlaps other data")
        flat += [LazySlice(source, position, member.offset), member.content]
        layout.uint(len(flat[-2])).uint(len(member.content)).uint(member.size if member.deflated else 0)
        position, length = member.offset + member.size, length + len(flat[-2])
        if member.deflated:
            likely = likely or Recipe(member.deflated == "zlib")
            # After one member that cannot be deflated to the same bytes, no other is worth the search.
            if rebuilds:
                found = find_recipe(member.content, LazySlice(source, member.offset, position), likely)
                rebuilds, likely = found is not None, found or likely
            likely.write(layout)
        starts.append(length)
        length += len(member.content)
    _write_fields(layout, fields, members)
    return FlatFile(Chain([*flat, LazySlice(source, position)]), starts, layout_stream(bytes(layout)), rebuilds)


def split(
    path: Path,
    source: LazyArray,
    members: Sequence[Member],
    fields: Sequence[Field],
    signals: Sequence[SignalArray],
    variables: int,
    notes: Sequence[str],
    spool: Spool,
) -> Split:
    """`members` are in file order. Those that hold none of the `signals` stay as they are."""
    chosen = {signal.variable: signal for signal in signals}
    members = [member for member in members if any(own in chosen for own in member.variables)]
    flat = flattened(source, members, fields)
    placed: list[tuple[SignalArray, regions.Region]] = []
    for member, start in zip(members, flat.starts, strict=True):
        own = (chosen[variable] for variable in member.variables if variable in chosen)
        placed += [(signal, replace(signal.region, offset=start + signal.region.offset)) for signal in own]
    arrays, streams = regions.cut(flat.content, [region for _, region in placed], spool)
    return Split(
        [path.name],
        [track for (signal, _), columns in zip(placed, arrays, strict=True) for track in signal.tracks(columns)],
        without_empty_end([flat.layout, *streams]),
        rebuilds=flat.rebuilds,
        warnings=notes if signals else [*notes, NO_SIGNALS],
        extras=others(variables - len(signals)),
    )


def _write_fields(layout: Writer, fields: Sequence[Field], members: Sequence[Member]) -> None:
    starts = np.array([member.offset for member in members], np.int64)
    resized = [0, *accumulate(bool(member.deflated) for member in members)]
    position = 0
    for field in sorted(fields, key=lambda field: field.offset):
        first, last = starts.searchsorted([field.start, field.start + 1 if field.stop is None else field.stop]).tolist()
        if last > first and (field.stop is None or resized[last] > resized[first]):
            holder = int(starts.searchsorted(field.offset + field.width)) - 1
            if field.offset < position or (holder >= 0 and field.offset < starts[holder] + members[holder].size):
                raise SigfoldError(f"the header field at byte {field.offset:,} overlaps other data")
            layout.uint(2 * field.width + field.big).uint(field.offset - position)
            layout.uint(first).uint(0 if field.stop is None else last - first)
            position = field.offset + field.width


def _members(layout: Layout, flat: Forward) -> Iterator[tuple[Iterator[bytes], Iterator[bytes], int]]:
    """The bytes before each member, its own, and how many of those the original file had."""
    for _ in range(layout.uint(limits.PARTS.most, "the number of members")):
        gap, size, stored = layout.uint(), layout.uint(), layout.uint()
        expect(size, "a member is empty")
        yield (
            flat.take(gap),
            Recipe.read(layout).deflate(flat.take(size)) if stored else flat.take(size),
            stored or size,
        )


def _unchanged(layout: Layout, flat: Forward) -> Iterator[bytes]:
    for before, own, _ in _members(layout, flat):
        yield from before
        yield from own
    yield from flat.rest()


class _Checked(Forward):
    checksum = 0

    def take(self, size: int) -> Iterator[bytes]:
        for data in super().take(size):
            self.checksum = zlib.crc32(data, self.checksum)
            yield data


def _changed(layout: Layout, flat: _Checked, spool: Spool) -> Iterator[bytes]:
    """Sizes and checksums stand before the members that they describe, so the file is first built in the spool."""
    file = spool.array(np.uint8)
    ends, growth, checksums = [], [0], []
    for before, own, size in _members(layout, flat):
        for data in before:
            file.append(data)
        start, flat.checksum = len(file), 0
        for data in own:
            file.append(data)
        growth.append(growth[-1] + len(file) - start - size)
        ends.append(len(file) - growth[-1])
        checksums.append(flat.checksum)
    for data in flat.rest():
        file.append(data)
    original = written = passed = 0
    while kind := layout.uint(17, "a field's width"):
        width, original, first, count = kind // 2, original + layout.uint(), layout.uint(), layout.uint()
        while passed < len(ends) and ends[passed] <= original:
            passed += 1
        place = original + growth[passed]
        expect(first + max(count, 1) <= len(ends) and written <= place <= len(file) - width, "a field is misplaced")
        order: Literal["big", "little"] = "big" if kind % 2 else "little"
        old = int.from_bytes(bytes_at(file, place, width), order)
        value = old + growth[first + count] - growth[first] if count else checksums[first]
        if not 0 <= value < 1 << 8 * width:
            raise CannotHoldError(f"the file's sizes must fit in {8 * width} bits")
        yield from byte_pieces(LazySlice(file, written, place))
        yield value.to_bytes(width, order)
        original, written = original + width, place + width
    yield from byte_pieces(LazySlice(file, written))


def enclosed(layout: LazyArray, flat: Iterator[bytes], lossy: bool) -> Iterator[bytes]:
    """The inverse of `flattened`."""
    if not lossy or not len(layout):
        yield from _unchanged(Layout(layout), Forward(flat))
        return
    with Spool() as spool:
        yield from _changed(Layout(layout), _Checked(flat), spool)


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    layout, *inner = padded(streams, 3)
    write_file(outputs, 0, enclosed(layout, regions.rebuild(inner, samples), lossy))
