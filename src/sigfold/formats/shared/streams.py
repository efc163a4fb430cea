"""Streams of untouched bytes, on their way into an archive and out to a file."""

from collections.abc import Iterable, Sequence

from sigfold.buffers.lazy import LazyArray
from sigfold.formats.contract import OpenOutput


def write_file(outputs: OpenOutput, index: int, *contents: Iterable[bytes]) -> None:
    with outputs(index) as sink:
        for content in contents:
            for data in content:
                sink.write(data)


def without_empty_end(streams: Sequence[LazyArray]) -> list[LazyArray]:
    """An archive pays for each stream, so empty ones at the end are left out. `untrusted.padded` puts them back."""
    kept = list(streams)
    while kept and not len(kept[-1]):
        kept.pop()
    return kept
