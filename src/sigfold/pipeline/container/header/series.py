"""The groups in a header, as series of groups that differ only in their channels."""

from collections.abc import Sequence

from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import CorruptArchiveError
from sigfold.pipeline.container.groups import MAX_CHUNK, Fidelity, Group
from sigfold.pipeline.container.header.channels import MAX_CHANNELS
from sigfold.pipeline.container.manifest import Manifest, StoredChannel
from sigfold.pipeline.methods.method import Method


def write_groups(out: Writer, manifest: Manifest) -> None:
    """Groups in a row that differ only in their channels are written as one series."""
    series: list[tuple[Group, list[int]]] = []
    for group in manifest.groups:
        if series and _continues(*series[-1], group):
            series[-1][1].extend(group.tracks)
        else:
            series.append((group, list(group.tracks)))
    out.uint(len(series))
    for group, tracks in series:
        listed = tracks != list(range(len(manifest.channels)))
        out.uint(group.fidelity | listed << 2 | (group.span < group.length) << 3 | len(group.tracks) - 1 << 4)
        if group.span < group.length:
            out.uint(group.span)
        group.method.write(out)
        if listed:
            out.uint(len(tracks))
            for last, track in zip([-1, *tracks], tracks, strict=False):
                out.sint(track - last - 1)


def _continues(first: Group, tracks: list[int], group: Group) -> bool:
    keys = [(str(each.method), each.fidelity, each.length, each.span) for each in (first, group)]
    return keys[0] == keys[1] and len(tracks) % len(first.tracks) == 0 and len(group.tracks) <= len(first.tracks)


def read_groups(source: Reader, channels: Sequence[StoredChannel]) -> tuple[Group, ...]:
    groups: list[Group] = []
    unplaced = {index for index, channel in enumerate(channels) if channel.length}
    for _ in range(source.uint(len(channels), "the number of groups")):
        flags = source.uint(MAX_CHANNELS << 4, "a group's width")
        span = source.uint(MAX_CHUNK, "a chunk's length") if flags & 8 else None
        method, width = Method.read(source), (flags >> 4) + 1
        tracks = list(range(len(channels)))
        if flags & 4:
            tracks, track = [], -1
            for _ in range(source.uint(len(channels), "a group's size")):
                track += source.sint() + 1
                tracks.append(track)
        if not tracks or len(set(tracks)) < len(tracks) or not unplaced.issuperset(tracks) or flags & 3 == 3:
            raise CorruptArchiveError("the groups do not hold each channel once")
        unplaced.difference_update(tracks)
        length = channels[tracks[0]].length
        span = length if span is None else span
        if not 0 < span * width <= MAX_CHUNK or any(channels[track].length != length for track in tracks):
            raise CorruptArchiveError(f"a chunk of {width} by {span} samples is declared; the limit is {MAX_CHUNK}")
        for at in range(0, len(tracks), width):
            groups.append(Group(tuple(tracks[at : at + width]), method, Fidelity(flags & 3), length, span))
    if unplaced:
        raise CorruptArchiveError("the groups do not hold each channel once")
    return tuple(groups)
